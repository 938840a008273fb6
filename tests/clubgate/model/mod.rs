//! Random callers send random mutations, and the invariants are checked after each.
//! `rights` does the same for who holds what, and for how long, and `doors` for who gets in.

mod call;
mod days;
mod doors;
mod draw;
mod ledger;
mod rights;
mod state;

use std::{collections::BTreeSet, time::Duration};

use fastrand::Rng;
use futures_util::{StreamExt, stream};

use self::state::{APP, State};
use crate::{scene::Scene, seeds::Seeds, support::Reply};

const STEPS: usize = 400;

/// Each with its weight. `$window` and the bound names are drawn afresh for each step.
#[rustfmt::skip]
const MUTATIONS: [(usize, &str); 21] = [
    (3, r#"createUser(input: { email: $email, displayName: "New", roles: [$app_role] }) { id }"#),
    (2, "updateUser(id: $user, input: { displayName: $name }) { id }"),
    (2, "deleteUser(id: $user)"),
    (2, "suspendUser(userId: $user, until: $later) { __typename }"),
    (3, "reinstateUser(userId: $user) { id }"),
    (4, "assignRoles(userId: $user, roles: [$app_role] $window) { __typename }"),
    (3, "revokeRoles(userId: $user, roles: [$app_role]) { id }"),
    (2, "setRoleActive(userId: $user, role: $app_role, active: false) { id }"),
    (2, "setRoleActive(userId: $user, role: $app_role, active: true) { __typename }"),
    (3, "createClub(input: { name: $name, joinPolicy: OPEN }) { id }"),
    (3, "updateClub(id: $club, input: { name: $name, visibility: PRIVATE }) { id }"),
    (1, "deleteClub(id: $club)"),
    (3, "joinClub(clubId: $club) { id }"),
    (3, "leaveClub(clubId: $club)"),
    (6, "addClubMember(clubId: $club, userId: $anyone, roles: [$club_role]) { id }"),
    (1, "updateClubMember(clubId: $club, userId: $user, input: { note: $name }) { id }"),
    (4, "removeClubMember(clubId: $club, userId: $user)"),
    (5, "assignClubRoles(clubId: $club, userId: $user, roles: [$club_role] $window) { id }"),
    (4, "revokeClubRoles(clubId: $club, userId: $user, roles: [$club_role]) { id }"),
    (3, "inviteToClub(clubId: $club, email: $email, roles: [$club_role]) { token invitation { id } }"),
    (3, "acceptInvitation(token: $token) { id }"),
];

/// Ids are random, so things are drawn in the order in which they were made.
struct Run {
    scene: Scene,
    random: Rng,
    /// Each is cast under their id.
    users: Vec<String>,
    clubs: Vec<String>,
    /// Id and token.
    invitations: Vec<(String, String)>,
}

fn bare(id: &str) -> String {
    id.replace('-', "")
}

impl Run {
    async fn enrol(&mut self, id: &str) {
        let token = self.scene.app.server().token(id).await.unwrap();
        self.scene.cast(id, self.scene.app.anonymous().with_token(&token));
        self.users.push(id.to_owned());
    }

    /// Mostly one that is `likely`: with even odds, nearly every step would be denied.
    fn user(&mut self, likely: impl Fn(&str) -> bool) -> String {
        let favoured: Vec<_> = self.users.iter().filter(|id| likely(&bare(id))).collect();
        let favoured = self.random.choice(favoured).filter(|_| self.random.u8(..10) < 7);
        favoured.or_else(|| self.random.choice(&self.users)).unwrap().clone()
    }

    /// The caller and the mutation.
    fn draw(&mut self, state: &State) -> (String, String) {
        self.users.retain(|id| state.users.contains_key(&bare(id)));
        self.clubs.retain(|id| state.clubs.contains_key(&bare(id)));
        self.invitations.retain(|(id, _)| state.invitations.contains_key(&bare(id)));
        let all = MUTATIONS.iter().flat_map(|&(weight, it)| std::iter::repeat_n(it, weight));
        let mutation = self.random.choice(all.collect::<Vec<_>>()).unwrap();

        let nothing = self.scene.value("nothing").to_owned();
        let club = self.random.choice(&self.clubs).unwrap_or(&nothing).clone();
        let place = if mutation.contains("$club") { bare(&club) } else { APP.to_owned() };
        let has_role = |user: &str| state.grants.keys().any(|it| it.0 == place && it.1 == user);
        let caller = self.user(has_role);
        let user =
            self.user(|it| has_role(it) || state.members.contains(&(place.clone(), it.to_owned())));
        let anyone = self.user(|_| false);
        let token = self.random.choice(&self.invitations).map_or(&nothing, |it| &it.1).clone();
        for (name, value) in [("club", club), ("user", user), ("anyone", anyone), ("token", token)]
        {
            self.scene.bind(name, &value);
        }
        for (name, values) in [
            ("app_role", "ADMIN,admin,ADMIN,MODERATOR,MODERATOR,SUSPENDED,USER,USER,s_self"),
            ("club_role", "ADMIN,admin,ADMIN,SECRETARY,SECRETARY,MODERATOR,MEMBER,MEMBER,S_USER"),
            ("name", "Chess,CHESS ,Große Oper,grosse  oper,Go,Rowing,Darts,Judo,Polo,Choir"),
            ("email", "a@x.org,A@X.org,b@x.org, B@x.org,c@x.org,d@x.org,e@x.org,f@x.org"),
        ] {
            let value = self.random.choice(values.split(',').collect::<Vec<_>>()).unwrap();
            self.scene.bind(name, value);
        }
        // The clock moves by whole hours, so no step is near the edge of a window.
        for (name, minutes) in [("past", -30), ("soon", 30), ("later", 90)] {
            self.scene.bind(name, &self.scene.app.time_in(minutes * 60));
        }
        let windows = ["", "", "", "expiresAt: $soon", "startsAt: $soon", "expiresAt: $past"];
        (
            caller,
            self.scene.fill(&mutation.replace("$window", self.random.choice(windows).unwrap())),
        )
    }

    async fn remember(&mut self, name: &str, reply: &Reply) {
        match name {
            "createUser" => self.enrol(&reply.text("/it/id")).await,
            "createClub" => self.clubs.push(reply.text("/it/id")),
            "inviteToClub" => {
                self.invitations.push((reply.text("/it/invitation/id"), reply.text("/it/token")));
            }
            _ => {}
        }
    }
}

/// The invariants that take two states to see.
fn check_change(before: &State, after: &State, name: &str, caller: &str) {
    assert!(!before.is_suspended(caller), "a suspended caller changed something");
    let (kept, new) = after.entries.split_at(before.entries.len());
    assert_eq!(kept, before.entries, "audit entries must stay");
    let entry = (format!("Mutation.{name}"), caller.to_owned());
    assert!(!new.is_empty() && new.iter().all(|it| *it == entry), "audited as {new:?}");

    let is_admin = before.holds(APP, caller, "ADMIN");
    for (user, row) in before.users.iter().filter(|(user, _)| *user != caller && !is_admin) {
        let suspension = (APP.to_owned(), user.clone(), "SUSPENDED".to_owned());
        let is_untouched = after.users.get(user) == Some(row)
            && after.grants.get(&suspension) == before.grants.get(&suspension);
        let has_rank = before.holds(APP, user, "ADMIN") || before.holds(APP, user, "MODERATOR");
        assert!(is_untouched || !has_rank, "someone acted on a superior");
    }

    let spent = before.invitations.iter().find(|(id, _)| !after.invitations.contains_key(*id));
    let giver = spent.filter(|_| name == "acceptInvitation").map_or(caller, |(_, it)| &it.1);
    for key @ (club, user, role) in before.grants.keys().chain(after.grants.keys()) {
        if before.grants.get(key) == after.grants.get(key) {
            continue;
        }
        let is_gone = !after.grants.contains_key(key);
        let is_rightful = match (club.as_str(), role.as_str()) {
            _ if is_gone && user == caller => true,
            (APP, "SUSPENDED") => before.runs(APP, caller),
            (APP, _) => is_admin,
            _ if is_gone && !before.holds(club, user, role) => true,
            _ => name == "createClub" || before.runs(club, giver),
        };
        assert!(is_rightful, "{role} was given or taken without the right");
    }

    for club in after.clubs.keys() {
        if !before.clubs.contains_key(club) {
            assert_eq!(after.standing_admins(club).collect::<Vec<_>>(), [caller]);
        } else if after.standing_admins(club).count() < before.standing_admins(club).count() {
            assert!(after.has_a_free_admin(club), "only a suspended admin remains");
        }
    }
}

/// Returns each mutation that changed something, and each code.
async fn run(seed: u64) -> BTreeSet<String> {
    let (scene, random) = (Scene::of(&[]).await, Rng::with_seed(seed));
    let mut run = Run { scene, random, users: vec![], clubs: vec![], invitations: vec![] };
    for (number, role) in "ADMIN ADMIN MODERATOR USER USER USER USER".split(' ').enumerate() {
        let user = run.scene.app.user_with(&format!("user{number}"), &[role]).await;
        run.enrol(&user.id).await;
    }
    let mut seen = BTreeSet::new();
    let (mut before, mut rows) = (State::of(&run.scene.app).await, run.scene.stored().await);
    for step in 0..STEPS {
        let (caller, mutation) = run.draw(&before);
        let name = mutation.split('(').next().unwrap();
        let reply = run.scene.ask(&caller, &format!("mutation {{ it: {mutation} }}")).await;
        // Shown only if the test fails.
        println!("seed {seed}, step {step}: {caller} {mutation}: {}", reply.code());
        seen.insert(reply.code().to_owned());
        if run.scene.stored().await != rows {
            assert_eq!(reply.code(), "OK", "a refused mutation wrote something");
            let after = State::of(&run.scene.app).await;
            after.check();
            check_change(&before, &after, name, &bare(&caller));
            seen.insert(name.to_owned());
            run.remember(name, &reply).await;
            if run.random.u8(..10) == 0 {
                run.scene.app.advance(Duration::from_secs(3600));
            }
            (before, rows) = (State::of(&run.scene.app).await, run.scene.stored().await);
            before.check();
        }
    }
    seen
}

#[tokio::test]
async fn random_mutations_keep_the_invariants() {
    let seeds = Seeds::or(1..3);
    let runs = stream::iter(seeds.range).map(run).buffer_unordered(2);
    let seen: BTreeSet<_> = runs.flat_map(stream::iter).collect().await;

    let codes = "OK FORBIDDEN BAD_USER_INPUT NOT_FOUND CONFLICT LAST_ADMIN";
    let names = MUTATIONS.iter().map(|(_, mutation)| mutation.split('(').next().unwrap());
    let expected: BTreeSet<_> = names.chain(codes.split(' ')).map(str::to_owned).collect();
    assert!(seen.is_subset(&expected), "unexpected: {:?}", &seen - &expected);
    assert!(seeds.are_chosen || seen == expected, "never reached: {:?}", &expected - &seen);
}
