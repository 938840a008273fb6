//! Runs a plan as its caller.

use std::{
    pin::pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
    },
};

use async_graphql::{PathSegment, Request, Response, ServerError, Value};
use clubgate_guard::Access;
use foldhash::HashSet;
use futures_util::StreamExt;
use tokio::sync::{Notify, mpsc};
use tokio_util::sync::CancellationToken;

use super::{
    build::Schema,
    context::{Client, RequestContext},
    document::{Documents, Plan, RootField, too_long},
    reply::{Reply, RequestId, detail},
};
use crate::{
    auth::{Authenticator, Throttles},
    error::{Error, Result, contained},
    events::Feed,
    metrics::Metrics,
    model::{Credential, Entry, Rejection, Revealed, Viewer},
    ops::{self, Services},
    policy::{Fact, Subject},
    settings::Limits,
    store,
    upkeep::Denials,
};

pub struct Engine {
    pub schema: Schema,
    pub documents: Documents,
    pub limits: Limits,
    pub services: Arc<Services>,
    pub authenticator: Arc<Authenticator>,
    pub feed: Arc<Feed>,
    pub throttles: Arc<Throttles>,
    pub denials: Denials,
    pub metrics: Arc<Metrics>,
}

impl Engine {
    /// Runs a query or a mutation.
    pub async fn execute(&self, plan: Plan, client: &Client) -> Reply {
        let work = contained(async {
            let (context, root_fields) = (self.context(client).await?, plan.root_fields());
            let run = pin!(self.schema.schema().execute(request(plan, &context)));
            let response = store::durably(run).await?;
            Ok(self.finish(&context, &root_fields, response))
        });
        let limit = self.limits.request_timeout;
        let late = Error::Limit {
            name: "request-timeout",
            max: limit.as_secs(),
            what: "seconds a request",
        };
        tokio::time::timeout(limit, work).await.unwrap_or(Err(late)).unwrap_or_else(Reply::from)
    }

    /// Runs a subscription until it ends or `replies` is closed. The next event is not judged until
    /// there is room for it, so none waits here while its subscriber's access changes.
    /// The resolver cancels `starting` once it can miss no event.
    pub async fn subscribe(
        &self,
        plan: Plan,
        client: &Client,
        id: RequestId,
        replies: &mpsc::Sender<Box<Reply>>,
        starting: CancellationToken,
    ) {
        let work = contained(async {
            let (context, root_fields) =
                (Box::pin(self.context(client)).await?, plan.root_fields());
            let mut events =
                self.schema.schema().execute_stream(request(plan, &context).data(starting));
            while let Ok(room) = replies.reserve().await {
                let next = tokio::select! {
                    next = events.next() => next,
                    () = replies.closed() => {
                        context.unsubscribed.notify_one();
                        events.next().await
                    }
                };
                let Some(response) = next else { break };
                let reply = self.finish(&context, &root_fields, response).settle(&self.metrics, id);
                // An event that has no data is the last: its errors say why.
                let has_run = reply.response.data != Value::Null;
                room.send(Box::new(Reply { has_run, ..reply }));
                if !has_run {
                    break;
                }
            }
            Ok(())
        });
        if let Err(error) = work.await {
            drop(replies.send(Box::new(Reply::from(error).settle(&self.metrics, id))).await);
        }
    }

    /// Finds the caller. One who comes from an outside issuer gets a user on first sight.
    async fn context(&self, client: &Client) -> Result<Arc<RequestContext>> {
        let mut viewer = self.authenticator.identify(&client.credential).await?;
        if let Some(identity) = viewer.newcomer() {
            Box::pin(ops::users::welcome(&self.services, identity)).await?;
            viewer = Box::pin(self.authenticator.identify(&client.credential)).await?;
        }
        Ok(Arc::new(RequestContext {
            services: self.services.clone(),
            authenticator: self.authenticator.clone(),
            feed: self.feed.clone(),
            throttles: self.throttles.clone(),
            limits: self.limits,
            client: client.clone(),
            access: Access::new(self.schema.rules(), viewer.actor.clone()),
            viewer: Mutex::new(Arc::new(viewer)),
            turn: tokio::sync::Mutex::new(()),
            written: AtomicUsize::new(0),
            exported: AtomicUsize::new(0),
            unsubscribed: Notify::new(),
        }))
    }

