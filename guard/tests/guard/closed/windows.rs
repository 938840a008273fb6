//! A caller who stays connected is judged as they are now.

use std::{
    sync::Arc,
    thread::sleep,
    time::{Duration, SystemTime},
};

use async_graphql::{
    Context, Data, EmptyMutation, Result, Schema, SimpleObject, Subscription,
    futures_util::{Stream, StreamExt, stream},
};
use clubgate_guard::{Access, Caller, Grant, GuardedSchema, Window, guarded, within};
use serde_json::{Value, json};

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Event {
    #[restricted(EDITOR)]
    draft: Option<u8>,
}

struct Feeds;

#[guarded]
#[Subscription]
impl Feeds {
    async fn events(&self) -> impl Stream<Item = Event> {
        stream::repeat_with(|| Event { draft: Some(1) }).take(3)
    }

    #[roles(MEMBER, on = within("project", 7))]
    async fn ticks(&self) -> impl Stream<Item = u8> {
        stream::iter([1, 2, 3])
    }

    /// From the second event on, the caller holds just this.
    #[roles(MEMBER, on = within("project", 7))]
    async fn becoming(&self, ctx: &Context<'_>, claim: String) -> Result<impl Stream<Item = u8>> {
        let access = Access::of(ctx)?.clone();
        Ok(stream::iter([1, 2, 3]).inspect(move |&tick| {
            if tick == 2 {
                let caller = ann().with(Grant::from_claim(&claim));
                access.set_actor(access.rules().catalogue().actor(caller));
            }
        }))
    }
}

type Api = GuardedSchema<Event, EmptyMutation, Feeds>;

fn apis() -> [Api; 2] {
    let builder = || Schema::build(Event { draft: Some(1) }, EmptyMutation, Feeds);
    [policy().apply(builder()).unwrap(), policy().build(builder()).unwrap()]
}

#[expect(clippy::disallowed_methods, reason = "the system clock is what is tested")]
fn now() -> SystemTime {
    SystemTime::now()
}

fn until(grant: impl Into<Grant>, moment: SystemTime) -> Grant {
    grant.into().during(Window { expires_at: Some(moment), ..Window::ALWAYS })
}

fn from(grant: impl Into<Grant>, moment: SystemTime) -> Grant {
    grant.into().during(Window { starts_at: Some(moment), ..Window::ALWAYS })
}

/// Runs `before` ahead of a moment, and returns once that has passed. A slow machine tries again.
fn across_a_moment<T>(before: impl Fn(SystemTime) -> T) -> T {
    let mut margin = Duration::from_millis(40);
    loop {
        let moment = now() + margin;
        let done = before(moment);
        if let Ok(left) = moment.duration_since(now()) {
            sleep(left + Duration::from_millis(2));
            return done;
        }
        margin *= 4;
    }
}

/// The first event comes before the moment, and the others after it.
fn events(api: &Api, selection: &str, caller: impl Fn(SystemTime) -> Caller) -> Vec<Value> {
    let (first, rest) = across_a_moment(|moment| {
        let query = format!("subscription {{ {selection} }}");
        wait(api.execute_stream(query, caller(moment)).into_future())
    });
    wait(stream::iter(first).chain(rest).map(brief).collect())
}

fn tick(number: u8) -> Value {
    json!({ "data": { "it": number } })
}

#[test]
fn a_grant_that_expires_stops_showing_fields() {
    let shown = json!({ "data": { "events": { "draft": 1 } } });
    let hidden = json!({ "data": { "events": { "draft": null } }, "redacted": ["Event.draft"] });
    let seen = events(&apis()[0], "events { draft }", |moment| ann().with(until(EDITOR, moment)));
    assert_eq!(seen, [shown, hidden.clone(), hidden]);
}

#[test]
fn an_expiry_or_a_block_ends_the_stream() {
    let member = || MEMBER.within(7);
    let ended = [tick(1), failed("FORBIDDEN at it")];
    for api in apis() {
        let ticks = |caller: &dyn Fn(SystemTime) -> Caller| events(&api, "it: ticks", caller);
        assert_eq!(ticks(&|at| ann().with(until(member(), at))), ended);
        assert_eq!(ticks(&|at| ann().with(member()).with(from(BANNED, at))), ended);
        assert_eq!(ticks(&|at| ann().with(member()).with(from(MUTED.within(7), at))), ended);
        let elsewhere = ticks(&|at| ann().with(member()).with(from(MUTED.within(8), at)));
        assert_eq!(elsewhere, [1, 2, 3].map(tick));
        let frozen = ticks(&|at| ann().with(until(member(), at)).at(SystemTime::UNIX_EPOCH));
        assert_eq!(frozen, [1, 2, 3].map(tick));
    }
}

#[test]
fn a_new_actor_ends_the_stream_if_blocked_and_in_a_strict_schema_if_refused() {
    let count = |api: &Api, claim: &str| {
        let query = format!(r#"subscription {{ becoming(claim: "{claim}") }}"#);
        let events = api.execute_stream(query, ann().with(MEMBER.within(7)));
        wait(events.filter(|event| std::future::ready(event.is_ok())).count())
    };
    let claims = ["project:7:owner", "editor", "banned", "project:7:muted"];
    let counts = apis().map(|api| claims.map(|claim| count(&api, claim)));
    assert_eq!(counts, [[3, 3, 1, 1], [3, 1, 1, 1]]);
}

#[test]
fn an_access_that_a_socket_keeps_follows_the_clock() {
    let [api, _] = apis();
    let draft = |session: &Arc<Data>| {
        let mut replies =
            api.schema().execute_stream_with_session_data("{ draft }", session.clone());
        brief(wait(replies.next()).unwrap())["data"]["draft"].take()
    };
    for (grant, expected) in [
        (until as fn(_, _) -> _, [json!(1), json!(null)]),
        (from as fn(_, _) -> _, [json!(null), json!(1)]),
    ] {
        let (before, session) = across_a_moment(|moment| {
            let mut session = Data::default();
            session.insert(api.access(ann().with(grant(EDITOR, moment))));
            let session = Arc::new(session);
            (draft(&session), session)
        });
        assert_eq!([before, draft(&session)], expected);
    }
}
