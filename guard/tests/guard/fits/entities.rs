//! Federation's entity resolvers take rules.

use async_graphql::{InputObject, MergedObject, Object, Result, SimpleObject};
use clubgate_guard::{Caller, Policy, S_USER, guarded, within};
use serde_json::{Value, json};

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Employee {
    id: u8,
}

#[guarded]
#[derive(SimpleObject)]
struct Board {
    id: u8,
}

struct Query;

#[guarded(EDITOR)]
#[Object]
impl Query {
    #[graphql(entity)]
    async fn find_employee(&self, id: u8) -> Employee {
        Employee { id }
    }

    #[graphql(entity)]
    #[roles(MEMBER, on = within("project", id))]
    async fn find_board(&self, #[graphql(key)] id: u8) -> Result<Option<Board>> {
        Ok(Some(Board { id }))
    }
}

fn find(policy: Policy, caller: Caller, name: &str, id: u8) -> Value {
    let representation = format!(r#"{{ __typename: "{name}", id: {id} }}"#);
    let query = format!(
        "{{ _entities(representations: [{representation}]) {{ ... on {name} {{ id }} }} }}"
    );
    strict(policy, Query).ask(caller, query)
}

fn found(id: u8) -> Value {
    json!({ "data": { "_entities": [{ "id": id }] } })
}

#[test]
fn the_rule_of_the_root_covers_its_entity_resolvers() {
    assert_eq!(find(policy(), editor(), "Employee", 1), found(1));
    assert_eq!(find(policy(), ann(), "Employee", 1), failed("FORBIDDEN at _entities"));
}

#[test]
fn an_entity_resolver_has_its_own_rule_and_object() {
    let member = || ann().with(MEMBER.within(1));
    assert_eq!(find(policy(), member(), "Board", 1), found(1));
    assert_eq!(
        find(policy(), member(), "Board", 2),
        json!({ "data": { "_entities": [null] }, "errors": ["FORBIDDEN at _entities"] })
    );
}

#[test]
fn an_entity_resolver_has_a_coordinate_and_keeps_its_key() {
    let opened = policy().replace("Query._entities.Employee.find_employee", S_USER);
    assert_eq!(find(opened, ann(), "Employee", 1), found(1));
    let sdl = strict(policy(), Query).ask(ann(), "{ _service { sdl } }").to_string();
    assert!(
        sdl.contains(r#"type Employee @restricted(rule: \"S_USER\") @key(fields: \"id\")"#),
        "{sdl}"
    );
    assert!(!sdl.contains("unapplied"), "{sdl}");
}

#[test]
fn a_guarded_resolver_does_not_vouch_for_another_of_the_same_type() {
    struct Lookups;

    #[Object]
    impl Lookups {
        #[graphql(entity)]
        async fn by_badge(&self, badge: u8) -> Employee {
            Employee { id: badge }
        }
    }

    #[derive(MergedObject)]
    struct Root(Query, Lookups);

    assert_eq!(refused(policy(), Root(Query, Lookups)), ["Root._entities.Employee"]);
}

#[test]
fn a_key_cannot_carry_restricted_input() {
    #[guarded]
    #[derive(InputObject)]
    struct Key {
        #[restricted(ADMIN)]
        id: u8,
    }

    struct Root;

    #[guarded]
    #[Object]
    impl Root {
        #[graphql(entity)]
        async fn employee(&self, key: Key) -> Employee {
            Employee { id: key.id }
        }
    }

    assert_eq!(refused(policy(), Root), ["Root._entities.Employee.employee"]);
}
