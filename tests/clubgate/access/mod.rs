//! Walks the served schema, and tries every field as every kind of caller.

mod cases;
mod own_fields;
mod table;
mod world;

use std::collections::BTreeSet;

use self::{
    cases::{Case, Schema, cases},
    world::World,
};
use crate::support::App;

/// What went wrong in the chosen cases: the coordinate, the kind of caller, and the answer.
async fn walk(world: &World, chosen: impl Fn(&Case) -> bool) -> Vec<(String, &str, String)> {
    let mut all = cases(&Schema::served_by(&world.scene.app).await);
    all.retain(chosen);
    assert!(!all.is_empty());
    let mut wrong = Vec::new();
    for case in all {
        let found = case.run(world).await.into_iter();
        wrong.extend(found.map(|(kind, answer)| (case.coordinate.clone(), kind, answer)));
    }
    wrong
}

async fn agrees_with_the_table(chosen: impl Fn(&Case) -> bool) -> World {
    let world = World::new(&[]).await;
    let wrong = walk(&world, chosen).await.into_iter();
    let wrong: Vec<_> = wrong.map(|(at, kind, answer)| format!("{at}: {kind} {answer}")).collect();
    assert!(
        wrong.is_empty(),
        "{}\nIf access was meant to change, say so in tests/clubgate/access/table.rs.",
        wrong.join("\n")
    );
    world
}

#[tokio::test]
async fn every_field_of_the_schema_has_a_case() {
    let schema = Schema::served_by(&App::start().await).await;
    let cases = cases(&schema);
    let served: BTreeSet<_> = schema.coordinates().collect();
    let mut covered: BTreeSet<_> = cases.iter().map(|case| case.coordinate.as_str()).collect();
    covered.extend(cases.iter().flat_map(|case| schema.inputs_given_by(case)));

    covered.extend(table::CONDITIONS);
    let missing: Vec<_> = served.difference(&covered).collect();
    assert!(
        missing.is_empty(),
        "{missing:?} have no access case. Decide who may use each, and write that down in \
         tests/clubgate/access/table.rs."
    );
    let stale: Vec<_> = covered.difference(&served).collect();
    assert!(
        stale.is_empty(),
        "{stale:?} are gone. Take them out of tests/clubgate/access/table.rs."
    );
}

#[tokio::test]
async fn queries_and_output_fields_show_themselves_to_the_right_callers() {
    agrees_with_the_table(|case| !case.is_mutation() && !case.is_subscription()).await;
}

#[tokio::test]
async fn events_reach_the_right_callers() {
    agrees_with_the_table(Case::is_subscription).await;
}

#[tokio::test]
async fn mutations_and_input_fields_obey_the_right_callers_and_are_audited() {
    let world = agrees_with_the_table(Case::is_mutation).await;

    let audited = "SELECT DISTINCT action FROM audit_entries WHERE allowed";
    let audited = world.scene.app.db.sql(audited).await.unwrap().concat();
    let schema = Schema::served_by(&world.scene.app).await;
    let mutations = schema.coordinates().filter(|it| it.starts_with("Mutation."));
    let silent: Vec<_> = mutations.filter(|it| !audited.iter().any(|entry| entry == it)).collect();
    assert!(silent.is_empty(), "{silent:?} wrote no audit entry");
}

#[tokio::test]
async fn the_walk_finds_each_caller_that_a_loosened_rule_lets_in() {
    let loosened = [
        ("Query.auditLog", "can(audit:read) | club:SECRETARY", "secretary"),
        ("Mutation.assignRoles", "ADMIN | S_VERIFIED", "verified"),
        ("Mutation.deleteClub", "club:ADMIN | MODERATOR | S_CREATOR", "creator"),
        ("Subscription.clubEvents", "club:MEMBER | MODERATOR | S_VERIFIED", "verified"),
        ("UpdateClubInput.founderNotes", "S_CREATOR | ADMIN", "admin"),
        ("User.phone", "S_SELF | ADMIN", "admin"),
        ("ClubMember.duesPaidUntil", "S_SELF | club:TREASURER | S_CREATOR", "creator"),
    ];
    let world = World::new(&loosened.map(|(at, rule, _)| (at, rule))).await;
    let wrong = walk(&world, |case| loosened.iter().any(|it| it.0 == case.coordinate)).await;

    let found: BTreeSet<_> = wrong.iter().map(|(at, kind, _)| (at.as_str(), *kind)).collect();
    for (at, _, kind) in loosened {
        assert!(found.contains(&(at, kind)), "{at} let in {kind} unnoticed: {found:?}");
    }
}
