//! Rule text: what it means, how faults are worded, and its limits.

use clubgate_guard::{Rule, S_SELF, can};

use crate::support::*;

fn refusal(text: &str) -> String {
    text.parse::<Rule>().expect_err("the text should be refused").to_string()
}

#[test]
fn and_binds_tighter_than_or() {
    assert_eq!("admin | editor & s_self".parse(), Ok(ADMIN | (EDITOR & S_SELF)));
    assert_eq!("(admin | editor) & s_self".parse(), Ok((ADMIN | EDITOR) & S_SELF));
}

#[test]
fn scopes_and_roles_are_read_in_any_case_but_permissions_are_not() {
    assert_eq!(" Project : owner | APP:Admin ".parse(), Ok(OWNER | ADMIN));
    assert_eq!("CAN( posts:publish )".parse(), Ok(can(PUBLISH)));
    assert_ne!("can(Posts:Publish)".parse(), Ok(can(PUBLISH)));
}

#[test]
fn a_fault_says_what_was_expected_and_where() {
    let table = [
        ("", "a role, `can(…)` or `(`, but found the end of the rule"),
        ("A |", "a role, `can(…)` or `(`, but found the end of the rule"),
        ("A || B", "a role, `can(…)` or `(`, but found `|` at character 4"),
        ("A B", "`|`, `&` or the end of the rule, but found `B` at character 3"),
        ("(A", "`|`, `&` or `)`, but found the end of the rule"),
        ("A)", "`|`, `&` or the end of the rule, but found `)` at character 2"),
        ("can()", "a permission, but found `)` at character 5"),
        ("can(a b)", "`)`, but found `b` at character 7"),
        ("é", "a role, `can(…)` or `(`, but found `é` at character 1"),
        ("A\0", "`|`, `&` or the end of the rule, but found `\\0` at character 2"),
    ];
    for (text, expected) in table {
        assert_eq!(refusal(text), format!("expected {expected}"), "{text:?}");
    }
}

#[test]
fn length_is_limited_as_given() {
    let padded = |length| format!("{:length$}", "ADMIN");
    assert_eq!(padded(Rule::MAX_LENGTH).parse(), Ok(Rule::from(ADMIN)));
    assert_eq!(refusal(&padded(Rule::MAX_LENGTH + 1)), "a rule may be at most 2048 bytes long");
    assert_eq!(refusal(&"(".repeat(10_000_000)), "a rule may be at most 2048 bytes long");
}

#[test]
fn length_is_limited_as_printed() {
    let terms = |count| vec!["A"; count].join("|");
    assert_eq!(terms(512).parse::<Rule>().unwrap().to_string().len(), 2045);
    assert_eq!(refusal(&terms(513)), "a rule may be at most 2048 bytes long");
}

#[test]
fn nesting_is_limited_as_given() {
    let nested = |depth| format!("{}ADMIN{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(nested(Rule::MAX_NESTING).parse(), Ok(Rule::from(ADMIN)));
    assert_eq!(refusal(&nested(Rule::MAX_NESTING + 1)), "brackets may nest at most 32 deep");
    assert_eq!(refusal(&"(".repeat(Rule::MAX_LENGTH)), "brackets may nest at most 32 deep");
}

#[test]
fn nesting_is_limited_as_printed() {
    // Each level prints as two, because `&` inside `|` gets brackets.
    let nested = |depth| format!("{}A|B{}", "A|B&(".repeat(depth), ")".repeat(depth));
    let deepest = nested(16).parse::<Rule>().unwrap();
    assert_eq!(deepest.to_string().parse(), Ok(deepest));
    assert_eq!(refusal(&nested(17)), "brackets may nest at most 32 deep");
}
