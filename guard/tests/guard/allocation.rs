//! A decision allocates nothing.

use allocation_counter::measure;
use async_graphql::{Object, SimpleObject};
use clubgate_guard::{Caller, Facts, Resource, S_CREATOR, S_SELF, S_VERIFIED, can, guarded};

use crate::support::*;

/// States a fact of every kind.
struct Task {
    project: u64,
}

impl Resource for Task {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner("ann").creator(7).within("project", self.project).holds(&MEMBER);
    }
}

#[test]
fn deciding_allocates_nothing_whatever_the_answer() {
    let catalogue = catalogue();
    let rule = (S_SELF & S_VERIFIED) | (OWNER & MEMBER) | S_CREATOR | can(PUBLISH);
    let check = catalogue.compile(rule).unwrap();
    let owner = || bob().with_all((1..=1000).map(|project| OWNER.within(project)));
    let table = [
        (ann().verified(true), 1, true),
        (ann(), 1, false),
        (Caller::user(7), 1, true),
        (Caller::anonymous(), 1, false),
        (owner(), 500, true),
        (owner(), 1001, false),
        (admin(), 1, true),
        (admin().with(MUTED.within(1)), 1, false),
    ];
    for (caller, project, expected) in table {
        let (actor, task) = (catalogue.actor(caller), Task { project });
        let deciding = measure(|| assert_eq!(check.allows(&actor, &task), expected));
        assert_eq!(deciding.count_total, 0, "{actor:?}");
    }
    assert!(measure(|| drop(catalogue.actor(ann()))).count_total > 0, "the counter should count");
}

#[derive(Clone)]
struct Guarded;

#[guarded(S_SELF, on = Task { project: 1 })]
#[Object]
impl Guarded {
    async fn id(&self) -> u8 {
        1
    }

    #[restricted(MEMBER & S_SELF)]
    async fn note(&self) -> Option<u8> {
        Some(2)
    }
}

#[derive(Clone)]
struct Plain;

#[Object]
impl Plain {
    async fn id(&self) -> u8 {
        1
    }

    async fn note(&self) -> Option<u8> {
        Some(2)
    }
}

#[guarded]
#[derive(SimpleObject)]
struct Query {
    guarded: Vec<Guarded>,
    plain: Vec<Plain>,
}

#[test]
fn guarded_fields_allocate_no_more_often_than_plain_ones() {
    let api = schema(policy(), Query { guarded: vec![Guarded; 100], plain: vec![Plain; 100] });
    let allocations = |list: &str| {
        let query = format!("{{ {list} {{ id note }} }}");
        assert_eq!(api.ask(ann(), &query)["data"][list][99]["note"], 2);
        measure(|| assert!(api.response(ann(), &query).is_ok())).count_total
    };
    assert_eq!(allocations("guarded"), allocations("plain"));
}
