//! Rules that are judged on an object: restricted fields, `on = …` and permits.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use async_graphql::{Context, Object, Result, SimpleObject};
use clubgate_guard::{
    Access, Caller, Facts, Permit, Resource, S_CREATOR, S_EVERYONE, S_SELF, guarded, within,
};
use serde_json::json;

use crate::support::*;

/// Something to do.
#[guarded(on = self)]
#[derive(Clone, SimpleObject)]
struct Task {
    title: String,
    summary: Option<String>,
    /// For the assignee's eyes.
    #[restricted(S_SELF)]
    notes: Option<String>,
    #[restricted(S_CREATOR | OWNER | ADMIN)]
    #[graphql(name = "cost", owned)]
    budget: Option<u32>,
    #[roles(MEMBER)]
    estimate: Option<u32>,
    #[graphql(skip)]
    assignee: &'static str,
    #[graphql(skip)]
    project: u32,
}

impl Resource for Task {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner(self.assignee).creator("cy").within("project", self.project);
    }
}

fn task(assignee: &'static str, project: u32) -> Task {
    let (title, summary, notes) = ("t".into(), Some("s".into()), Some("n".into()));
    Task { title, summary, notes, budget: Some(9), estimate: Some(3), assignee, project }
}

#[derive(Default)]
struct Query {
    loads: AtomicUsize,
}

impl Query {
    async fn load(&self, _: &Context<'_>, id: &str) -> Result<Task> {
        self.loads.fetch_add(1, Relaxed);
        Ok(task("ann", id.parse().map_err(|_| "no such task")?))
    }
}

macro_rules! query {
    ($($async:tt)?) => {
        #[guarded(S_EVERYONE)]
        #[Object]
        impl Query {
            async fn loads(&self) -> usize {
                self.loads.load(Relaxed)
            }

            async fn tasks(&self) -> Vec<Option<Task>> {
                vec![Some(task("ann", 1)), Some(task("bob", 2))]
            }

            async fn sign_in(&self, ctx: &Context<'_>, user: String) -> Result<Task> {
                let access = Access::of(ctx)?;
                access.set_actor(access.rules().catalogue().actor(Caller::user(user)));
                Ok(task("ann", 1))
            }

            #[roles(MEMBER, on = within("project", &id))]
            async fn board(&self, id: String) -> String {
                id
            }

            #[roles(MEMBER, on = within("project", &id.to_lowercase()))]
            $($async)? fn sync_board(&self, id: String) -> Option<String> {
                Some(id)
            }

            #[roles(OWNER, on = self.load(ctx, &id).await?)]
            async fn close(&self, ctx: &Context<'_>, id: String, task: Permit<Task>) -> Option<u32> {
                Some(task.project)
            }

            #[roles(S_SELF, on = self.load(ctx, &id).await.ok())]
            async fn find(&self, task: Permit<Option<Task>>, id: String, ctx: &Context<'_>) -> bool {
                task.into_inner().is_some()
            }

            #[restricted(S_SELF, on = self.load(ctx, &id).await?)]
            async fn peek(&self, ctx: &Context<'_>, id: String) -> Option<bool> {
                Some(true)
            }
        }
    };
}
crate::version::with_async_if_needed!(query);

fn api() -> QuerySchema<Query> {
    schema(policy(), Query::default())
}

#[test]
fn a_restricted_field_is_judged_on_each_object_and_listed_once() {
    assert_eq!(
        api().ask(ann(), "{ tasks { title mine: notes cost } }"),
        json!({
            "data": { "tasks": [
                { "title": "t", "mine": "n", "cost": null },
                { "title": "t", "mine": null, "cost": null },
            ] },
            "redacted": ["Task.cost", "Task.notes"],
        })
    );
    assert_eq!(
        api().ask(Caller::user("cy"), "{ tasks { cost } }"),
        json!({ "data": { "tasks": [{ "cost": 9 }, { "cost": 9 }] } })
    );
}

#[test]
fn an_admin_reads_a_restricted_field_only_if_it_names_them() {
    let each = json!({ "notes": null, "cost": 9, "estimate": 3 });
    assert_eq!(
        api().ask(admin(), "{ tasks { notes cost estimate } }"),
        json!({ "data": { "tasks": [each, each] }, "redacted": ["Task.notes"] })
    );
}

