//! Replacing rules by coordinate, and the SDL that shows the result.

use async_graphql::{InputObject, Object, SimpleObject};
use clubgate_guard::{FieldKind, Role, Rule, S_EVERYONE, S_NO_ONE, S_SELF, guarded};
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Post {
    title: String,
    teaser: Option<String>,
    #[restricted(EDITOR)]
    draft: Option<String>,
}

#[derive(SimpleObject)]
struct Page {
    post: Post,
}

#[guarded]
#[derive(InputObject)]
struct Filter {
    #[restricted(EDITOR)]
    drafts: Option<bool>,
}

struct Query;

#[guarded]
#[Object]
impl Query {
    async fn page(&self, #[graphql(name = "filter")] _filter: Option<Filter>) -> Page {
        Page { post: Post { title: "t".into(), teaser: Some("s".into()), draft: Some("d".into()) } }
    }

    #[roles(EDITOR, admin_override = false)]
    async fn queue(&self) -> u8 {
        1
    }
}

/// The lines of the SDL that use a rule.
fn rules_in(sdl: &str) -> Vec<&str> {
    sdl.lines().map(str::trim).filter(|line| line.contains("(rule: \"")).collect()
}

#[test]
fn the_sdl_shows_the_declared_rules() {
    let sdl = schema(policy(), Query).sdl();
    assert_eq!(
        rules_in(&sdl),
        [
            r#"drafts: Boolean @restricted(rule: "EDITOR")"#,
            r#"type Post @restricted(rule: "S_USER") {"#,
            r#"draft: String @restricted(rule: "EDITOR")"#,
            r#"type Query @roles(rule: "S_USER") {"#,
            r#"queue: Int! @roles(rule: "EDITOR", adminOverride: false)"#,
        ]
    );
    let definitions: Vec<_> = sdl.lines().filter(|line| line.starts_with("directive @r")).collect();
    assert_eq!(
        definitions,
        [
            "directive @restricted(rule: String!) on OBJECT | FIELD_DEFINITION | INPUT_FIELD_DEFINITION",
            "directive @roles(rule: String!, adminOverride: Boolean) on OBJECT | FIELD_DEFINITION",
        ]
    );
    assert!(!sdl.contains("unapplied"), "{sdl}");
}

#[test]
fn the_sdl_shows_the_replaced_rules() {
    let changed = policy()
        .replace("Filter.drafts", S_NO_ONE)
        .replace("Post", EDITOR | ADMIN)
        .replace("Post.teaser", S_EVERYONE)
        .replace("Query", Rule::from(EDITOR).admin_override(false))
        .replace("Query.queue", Rule::from(EDITOR).admin_override(true));
    assert_eq!(
        rules_in(&schema(changed, Query).sdl()),
        [
            r#"drafts: Boolean @restricted(rule: "S_NO_ONE")"#,
            r#"type Post @restricted(rule: "EDITOR | ADMIN") {"#,
            r#"teaser: String @restricted(rule: "S_EVERYONE")"#,
            r#"draft: String @restricted(rule: "EDITOR")"#,
            r#"type Query @roles(rule: "EDITOR", adminOverride: false) {"#,
            r#"queue: Int! @roles(rule: "EDITOR")"#,
        ]
    );
}

#[test]
fn a_replacement_governs_its_own_schema_only() {
    let declared = schema(policy(), Query);
    let replaced =
        schema(policy().replace("Query.queue", S_NO_ONE).replace("Query.queue", ADMIN), Query);
    assert_eq!(declared.ask(admin(), "{ queue }"), failed("FORBIDDEN at queue"));
    assert_eq!(replaced.ask(admin(), "{ queue }"), json!({ "data": { "queue": 1 } }));
}

#[test]
fn a_types_replacement_reaches_only_the_fields_that_inherit() {
    let api = schema(policy().replace("Post", ADMIN), Query);
    let query = "{ page { post { teaser draft } } }";
    let post = |caller| api.ask(caller, query)["data"]["page"]["post"].clone();
    assert_eq!(post(editor()), json!({ "teaser": null, "draft": "d" }));
    assert_eq!(post(admin()), json!({ "teaser": "s", "draft": null }));
}

#[test]
fn a_replacement_about_an_object_denies_where_there_is_none() {
    let api = schema(policy().replace("Query.queue", (S_SELF | OWNER).admin_override(true)), Query);
    assert_eq!(api.ask(ann().with(OWNER.within(1)), "{ queue }"), failed("FORBIDDEN at queue"));
    assert_eq!(api.ask(admin(), "{ queue }"), json!({ "data": { "queue": 1 } }));
}

#[test]
fn the_rules_in_force_can_be_listed() {
    let api = schema(policy().replace("Post.teaser", ADMIN), Query);
    let rules = api.rules().iter().map(|rule| (rule.coordinate(), rule.kind(), rule.is_replaced()));
    assert_eq!(
        rules.collect::<Vec<_>>(),
        [
            ("Filter.drafts", FieldKind::Input, false),
            ("Post.draft", FieldKind::Output, false),
            ("Post.teaser", FieldKind::Output, true),
            ("Post.title", FieldKind::Output, false),
            ("Query.page", FieldKind::Operation, false),
            ("Query.queue", FieldKind::Operation, false),
        ]
    );
    assert_eq!(api.rules().unguarded(), ["Page.post"]);
    assert_eq!(api.rules().get("Post.teaser").unwrap().check().rule().to_string(), "ADMIN");
}

#[test]
fn every_bad_replacement_is_reported_at_once() {
    let bad = policy()
        .replace("Post.title", EDITOR)
        .replace("Post.draft", Role::new("EDITER"))
        .replace("Query.queue", S_NO_ONE | ADMIN)
        .replace("Post.taeser", EDITOR)
        .replace("Page.post", EDITOR);
    assert_eq!(
        mistakes(bad, Query).lines().collect::<Vec<_>>(),
        [
            "Post.title: a non-null field cannot be restricted: it cannot be hidden",
            "Post.draft: there is no role `EDITER`; did you mean `EDITOR`?",
            "Query.queue: `S_NO_ONE` must stand alone in a rule",
            "Post.taeser: no field or type that takes a rule has this coordinate; did you mean `Post.teaser`?",
            "Page.post: no field or type that takes a rule has this coordinate; did you mean `Post`?",
        ]
    );
}
