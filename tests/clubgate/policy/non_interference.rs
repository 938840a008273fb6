//! On random data, under the built-in and random policies, changing what a caller cannot read
//! changes nothing that they can find out.

use std::collections::BTreeSet;

use super::twins::{AUDITOR, CLUB_ADMIN, Call, Trial, Twins, own_probes, probes, services};
use crate::{seeds::Seeds, support::Caller};

const ON_MEMBERS: [&str; 4] =
    ["addClubMember", "removeClubMember", "assignClubRoles", "revokeClubRoles"];

/// Each of the world's callers takes a turn over the seeds.
fn observers(twins: &Twins, seed: u64, count: usize) -> Vec<Caller> {
    let callers = twins.world.callers();
    let first = usize::try_from(seed).unwrap() * count % callers.len();
    callers.into_iter().cycle().skip(first).take(count).collect()
}

fn key(twins: &Twins, seed: u64) -> Caller {
    twins.keys[usize::try_from(seed).unwrap() % twins.keys.len()].clone()
}

#[tokio::test]
async fn hidden_values_change_no_list_trail_or_explanation() {
    let (seeds, mut hidden) = (Seeds::or(200..208), 0);
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await;
        for observer in observers(&twins, seed, 2).into_iter().chain([key(&twins, seed)]) {
            hidden += twins.observe_as(observer, false).await;
            let Twins { world, rng, .. } = &mut twins;
            let (lists, questions) = (probes::lists(world), probes::questions(world, rng));
            let (trails, services) = (probes::trails(world), services::probes(world));
            // The exports come last, because they are audited.
            let all = [lists, trails, questions, services, own_probes::all(world)];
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
        // The moderator's key is the one that can change anything.
        let service = twins.keys.last().filter(|_| seed.is_multiple_of(2)).cloned();
        for observer in observers(&twins, seed, 1).into_iter().chain([regular]).chain(service) {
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

#[tokio::test]
async fn hidden_requests_bans_and_invitations_change_no_list_trail_or_explanation() {
    let (seeds, mut hidden, mut seen) = (Seeds::or(600..604), 0, String::new());
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await.with_joining().await;
        let regulars = [AUDITOR, CLUB_ADMIN].map(|it| twins.world.users[it].clone());
        for observer in
            observers(&twins, seed, 2).into_iter().chain(regulars).chain([key(&twins, seed)])
        {
            twins.observe_as(observer, false).await;
            hidden += twins.hidden_requests_and_bans();
            let Twins { world, joining, .. } = &mut twins;
            let all = [probes::trails(world), joining.as_mut().unwrap().probes()];
            let trials: Vec<_> = all.concat().into_iter().map(Trial::Query).collect();
            seen.extend(twins.compare(&trials).await.iter().map(|it| it.seen.to_string()));
        }
    }
    assert!(seeds.are_chosen || hidden > 50, "only {hidden} requests and bans were hidden");
    for words in ["clubName", "Mutation.requestToJoin", "Mutation.addClubMember", "is banned"] {
        assert!(seeds.are_chosen || seen.contains(words), "no observer saw {words}");
    }
}

#[tokio::test]
async fn hidden_requests_bans_and_invitations_change_no_call_or_event() {
    let (seeds, mut done) = (Seeds::or(620..624), BTreeSet::new());
    for seed in seeds.range {
        let mut twins = Twins::new(seed).await.with_joining().await.with_no_history().await;
        let regular = twins.world.users[if seed % 4 < 2 { AUDITOR } else { CLUB_ADMIN }].clone();
        let other = observers(&twins, seed, 1).remove(0);
        for (observer, looks_on) in [(regular, true), (other, false), (key(&twins, seed), false)] {
            twins.observe_as(observer.clone(), true).await;
            let Twins { world, joining, cast, .. } = &mut twins;
            let mut calls = |by: &Caller| joining.as_mut().unwrap().calls(world, by);
            let mut trials: Vec<_> = calls(&observer).into_iter().map(Trial::Own).collect();
            for actor in [&world.users[5], &cast.admin].into_iter().filter(|_| looks_on) {
                let mut calls = calls(actor);
                calls.retain(|it| {
                    it.suits_others(actor.id == cast.admin.id) && it.user != observer.id
                });
                trials.extend(calls.into_iter().map(|call| Trial::Others(actor.clone(), call)));
            }
            for (trial, outcome) in trials.iter().zip(twins.compare(&trials).await) {
                let (Trial::Own(call) | Trial::Others(_, call)) = trial else { continue };
                done.extend((outcome.code == "OK").then(|| call.mutation()));
            }
        }
    }
    assert!(seeds.are_chosen || done.len() == 8, "only {done:?} ever succeeded");
}
