//! A struct with a `#[ComplexObject]` block.

use async_graphql::{ComplexObject, Context, Interface, Result, SimpleObject};
use clubgate_guard::{Facts, Resource, S_EVERYONE, S_SELF, S_VERIFIED, guarded};
use serde_json::json;

use crate::support::*;

#[guarded(S_SELF, on = self)]
#[derive(SimpleObject)]
#[graphql(complex)]
pub struct User {
    name: String,
}

impl Resource for User {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner(&self.name);
    }
}

#[guarded]
#[ComplexObject]
impl User {
    async fn initial(&self, _ctx: &Context<'_>, count: usize) -> Result<Option<&str>> {
        Ok(self.name.get(..count))
    }

    #[restricted(S_SELF & S_VERIFIED)]
    async fn email(&self) -> Option<String> {
        Some(format!("{}@example.org", self.name))
    }

    #[roles(EDITOR)]
    async fn length(&self) -> usize {
        self.name.len()
    }
}

#[guarded]
#[derive(Interface)]
#[graphql(field(name = "email", ty = "Option<String>"))]
enum Reachable {
    User(User),
}

#[guarded(S_EVERYONE)]
#[derive(SimpleObject)]
struct Query {
    user: User,
    reachable: Reachable,
}

fn query() -> Query {
    let user = || User { name: "ann".to_owned() };
    Query { user: user(), reachable: user().into() }
}

#[test]
fn the_block_takes_the_rule_and_the_object_of_its_struct() {
    let api = strict(policy(), query());
    let ask = |caller| api.ask(caller, "{ user { initial(count: 1) } }");
    assert_eq!(ask(ann()), json!({ "data": { "user": { "initial": "a" } } }));
    assert_eq!(
        ask(bob()),
        json!({ "data": { "user": { "initial": null } }, "redacted": ["User.initial"] })
    );
    let opened = strict(policy().replace("User", S_EVERYONE), query());
    assert_eq!(opened.ask(bob(), "{ user { initial(count: 1) } }"), ask(ann()));
}

#[test]
fn a_resolvers_own_rule_holds_directly_and_through_an_interface() {
    let api = strict(policy(), query());
    for field in ["user", "reachable"] {
        let email = |caller| api.ask(caller, format!("{{ {field} {{ email }} }}"))["data"].take();
        assert_eq!(email(ann().verified(true))[field]["email"], "ann@example.org");
        assert_eq!(email(ann())[field], json!({ "email": null }));
        assert_eq!(email(bob().verified(true))[field], json!({ "email": null }));
    }
    assert_eq!(api.ask(editor(), "{ user { length } }")["data"]["user"]["length"], 3);
    assert_eq!(
        api.ask(ann(), "{ user { length } }")["errors"],
        json!(["FORBIDDEN at user.length"])
    );
}

#[test]
fn a_rule_on_the_block_adds_to_that_of_the_struct() {
    #[guarded(EDITOR)]
    #[derive(SimpleObject)]
    #[graphql(complex)]
    struct Desk {
        id: u8,
    }

    #[guarded(S_VERIFIED)]
    #[ComplexObject]
    impl Desk {
        async fn key(&self) -> u8 {
            1
        }
    }

    let api = strict(policy(), Desk { id: 1 });
    let callers = [editor(), ann().verified(true), editor().verified(true)];
    assert_eq!(callers.map(|it| api.response(it, "{ key }").is_ok()), [false, false, true]);
}

#[test]
fn a_block_with_no_mark_is_refused() {
    #[guarded]
    #[derive(SimpleObject)]
    #[graphql(complex)]
    struct Desk {
        id: u8,
    }

    #[ComplexObject]
    impl Desk {
        async fn key(&self) -> u8 {
            1
        }
    }

    assert_eq!(
        mistakes(policy(), Desk { id: 1 }),
        "Desk.key: nothing guards this field: put `#[guarded]` on its block"
    );
}
