//! What the operations work with.

use std::sync::Arc;

use secrecy::SecretString;

use super::notifier::Notifier;
use crate::{
    auth::{Keys, Passwords},
    clock::Clock,
    error::Failure,
    model::Viewer,
    policy::Policy,
    secret,
    settings::Settings,
    store::{self, Db, Executor, Reader, Workload},
};

pub struct Services {
    pub db: Arc<Db>,
    pub clock: Arc<Clock>,
    pub policy: Arc<Policy>,
    pub keys: Arc<Keys>,
    pub passwords: Passwords,
    pub notifier: Notifier,
}

impl Services {
    /// Opens and migrates the database.
    pub async fn open(
        settings: &Settings,
        policy: Policy,
        workload: Workload,
    ) -> Result<Arc<Self>, Failure> {
        settings.jwt_secret.iter().try_for_each(Keys::check_secret)?;
        let db = Db::open(&settings.database_url, workload).await?;
        let secret: SecretString = match &settings.jwt_secret {
            Some(secret) => secret.clone(),
            None => store::settings::signing_secret(&db, secret::random()?).await?.into(),
        };
        Ok(Arc::new(Self {
            db: Arc::new(db),
            clock: Arc::default(),
            policy: Arc::new(policy),
            keys: Arc::new(Keys::new(&secret, settings.access_token_ttl)?),
            passwords: Passwords::new(),
            notifier: Notifier::default(),
        }))
    }

    /// For reads outside a change.
    pub fn pool(&self) -> Executor<'_> {
        Executor::Pool(&self.db)
    }

    pub fn read(&self, viewer: Arc<Viewer>) -> Reader<'_> {
        Reader { db: self.pool(), policy: &self.policy, viewer }
    }
}
