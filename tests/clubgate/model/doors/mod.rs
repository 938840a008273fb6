//! Random users and service keys ask, invite, decide and ban. The [`Register`] says of each call
//! whether it works, and what the lists, the inbox and `node` then show to whom.

mod register;

use std::{collections::BTreeSet, time::Duration};

use fastrand::Rng;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};

use self::register::{Call, Caller, FOUNDER, Register, USERS, is_verified};
use super::{days::DAY, state::State};
use crate::{
    scene::{Scene, column},
    seeds::Seeds,
};

const STEPS: usize = 400;
const CLUBS: usize = 2;

struct Run {
    scene: Scene,
    random: Rng,
    register: Register,
}

fn name(caller: Caller) -> String {
    match caller {
        Caller::User(number) => format!("user{number}"),
        Caller::Key(number) => format!("key{number}"),
    }
}

fn names_of(club: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> BTreeSet<String> {
    pairs.into_iter().filter(|it| it.0 == club).map(|it| format!("user{}", it.1)).collect()
}

impl Run {
    async fn start(seed: u64) -> Self {
        let people =
            ["user0 ADMIN", "user1 MODERATOR", "user2", "user3", "user4", "user5", "user6"];
        let mut scene = Scene::of(&people[..USERS]).await;
        for user in (0..USERS).filter(|&user| is_verified(user)) {
            let field =
                format!("updateUser(id: $user{user}, input: {{ verified: true }}) {{ id }}");
            scene.does("user0", &field).await;
        }
        for club in 0..CLUBS {
            scene
                .club(&format!("user{FOUNDER}"), &format!("club{club}"), "joinPolicy: ON_REQUEST")
                .await;
        }
        Self { scene, random: Rng::with_seed(seed), register: Register::new(CLUBS) }
    }

    fn anyone(&mut self) -> Caller {
        let keys = self.register.keys.len();
        match self.random.u8(..4) {
            0 if keys > 0 => Caller::Key(self.random.usize(keys.saturating_sub(3)..keys)),
            _ => Caller::User(self.random.usize(..USERS)),
        }
    }

    fn any_call(&mut self, kind: u8) -> (Caller, Call) {
        let (caller, random, register) = (self.anyone(), &mut self.random, &self.register);
        let (club, user) = (random.usize(..CLUBS), random.usize(1..USERS));
        let until = random.bool().then(|| register.today + random.u32(1..4));
        let invitations = register.invitations.len();
        let invitation = random.choice(invitations.saturating_sub(4)..invitations);
        let call = match (kind, invitation, random.choice(0..register.keys.len())) {
            (0, ..) => {
                let policy = random.choice(["OPEN", "ON_REQUEST", "ON_REQUEST", "INVITE_ONLY"]);
                Call::Configure { club, policy: policy.unwrap(), private: random.u8(..4) == 0 }
            }
            (1, ..) => Call::Join { club },
            (2 | 3, ..) => Call::Ask { club },
            (4, ..) => Call::Withdraw { club },
            (5, ..) => Call::Decide { club, user, approve: random.bool() },
            (6, ..) => {
                let role = random.choice(["MEMBER", "MEMBER", "SECRETARY", "MODERATOR"]).unwrap();
                Call::Add { club, user, role }
            }
            (7, ..) => Call::Remove { club, user },
            (8, ..) => Call::Leave { club },
            (9, ..) => Call::Ban { club, user, until },
            (10, ..) => Call::Lift { club, user },
            (11, Some(invitation), _) => {
                let addressee = Caller::User(register.invitations[invitation].addressee);
                let call = Call::Answer { invitation, accept: random.u8(..3) > 0 };
                return (if random.u8(..4) > 0 { addressee } else { caller }, call);
            }
            (12, Some(invitation), _) => {
                let addressee = register.invitations[invitation].addressee;
                return (Caller::User(addressee), Call::Accept { invitation });
            }
            (13, _, Some(key)) if random.bool() => Call::RevokeKey { key },
            (13, ..) => Call::MakeKey { moderates: random.u8(..4) > 0, until },
            _ => Call::Invite { club, user },
        };
        (caller, call)
    }

    /// With even odds nearly all would be refused. So it mostly looks for a call that works, or for
    /// one that only a ban or a dead key stops.
    fn draw(&mut self) -> (Caller, Call) {
        let (kind, aim, lenient) =
            (self.random.u8(..16), self.random.u8(..10), self.register.lenient());
        for _ in 0..if aim < 2 { 0 } else { 60 } {
            let (caller, call) = self.any_call(kind);
            let works = self.register.after(caller, call).is_some();
            if (aim < 7 && works) || (aim >= 7 && !works && lenient.after(caller, call).is_some()) {
                return (caller, call);
            }
        }
        self.any_call(kind)
    }

    fn spell(&self, call: Call) -> String {
        let on = |club, user| format!("clubId: $club{club} userId: $user{user}");
        // Half a day early, so that no step is near the end.
        let end = |argument: &str, day: Option<u32>| {
            let seconds = day.map(|day| i64::from(day - self.register.today) * DAY - DAY / 2);
            seconds
                .map_or(String::new(), |it| format!("{argument}: {:?}", self.scene.app.time_in(it)))
        };
        match call {
            Call::Configure { club, policy, private } => {
                let visibility = if private { "PRIVATE" } else { "PUBLIC" };
                format!(
                    "updateClub(id: $club{club} input: {{ joinPolicy: {policy} visibility: {visibility} }}) {{ id }}"
                )
            }
            Call::Join { club } => format!("joinClub(clubId: $club{club}) {{ id }}"),
            Call::Ask { club } => format!("requestToJoin(clubId: $club{club}) {{ id }}"),
            Call::Withdraw { club } => format!("withdrawJoinRequest(clubId: $club{club})"),
            Call::Decide { club, user, approve: true } => {
                format!("approveJoinRequest({}) {{ id }}", on(club, user))
            }
            Call::Decide { club, user, .. } => format!("declineJoinRequest({})", on(club, user)),
            Call::Add { club, user, role } => {
                format!("addClubMember({} roles: {role:?}) {{ id }}", on(club, user))
            }
            Call::Remove { club, user } => format!("removeClubMember({})", on(club, user)),
            Call::Leave { club } => format!("leaveClub(clubId: $club{club})"),
            Call::Ban { club, user, until } => {
                format!("banFromClub({} {}) {{ id }}", on(club, user), end("until", until))
            }
            Call::Lift { club, user } => format!("liftClubBan({})", on(club, user)),
            Call::Invite { club, user } => format!(
                r#"inviteToClub(clubId: $club{club} email: "user{user}@example.org") {{ token invitation {{ id }} }}"#
            ),
            Call::Answer { invitation, accept } => {
                format!("answerInvitation(id: $invitation{invitation} accept: {accept}) {{ id }}")
            }
            Call::Accept { invitation } => {
                format!("acceptInvitation(token: $token{invitation}) {{ id }}")
            }
            Call::MakeKey { moderates, until } => {
                let (role, end) =
                    (if moderates { "MODERATOR" } else { "USER" }, end("expiresAt", until));
                format!(
                    r#"createServiceKey(name: "a" roles: "{role}" {end}) {{ secret key {{ id }} }}"#
                )
            }
            Call::RevokeKey { key } => format!("revokeServiceKey(id: $key{key})"),
        }
    }

    fn remember(&mut self, call: Call, made: &Value) {
        let text = |pointer| made.pointer(pointer).and_then(Value::as_str).unwrap();
        match call {
            Call::Invite { .. } => {
                let number = self.register.invitations.len();
                self.scene.bind(&format!("invitation{number}"), text("/invitation/id"));
                self.scene.bind(&format!("token{number}"), text("/token"));
            }
            Call::MakeKey { .. } => {
                let mut key = self.scene.app.anonymous().with_token(text("/secret"));
                key.id = text("/key/id").to_owned();
                self.scene.cast(&format!("key{}", self.register.keys.len()), key);
            }
            _ => {}
        }
    }

    /// What `reader` finds of a club. The admin's roster supplies the ids of its memberships.
    async fn check_club(&self, reader: Caller, club: usize, context: &str) {
        let (scene, register) = (&self.scene, &self.register);
        let page = "{ nodes { id user { displayName } } }";
        let roster =
            scene.reads("user0", &format!("club(id: $club{club}) {{ members {page} }}")).await;
        let listed = |list: &Value| {
            let names = list.is_object().then(|| column(list, "/user/displayName"));
            names.map(|names| names.into_iter().map(str::to_owned).collect::<BTreeSet<_>>())
        };
        let members = names_of(club, register.members.keys().copied());
        assert_eq!(listed(&roster["members"]), Some(members), "{context}");

        let ids = column(&roster["members"], "/id");
        let node = |(n, id)| format!("n{n}: node(id: {id:?}) {{ id }} ");
        let nodes: String = ids.iter().enumerate().map(node).collect();
        let lists = format!("viewerJoinRequest {{ id }} joinRequests {page} bans {page}");
        let query =
            format!("{{ club: node(id: $club{club}) {{ ... on Club {{ {lists} }} }} {nodes} }}");
        let reply = scene.ask(&name(reader), &query).await;
        if !register.is_alive(reader) {
            return assert_eq!(reply.code(), "UNAUTHENTICATED", "{context}");
        }
        let (data, standing) = (reply.data(), register.standing(reader, club));
        assert_eq!(data["club"].is_object(), standing.sees, "{context}");
        for (n, id) in ids.into_iter().enumerate() {
            let expected = standing.reads_roster.then(|| json!({ "id": id }));
            assert_eq!(data[format!("n{n}")], json!(expected), "{context}");
        }
        let requests = standing.manages.then(|| names_of(club, register.requests.iter().copied()));
        assert_eq!(listed(&data["club"]["joinRequests"]), requests, "{context}");
        let bans = standing.moderates.then(|| names_of(club, register.bans.keys().copied()));
        assert_eq!(listed(&data["club"]["bans"]), bans, "{context}");
        let has_asked =
            matches!(reader, Caller::User(user) if register.requests.contains(&(club, user)));
        assert_eq!(data["club"]["viewerJoinRequest"].is_object(), has_asked, "{context}");
    }

    async fn check(&mut self, context: &str) {
        State::of(&self.scene.app).await.check();
        for club in 0..CLUBS {
            let reader = if self.random.bool() { Caller::User(0) } else { self.anyone() };
            self.check_club(reader, club, &format!("{context}, read by {reader:?}")).await;
        }
        let user = self.random.usize(..USERS);
        let me =
            self.scene.reads(&format!("user{user}"), "me { invitations { nodes { id } } }").await;
        let id = |number| self.scene.value(&format!("invitation{number}"));
        let inbox =
            is_verified(user).then(|| self.register.inbox(user).map(id).collect::<Vec<_>>());
        let found = me["invitations"].is_object().then(|| column(&me["invitations"], "/id"));
        assert_eq!(found, inbox, "{context}, the inbox of {user}");
    }
}

/// Returns what it has met.
async fn run(seed: u64) -> BTreeSet<String> {
    let (mut run, mut met) = (Run::start(seed).await, BTreeSet::new());
    for step in 0..STEPS {
        if run.random.u8(..100) < 4 {
            let days = run.random.choice([1, 1, 2, 7]).unwrap();
            run.scene.app.advance(Duration::from_secs(DAY.unsigned_abs()) * days);
            run.register.wait(days);
        }
        let (caller, call) = run.draw();
        let (field, after) = (run.spell(call), run.register.after(caller, call));
        let reply = run.scene.ask(&name(caller), &format!("mutation {{ it: {field} }}")).await;
        let context = format!("seed {seed}, step {step}: {caller:?} {call:?}: {}", reply.code());
        // Shown only if the test fails.
        println!("{context}");
        let mutation = field.split('(').next().unwrap();
        match (reply.code(), after) {
            ("RATE_LIMITED", Some(_)) => {}
            ("OK", Some(after)) => {
                run.remember(call, &reply.data()["it"]);
                run.register = after;
                met.insert(mutation.to_owned());
                met.extend(matches!(caller, Caller::Key(_)).then(|| "a key's change".to_owned()));
                run.check(&context).await;
            }
            ("FORBIDDEN" | "NOT_FOUND" | "CONFLICT" | "LAST_ADMIN" | "UNAUTHENTICATED", None) => {
                match reply.error()["reason"].as_str() {
                    Some("BANNED") => met.insert(format!("{mutation} when banned")),
                    reason => reason.is_some_and(|it| met.insert(it.to_owned())),
                };
            }
            _ => panic!("{context}: {}", reply.body),
        }
    }
    run.check(&format!("seed {seed}, at the end")).await;
    met
}

#[tokio::test]
async fn requests_bans_the_inbox_keys_and_node_do_what_the_register_says() {
    let seeds = Seeds::or(700..703);
    let runs = stream::iter(seeds.range).map(run).buffer_unordered(2);
    let met: BTreeSet<_> = runs.flat_map(stream::iter).collect().await;
    // 16 mutations, five ways in that a ban refuses, a key's change, and its two ends.
    assert!(seeds.are_chosen || met.len() == 24, "only {met:?} were met");
}
