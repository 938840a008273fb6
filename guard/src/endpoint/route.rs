//! The endpoint's builder.

use std::{sync::Arc, time::Duration};

use async_graphql::Executor;
use axum::{
    extract::Request,
    http::request::Parts,
    routing::{self, MethodRouter},
};
use futures_util::FutureExt;

use super::{post, settings::Settings, socket};
use crate::{Caller, GuardedSchema};

/// A guarded schema on one axum route: queries and mutations by POST, and all three kinds of
/// operation over WebSocket.
pub struct Endpoint<Q, M, S>(Settings<GuardedSchema<Q, M, S>>);

impl<Q, M, S> Endpoint<Q, M, S>
where
    GuardedSchema<Q, M, S>: Executor,
{
    /// `caller` says who sent a request. On a socket it is asked again for each operation and each
    /// event, and sees the `authorization` of `connection_init` as that header.
    pub fn new<F>(
        schema: GuardedSchema<Q, M, S>,
        caller: impl Fn(Parts) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Caller> + Send + 'static,
    {
        Self(Settings {
            catalogue: schema.rules.catalogue().clone(),
            schema,
            caller: Box::new(move |request| caller(request).boxed()),
            origins: Vec::new(),
            max_bytes: 1 << 20,
            max_operations: 100,
            timeout: Duration::from_secs(10),
        })
    }

    /// Lets pages of this origin, such as `https://app.example.org`, open a socket. Those of the
    /// endpoint's own host always may.
    #[must_use]
    pub fn allow_origin(mut self, origin: impl Into<String>) -> Self {
        self.0.origins.push(origin.into());
        self
    }

    /// The most bytes in a request's body or a socket's message. The default is 1 MiB.
    #[must_use]
    pub fn max_bytes(self, max_bytes: usize) -> Self {
        Self(Settings { max_bytes, ..self.0 })
    }

    /// The most operations that one socket runs at once. The default is 100.
    #[must_use]
    pub fn max_operations(self, max_operations: usize) -> Self {
        Self(Settings { max_operations, ..self.0 })
    }

    /// How long a client has to send a body, to initialise a socket, and to take a message from it.
    /// The default is 10 seconds.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self(Settings { timeout, ..self.0 })
    }

    /// For [`Router::route`](axum::Router::route).
    pub fn into_route<State: Clone + Send + Sync + 'static>(self) -> MethodRouter<State> {
        let for_posts = Arc::new(self.0);
        let for_sockets = for_posts.clone();
        routing::post(move |request: Request| post::answer(for_posts, request))
            .get(move |request: Parts| socket::accept(for_sockets, request))
    }
}
