//! Who the caller is: credentials, tokens, passwords and outside issuers.

mod issuers;
mod keys;
mod passwords;
mod roll_call;
pub mod secret;
mod throttle;
mod viewer;

use std::sync::Arc;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
pub use issuers::{IssuerConfig, Issuers, KeySource, Outsider, fetchable_url, is_loopback};
pub use keys::{Keys, OWN_ISSUER};
pub use passwords::{NewPassword, Passwords};
use quick_cache::sync::Cache;
pub use throttle::Throttles;
pub use viewer::{Credential, Rejection, Viewer};

use self::roll_call::RollCall;
use crate::{app::App, error::Result, ops, read::Source};

const MAX_TOKEN_BYTES: usize = 16 * 1024;

/// What a request offered as proof of its caller.
#[derive(Clone, Default)]
pub enum Proof {
    #[default]
    None,
    /// An `Authorization` value.
    Authorization(String),
    Cookie(String),
}

pub struct Authenticator {
    issuers: Issuers,
    /// Own tokens whose signature is good. Their session and expiry are still checked each time.
    verified: Cache<String, Credential>,
    roll_call: RollCall,
}

impl Authenticator {
    pub fn new(issuers: Issuers) -> Self {
        Self { issuers, verified: Cache::new(4096), roll_call: RollCall::default() }
    }

    /// The caller as of now, in one statement.
    pub async fn identify(&self, app: &Arc<App>, proof: &Proof) -> Result<Viewer> {
        let credential = self.credential(app, proof).await?;
        // The common case shares its statement. Any other goes on to find out what is wrong.
        if let Credential::Token { user, session, expires_at } = credential
            && app.clock.now() < expires_at
            && let Some((found, session_ends)) = self.roll_call.find(app, session).await?
            && let now = app.clock.now()
            && found.id == user
            && now < session_ends
        {
            return Ok(Viewer::signed_in(app, credential, found, Some(session), now));
        }
        let viewer = Box::pin(Viewer::load(app, Source::Pool, credential)).await?;
        match &viewer.credential {
            Credential::Outside(outsider)
                if viewer.rejection == Some(Rejection::USER_NOT_FOUND) =>
            {
                Box::pin(ops::users::welcome(app, outsider)).await?;
                Viewer::load(app, Source::Pool, viewer.credential).await
            }
            _ => Ok(viewer),
        }
    }

    /// The caller of a subscription as of now. An issuer's keys and userinfo can change meanwhile,
    /// so the proof is checked again. A user who has been deleted is not made anew.
    pub async fn identify_again(&self, app: &App, proof: &Proof) -> Result<Viewer> {
        Viewer::load(app, Source::Pool, self.credential(app, proof).await?).await
    }

    async fn credential(&self, app: &App, proof: &Proof) -> Result<Credential> {
        Ok(match proof {
            Proof::None => Credential::Rejected(Rejection::NO_TOKEN),
            Proof::Cookie(value) => Credential::Cookie(secret::hash(value)),
            Proof::Authorization(value) => match value.trim().split_once(' ') {
                Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => {
                    self.bearer(app, token.trim()).await?
                }
                _ => Rejection::invalid("it must be sent as `Bearer TOKEN`").into(),
            },
        })
    }

    async fn bearer(&self, app: &App, token: &str) -> Result<Credential> {
        if let Some(credential) = self.verified.get(token) {
            return Ok(credential);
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
                let credential = app.keys.verify(token);
                if !matches!(credential, Credential::Rejected(_)) {
                    self.verified.insert(token.to_owned(), credential.clone());
                }
                Ok(credential)
            }
            Some(issuer) => Box::pin(self.issuers.verify(issuer, token, app.clock.now())).await,
        }
    }
}
