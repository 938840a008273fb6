//! Tokens from outside identity providers.

mod claims;
mod fetch;
mod key_set;

use std::{sync::Arc, time::Duration};

pub use fetch::{fetchable_url, is_loopback};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use quick_cache::sync::Cache;
use serde_json::Value;
use url::Url;

use self::{fetch::Fetcher, key_set::KeySet};
use super::{Credential, Rejection, secret};
use crate::{
    clock::Time,
    error::{Error, Failure, Result},
    text::Name,
};

const USERINFO_KEPT: Duration = Duration::from_secs(30);
const MIN_SECRET_BYTES: usize = 32;

/// One `[[issuers]]` table of the policy file.
#[derive(Clone)]
pub struct IssuerConfig {
    pub issuer: String,
    pub audience: String,
    pub audience_claim: String,
    pub algorithms: Vec<Algorithm>,
    pub keys: KeySource,
    pub verified_claim: Option<String>,
    pub roles_claim: Option<String>,
    pub userinfo_url: Option<Url>,
    /// Outside names with the app roles that they give.
    pub role_map: Vec<(String, String)>,
}

#[derive(Clone)]
pub enum KeySource {
    /// The name of the variable that has the shared secret.
    SecretVariable(String),
    Jwks(Url),
    /// The issuer's own URL.
    Discovery(Url),
}

/// What a verified outside token says.
pub struct Outsider {
    pub issuer: String,
    pub subject: String,
    pub expires_at: Time,
    pub verified: bool,
    /// App roles, after `role_map`.
    pub roles: Vec<String>,
    pub email: Option<String>,
    pub name: Option<Name>,
}

enum Verifier {
    Shared(Arc<DecodingKey>),
    Published(Arc<KeySet>),
}

struct Issuer {
    config: IssuerConfig,
    verifier: Verifier,
    fetcher: Fetcher,
    /// By the hash of the token, with the time at which it goes stale.
    userinfo: Cache<Vec<u8>, (Arc<Outsider>, Time)>,
}

pub struct Issuers(Vec<Issuer>);

/// A refusal is the token's fault, and an error is not.
type Checked<T> = Result<Result<T, Rejection>>;

impl Issuers {
    /// `variable` reads the environment.
    pub fn new(
        configs: &[IssuerConfig],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Failure> {
        if configs.is_empty() {
            return Ok(Self(Vec::new()));
        }
        let fetcher = Fetcher::new()?;
        let issuer = |config: &IssuerConfig| {
            let verifier = match &config.keys {
                KeySource::SecretVariable(name) => {
                    let secret = variable(name).filter(|secret| secret.len() >= MIN_SECRET_BYTES);
                    let key = secret.and_then(|it| DecodingKey::from_secret(it.as_bytes()).ok());
                    let key = key.ok_or_else(|| {
                        Failure(format!(
                            "{name} must hold the secret of the issuer {}: set it to at least \
                             {MIN_SECRET_BYTES} bytes.",
                            config.issuer
                        ))
                    })?;
                    Verifier::Shared(Arc::new(key))
                }
                KeySource::Jwks(url) => Verifier::Published(KeySet::at(url.clone()).into()),
                KeySource::Discovery(url) => {
                    Verifier::Published(KeySet::discovered(url, &config.issuer).into())
                }
            };
            let (config, fetcher) = (config.clone(), fetcher.clone());
            Ok(Issuer { config, verifier, fetcher, userinfo: Cache::new(4096) })
        };
        configs.iter().map(issuer).collect::<Result<_, _>>().map(Self)
    }

    pub async fn verify(&self, issuer: &str, token: &str, now: Time) -> Result<Credential> {
        let Some(issuer) = self.0.iter().find(|known| known.config.issuer == issuer) else {
            return Ok(Rejection::invalid("its `iss` is not a configured issuer").into());
        };
        let checked = match issuer.signed_claims(token, now).await? {
            Ok(claims) => issuer.outsider(token, claims, now).await?,
            Err(rejection) => Err(rejection),
        };
        Ok(checked.map_or_else(Credential::Rejected, Credential::Outside))
    }
}

impl Issuer {
    async fn signed_claims(&self, token: &str, now: Time) -> Checked<Value> {
        let header = jsonwebtoken::decode_header(token).ok();
        let Some(header) = header.filter(|header| self.config.algorithms.contains(&header.alg))
        else {
            return Ok(Err(Rejection::invalid("its `alg` is not one that its issuer may use")));
        };
        let keys = match &self.verifier {
            Verifier::Shared(key) => vec![key.clone()],
            Verifier::Published(set) => set.find(&self.fetcher, &header, now).await?,
        };
        if keys.is_empty() {
            return Ok(Err(Rejection::invalid(
                "its issuer publishes no key for its `kid` and `alg`",
            )));
        }
        // Only the signature is checked here. `claims` checks the rest, on our clock.
        let mut validation = Validation::new(header.alg);
        validation.required_spec_claims.clear();
        (validation.validate_exp, validation.validate_aud) = (false, false);
        let signed = keys.iter().find_map(|key| jsonwebtoken::decode(token, key, &validation).ok());
        Ok(signed.map(|token| token.claims).ok_or(Rejection::invalid("its signature is wrong")))
    }

    async fn outsider(&self, token: &str, mut claims: Value, now: Time) -> Checked<Arc<Outsider>> {
        let (subject, expires_at) = match claims::validate(&self.config, &claims, now) {
            Ok(valid) => valid,
            Err(rejection) => return Ok(Err(rejection)),
        };
        let Some(url) = &self.config.userinfo_url else {
            return Ok(Ok(Arc::new(claims::describe(&self.config, subject, expires_at, &claims))));
        };
        let key = secret::hash(token);
        if let Some((outsider, _)) = self.userinfo.get(&key).filter(|(_, stale)| now < *stale) {
            return Ok(Ok(outsider));
        }
        let answer = self.fetcher.json(url, Some(token)).await.map_err(Error::Unavailable)?;
        let Some(Value::Object(info)) = answer.filter(|info| info["sub"] == *subject) else {
            return Ok(Err(Rejection::invalid("the userinfo endpoint does not vouch for it")));
        };
        // Roles and verification come from the endpoint alone. The token can still give a name.
        claims.as_object_mut().into_iter().for_each(|claims| {
            claims.retain(|name, _| claims::PROFILE.contains(&name.as_str()));
            claims.extend(info.clone());
        });
        let outsider = Arc::new(claims::describe(&self.config, subject, expires_at, &claims));
        self.userinfo.insert(key, (outsider.clone(), now + USERINFO_KEPT));
        Ok(Ok(outsider))
    }
}
