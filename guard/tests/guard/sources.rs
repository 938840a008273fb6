//! Role sources: combined, failing, and asked only about users.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use async_graphql::{SimpleObject, futures_util::FutureExt};
use clubgate_guard::{
    Caller, Condition, Grant, RoleSource, S_EVERYONE, S_USER, SourceError, guarded,
};
use serde_json::{Value, json};

use crate::support::*;

/// Gives Ann this claim.
struct Gives(&'static str);

impl RoleSource for Gives {
    async fn grants(&self, user: &str, (): &()) -> Result<Vec<Grant>, SourceError> {
        Ok(Vec::from_iter((user == "ann").then(|| Grant::from_claim(self.0))))
    }
}

#[derive(Default)]
struct Down {
    asked: AtomicUsize,
}

impl RoleSource for Down {
    async fn grants(&self, _: &str, (): &()) -> Result<Vec<Grant>, SourceError> {
        self.asked.fetch_add(1, Relaxed);
        Err("the directory is down".into())
    }
}

fn load(caller: Caller, source: &impl RoleSource) -> Caller {
    caller.load(source, &()).now_or_never().expect("no source here waits")
}

#[guarded(S_EVERYONE)]
#[derive(SimpleObject)]
struct Query {
    public: u8,
    #[roles(EDITOR)]
    queue: Option<u8>,
    #[restricted(S_USER)]
    note: Option<u8>,
}

fn api() -> QuerySchema<Query> {
    schema(policy(), Query { public: 1, queue: Some(2), note: Some(3) })
}

const EVERYTHING: &str = "{ public queue note }";

fn only_public(code: &str) -> Value {
    json!({
        "data": { "public": 1, "queue": null, "note": null },
        "errors": [format!("{code} at queue")],
        "redacted": ["Query.note"],
    })
}

#[test]
fn combined_sources_add_to_the_callers_own_roles() {
    let sources = (Gives("editor"), (Gives("project:1:owner"), Gives("project:1:member")));
    let ann = catalogue().actor(load(ann().with(ADMIN), &sources));
    assert_eq!(ann.roles(), ["ADMIN", "EDITOR"]);
    assert_eq!(ann.roles_within("project", 1), ["MEMBER", "OWNER"]);

    let bob = catalogue().actor(load(bob(), &sources));
    assert_eq!((bob.roles(), bob.roles_within("project", 1)), (vec![], vec![]));
}

#[test]
fn a_blocking_role_from_one_source_beats_the_roles_of_another() {
    let ask = |second| api().ask(load(ann(), &(Gives("editor"), Gives(second))), EVERYTHING);
    assert_eq!(ask("banned"), only_public("FORBIDDEN"));
    assert_eq!(ask("unknown"), json!({ "data": { "public": 1, "queue": 2, "note": 3 } }));
}

#[test]
fn a_failing_source_denies_all_but_what_is_public() {
    let root = || ann().with(ADMIN);
    let failed = [
        load(root(), &Down::default()),
        load(root(), &(Gives("editor"), Down::default())),
        load(root(), &(Down::default(), Gives("editor"))),
        load(load(root(), &Down::default()), &Gives("editor")),
    ];
    for caller in failed {
        assert_eq!(api().ask(caller, EVERYTHING), only_public("UNAVAILABLE"));
    }
    assert!(api().response(load(root(), &Gives("editor")), EVERYTHING).is_ok());
}

#[test]
fn a_failing_source_selects_no_rows() {
    let catalogue = catalogue();
    let condition = |caller| catalogue.compile(EDITOR).unwrap().condition(&catalogue.actor(caller));
    assert_eq!(condition(load(editor(), &Down::default())), Condition::Never);
    let not_muted = Condition::Lacks("project".into(), catalogue.set_of("project", "MUTED"));
    assert_eq!(condition(editor()), not_muted);
}

#[test]
fn a_sources_error_reaches_the_application_and_not_the_client() {
    let caller = load(ann(), &Down::default());
    assert_eq!(caller.failure().unwrap().to_string(), "the directory is down");
    let errors = api().response(caller, "{ queue }").errors;
    assert_eq!(errors[0].message, "The caller's roles could not be read. Try again shortly.");
    assert_eq!(json!(errors[0].extensions), json!({ "code": "UNAVAILABLE" }));
}

#[test]
fn no_source_is_asked_about_an_anonymous_caller() {
    let source = Down::default();
    assert!(load(Caller::anonymous(), &source).failure().is_none());
    assert_eq!(source.asked.load(Relaxed), 0);
    assert!(load(ann(), &source).failure().is_some());
    assert_eq!(source.asked.load(Relaxed), 1);
}
