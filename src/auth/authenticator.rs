//! From what a request carries to its viewer.

use std::sync::Arc;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use quick_cache::sync::Cache;

use super::{issuers::Issuers, keys::Keys, session_loader::SessionLoader};
use crate::{
    clock::{Clock, Time},
    error::Result,
    model::{Credential, Rejection, ServiceKey, Viewer},
    policy::{OWN_ISSUER, Policy},
    secret,
    store::{Db, Executor, service_keys, sessions},
};

const MAX_TOKEN_BYTES: usize = 16 * 1024;

/// What a request offers to say who sent it. Nothing in it has been checked.
#[derive(Clone, Default)]
pub enum RawCredential {
    #[default]
    None,
    /// An `Authorization` value.
    Authorization(String),
    Cookie(String),
}

/// The holder of a credential at `now`, in at most one statement.
pub async fn load_viewer(
    db: Executor<'_>,
    policy: &Policy,
    credential: Credential,
    now: Time,
) -> Result<Viewer> {
    if let Credential::Key(hash) = &credential {
        // Boxed, because it would otherwise enlarge the future of every change.
        let found = Box::pin(service_keys::by_secret(db, hash.clone())).await?;
        return Ok(Viewer::of_key(policy.catalogue(), credential, found, now));
    }
    let found = match credential.rejection(now) {
        None => sessions::login(db, &credential).await?,
        Some(_) => None,
    };
    Ok(Viewer::new(policy.catalogue(), credential, found, now))
}

pub struct Authenticator {
    db: Arc<Db>,
    policy: Arc<Policy>,
    clock: Arc<Clock>,
    keys: Arc<Keys>,
    issuers: Issuers,
    /// Own tokens whose signature is good. Their session and expiry are still checked each time.
    verified: Cache<String, Credential>,
    sessions: SessionLoader,
}

impl Authenticator {
    pub fn new(
        db: Arc<Db>,
        policy: Arc<Policy>,
        clock: Arc<Clock>,
        keys: Arc<Keys>,
        issuers: Issuers,
    ) -> Self {
        let (verified, sessions) = (Cache::new(4096), SessionLoader::new(db.clone()));
        Self { db, policy, clock, keys, issuers, verified, sessions }
    }

    /// The caller as of now.
    pub async fn identify(&self, raw: &RawCredential) -> Result<Viewer> {
        let credential = self.verify(raw).await?;
        // The common case shares its statement. Any other goes on to find out what is missing.
        if let Credential::Token { user, session, .. } = credential
            && credential.rejection(self.clock.now()).is_none()
            && let Some(login) = self.sessions.load(session).await?
            && login.user.id == user
        {
            return Ok(Viewer::new(
                self.policy.catalogue(),
                credential,
                Some(login),
                self.clock.now(),
            ));
        }
        Box::pin(load_viewer(Executor::Pool(&self.db), &self.policy, credential, self.clock.now()))
            .await
    }

    /// Whether `raw` still proves what it did. Only an outside issuer can change its mind.
    pub async fn still_says(&self, raw: &RawCredential, known: &Credential) -> Result<bool> {
        let Credential::External(known) = known else { return Ok(true) };
        Ok(matches!(self.verify(raw).await?, Credential::External(now)
            if (now.verified, &now.roles) == (known.verified, &known.roles)))
    }

    async fn verify(&self, raw: &RawCredential) -> Result<Credential> {
        Ok(match raw {
            RawCredential::None => Credential::Rejected(Rejection::NO_TOKEN),
            RawCredential::Cookie(value) => Credential::Cookie(secret::hash(value)),
            RawCredential::Authorization(value) => match value.trim().split_once(' ') {
                Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => {
                    self.bearer(token.trim()).await?
                }
                _ => Rejection::invalid("it must be sent as `Bearer TOKEN`").into(),
            },
        })
    }

    async fn bearer(&self, token: &str) -> Result<Credential> {
        if let Some(credential) = self.verified.get(token) {
            return Ok(credential);
        }
        if token.starts_with(ServiceKey::PREFIX) {
            return Ok(Credential::Key(secret::hash(token)));
        }
        // Nothing here is trusted yet. The issuer only chooses the keys to check with.
        let payload = token.split('.').nth(1).filter(|_| token.len() <= MAX_TOKEN_BYTES);
        let payload = payload.and_then(|part| URL_SAFE_NO_PAD.decode(part).ok());
        let Some(claims) =
            payload.and_then(|json| serde_json::from_slice::<serde_json::Value>(&json).ok())
        else {
            return Ok(Rejection::invalid("it is not a JWT of at most 16 KiB").into());
        };
        match claims["iss"].as_str() {
            None => Ok(Rejection::invalid("it has no `iss`").into()),
            Some(OWN_ISSUER) => {
                let credential = self.keys.verify(token);
                if !matches!(credential, Credential::Rejected(_)) {
                    self.verified.insert(token.to_owned(), credential.clone());
                }
                Ok(credential)
            }
            Some(issuer) => Box::pin(self.issuers.verify(issuer, token, self.clock.now())).await,
        }
    }
}
