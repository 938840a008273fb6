//! The operations of one socket. Each goes through the same pre-check as over HTTP, and runs as a
//! task of its own, so that a client that stops reading holds no lock.

use std::{
    collections::VecDeque,
    future::poll_fn,
    sync::Arc,
    task::{Context, Poll, ready},
};

use async_graphql::parser::types::OperationType;
use axum::extract::ws::Message;
use futures_util::FutureExt;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, mpsc},
    task::JoinHandle,
};
use tokio_util::sync::CancellationToken;

use super::messages;
use crate::{
    error::Error,
    graphql::{Call, Client, Engine, NOT_PERSISTED, Reply, RequestId},
    http::{params::Params, state::Endpoint},
};

pub struct Operations {
    endpoint: Arc<Endpoint>,
    running: VecDeque<Operation>,
    /// One for each operation, until its task has ended and its last message has been taken.
    slots: Arc<Semaphore>,
    /// Cancelled when the latest operation has started. Each waits for the one before, so that a
    /// client can subscribe and then read, with no gap between the two.
    latest: Option<CancellationToken>,
}

/// Dropping it ends a subscription. A query or a mutation runs on, unheard.
struct Operation {
    id: String,
    /// Boxed, because a channel keeps room for many.
    events: mpsc::Receiver<Box<Reply>>,
    task: JoinHandle<(Option<Reply>, OwnedSemaphorePermit)>,
}

enum Progress {
    Event(Message),
    End(Vec<Message>),
}

impl Operations {
    pub fn new(endpoint: Arc<Endpoint>) -> Self {
        let slots = Arc::new(Semaphore::new(endpoint.settings.limits.max_socket_operations));
        Self { endpoint, running: VecDeque::new(), slots, latest: None }
    }

    pub fn has(&self, id: &str) -> bool {
        self.running.iter().any(|operation| operation.id == id)
    }

    pub fn stop(&mut self, id: &str) {
        self.running.retain(|operation| operation.id != id);
    }

    pub fn start(&mut self, id: &str, params: Params, client: &Client) -> Result<(), Box<Reply>> {
        let (endpoint, client) = (self.endpoint.clone(), client.clone());
        let metrics = &self.endpoint.engine.metrics;
        let refuse = |error: Error| Box::new(Reply::from(error).settle(metrics, RequestId::next()));
        let max = endpoint.settings.limits.max_socket_operations;
        let full = |_| Error::limit("max-socket-operations", max, "operations at once on a socket");
        let slot = self.slots.clone().try_acquire_owned().map_err(full).map_err(refuse)?;
        let call = params.into_call().map_err(refuse)?;
        let starting = CancellationToken::new();
        let earlier = self.latest.replace(starting.clone());
        let (sender, events) = mpsc::channel(1);
        let task = self.endpoint.requests.tracker.spawn(async move {
            if let Some(earlier) = earlier {
                earlier.cancelled().await;
            }
            (run(&endpoint.engine, call, &client, sender, starting).await, slot)
        });
        self.running.push_back(Operation { id: id.to_owned(), events, task });
        Ok(())
    }

    /// The next messages of any operation. They take turns, and none is lost if this is dropped.
    pub async fn next(&mut self) -> Vec<Message> {
        let (index, progress) = poll_fn(|cx| {
            let mut all = self.running.iter_mut().enumerate();
            let ready = all.find_map(|(index, operation)| match operation.poll(cx) {
                Poll::Ready(progress) => Some((index, progress)),
                Poll::Pending => None,
            });
            ready.map_or(Poll::Pending, Poll::Ready)
        })
        .await;
        let operation = self.running.remove(index);
        match progress {
            Progress::Event(message) => {
                self.running.extend(operation);
                vec![message]
            }
            Progress::End(messages) => messages,
        }
    }
}

impl Operation {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Progress> {
        let id = &self.id;
        if let Some(event) = ready!(self.events.poll_recv(cx)) {
            return Poll::Ready(Progress::Event(messages::next(id, *event)));
        }
        let outcome = ready!(self.task.poll_unpin(cx))
            .map_or_else(|panic| Some(Error::internal(panic).into()), |(reply, _slot)| reply);
        Poll::Ready(Progress::End(match outcome {
            None => vec![messages::complete(id)],
            // Clients look for a persisted query's miss in a result, as they do over HTTP.
            Some(reply) if reply.has_run || reply.code() == Some(NOT_PERSISTED) => {
                vec![messages::next(id, reply), messages::complete(id)]
            }
            Some(reply) => vec![messages::error(id, &reply)],
        }))
    }
}

/// The one reply, unless it is a subscription that sends its replies as `events`.
async fn run(
    engine: &Engine,
    call: Call,
    client: &Client,
    events: mpsc::Sender<Box<Reply>>,
    starting: CancellationToken,
) -> Option<Reply> {
    let (id, turn) = (RequestId::next(), starting.clone().drop_guard());
    let reply = match engine.documents.plan(call) {
        Err(errors) => Reply::from(errors),
        Ok(plan) if plan.kind == OperationType::Subscription => {
            tracing::info!(request_id = %id, "subscription");
            engine.subscribe(plan, client, id, &events, starting).await;
            return None;
        }
        Ok(plan) => {
            drop(turn);
            Box::pin(engine.execute(plan, client)).await
        }
    };
    let reply = reply.settle(&engine.metrics, id);
    tracing::info!(request_id = %id, code = reply.code(), "socket request");
    Some(reply)
}
