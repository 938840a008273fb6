//! From a bearer token to a `Caller`.

use axum::http::request::Parts;
use clubgate_guard::{Caller, Grant, endpoint::bearer};
use jsonwebtoken::{
    Algorithm, DecodingKey, EncodingKey, Header, Validation, decode, encode,
    errors::{ErrorKind, Result},
    get_current_timestamp,
};
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
struct Claims {
    sub: String,
    exp: u64,
    /// Such as `agent`, or `org:1:manager`.
    roles: Vec<String>,
}

pub fn caller(request: &Parts, secret: &[u8]) -> Caller {
    let Some(token) = bearer(request) else { return Caller::anonymous() };
    match verify(token, secret) {
        Ok(Claims { sub, roles, .. }) => {
            Caller::user(sub).with_all(roles.iter().map(|claim| Grant::from_claim(claim)))
        }
        Err(error) if *error.kind() == ErrorKind::ExpiredSignature => {
            Caller::rejected("TOKEN_EXPIRED")
        }
        Err(_) => Caller::rejected("INVALID_TOKEN"),
    }
}

fn verify(token: &str, secret: &[u8]) -> Result<Claims> {
    let key = DecodingKey::from_secret(secret)?;
    Ok(decode(token, &key, &Validation::new(Algorithm::HS256))?.claims)
}

/// Stands in for an identity provider. The token is good for a day.
pub fn issue(user: &str, role: &str, secret: &[u8]) -> Result<String> {
    let exp = get_current_timestamp() + 24 * 60 * 60;
    let claims = Claims { sub: user.to_owned(), exp, roles: vec![role.to_owned()] };
    encode(&Header::default(), &claims, &EncodingKey::from_secret(secret)?)
}
