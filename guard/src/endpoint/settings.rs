//! What HTTP and WebSocket share: the schema, the limits, and the way to a caller.

use std::time::Duration;

use async_graphql::{Response, ServerError};
use axum::{
    Json,
    http::{StatusCode, header, request::Parts},
    response::IntoResponse,
};
use futures_util::future::BoxFuture;

use crate::{Caller, Catalogue};

/// async-graphql's validator panics on some documents, such as one with a list of an unknown type.
pub(super) const PANICKED: &str =
    "The operation could not be run. Check the types of its variables, or try again.";

pub(super) struct Settings<E> {
    pub schema: E,
    pub catalogue: Catalogue,
    pub caller: Box<dyn Fn(Parts) -> BoxFuture<'static, Caller> + Send + Sync>,
    pub origins: Vec<String>,
    pub max_bytes: usize,
    pub max_operations: usize,
    pub timeout: Duration,
}

/// The payload of a socket's `connection_init`. It is in the `extensions` of the request that the
/// caller function gets, for clients that send their token under a name of their own.
#[derive(Clone)]
pub struct ConnectionInit(pub serde_json::Value);

/// The token of an `Authorization: Bearer …` header.
pub fn bearer(request: &Parts) -> Option<&str> {
    let header = request.headers.get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, token) = header.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// The answer to a request that does not run.
pub(super) fn refusal(status: StatusCode, message: impl Into<String>) -> axum::response::Response {
    (status, Json(failure(message))).into_response()
}

pub(super) fn failure(message: impl Into<String>) -> Response {
    Response::from_errors(vec![ServerError::new(message, None)])
}
