//! What a client is told when a rule denies.

use async_graphql::{Error, ErrorExtensionValues, Response, ServerError};

use crate::{Role, Rule, S_NO_ONE};

/// A refusal. `?` turns it into an [`async_graphql::Error`] with `extensions.code` and its details.
///
/// It has no `Display`, because async-graphql would then convert it without its extensions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Denial {
    code: &'static str,
    message: String,
    details: Vec<(&'static str, String)>,
}

impl Denial {
    /// `UNAUTHENTICATED`, `FORBIDDEN` or `UNAVAILABLE`; `INTERNAL_SERVER_ERROR` if the guards are
    /// not set up.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// What happened and what to do about it.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The refusal for a caller who must sign in, with a reason such as `NO_TOKEN`.
    pub fn unauthenticated(reason: &str) -> Self {
        let message = match reason {
            "NO_TOKEN" => "Sign in first: this needs credentials.",
            "TOKEN_EXPIRED" => "The token has expired. Refresh it, or sign in again.",
            "SESSION_ENDED" => "This session has ended. Sign in again.",
            "USER_NOT_FOUND" => "This account no longer exists. Sign in with another.",
            _ => "The credentials were not accepted. Sign in again.",
        };
        Self::new("UNAUTHENTICATED", message).with("reason", reason)
    }

    fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), details: Vec::new() }
    }

    fn with(mut self, key: &'static str, value: impl ToString) -> Self {
        self.details.push((key, value.to_string()));
        self
    }

    pub(crate) fn forbidden(rule: &Rule) -> Self {
        let message = if rule.expr == S_NO_ONE.expr {
            "This is closed to everyone.".to_owned()
        } else {
            format!("This needs {rule}. Ask an admin for access.")
        };
        Self::new("FORBIDDEN", message).with("rule", rule)
    }

    pub(crate) fn blocked(rule: &Rule, role: &Role) -> Self {
        let message = format!("Access is suspended by the role {role}. Ask an admin to lift it.");
        Self::new("FORBIDDEN", message).with("rule", rule).with("reason", "SUSPENDED")
    }

    pub(crate) fn unknown_scope(rule: &Rule) -> Self {
        let message = "The object lies in a scope that has no roles. The server must spell it in \
                       `within` as its catalogue does.";
        Self::new("FORBIDDEN", message).with("rule", rule).with("reason", "UNKNOWN_SCOPE")
    }

    pub(crate) fn forbidden_input(rule: &Rule, field: &str) -> Self {
        let message = format!("Setting `{field}` needs {rule}. Leave it out, or ask for access.");
        Self::new("FORBIDDEN", message).with("rule", rule).with("field", field)
    }

    #[cfg(feature = "axum")]
    pub(crate) fn access_changed() -> Self {
        let message = "The caller's access has changed. Subscribe again.";
        Self::new("FORBIDDEN", message).with("reason", "ACCESS_CHANGED")
    }

    pub(crate) fn unavailable() -> Self {
        Self::new("UNAVAILABLE", "The caller's roles could not be read. Try again shortly.")
    }

    pub(crate) fn not_set_up(problem: impl Into<String>) -> Self {
        Self::new("INTERNAL_SERVER_ERROR", problem)
    }

    pub(crate) fn into_response(self) -> Response {
        let Error { message, extensions, .. } = self.into();
        Response::from_errors(vec![ServerError { extensions, ..ServerError::new(message, None) }])
    }

    pub(crate) fn at(self, coordinate: Option<&str>) -> Self {
        match coordinate {
            Some(coordinate) if self.code == "FORBIDDEN" => self.with("coordinate", coordinate),
            _ => self,
        }
    }
}

impl From<Denial> for Error {
    fn from(denial: Denial) -> Self {
        let mut extensions = ErrorExtensionValues::default();
        extensions.set("code", denial.code);
        for (key, value) in denial.details {
            extensions.set(key, value);
        }
        Self { message: denial.message, source: None, extensions: Some(extensions) }
    }
}
