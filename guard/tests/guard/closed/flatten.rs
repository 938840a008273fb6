//! The rule of a type covers what it flattens.

use async_graphql::{Context, Object, Result, SimpleObject};
use clubgate_guard::{Caller, Facts, Resource, S_EVERYONE, S_SELF, S_VERIFIED, guarded};
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(Default, SimpleObject)]
struct Pay {
    grade: u8,
    bonus: Option<u8>,
    #[restricted(S_VERIFIED)]
    band: Option<u8>,
}

fn pay() -> Pay {
    Pay { grade: 1, bonus: Some(2), band: Some(3) }
}

#[guarded(EDITOR)]
#[derive(SimpleObject)]
struct Employee {
    id: u8,
    #[graphql(flatten)]
    pay: Pay,
}

/// Two levels, a resolver, and a rule about the outer object.
struct Payslip(u8);

impl Resource for Payslip {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner("eve").within("project", self.0);
    }
}

#[guarded(S_SELF, on = self)]
#[Object]
impl Payslip {
    async fn month(&self) -> u8 {
        self.0
    }

    #[graphql(flatten)]
    async fn employee(&self, _ctx: &Context<'_>) -> Result<Employee> {
        Ok(Employee { id: 7, pay: pay() })
    }
}

struct Query;

#[guarded(S_EVERYONE)]
#[Object]
impl Query {
    async fn employee(&self) -> Employee {
        Employee { id: 7, pay: pay() }
    }

    async fn payslip(&self) -> Payslip {
        Payslip(1)
    }

    async fn pay(&self) -> Pay {
        pay()
    }
}

#[test]
fn the_outer_rule_covers_flattened_fields() {
    let api = schema(policy(), Query);
    let query = "{ employee { bonus } pay { bonus } }";
    assert_eq!(
        api.ask(ann(), query),
        json!({
            "data": { "employee": { "bonus": null }, "pay": { "bonus": 2 } },
            "redacted": ["Employee.bonus"],
        })
    );
    assert_eq!(api.ask(editor(), query)["data"]["employee"]["bonus"], 2);
    let grade = |caller| api.ask(caller, "{ employee { grade } }");
    assert_eq!(grade(ann())["errors"], json!(["FORBIDDEN at employee.grade"]));
    assert_eq!(grade(editor()), json!({ "data": { "employee": { "grade": 1 } } }));
}

#[test]
fn every_level_is_judged_on_its_own_object() {
    let api = schema(policy(), Query);
    let read = |caller| api.ask(caller, "{ payslip { bonus } }")["data"]["payslip"]["bonus"].take();
    assert_eq!(read(editor()), 2);
    assert_eq!(read(ann().with(EDITOR)), json!(null));
    assert_eq!(read(Caller::user("eve")), json!(null));
}

#[test]
fn a_fields_own_rule_stands_but_a_block_on_the_outer_object_counts() {
    let api = schema(policy(), Query);
    let read = |caller| api.ask(caller, "{ payslip { band } }")["data"]["payslip"]["band"].take();
    assert_eq!(read(ann().verified(true)), 3);
    assert_eq!(read(ann().verified(true).with(MUTED.within(1))), json!(null));
}

#[test]
fn the_rules_in_force_show_both_levels() {
    let api = schema(policy(), Query);
    let rule = |at| api.rules().get(at).unwrap().check().rule().to_string();
    assert_eq!(
        ["Pay.bonus", "Employee.bonus", "Payslip.bonus"].map(rule),
        ["S_USER", "EDITOR", "S_SELF & EDITOR"]
    );
    assert!(api.sdl().contains(r#"type Employee @restricted(rule: "EDITOR")"#), "{}", api.sdl());
}
