//! Two worlds that differ only in what one observer may not read.
//!
//! | To cover a new | Add it to |
//! |---|---|
//! | field | the world's secrets, and a selection in `sight` |
//! | other kind of hidden fact | `differences` |
//! | query, filter or order | `probes`, or `own_probes` for a roster or an own field |
//! | mutation or input field | `calls`, or `joining` for a way into a club |

mod calls;
mod differences;
mod exceptions;
mod joining;
pub mod own_probes;
pub mod probes;
pub mod services;
mod sight;
mod snapshots;
mod trial;

use fastrand::Rng;
use serde_json::Value;

use self::{
    calls::Aim,
    differences::{Difference, Fact},
    exceptions::Answer,
    joining::Joining,
    sight::Sight,
    snapshots::Snapshots,
    trial::{Cast, Outcome},
};
pub use self::{calls::Call, trial::Trial};
use super::world::{Grant, Window, World};
use crate::support::Caller;

const ORIGINAL: &str = "original";
const TWIN: &str = "twin";
/// Of a hundred rules: from the built-in policy to a wholly random one.
const REPLACED: [u8; 4] = [0, 10, 40, 100];
/// The first users hold just these roles, in the app and in the first club. So each world has
/// observers who may do much, and yet not read everything.
const APPOINTED: [[Option<&str>; 2]; 4] = [
    [Some("ADMIN"), None],
    [Some("AUDITOR"), None],
    [Some("MODERATOR"), None],
    [None, Some("ADMIN")],
];
/// A plain member who reads the whole audit log.
pub const AUDITOR: usize = 1;
pub const CLUB_ADMIN: usize = 3;

pub struct Twins {
    pub world: World,
    pub rng: Rng,
    pub cast: Cast,
    pub keys: Vec<Caller>,
    pub joining: Option<Joining>,
    seed: u64,
    snapshots: Snapshots,
    differences: Vec<Difference>,
}

/// Where two values first differ, and what each has there.
fn first_difference(one: &Value, other: &Value) -> String {
    let inner = match (one, other) {
        (Value::Object(fields), Value::Object(_)) => {
            fields.iter().map(|(key, it)| (key.clone(), it, &other[key])).find(|it| it.1 != it.2)
        }
        (Value::Array(items), Value::Array(others)) if items.len() == others.len() => {
            (0..items.len()).map(|n| (n.to_string(), &items[n], &others[n])).find(|it| it.1 != it.2)
        }
        _ => None,
    };
    match inner.filter(|it| !it.1.is_null() && !it.2.is_null()) {
        Some((key, one, other)) => format!("/{key}{}", first_difference(one, other)),
        None => format!("\noriginal: {one}\ntwin: {other}"),
    }
}

impl Twins {
    pub async fn new(seed: u64) -> Self {
        let percent = REPLACED[usize::try_from(seed % 4).unwrap()];
        let mut world = World::replacing(percent, seed).await;
        let (app, mut snapshots) = (&world.app, Snapshots::of(&world.app.db).await);
        let (admin, stranger) =
            (app.user_with("admin", &["ADMIN"]).await, app.user("stranger").await);
        let first_club = world.clubs[0].clone();
        for (user, roles) in world.users.iter().map(|it| &it.id).zip(APPOINTED) {
            let (id, club) = (app.db.id(user), app.db.id(&first_club));
            let mut script = format!(
                "DELETE FROM app_grants WHERE user_id = {id};
                DELETE FROM club_grants WHERE user_id = {id} AND club_id = {club};"
            );
            let places = [None, Some(first_club.clone())];
            world.grants.retain(|it| it.user != *user || !places.contains(&it.club));
            for (club, role) in places.into_iter().zip(roles) {
                let Some(role) = role else { continue };
                let grant = Grant { club, user: user.clone(), role, window: Window::Always };
                script += &grant.insert(&app.db);
                world.grants.push(grant);
            }
            snapshots.run(&script).await;
        }
        let keys = services::keys(&world).await;
        snapshots.save(ORIGINAL).await;
        let (cast, rng) = (Cast { observer: app.anonymous(), admin, stranger }, world.rng.fork());
        Self { world, rng, cast, keys, joining: None, seed, snapshots, differences: Vec::new() }
    }

    /// With requests and bans, which come from a random stream of their own.
    pub async fn with_joining(mut self) -> Self {
        let (joining, script) = Joining::draw(&self.world, self.seed);
        self.snapshots.run(&script).await;
        self.snapshots.save(ORIGINAL).await;
        Self { joining: Some(joining), ..self }
    }

    /// So that what a trial adds to the audit log is all there is.
    pub async fn with_no_history(mut self) -> Self {
        self.snapshots.run("DELETE FROM audit_entries;").await;
        self.snapshots.save(ORIGINAL).await;
        self
    }

    /// Makes the twin for an observer, and returns in how many facts it differs.
    pub async fn observe_as(&mut self, observer: Caller, with_results: bool) -> usize {
        self.snapshots.restore(ORIGINAL, "").await;
        let mut sight = Sight::of(&observer, &self.world).await;
        if with_results {
            sight = sight.with_results(&observer, &self.world, &self.cast.admin).await;
        }
        self.differences = differences::all(&self.world, &observer.id, &sight, self.rng.fork());
        self.differences.extend(services::differences(&self.world, &observer, &self.keys).await);
        if let Some(joining) = &self.joining {
            joining.amend(&mut self.differences, &self.world, &observer, &sight).await;
        }
        self.cast.observer = observer;
        let changes: String = self.differences.iter().map(|it| it.sql.as_str()).collect();
        self.snapshots.restore(ORIGINAL, &changes).await;
        self.snapshots.save(TWIN).await;
        self.differences.len()
    }

