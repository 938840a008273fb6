//! What a caller has proved, before the database has been asked.

use std::sync::Arc;

use uuid::Uuid;

use super::objects::User;
use crate::{clock::Time, text::Name};

/// What a verified outside token says.
pub struct ExternalIdentity {
    pub issuer: String,
    pub subject: String,
    pub expires_at: Time,
    pub verified: bool,
    /// App roles, after `role_map`.
    pub roles: Vec<String>,
    pub email: Option<String>,
    pub name: Option<Name>,
}

/// Why a caller is anonymous.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// For `extensions.reason`.
    pub reason: &'static str,
    /// What is wrong with the token.
    pub detail: Option<&'static str>,
}

impl Rejection {
    pub const NO_TOKEN: Self = Self { reason: "NO_TOKEN", detail: None };
    pub const TOKEN_EXPIRED: Self = Self { reason: "TOKEN_EXPIRED", detail: None };
    pub const USER_NOT_FOUND: Self = Self { reason: "USER_NOT_FOUND", detail: None };
    pub const SESSION_ENDED: Self = Self { reason: "SESSION_ENDED", detail: None };
    pub const UNKNOWN_KEY: Self = Self::invalid("it is unknown, or was revoked");
    pub const KEY_EXPIRED: Self = Self { detail: Some("it has expired"), ..Self::TOKEN_EXPIRED };

    pub const fn invalid(detail: &'static str) -> Self {
        Self { reason: "INVALID_TOKEN", detail: Some(detail) }
    }
}

/// A token or a cookie that has been checked as far as it can be without the database.
#[derive(Clone)]
pub enum Credential {
    Rejected(Rejection),
    Token {
        user: Uuid,
        session: Uuid,
        expires_at: Time,
    },
    /// The hash of a session cookie.
    Cookie(Vec<u8>),
    External(Arc<ExternalIdentity>),
    /// The hash of a service key's secret.
    Key(Vec<u8>),
    /// A user who is not the caller, to find out what they could do.
    Assumed(Uuid),
    /// Whoever runs a command. No rule applies to them, but every invariant does.
    Operator,
}

impl From<Rejection> for Credential {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl Credential {
    /// What an outside token says holds for the request that carries it, and is not stored.
    pub fn add_claims_to(&self, user: &mut User) {
        if let Self::External(identity) = self {
            user.verified |= identity.verified;
            user.claimed_roles.clone_from(&identity.roles);
        }
    }

    /// The address that an outside token says is verified.
    pub fn vouched_address(&self) -> Option<&str> {
        let Self::External(identity) = self else { return None };
        identity.email.as_deref().filter(|_| identity.verified)
    }

    /// Why it names no user at `now`, whatever the database says.
    pub fn rejection(&self, now: Time) -> Option<Rejection> {
        match self {
            Self::Rejected(rejection) => Some(*rejection),
            Self::Operator => Some(Rejection::NO_TOKEN),
            _ => self.expires_at().filter(|end| *end <= now).map(|_| Rejection::TOKEN_EXPIRED),
        }
    }

    /// What a token itself says of its end.
    pub fn expires_at(&self) -> Option<Time> {
        match self {
            Self::Token { expires_at, .. } => Some(*expires_at),
            Self::External(identity) => Some(identity.expires_at),
            _ => None,
        }
    }
}
