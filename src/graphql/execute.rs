//! Runs a plan as its caller.

use std::sync::{Arc, atomic::Ordering};

use async_graphql::{PathSegment, Request, Response, Value};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::{
    Client, Plan, Reply, document::RootField, reply::detail, resolve::too_long, visit::Visit,
};
use crate::{
    audit::Entry,
    error::{Error, Result, contained},
    service::{RequestId, Service},
};

struct Run {
    visit: Arc<Visit>,
    root_fields: Vec<RootField>,
}

impl Run {
    async fn start(service: &Arc<Service>, plan: Plan, client: &Client) -> Result<(Self, Request)> {
        let viewer = service.authenticator.identify(&service.app, &client.proof).await?;
        let (visit, root_fields) = (Visit::new(service, client, viewer), plan.root_fields());
        let request = plan.into_request().data(visit.access.clone()).data(visit.clone());
        Ok((Self { visit, root_fields }, request))
    }

    fn finish(&self, mut response: Response) -> Reply {
        let (service, viewer) = (&self.visit.service, self.visit.viewer());
        for error in &mut response.errors {
            if detail(error, "reason") == Some("INVALID_TOKEN")
                && let Some(fault) = viewer.rejection.and_then(|rejection| rejection.detail)
            {
                error.message = format!("The token was not accepted: {fault}. Sign in again.");
            }
            if detail(error, "code") == Some("FORBIDDEN")
                && let [PathSegment::Field(key)] = error.path.as_slice()
                && let Some(field) = self.root_fields.iter().find(|field| field.key == key.as_str())
            {
                let (coordinate, entry) = field.refusal();
                service.metrics.denial(&coordinate);
                if viewer.id().is_some() {
                    // In a club's trail, it would tell the club's admin who is suspended.
                    let in_good_standing = &service.app.policy.in_good_standing;
                    let club = entry.club.filter(|_| in_good_standing.allows(&viewer.actor, &()));
                    let entry = Entry { actor: viewer.id(), club, ..entry };
                    service.denials.record(entry.into_row(coordinate, service.app.clock.now()));
                }
            }
        }
        let limits = &service.settings.limits;
        if self.visit.written.swap(0, Ordering::Relaxed) > limits.max_result_bytes {
            (response.data, response.errors) = (Value::Null, vec![too_long(limits).at(None)]);
        }
        self.visit.access.annotate(&mut response);
        Reply { response, has_run: true }
    }
}

/// Runs a query or a mutation.
pub async fn execute(service: &Arc<Service>, plan: Plan, client: &Client) -> Reply {
    let work = contained(async {
        let (run, request) = Run::start(service, plan, client).await?;
        Ok(run.finish(service.app.policy.schema.schema().execute(request).await))
    });
    let limit = service.settings.limits.request_timeout;
    let late =
        Error::Limit { name: "request-timeout", max: limit.as_secs(), what: "seconds a request" };
    tokio::time::timeout(limit, work).await.unwrap_or(Err(late)).unwrap_or_else(Reply::from)
}

/// Runs a subscription until it ends or `replies` is closed. The next event is not judged until
/// there is room for it, so none waits here while its subscriber's access changes.
/// The resolver cancels `starting` once it can miss no event.
pub async fn subscribe(
    service: &Arc<Service>,
    plan: Plan,
    client: &Client,
    id: RequestId,
    replies: &mpsc::Sender<Reply>,
    starting: CancellationToken,
) {
    let work = contained(async {
        let (run, request) = Run::start(service, plan, client).await?;
        let mut events = service.app.policy.schema.schema().execute_stream(request.data(starting));
        while let Ok(room) = replies.reserve().await {
            let next = tokio::select! {
                next = events.next() => next,
                () = replies.closed() => {
                    run.visit.unsubscribed.notify_one();
                    events.next().await
                }
            };
            let Some(response) = next else { break };
            let reply = run.finish(response).settle(service, id);
            // An event that has no data is the last: its errors say why.
            let has_run = reply.response.data != Value::Null;
            room.send(Reply { has_run, ..reply });
            if !has_run {
                break;
            }
        }
        Ok(())
    });
    if let Err(error) = work.await {
        drop(replies.send(Reply::from(error).settle(service, id)).await);
    }
}