    pub fn hidden_requests_and_bans(&self) -> usize {
        let facts = self.differences.iter().map(|it| &it.fact);
        facts.filter(|fact| matches!(fact, Fact::Request { .. } | Fact::Ban { .. })).count()
    }

    /// One of each mutation, for the twin that was made last.
    pub fn calls(&mut self, caller: &Caller) -> Vec<Call> {
        let hidden = self.differences.iter().map(|it| &it.fact).collect();
        let aim = Aim { observer: &self.cast.observer.id, hidden };
        Call::each(&self.world, &mut self.rng, &caller.id, &aim)
    }

    async fn run_in(&mut self, snapshot: &str, trials: &[Trial]) -> Vec<Outcome> {
        let (mut outcomes, mut is_fresh) = (Vec::new(), false);
        for trial in trials {
            if !is_fresh {
                self.snapshots.restore(snapshot, "").await;
            }
            let outcome = trial.run(&self.world, &self.cast).await;
            let faults = ["INTERNAL_SERVER_ERROR", "GRAPHQL_", "LIMIT", "UNAVAILABLE"];
            let all = format!("{} {}", outcome.code, outcome.seen);
            assert!(!faults.iter().any(|it| all.contains(it)), "{}: {all}", trial.describe());
            is_fresh = !trial.leaves_traces(&outcome);
            outcomes.push(outcome);
        }
        outcomes
    }

    /// In a twin that has only some of the differences.
    async fn run_with(&mut self, differences: &[usize], trial: &Trial) -> Outcome {
        let changes: String =
            differences.iter().map(|&n| self.differences[n].sql.as_str()).collect();
        self.snapshots.restore(ORIGINAL, &changes).await;
        trial.run(&self.world, &self.cast).await
    }

    /// Someone else's call may succeed in just one twin, by facts that are theirs to know. That
    /// shows, unless the very club, member, request or ban that it changed is hidden.
    fn is_comparable(&self, trial: &Trial, one: &Outcome, other: &Outcome) -> bool {
        let Trial::Others(_, call) = trial else { return true };
        let hides_it = |Difference { fact, .. }: &Difference| match fact {
            Fact::Club { id, .. } => *id == call.club,
            Fact::Request { club, user } | Fact::Ban { club, user } => {
                let only_closes = ["withdrawJoinRequest", "declineJoinRequest", "liftClubBan"];
                only_closes.contains(&call.mutation()) && (club, user) == (&call.club, &call.user)
            }
            _ => call.befalls(&call.user) && fact.is_membership(&call.club, &call.user),
        };
        (one.code == "OK") == (other.code == "OK")
            || (call.names("$club") && self.differences.iter().any(hides_it))
    }

    fn are_alike(&self, trial: &Trial, one: &Outcome, other: &Outcome) -> bool {
        one.seen == other.seen || !self.is_comparable(trial, one, other)
    }

    /// Puts back what the exceptions let the answers depend on. If that is not enough, it says what leaks.
    async fn account_for(
        &mut self,
        trial: &Trial,
        original: &Outcome,
        mut twin: Outcome,
    ) -> Option<String> {
        let mut kept: Vec<_> = (0..self.differences.len()).collect();
        while !self.are_alike(trial, original, &twin) {
            let count = kept.len();
            if let Trial::Own(call) | Trial::Others(_, call) = trial {
                let is_own = matches!(trial, Trial::Own(_));
                for code in [&original.code, &twin.code] {
                    let answer = Answer { world: &self.world, call, code };
                    let is_excepted =
                        |fact| answer.may_void_by(fact) || (is_own && answer.may_depend_on(fact));
                    kept.retain(|&n| !is_excepted(&self.differences[n].fact));
                }
            }
            if kept.len() == count {
                return Some(self.diagnose(trial, original, twin, kept).await);
            }
            twin = self.run_with(&kept, trial).await;
        }
        None
    }

    /// Narrows the differences down to those that show.
    async fn diagnose(
        &mut self,
        trial: &Trial,
        original: &Outcome,
        mut twin: Outcome,
        mut kept: Vec<usize>,
    ) -> String {
        for size in [32, 8, 2, 1] {
            for some in kept.clone().chunks(size) {
                let fewer: Vec<_> = kept.iter().copied().filter(|it| !some.contains(it)).collect();
                let outcome = self.run_with(&fewer, trial).await;
                if !self.are_alike(trial, original, &outcome) {
                    (kept, twin) = (fewer, outcome);
                }
            }
        }
        let facts: Vec<_> = kept.iter().map(|&n| &self.differences[n].fact).collect();
        format!(
            "seed {}, observer {:?}: {}\nshows {facts:?}\nat {}",
            self.seed,
            self.cast.observer.email,
            trial.describe(),
            first_difference(&original.seen, &twin.seen)
        )
    }

    /// Fails unless each trial looks the same in both twins. It returns the original's outcomes.
    pub async fn compare(&mut self, trials: &[Trial]) -> Vec<Outcome> {
        let originals = self.run_in(ORIGINAL, trials).await;
        let twins = self.run_in(TWIN, trials).await;
        let mut leaks = Vec::new();
        for ((trial, original), twin) in trials.iter().zip(&originals).zip(twins) {
            leaks.extend(self.account_for(trial, original, twin).await);
        }
        assert!(leaks.is_empty(), "{}", leaks.join("\n\n"));
        originals
    }
}
