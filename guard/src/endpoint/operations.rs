//! The operations of one socket, each run for the caller as they are then.

use std::{
    panic::AssertUnwindSafe,
    sync::{Arc, OnceLock},
};

use async_graphql::{Data, Executor, Request, Response};
use axum::http::request::Parts;
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::sync::Semaphore;

use super::{
    document,
    settings::{PANICKED, Settings, failure},
};
use crate::{Actor, Caller, Denial, RoleSet, caller::Identity};

#[derive(Clone)]
pub(super) struct Operations<E>(Arc<Inner<E>>);

struct Inner<E> {
    settings: Arc<Settings<E>>,
    /// The upgrade request with the client's credentials, once they have been accepted.
    request: OnceLock<Parts>,
    /// The code and the reason with which the socket is to close.
    closing: OnceLock<(u16, String)>,
    slots: Arc<Semaphore>,
}

impl<E: Executor> Operations<E> {
    pub fn new(settings: Arc<Settings<E>>) -> Self {
        let slots = Arc::new(Semaphore::new(settings.max_operations.min(Semaphore::MAX_PERMITS)));
        Self(Arc::new(Inner {
            settings,
            request: OnceLock::new(),
            closing: OnceLock::new(),
            slots,
        }))
    }

    pub fn settings(&self) -> &Settings<E> {
        &self.0.settings
    }

    pub fn open(&self, request: Parts) {
        self.0.request.get_or_init(|| request);
    }

    pub fn is_open(&self) -> bool {
        self.0.request.get().is_some()
    }

    /// Clients of graphql-ws answer 4403 by connecting again, with a fresh token.
    pub fn refuse<T>(&self, reason: &str) -> async_graphql::Result<T> {
        self.close(4403, reason.to_owned());
        Err(async_graphql::Error::new(reason))
    }

    pub fn close(&self, code: u16, reason: String) {
        self.0.closing.get_or_init(|| (code, reason));
    }

    pub fn closing(&self) -> Option<(u16, String)> {
        self.0.closing.get().cloned()
    }

    async fn caller(&self) -> Caller {
        match self.0.request.get() {
            Some(request) => (self.settings().caller)(request.clone()).await,
            None => Caller::anonymous(),
        }
    }

    async fn run(self, request: Request) -> BoxStream<'static, Response> {
        if let Err(message) = document::bound(&request.query) {
            return stream::iter([failure(message)]).boxed();
        }
        let (may_subscribe, first) = (document::may_subscribe(&request.query), self.caller().await);
        let responses = self.settings().schema.execute_stream(request.data(first.clone()), None);
        if !may_subscribe {
            return responses;
        }
        // An event has been judged for the first caller by the time that it is seen here.
        let vetted = stream::unfold(Some((self, responses, first)), async |state| {
            let (this, mut responses, first) = state?;
            let response = responses.next().await?;
            let (now, catalogue) = (this.caller().await, &this.settings().catalogue);
            Some(match loss(&catalogue.actor(first.clone()), &catalogue.actor(now)) {
                None => (response, Some((this, responses, first))),
                Some(denial) => (denial.into_response(), None),
            })
        });
        vetted.boxed()
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<E: Executor> Executor for Operations<E> {
    async fn execute(&self, request: Request) -> Response {
        self.execute_stream(request, None).next().await.unwrap_or_default()
    }

    fn execute_stream(
        &self,
        request: Request,
        _: Option<Arc<Data>>,
    ) -> BoxStream<'static, Response> {
        // An error for each operation too many would pile up as fast as a client can send.
        let Ok(slot) = self.0.slots.clone().try_acquire_owned() else {
            let max = self.settings().max_operations;
            self.close(1008, format!("Run at most {max} operations at once."));
            return stream::empty().boxed();
        };
        let responses = stream::once(self.clone().run(request)).flatten();
        let responses = AssertUnwindSafe(responses).catch_unwind();
        let responses = responses.map(|caught| caught.unwrap_or_else(|_| failure(PANICKED)));
        responses.inspect(move |_| _ = &slot).boxed()
    }
}

/// The error that ends a subscription, if what `first` may see is not sure to be open to `now`.
fn loss(first: &Actor, now: &Actor) -> Option<Denial> {
    let blocking = first.catalogue.blocking();
    let keeps = |was: RoleSet, is: RoleSet| was & is == was && is & blocking == was & blocking;
    let mut places = first.places.iter().chain(&now.places).flat_map(|(scope, ids)| {
        ids.iter().map(move |(id, _)| [first, now].map(|it| it.held_within(scope, &id.as_str())))
    });
    let is_same = first.id().is_none() || first.id() == now.id();
    if is_same && keeps(first.held, now.held) && places.all(|[was, is]| keeps(was, is)) {
        return None;
    }
    Some(match &now.identity {
        _ if now.unknown => Denial::unavailable(),
        Identity::Anonymous(reason) => Denial::unauthenticated(reason),
        Identity::User(_) => Denial::access_changed(),
    })
}
