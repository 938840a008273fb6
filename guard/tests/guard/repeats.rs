//! A field that has passed once is not decided again in that request, unless the answer can change.

use async_graphql::{
    Context, EmptySubscription, InputObject, Object, OutputType, Result, Schema, SimpleObject,
};
use clubgate_guard::{Access, Caller, Catalogue, Policy, S_EVERYONE, guarded};
use serde_json::{Value, json};

use crate::support::*;

#[guarded]
#[derive(InputObject)]
struct Changes {
    #[restricted(ADMIN)]
    pinned: Option<bool>,
}

struct Slot<T>(T);

#[guarded(EDITOR)]
#[Object(concrete(name = "Flag", params(bool)), concrete(name = "Count", params(u8)))]
impl<T: OutputType> Slot<T> {
    async fn value(&self) -> Option<&T> {
        Some(&self.0)
    }
}

#[guarded]
#[derive(SimpleObject)]
struct Query {
    flag: Slot<bool>,
    count: Slot<u8>,
}

struct Mutation;

#[guarded(EDITOR)]
#[Object]
impl Mutation {
    async fn edit(&self, changes: Option<Changes>) -> Option<bool> {
        Some(changes.is_some_and(|changes| changes.pinned == Some(true)))
    }

    async fn publish(&self) -> Option<bool> {
        Some(true)
    }

    #[roles(S_EVERYONE)]
    async fn resign(&self, ctx: &Context<'_>) -> Result<bool> {
        let access = Access::of(ctx)?;
        access.set_actor(access.rules().catalogue().actor(ann()));
        Ok(true)
    }
}

/// No scoped role blocks here, so an editor passes whatever the object.
fn ask(caller: Caller, request: &str) -> Value {
    let policy = Policy::new(Catalogue::new([ADMIN, EDITOR]).unwrap()).replace("Count", ADMIN);
    let query = Query { flag: Slot(true), count: Slot(1) };
    policy.apply(Schema::build(query, Mutation, EmptySubscription)).unwrap().ask(caller, request)
}

#[test]
fn a_new_caller_is_judged_afresh() {
    assert_eq!(
        ask(editor(), "mutation { a: publish b: publish resign c: publish }"),
        json!({
            "data": { "a": true, "b": true, "resign": true, "c": null },
            "errors": ["FORBIDDEN at c"],
        })
    );
}

#[test]
fn restricted_input_is_checked_each_time() {
    let request = "mutation { a: edit(changes: {}) b: edit(changes: { pinned: true }) }";
    assert_eq!(
        ask(editor(), request),
        json!({ "data": { "a": false, "b": null }, "errors": ["FORBIDDEN at b"] })
    );
    assert_eq!(ask(editor().with(ADMIN), request), json!({ "data": { "a": false, "b": true } }));
}

#[test]
fn one_instance_of_a_generic_type_does_not_open_another() {
    let read = |caller| ask(caller, "{ flag { value } count { value } }")["data"].clone();
    assert_eq!(read(editor()), json!({ "flag": { "value": true }, "count": { "value": null } }));
    assert_eq!(read(editor().with(ADMIN))["count"], json!({ "value": 1 }));
}
