//! Two server processes on one database.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::json;

use super::{SIGN_UP, sign_up};
use crate::{
    identity::mailbox::{drained, mails_in},
    support::{Caller, Database, Process, Program, Reply, Socket},
};

struct Pair {
    db: Database,
    program: Program,
    one: Process,
    two: Process,
}

impl Pair {
    /// They start at the same moment, on an empty database.
    async fn start() -> Self {
        let db = Database::new().await;
        let program = Program::on(&db).env("CLUBGATE_AUTH_RATE_LIMIT", "0");
        let (one, two) = tokio::join!(program.serve(&[]), program.serve(&[]));
        Self { db, program, one, two }
    }

    /// The caller at each server by turns.
    fn at(&self, turn: usize, caller: &Caller) -> Caller {
        caller.at(&[&self.one, &self.two][turn % 2].url)
    }

    async fn admin(&self, name: &str) -> Caller {
        let user = sign_up(&self.one, name).await;
        self.program.run(&["role", "assign", &user.id, "ADMIN"]).await.ok();
        user
    }
}

/// Gives or takes `ADMIN`: in the club, or else in the app.
async fn admin_role(verb: &str, by: &Caller, club: Option<&str>, user: &Caller) -> Reply {
    let call =
        club.map_or(format!("{verb}Roles("), |id| format!("{verb}ClubRoles(clubId: {id:?}, "));
    by.ask(&format!(r#"mutation {{ {call}userId: {:?}, roles: ["ADMIN"]) {{ id }} }}"#, user.id))
        .await
}

#[tokio::test]
async fn they_migrate_once_share_a_secret_and_honour_each_others_revocations() {
    let pair = Pair::start().await;
    let alone = Database::new().await;
    Program::on(&alone).run(&["migrate"]).await.ok();
    assert_eq!(pair.db.count("seaql_migrations").await, alone.count("seaql_migrations").await);

    let (root, ann) = (pair.admin("root").await, sign_up(&pair.two, "ann").await);
    assert_eq!(pair.at(1, &root).ask("{ me { id } }").await.text("/me/id"), root.id);
    assert_eq!(pair.at(0, &ann).ask("{ me { id } }").await.text("/me/id"), ann.id);

    let audit = "{ auditLog { nodes { id } } }";
    for (verb, code) in [("assign", "OK"), ("revoke", "FORBIDDEN")] {
        admin_role(verb, &root, None, &ann).await.data();
        assert_eq!(ann.ask(audit).await.code(), code);
    }
    pair.at(0, &ann).ask("mutation { signOut }").await.data();
    assert_eq!(ann.ask("{ me { id } }").await.error()["reason"], "SESSION_ENDED");
}

#[tokio::test]
async fn two_admins_who_demote_each_other_leave_one_every_time() {
    let pair = Pair::start().await;
    let (ann, bob) = (pair.admin("ann").await, pair.at(1, &pair.admin("bob").await));
    let race = async |club: Option<&str>, grants: &str| {
        for _ in 0..50 {
            let (hers, his) = tokio::join!(
                admin_role("revoke", &ann, club, &bob),
                admin_role("revoke", &bob, club, &ann)
            );
            let (winner, loser, refusal) =
                if hers.code() == "OK" { (&ann, &bob, his) } else { (&bob, &ann, hers) };
            assert!(matches!(refusal.code(), "FORBIDDEN" | "LAST_ADMIN"), "{refusal:?}");
            assert_eq!(pair.db.count(&format!("{grants} WHERE role = 'ADMIN'")).await, 1);
            admin_role("assign", winner, club, loser).await.data();
        }
    };
    race(None, "app_grants").await;
    // As app admins both still pass the rule, so here only the invariant can stop the second.
    let club = ann.club("Chess").await;
    ann.add(&club, &bob, &["ADMIN"]).await;
    race(Some(&club), "club_grants").await;
}

#[tokio::test]
async fn an_invitation_and_an_email_each_go_to_one_racer() {
    let pair = Pair::start().await;
    let outcomes = |replies: Vec<Reply>| {
        let mut codes: Vec<_> = replies.iter().map(|reply| reply.code().to_owned()).collect();
        codes.sort();
        codes
    };
    let anyone = pair.one.anonymous();
    let spellings = ["Cat@Example.org", "cat@example.org"].into_iter().enumerate();
    let racers = spellings.map(async |(turn, email)| {
        pair.at(turn, &anyone).ask_with(SIGN_UP, json!({ "email": email })).await
    });
    assert_eq!(outcomes(join_all(racers).await), ["CONFLICT", "OK"]);
    assert_eq!(pair.db.count("users").await, 1);

    let ann = sign_up(&pair.one, "ann").await;
    let invite =
        r#"mutation($id: ID!) { inviteToClub(clubId: $id, email: "x@example.org") { token } }"#;
    let token = ann
        .ask_with(invite, json!({ "id": ann.club("Chess").await }))
        .await
        .text("/inviteToClub/token");
    let mut users = Vec::new();
    for turn in 0..20 {
        users.push(pair.at(turn, &sign_up(&pair.one, &format!("user{turn}")).await));
    }
    let accept = "mutation($token: String!) { acceptInvitation(token: $token) { id } }";
    let racers = users.iter().map(|user| user.ask_with(accept, json!({ "token": token })));
    assert_eq!(outcomes(join_all(racers).await), [vec!["NOT_FOUND"; 19], vec!["OK"]].concat());
    assert_eq!(pair.db.count("members").await, 2);
}

#[tokio::test]
async fn of_two_accounts_that_confirm_one_new_address_one_gets_it() {
    let pair = Pair::start().await;
    let users = [sign_up(&pair.one, "ann").await, sign_up(&pair.two, "bob").await];
    let (folder, mut spent) = (pair.db.folder().join("clubgate-mail"), Vec::new());
    for round in 0..8 {
        let address = format!("wanted{round}@example.org");
        let mut tokens = Vec::new();
        for user in &users {
            let request =
                format!(r#"requestEmailChange(newEmail: "{address}", password: "long enough")"#);
            user.ask(&format!("mutation {{ {request} }}")).await.data();
            drained(&pair.db).await;
            let mails = mails_in(&folder).into_iter().filter(|it| it.header("to") == address);
            let token = mails.map(|mail| mail.token()).find(|it| !spent.contains(it)).unwrap();
            spent.push(token.clone());
            tokens.push(json!({ "token": token }));
        }
        let confirm = "mutation($token: String!) { confirmEmailChange(token: $token) }";
        let racers = users.iter().zip(tokens).map(|(user, token)| user.ask_with(confirm, token));
        let replies = join_all(racers).await;
        let winner = usize::from(replies[1].code() == "OK");
        assert_eq!([replies[winner].code(), replies[1 - winner].code()], ["OK", "CONFLICT"]);
        for (turn, user) in users.iter().enumerate() {
            let email = user.ask("{ me { email } }").await.text("/me/email");
            assert_eq!(email == address, turn == winner);
        }
        let entries = "audit_entries WHERE action = 'Mutation.confirmEmailChange'";
        assert_eq!(pair.db.count(entries).await, round + 1);
    }
}

#[tokio::test]
async fn parallel_refreshes_keep_one_session_and_a_late_replay_ends_it() {
    let pair = Pair::start().await;
    let anyone = pair.one.anonymous();
    let first = anyone
        .ask_with(SIGN_UP, json!({ "email": "ann@example.org" }))
        .await
        .text("/signUp/refreshToken");
    let refresh = async |turn: usize| {
        let query =
            "mutation($token: String!) { refreshToken(refreshToken: $token) { accessToken } }";
        pair.at(turn, &anyone).ask_with(query, json!({ "token": first })).await
    };
    let replies = join_all((0..20).map(&refresh)).await;
    let tabs: Vec<_> =
        replies.iter().map(|it| anyone.with_token(&it.text("/refreshToken/accessToken"))).collect();
    for tab in &tabs {
        assert_eq!(tab.ask("{ me { id } }").await.code(), "OK");
    }
    assert_eq!(pair.db.count("sessions").await, 1);
    assert_eq!(pair.db.count("refresh_tokens WHERE used_at IS NULL").await, 1);

    // A process's clock cannot be moved, so the first use is moved back instead.
    let grace = Duration::from_secs(11).as_micros();
    pair.db.sql(&format!("UPDATE refresh_tokens SET used_at = used_at - {grace}")).await.unwrap();
    assert_eq!(refresh(1).await.code(), "UNAUTHENTICATED");
    assert_eq!(tabs[0].ask("{ me { id } }").await.error()["reason"], "SESSION_ENDED");
}

#[tokio::test]
async fn events_cross_in_order_and_no_socket_outlives_access() {
    let pair = Pair::start().await;
    let root = pair.admin("root").await;
    let club = root.club("Chess").await;
    let mut watcher = Socket::open(&pair.at(1, &root)).await;
    let all = watcher.follow(&club, "kind userId").await;
    let mut members = Vec::new();
    for turn in 0..3 {
        let user = sign_up(&pair.one, &format!("user{turn}")).await;
        pair.at(turn, &root).add(&club, &user, &[]).await;
        members.push(user);
    }
    let mut sockets = Vec::new();
    for user in &members {
        assert_eq!(watcher.event(&all).await, json!({ "kind": "MEMBER_ADDED", "userId": user.id }));
        let mut socket = Socket::open(&pair.at(1, user)).await;
        sockets.push((socket.follow(&club, "kind").await, socket));
    }

    let losses = [
        (&root, format!("suspendUser(userId: {:?}) {{ id }}", members[0].id), json!("SUSPENDED")),
        (&members[1], "signOut".to_owned(), json!("SESSION_ENDED")),
        (
            &root,
            format!("removeClubMember(clubId: {club:?}, userId: {:?})", members[2].id),
            json!(null),
        ),
    ];
    for (by, mutation, _) in &losses {
        by.ask(&format!("mutation {{ {mutation} }}")).await.data();
    }
    assert_eq!(watcher.event(&all).await["kind"], "MEMBER_REMOVED");
    for ((id, mut socket), (.., reason)) in sockets.into_iter().zip(losses) {
        let end = socket.last(&id).await;
        assert!(matches!(end.code(), "FORBIDDEN" | "UNAUTHENTICATED"), "{end:?}");
        assert_eq!(end.error()["reason"], reason);
    }
}