#[test]
fn a_scoped_role_holds_in_its_own_place_only() {
    assert_eq!(
        api().ask(bob().with(OWNER.within(1)), "{ tasks { cost estimate } }"),
        json!({
            "data": { "tasks": [{ "cost": 9, "estimate": 3 }, { "cost": null, "estimate": null }] },
            "errors": ["FORBIDDEN at tasks.1.estimate"],
            "redacted": ["Task.cost"],
        })
    );
}

#[test]
fn the_types_rule_hides_a_nullable_field_and_fails_a_non_null_one() {
    let muted = || ann().with(MUTED.within(2));
    assert_eq!(
        api().ask(muted(), "{ tasks { summary } }"),
        json!({
            "data": { "tasks": [{ "summary": "s" }, { "summary": null }] },
            "redacted": ["Task.summary"],
        })
    );
    assert_eq!(
        api().ask(muted(), "{ tasks { title } }"),
        json!({
            "data": { "tasks": [{ "title": "t" }, null] },
            "errors": ["FORBIDDEN at tasks.1.title"],
        })
    );
}

#[test]
fn on_can_borrow_an_argument_that_the_resolver_takes() {
    let member = || ann().with(MEMBER.within("a"));
    assert_eq!(
        api().ask(member(), r#"{ board(id: "a") syncBoard(id: "A") }"#),
        json!({ "data": { "board": "a", "syncBoard": "A" } })
    );
    assert_eq!(api().ask(member(), r#"{ board(id: "ab") }"#), failed("FORBIDDEN at board"));
}

#[test]
fn a_permit_carries_the_object_that_was_checked() {
    let query = r#"{ one: close(id: "1") two: close(id: "2") bad: close(id: "x") loads }"#;
    assert_eq!(
        api().ask(ann().with(OWNER.within(1)), query),
        json!({
            "data": { "one": 1, "two": null, "bad": null, "loads": 3 },
            "errors": ["FORBIDDEN at two", "no such task at bad"],
        })
    );
}

#[test]
fn a_missing_object_is_refused_like_someone_elses() {
    let api = api();
    let refusal = |id| json!(api.response(bob(), format!(r#"{{ find(id: "{id}") }}"#)));
    assert_eq!(refusal("1"), refusal("x"));
    assert_eq!(refusal("1")["errors"][0]["extensions"]["code"], "FORBIDDEN");
    assert_eq!(api.ask(ann(), r#"{ find(id: "1") }"#), json!({ "data": { "find": true } }));
}

#[test]
fn nothing_is_loaded_for_a_caller_whom_no_object_would_admit() {
    let query = r#"{ close(id: "x") peek(id: "x") loads }"#;
    for (caller, code) in
        [(Caller::anonymous(), "UNAUTHENTICATED"), (ann().with(BANNED), "FORBIDDEN")]
    {
        assert_eq!(
            api().ask(caller, query),
            json!({
                "data": { "close": null, "peek": null, "loads": 0 },
                "errors": [format!("{code} at close")],
                "redacted": ["Query.peek"],
            })
        );
    }
    assert_eq!(
        api().ask(ann(), r#"{ peek(id: "1") loads }"#),
        json!({ "data": { "peek": true, "loads": 1 } })
    );
}

#[test]
fn a_result_is_filtered_for_the_caller_that_its_resolver_set() {
    let sign_in = |user| format!(r#"{{ signIn(user: "{user}") {{ notes }} }}"#);
    assert_eq!(api().ask(bob(), sign_in("ann")), json!({ "data": { "signIn": { "notes": "n" } } }));
    assert_eq!(
        api().ask(ann(), sign_in("bob")),
        json!({ "data": { "signIn": { "notes": null } }, "redacted": ["Task.notes"] })
    );
}

#[test]
fn a_simple_object_keeps_its_descriptions_and_options() {
    let query = r#"{ __type(name: "Task") { description fields { name description } } }"#;
    let field = |name| json!({ "name": name, "description": null });
    assert_eq!(
        api().ask(ann(), query)["data"]["__type"],
        json!({
            "description": "Something to do.",
            "fields": [
                field("title"),
                field("summary"),
                { "name": "notes", "description": "For the assignee's eyes." },
                field("cost"),
                field("estimate"),
            ],
        })
    );
}
