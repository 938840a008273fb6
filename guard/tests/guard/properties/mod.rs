//! The crate against a naive model, on seeded random catalogues, rules, callers and rows.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search.

mod model;
mod random;
mod real;
#[cfg(feature = "sea-orm")]
mod rows;

use std::{cell::RefCell, collections::HashMap, mem::discriminant};

use async_graphql::{Object, SimpleObject};
use clubgate_guard::{Actor, Condition, Policy, Rule, S_EVERYONE, S_USER, Verdict, guarded};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner},
};
use serde_json::{Value, json};

use self::model::{ME, Row, SCOPES, World};
use crate::support::{Ask, schema};

fn for_all<S: Strategy>(values: S, test: impl Fn(S::Value)) {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let outcome = TestRunner::new(config).run(&values, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn the_evaluator_agrees_with_the_naive_one() {
    for_all(random::worlds(), |world| {
        let (check, actor) = world.check_and_actor();
        for row in &world.rows {
            assert_eq!(check.allows(&actor, row), world.allows(row), "{row:?}");
            assert_eq!(check.require(&actor, row).is_ok(), world.allows(row), "{row:?}");
        }
    });
}

#[test]
fn a_printed_rule_parses_to_itself() {
    for_all(random::worlds(), |world| {
        let rule = world.real_rule(&world.rule);
        let text = rule.to_string();
        for text in [text.replace(' ', ""), text.replace(' ', "\r\n\t"), text.to_lowercase(), text]
        {
            assert_eq!(text.parse().as_ref(), Ok(&rule), "{text}");
        }
    });
}

#[test]
fn any_text_is_refused_at_a_character_or_round_trips() {
    let piece = prop::sample::select(
        &[
            "a", "b", "a|", "b&", "s_user", "c:", "app:", "can(", "can(p)", "(", ")", "|", "&",
            " ", "é",
        ][..],
    );
    for_all(prop::collection::vec(piece, 0..8), |pieces| {
        let text = pieces.concat();
        match text.parse::<Rule>() {
            Ok(rule) => assert_eq!(rule.to_string().parse(), Ok(rule)),
            Err(mistake) => assert!(text.is_char_boundary(mistake.offset.unwrap())),
        }
    });
}

/// What a database would do with the condition. It also holds it to its documented form.
fn selects(condition: &Condition, actor: &Actor, row: &Row) -> bool {
    let lies_in = |scope: &str, roles| {
        let mut here = row.places.iter().filter(|(own, _)| SCOPES[*own] == scope);
        here.any(|(_, id)| actor.places(scope, roles).any(|place| place == id.to_string()))
    };
    if let Condition::Any(parts) | Condition::All(parts) = condition {
        let constant = parts.contains(&Condition::Always) || parts.contains(&Condition::Never);
        assert!(parts.len() >= 2 && !constant, "{condition:?}");
    }
    match condition {
        Condition::Always => true,
        Condition::Never => false,
        Condition::Own => row.owner == Some(ME),
        Condition::Created => row.creator == Some(ME),
        Condition::Holds(scope, roles) => lies_in(scope, *roles),
        Condition::Lacks(scope, roles) => !lies_in(scope, *roles),
        Condition::Any(parts) => parts.iter().any(|part| selects(part, actor, row)),
        Condition::All(parts) => parts.iter().all(|part| selects(part, actor, row)),
    }
}

#[test]
fn the_row_condition_selects_exactly_what_the_evaluator_allows() {
    for_all(random::worlds(), |world| {
        let (check, actor) = world.check_and_actor();
        let condition = check.condition(&actor);
        for row in &world.rows {
            let allowed = check.allows(&actor, row);
            assert_eq!(selects(&condition, &actor, row), allowed, "{condition:?} on {row:?}");
        }
    });
}

/// The distinct terms of the world's rule that are met, or unmet, from left to right.
fn terms(world: &World, row: &Row, met: bool) -> Vec<Rule> {
    let mut found = Vec::new();
    for term in world.rule.terms() {
        let rule = world.real_rule(term);
        if world.meets(term, row) == met && !found.contains(&rule) {
            found.push(rule);
        }
    }
    found
}

#[test]
fn an_explanation_agrees_with_the_decision_and_gives_the_true_reason() {
    let seen = RefCell::new(HashMap::<_, u32>::new());
    for_all(random::worlds(), |world| {
        let (check, actor) = world.check_and_actor();
        for row in &world.rows {
            let expected = match (check.allows(&actor, row), world.blockers(row).iter().min()) {
                (true, _) if world.meets(&world.rule, row) => {
                    Verdict::Met(terms(&world, row, true))
                }
                (true, _) => Verdict::Overridden,
                (false, Some(&role)) => Verdict::Blocked(world.role(role)),
                (false, None) => Verdict::Unmet(terms(&world, row, false)),
            };
            assert_eq!(check.explain(&actor, row), expected, "{row:?}");
            *seen.borrow_mut().entry(discriminant(&expected)).or_default() += 1;
        }
    });
    let seen = seen.into_inner();
    let is_varied = seen.len() == 4 && seen.values().all(|&count| count >= 10);
    assert!(is_varied, "the random worlds should often give each verdict: {seen:?}");
}

#[guarded(S_EVERYONE, on = self)]
#[Object]
impl Row {
    #[roles(S_USER)]
    async fn operation(&self) -> Option<bool> {
        Some(true)
    }

    #[roles(S_USER, on = self)]
    async fn screened(&self) -> Option<bool> {
        Some(true)
    }

    #[restricted(S_USER)]
    async fn field(&self) -> Option<bool> {
        Some(true)
    }
}

#[guarded(S_EVERYONE)]
#[derive(SimpleObject)]
struct Query {
    rows: Vec<Row>,
}

/// One request reads all the rows, so an answer that is wrongly carried over to the next row shows.
#[test]
fn decorators_enforce_what_the_naive_evaluator_says() {
    for_all(random::worlds(), |world| {
        let coordinates = ["Row.operation", "Row.screened", "Row.field"];
        let replace = |policy: Policy, at| policy.replace(at, world.whole_rule());
        let policy = coordinates.into_iter().fold(Policy::new(world.catalogue()), replace);
        let api = schema(policy, Query { rows: world.rows.clone() });
        let response = api.ask(world.caller(), "{ rows { operation screened field } }");

        let without_override = World { admin_override: false, ..world.clone() };
        let expected = world.rows.iter().map(|row| {
            let [operation, field] =
                [&world, &without_override].map(|w| w.allows(row).then_some(true));
            json!({ "operation": operation, "screened": operation, "field": field })
        });
        assert_eq!(response["data"]["rows"], expected.collect::<Value>());
    });
}
