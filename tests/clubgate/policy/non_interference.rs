//! On random data, under the built-in and random policies, changing what a caller cannot read
//! changes nothing that they can find out.

use std::collections::BTreeSet;

use super::twins::{AUDITOR, CLUB_ADMIN, Call, Trial, Twins, own_probes, probes};
use crate::{seeds::Seeds, support::Caller};

const ON_MEMBERS: [&str; 4] =
    ["addClubMember", "removeClubMember", "assignClubRoles", "revokeClubRoles"];

/// Each of the world's callers takes a turn over the seeds.
fn observers(twins: &Twins, seed: u64, count: usize) -> Vec<Caller> {
    let callers = twins.world.callers();
    let first = usize::try_from(seed).unwrap() * count % callers.len();
    callers.into_iter().cycle().skip(first).take(count).collect()
}

#[tokio::test]
async fn hidden_values_change_no_list_trail_or_explanation() {
    let (seeds, mut hidden) = (Seeds::or(200..208), 0);
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await;
        for observer in observers(&twins, seed, 2) {
            hidden += twins.observe_as(observer, false).await;
            let Twins { world, rng, .. } = &mut twins;
            let (lists, questions) = (probes::lists(world), probes::questions(world, rng));
            // The exports come last, because they are audited.
            let all = [lists, probes::trails(world), questions, own_probes::all(world)];
            let trials: Vec<_> = all.concat().into_iter().map(Trial::Query).collect();
            twins.compare(&trials).await;
        }
    }
    assert!(seeds.are_chosen || hidden > 1000, "only {hidden} facts were hidden");
}

#[tokio::test]
async fn hidden_values_change_no_result_or_error_of_a_mutation() {
    let (seeds, mut done, mut codes) = (Seeds::or(328..332), BTreeSet::new(), BTreeSet::new());
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await.with_no_history().await;
        let regular =
            twins.world.users[if seed.is_multiple_of(2) { CLUB_ADMIN } else { AUDITOR }].clone();
        for observer in observers(&twins, seed, 1).into_iter().chain([regular]) {
            twins.observe_as(observer.clone(), true).await;
            let calls = twins.calls(&observer);
            let names: Vec<_> = calls.iter().map(Call::mutation).collect();
            let trials: Vec<_> = calls.into_iter().map(Trial::Own).collect();
            for (name, outcome) in names.into_iter().zip(twins.compare(&trials).await) {
                done.extend((outcome.code == "OK").then_some(name));
                codes.insert(outcome.code);
            }
        }
    }
    assert!(seeds.are_chosen || done.len() >= 18, "only {done:?} ever succeeded");
    assert!(seeds.are_chosen || codes.len() >= 6, "only {codes:?} were met");
}

#[tokio::test]
async fn hidden_values_change_no_event_or_audit_entry_of_what_others_do() {
    let (seeds, mut seen) = (Seeds::or(408..412), String::new());
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await.with_no_history().await;
        // The auditor sees the most of what others do, so has every other round of policies.
        let auditor = vec![twins.world.users[AUDITOR].clone()];
        for observer in if seed % 8 < 4 { auditor } else { observers(&twins, seed, 1) } {
            let id = observer.id.clone();
            twins.observe_as(observer, false).await;
            let others: Vec<_> = twins.world.users.iter().filter(|it| it.id != id).collect();
            let user = twins.rng.choice(others).unwrap().clone();
            let admin = twins.cast.admin.clone();
            let mut trials = vec![Trial::Denials];
            // Most events are about members, so those calls get two more rounds.
            for (round, actor) in [&user, &admin, &admin, &admin].into_iter().enumerate() {
                let mut calls = twins.calls(actor);
                calls.retain(|it| it.suits_others(actor.id == admin.id) && !it.befalls(&id));
                calls.retain(|it| round < 2 || ON_MEMBERS.contains(&it.mutation()));
                trials.extend(calls.into_iter().map(|call| Trial::Others(actor.clone(), call)));
            }
            seen.extend(twins.compare(&trials).await.iter().map(|it| it.seen.to_string()));
        }
    }
    let kinds =
        "CLUB_DELETED MEMBER_ADDED MEMBER_REMOVED MEMBER_ROLES_CHANGED Mutation.assignRoles";
    for kind in kinds.split(' ') {
        assert!(seeds.are_chosen || seen.contains(kind), "no observer saw {kind}");
    }
}
