//! `#[guarded]` on `#[Subscription]`.

use async_graphql::{
    Context, EmptyMutation, MergedSubscription, Result, Schema, SimpleObject, Subscription,
    futures_util::{
        FutureExt, Stream, StreamExt,
        stream::{self, BoxStream},
    },
};
use clubgate_guard::{Access, Caller, Permit, guarded, within};
use serde_json::{Value, json};

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Event {
    #[restricted(EDITOR)]
    draft: Option<u32>,
}

struct Feeds;

#[guarded(EDITOR)]
#[Subscription]
impl Feeds {
    async fn plain(&self) -> impl Stream<Item = u32> {
        stream::iter([1])
    }

    async fn fallible(&self, ctx: &Context<'_>) -> Result<impl Stream<Item = Result<u32>>> {
        Access::of(ctx)?;
        Ok(stream::iter([Ok(1)]))
    }

    async fn boxed(&self) -> Result<BoxStream<'static, Result<u32>>> {
        Ok(stream::iter([Ok(1)]).boxed())
    }

    #[roles(on = ())]
    async fn detached(&self, _permit: Permit<()>) -> impl Stream<Item = u32> + use<> {
        stream::iter([1])
    }
}

struct Projects;

#[guarded]
#[Subscription]
impl Projects {
    /// The caller is an editor for the second event only.
    #[roles(MEMBER, on = within("project", &id))]
    async fn events(&self, ctx: &Context<'_>, id: String) -> Result<impl Stream<Item = Event>> {
        let access = Access::of(ctx)?.clone();
        Ok(stream::iter([ann(), editor(), ann()]).map(move |caller| {
            access.set_actor(access.rules().catalogue().actor(caller));
            Event { draft: id.parse().ok() }
        }))
    }
}

#[derive(MergedSubscription)]
struct Root(Feeds, Projects);

fn subscribe(caller: Caller, selection: &str) -> Vec<Value> {
    let builder = Schema::build(Event { draft: None }, EmptyMutation, Root(Feeds, Projects));
    let api = policy().apply(builder).unwrap();
    let events = api.execute_stream(format!("subscription {{ {selection} }}"), caller);
    events.map(brief).collect().now_or_never().unwrap()
}

#[test]
fn a_denied_subscription_gives_one_error_and_ends() {
    for field in ["plain", "fallible", "boxed", "detached"] {
        assert_eq!(subscribe(ann(), field), [failed(&format!("FORBIDDEN at {field}"))]);
        assert_eq!(subscribe(editor(), field), [json!({ "data": { field: 1 } })]);
    }
}

#[test]
fn each_event_is_filtered_for_the_caller_as_they_are_then() {
    let selection = r#"events(id: "7") { draft }"#;
    let hidden = json!({ "data": { "events": { "draft": null } }, "redacted": ["Event.draft"] });
    let shown = json!({ "data": { "events": { "draft": 7 } } });
    assert_eq!(subscribe(ann().with(MEMBER.within(7)), selection), [hidden.clone(), shown, hidden]);
    assert_eq!(subscribe(ann().with(MEMBER.within(8)), selection), [failed("FORBIDDEN at events")]);
}