    fn finish(
        &self,
        context: &RequestContext,
        root_fields: &[RootField],
        mut response: Response,
    ) -> Reply {
        let viewer = context.viewer();
        let mut denied = HashSet::default();
        for error in &mut response.errors {
            if let Some(Rejection { reason, detail: Some(fault) }) = viewer.rejection
                && detail(error, "reason") == Some(reason)
            {
                error.message = match viewer.credential {
                    Credential::Key(_) => {
                        format!("The key was not accepted: {fault}. Get another.")
                    }
                    _ => format!("The token was not accepted: {fault}. Sign in again."),
                };
            }
            if detail(error, "code") == Some("FORBIDDEN")
                && let [PathSegment::Field(key)] = error.path.as_slice()
                && let Some(field) = root_fields.iter().find(|field| field.key == key.as_str())
            {
                let (coordinate, entry) = self.denial(&viewer, field, error);
                // Aliases can repeat a field thousands of times.
                if denied.insert((coordinate.clone(), entry.club, entry.user)) {
                    self.metrics.denial(&coordinate);
                    if entry.actor.is_some() {
                        self.denials.record(entry.stamped(coordinate, self.services.clock.now()));
                    }
                }
            }
        }
        context.exported.store(0, Ordering::Relaxed);
        if context.written.swap(0, Ordering::Relaxed) > self.limits.max_result_bytes {
            (response.data, response.errors) = (Value::Null, vec![too_long(&self.limits).at(None)]);
        }
        context.access.annotate(&mut response);
        Reply { response, has_run: true }
    }

    /// The action and the entry for a root field that was `FORBIDDEN`.
    fn denial(&self, viewer: &Viewer, field: &RootField, error: &ServerError) -> (String, Entry) {
        let (policy, coordinate) = (&self.services.policy, field.coordinate());
        let (club, user) = match policy.declarations.subject(&coordinate) {
            Subject::Club | Subject::OptionalClub => (field.club_id.or(field.id), field.user_id),
            Subject::User => (field.club_id, field.user_id.or(field.id)),
            _ => (field.club_id, field.user_id),
        };
        let is_suspended = !policy.in_good_standing.allows(&viewer.actor, &());
        let is_join_policy = |fact: &Fact| matches!(fact, Fact::NeedsJoinPolicy(_));
        let reveals = match detail(error, "coordinate") {
            _ if is_suspended => Some(Revealed::Actor),
            _ if detail(error, "reason") == Some("SUSPENDED") => Some(Revealed::ActorInClub),
            _ if detail(error, "reason") == Some("BANNED") => Some(Revealed::Ban),
            Some(rule) if rule == coordinate => None,
            // A rank check, which only a target who holds a role sets off.
            Some("Mutation.revokeRoles") => Some(Revealed::Target),
            Some("Mutation.revokeClubRoles") => Some(Revealed::TargetInClub),
            Some(_) => None,
            None if policy.declarations.facts(&coordinate).iter().any(is_join_policy) => None,
            // No rule refused, so it may have been a block or an expiry among the actor's own grants.
            None if club.is_some() => Some(Revealed::ActorInClub),
            None => Some(Revealed::Actor),
        };
        // A club's trail has no place for what its admin may not know.
        let club = club.filter(|_| !is_suspended);
        let actor = viewer.actor_id();
        (coordinate, Entry { refused: true, actor, user, club, reveals, ..Entry::default() })
    }
}

fn request(plan: Plan, context: &Arc<RequestContext>) -> Request {
    plan.into_request().data(context.access.clone()).data(context.clone())
}
