//! Everything that can go wrong, and what a client or an operator is told about it.

use std::{borrow::Cow, fmt, panic::AssertUnwindSafe, sync::Arc};

use async_graphql::{ErrorExtensionValues, Pos, ServerError};
use clubgate_guard::{Denial, S_NO_ONE};
use futures_util::FutureExt;
use uuid::Uuid;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request failed. It has no `Display`, because async-graphql would then convert it without
/// its code.
#[derive(Clone, Debug)]
pub enum Error {
    /// A rule denied, or the credentials were bad.
    Denied(Denial),
    /// Something other than a field's rule denied.
    Forbidden {
        rule: String,
        message: String,
    },
    /// The club has banned whoever was to come in.
    Banned,
    BadInput {
        field: Cow<'static, str>,
        message: String,
    },
    /// With the kind of thing that is missing.
    NotFound(&'static str),
    Conflict {
        field: &'static str,
        message: &'static str,
    },
    /// With those of the clubs in question that the caller can see.
    LastAdmin {
        message: &'static str,
        clubs: Vec<Uuid>,
    },
    /// A password was wrong. It says which.
    BadCredentials(&'static str),
    /// `what` completes "the limit is 20 …".
    Limit {
        name: &'static str,
        max: u64,
        what: &'static str,
    },
    RateLimited {
        retry_after: u64,
    },
    Parse(String),
    Invalid(String),
    /// With a cause that only the log may show.
    Unavailable(String),
    /// With a cause that only the log may show.
    Internal(String),
}

/// The hidden cause of an error, on its way to the log.
pub struct Cause(pub String);

impl Error {
    pub fn bad(field: impl Into<Cow<'static, str>>, message: impl Into<String>) -> Self {
        Self::BadInput { field: field.into(), message: message.into() }
    }

    pub fn limit(name: &'static str, max: usize, what: &'static str) -> Self {
        Self::Limit { name, max: max as u64, what }
    }

    pub fn unauthenticated(reason: &str) -> Self {
        Self::Denied(Denial::unauthenticated(reason))
    }

    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::Internal(cause.to_string())
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Denied(denial) => denial.code(),
            Self::Forbidden { .. } | Self::Banned => "FORBIDDEN",
            Self::BadInput { .. } => "BAD_USER_INPUT",
            Self::NotFound(_) => "NOT_FOUND",
            Self::Conflict { .. } => "CONFLICT",
            Self::LastAdmin { .. } => "LAST_ADMIN",
            Self::BadCredentials(_) => "UNAUTHENTICATED",
            Self::Limit { .. } => "LIMIT_EXCEEDED",
            Self::RateLimited { .. } => "RATE_LIMITED",
            Self::Parse(_) => "GRAPHQL_PARSE_FAILED",
            Self::Invalid(_) => "GRAPHQL_VALIDATION_FAILED",
            Self::Unavailable(_) => "UNAVAILABLE",
            Self::Internal(_) => "INTERNAL_SERVER_ERROR",
        }
    }

    /// What a client may be told.
    pub fn message(&self) -> String {
        match self {
            Self::Denied(denial) => denial.message().to_owned(),
            Self::Forbidden { message, .. }
            | Self::BadInput { message, .. }
            | Self::Parse(message)
            | Self::Invalid(message) => message.clone(),
            Self::Banned => {
                "The club has banned this user. Its officers can lift the ban.".to_owned()
            }
            Self::NotFound(what) => format!("There is no such {what}. Check what you sent."),
            Self::Conflict { message, .. }
            | Self::LastAdmin { message, .. }
            | Self::BadCredentials(message) => (*message).to_owned(),
            Self::Limit { name, max, what } => {
                format!("The limit `{name}` is {max} {what}. Ask for less at a time.")
            }
            Self::RateLimited { retry_after } => {
                format!("Too many attempts. Try again in {retry_after} s.")
            }
            Self::Unavailable(_) => "The service is unavailable. Try again shortly.".to_owned(),
            Self::Internal(_) => {
                "Something went wrong on the server. Report the request id.".to_owned()
            }
        }
    }

    /// What an operator may be told.
    pub fn cause(&self) -> String {
        match self {
            Self::Unavailable(cause) | Self::Internal(cause) => cause.clone(),
            _ => self.message(),
        }
    }

    /// As an error of a whole request, or of the part of its document at `position`.
    pub fn at(self, position: Option<Pos>) -> ServerError {
        let async_graphql::Error { message, source, extensions } = self.into();
        ServerError { source, extensions, ..ServerError::new(message, position) }
    }
}

impl From<Denial> for Error {
    fn from(denial: Denial) -> Self {
        Self::Denied(denial)
    }
}

impl From<Error> for async_graphql::Error {
    fn from(error: Error) -> Self {
        let mut details = ErrorExtensionValues::default();
        details.set("code", error.code());
        let mut converted = Self::new(error.message());
        match error {
            Error::Denied(denial) => return denial.into(),
            Error::Forbidden { rule, .. } => details.set("rule", rule),
            Error::Banned => {
                details.set("rule", S_NO_ONE.to_string());
                details.set("reason", "BANNED");
            }
            Error::BadInput { field, .. } => details.set("field", field.as_ref()),
            Error::Conflict { field, .. } => details.set("field", field),
            Error::Limit { name, max, .. } => {
                details.set("limit", name);
                details.set("max", max);
            }
            Error::RateLimited { retry_after } => details.set("retryAfter", retry_after),
            Error::Unavailable(cause) | Error::Internal(cause) => {
                converted.source = Some(Arc::new(Cause(cause)));
            }
            Error::LastAdmin { clubs, .. } => {
                details.set("clubIds", Vec::from_iter(clubs.iter().map(Uuid::to_string)));
            }
            Error::BadCredentials(_) => details.set("reason", "BAD_CREDENTIALS"),
            Error::NotFound(_) | Error::Parse(_) | Error::Invalid(_) => {}
        }
        Self { extensions: Some(details), ..converted }
    }
}

/// Why a command stopped, in words for the operator.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(format!("{}: {}", error.code(), error.cause()))
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self(error.to_string())
    }
}

/// A panic fails this request only.
pub async fn contained<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|_| Err(Error::internal("a panic")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_becomes_an_internal_error() {
        let panicked = contained::<()>(async { panic!("in a resolver") }).await;
        assert_eq!(panicked.unwrap_err().code(), "INTERNAL_SERVER_ERROR");
        assert_eq!(contained(async { Ok(7) }).await.unwrap(), 7);
    }
}
