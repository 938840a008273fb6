//! A schema that is set up wrongly refuses to build, or denies.

use async_graphql::{
    Context, EmptyMutation, EmptySubscription, MergedObject, Object, Request, Result, Schema,
    SimpleObject, futures_util::FutureExt,
};
use clubgate_guard::{Access, Role, Rule, S_EVERYONE, S_SELF, guarded};
use serde_json::{Value, json};

use crate::support::*;

#[guarded(S_EVERYONE)]
#[derive(SimpleObject)]
struct Query {
    open: u8,
    #[restricted(S_EVERYONE)]
    maybe: Option<u8>,
}

const QUERY: Query = Query { open: 1, maybe: Some(2) };

fn run(schema: &Schema<Query, EmptyMutation, EmptySubscription>, request: Request) -> Value {
    brief(schema.execute(request).now_or_never().unwrap())
}

#[test]
fn a_request_needs_the_access_of_its_own_schema() {
    let api = schema(policy(), QUERY);
    let with = |access: Access| run(api.schema(), Request::new("{ open }").data(access));
    let denied = failed("INTERNAL_SERVER_ERROR at open");
    assert_eq!(with(api.access(ann())), json!({ "data": { "open": 1 } }));
    assert_eq!(with(schema(policy(), Manual).access(ann())), denied);
    assert_eq!(with(Access::new(api.rules(), catalogue().actor(ann()))), denied);
    assert_eq!(run(api.schema(), "{ open }".into()), denied);
}

#[test]
fn a_schema_with_no_policy_denies() {
    assert_eq!(
        run(&Schema::new(QUERY, EmptyMutation, EmptySubscription), "{ maybe }".into()),
        json!({ "data": { "maybe": null }, "errors": ["INTERNAL_SERVER_ERROR at maybe"] })
    );
}

#[test]
fn a_query_cannot_bring_its_own_rule() {
    let response = schema(policy(), QUERY).response(ann(), r#"{ open @roles(rule: "S_USER") }"#);
    assert_eq!(response.errors[0].message, r#"Directive "roles" may not be used on "FIELD""#);
}

#[derive(SimpleObject)]
struct Bare {
    leak: u8,
}

#[test]
fn an_operation_cannot_be_left_unguarded() {
    #[derive(MergedObject)]
    struct Merged(Query, Bare);

    let advice = "nothing guards this field: put `#[guarded]` on its block";
    assert_eq!(mistakes(policy(), Bare { leak: 1 }), format!("Bare.leak: {advice}"));
    assert_eq!(
        mistakes(policy(), Merged(QUERY, Bare { leak: 1 })),
        format!("Merged.leak: {advice}")
    );
}

#[test]
fn a_guarded_type_cannot_flatten_an_unguarded_one() {
    #[guarded(ADMIN)]
    #[derive(SimpleObject)]
    struct Vault {
        id: u8,
        #[graphql(flatten)]
        bare: Bare,
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Root {
        vault: Option<Vault>,
    }

    assert_eq!(
        mistakes(policy(), Root { vault: None }),
        "Vault.leak: nothing guards this field: put `#[guarded]` on its block"
    );
}

#[test]
fn a_declared_rule_must_be_one_that_can_pass() {
    #[guarded(Role::new("EDITORS"))]
    #[derive(Default, SimpleObject)]
    struct Root {
        one: u8,
        two: u8,
        #[restricted(S_SELF)]
        own: Option<u8>,
        #[roles(MEMBER | ADMIN)]
        scoped: u8,
    }

    assert_eq!(
        mistakes(policy(), Root::default()),
        "Root: there is no role `EDITORS`; did you mean `EDITOR`?\n\
         Root.own: this rule is about an object, so its decorator needs `on = …`\n\
         Root.scoped: this rule is about an object, so its decorator needs `on = …`"
    );
}

struct Manual;

#[guarded(S_EVERYONE)]
#[Object]
impl Manual {
    #[graphql(guard = "EDITOR")]
    async fn by_role(&self) -> bool {
        true
    }

    #[graphql(guard = "EDITOR | OWNER")]
    async fn by_rule(&self) -> bool {
        true
    }

    async fn by_text(&self, ctx: &Context<'_>, rule: String) -> Result<bool> {
        Access::of(ctx)?.require(rule.parse::<Rule>()?, &())?;
        Ok(true)
    }
}

#[test]
fn rules_work_as_guards_and_at_run_time() {
    let api = schema(policy(), Manual);
    for field in ["byRole", "byRule", r#"byText(rule: "editor")"#] {
        let query = format!("{{ it: {field} }}");
        assert_eq!(api.ask(ann(), &query), failed("FORBIDDEN at it"));
        assert_eq!(api.ask(editor(), &query), json!({ "data": { "it": true } }));
    }
    let unknown = r#"{ byText(rule: "EDITOR | NOPE") }"#;
    assert_eq!(api.ask(editor(), unknown), failed("INTERNAL_SERVER_ERROR at byText"));
}
