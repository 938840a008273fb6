//! Callers and objects that are described wrongly get nothing by it.

use async_graphql::{ID, Object};
use clubgate_guard::{Caller, Facts, Resource, Role, S_EVERYONE, S_USER, guarded, within};
use serde_json::json;

use crate::support::*;

struct Query;

#[guarded]
#[Object]
impl Query {
    async fn home(&self) -> bool {
        true
    }

    #[roles(on = within(&scope, id.parse::<u64>()?))]
    async fn board(&self, scope: String, id: ID) -> bool {
        true
    }
}

#[test]
fn an_empty_id_is_anonymous() {
    let api = schema(policy(), Query);
    assert_eq!(
        api.ask(Caller::user("").with(ADMIN), "{ home }"),
        failed("UNAUTHENTICATED at home")
    );
    assert_eq!(api.ask(Caller::user(0), "{ home }"), json!({ "data": { "home": true } }));
}

#[test]
fn a_misspelt_scope_dodges_no_block() {
    let api = schema(policy(), Query);
    let board = |scope: &str, id: &str| {
        let query = format!(r#"{{ board(scope: "{scope}", id: "{id}") }}"#);
        api.response(ann().with(MUTED.within(7)).with(Role::named("projet", "X").within(7)), query)
    };
    assert!(board("Project", "8").is_ok());
    assert_eq!(details(board("project", "07"))["reason"], "SUSPENDED");
    for scope in ["projet", "app", ""] {
        let refusal = details(board(scope, "7"));
        assert_eq!([&refusal["code"], &refusal["reason"]], ["FORBIDDEN", "UNKNOWN_SCOPE"]);
    }
}

#[test]
fn a_computed_role_of_an_unknown_scope_denies_all_but_what_is_public() {
    struct Stating(Role);

    impl Resource for Stating {
        fn describe(&self, facts: &mut Facts<'_>) {
            facts.holds(&self.0);
        }
    }

    let catalogue = catalogue();
    let allows = |rule, role| {
        catalogue.compile(rule).unwrap().allows(&catalogue.actor(admin()), &Stating(role))
    };
    let misspelt = || Role::scoped("projet", "MUTED");
    assert!(allows(S_USER, MEMBER) && allows(S_EVERYONE, misspelt()));
    assert!(!allows(S_USER, misspelt()));
}
