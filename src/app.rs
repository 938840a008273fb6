//! What the server and the commands share.

use std::sync::Arc;

use clubgate_entity::setting;
use sea_orm::{EntityTrait, IntoActiveModel, QueryTrait, sea_query::OnConflict};
use secrecy::{ExposeSecret, SecretString};
use tokio::sync::Notify;

use crate::{
    auth::{Keys, Passwords, secret},
    clock::Clock,
    db::{Db, Purpose},
    error::{Error, Failure, Result},
    events::Bells,
    policy::Policy,
    settings::Settings,
};

const MIN_SECRET_BYTES: usize = 32;

pub struct App {
    pub db: Db,
    pub clock: Clock,
    pub policy: Policy,
    pub keys: Keys,
    pub passwords: Passwords,
    /// Wakes this server's subscribers.
    pub bells: Bells,
    /// Wakes this server's mail sender.
    pub mail_queued: Notify,
}

impl App {
    /// Reads the policy, and opens and migrates the database.
    pub async fn open(settings: &Settings, purpose: Purpose) -> Result<Arc<Self>, Failure> {
        let policy = Policy::load(settings.policy.as_deref())?;
        Self::with_policy(settings, policy, purpose).await
    }

    pub async fn with_policy(
        settings: &Settings,
        policy: Policy,
        purpose: Purpose,
    ) -> Result<Arc<Self>, Failure> {
        let given = settings.jwt_secret.as_ref();
        if given.is_some_and(|secret| secret.expose_secret().len() < MIN_SECRET_BYTES) {
            return Err(Failure(format!(
                "CLUBGATE_JWT_SECRET (--jwt-secret) is too short. Give at least \
                 {MIN_SECRET_BYTES} bytes, or unset it to have one generated."
            )));
        }
        let db = Db::open(&settings.database_url, purpose).await?;
        let secret = match given {
            Some(secret) => secret.clone(),
            None => stored_secret(&db).await?,
        };
        Ok(Arc::new(Self {
            db,
            clock: Clock::default(),
            policy,
            keys: Keys::new(&secret, settings.access_token_ttl)?,
            passwords: Passwords::new(),
            bells: Bells::new(),
            mail_queued: Notify::new(),
        }))
    }
}

/// The first process to get here generates it, and every other reads that one.
async fn stored_secret(db: &Db) -> Result<SecretString> {
    const NAME: &str = "jwt_secret";
    let select = setting::Entity::find_by_id(NAME);
    let mut found = db.find(&select).await?;
    if found.is_none() {
        let fresh = setting::Model { name: NAME.to_owned(), value: secret::random()? };
        let insert = setting::Entity::insert(fresh.into_active_model());
        let insert = insert.on_conflict(OnConflict::new().do_nothing().to_owned());
        db.write(db.build(&insert.into_query())).await?;
        found = db.find(&select).await?;
    }
    let row = found.ok_or_else(|| Error::internal("the signing secret was not stored"))?;
    Ok(row.value.into())
}
