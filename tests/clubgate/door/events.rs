//! What `clubEvents` tells, and to whom.

use serde_json::json;

use super::{assert_limit, change, numbered, update};
use crate::support::{App, Socket};

#[tokio::test]
async fn every_kind_of_event_arrives_and_deletion_is_the_last() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (chess, rowing) = (ann.club("Chess").await, ann.club("Rowing").await);
    update(&ann, &chess, json!({ "description": "before subscribing" })).await.data();
    let mut socket = Socket::open(&ann).await;
    let id = socket.follow(&chess, "kind userId club { name } member { roles }").await;
    ann.add(&rowing, &bob, &[]).await;

    let (rename, delete) = (
        format!(r#"updateClub(id: {chess:?}, input: {{ name: "Go" }}) {{ id }}"#),
        format!("deleteClub(id: {chess:?})"),
    );
    let roles = |roles: &[&str]| json!({ "roles": roles });
    for (mutation, kind, member) in [
        (rename.as_str(), "CLUB_UPDATED", json!(null)),
        ("addClubMember(CLUB, USER) { id }", "MEMBER_ADDED", roles(&["MEMBER"])),
        (
            r#"assignClubRoles(CLUB, USER, roles: ["TREASURER"]) { id }"#,
            "MEMBER_ROLES_CHANGED",
            roles(&["MEMBER", "TREASURER"]),
        ),
        (
            r#"revokeClubRoles(CLUB, USER, roles: ["TREASURER"]) { id }"#,
            "MEMBER_ROLES_CHANGED",
            roles(&["MEMBER"]),
        ),
        ("removeClubMember(CLUB, USER)", "MEMBER_REMOVED", json!(null)),
        (&delete, "CLUB_DELETED", json!(null)),
    ] {
        change(&ann, mutation, &chess, &bob).await;
        let user = kind.starts_with("MEMBER").then_some(&bob.id);
        let club = (kind != "CLUB_DELETED").then(|| json!({ "name": "Go" }));
        assert_eq!(
            socket.event(&id).await,
            json!({ "kind": kind, "userId": user, "club": club, "member": member })
        );
    }
    assert!(socket.next(&id).await.is_none());
}

#[tokio::test]
async fn every_way_in_and_out_of_a_club_is_an_event() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let club = ann.found(json!({ "name": "Chess", "joinPolicy": "OPEN" })).await;
    let mut socket = Socket::open(&ann).await;
    // A fragment at the root, and an alias.
    let query =
        format!("subscription {{ ... {{ it: clubEvents(clubId: {club:?}) {{ kind userId }} }} }}");
    let id = socket.start(&query, json!({})).await;
    let invite = format!(
        r#"mutation {{ inviteToClub(clubId: {club:?}, email: "b@example.org") {{ token }} }}"#
    );
    let token = socket.ask(&invite, json!({})).await.text("/inviteToClub/token");

    change(&bob, "joinClub(CLUB) { id }", &club, &bob).await;
    change(&bob, "leaveClub(CLUB)", &club, &bob).await;
    let accept = "mutation($token: String!) { acceptInvitation(token: $token) { id } }";
    bob.ask_with(accept, json!({ "token": token })).await.data();
    bob.ask(&format!("mutation {{ deleteUser(id: {:?}) }}", bob.id)).await.data();
    for kind in ["MEMBER_ADDED", "MEMBER_REMOVED"].repeat(2) {
        assert_eq!(
            socket.next(&id).await.unwrap().data()["it"],
            json!({ "kind": kind, "userId": bob.id })
        );
    }
}

#[tokio::test]
async fn each_event_is_filtered_for_its_subscriber_as_they_are_then() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let club = ann.found(json!({ "name": "Chess", "billingEmail": "pay@example.org" })).await;
    ann.add(&club, &bob, &[]).await;
    let mut socket = Socket::open(&bob).await;
    let id = socket.follow(&club, "club { billingEmail }").await;
    let hidden = json!({
        "data": { "clubEvents": { "club": { "billingEmail": null } } },
        "extensions": { "redacted": ["Club.billingEmail"] },
    });
    let shown =
        json!({ "data": { "clubEvents": { "club": { "billingEmail": "pay@example.org" } } } });

    update(&ann, &club, json!({ "name": "Go" })).await.data();
    assert_eq!(socket.next(&id).await.unwrap().body, hidden);
    let expiry = app.time_in(3600);
    let assign = format!(
        r#"assignClubRoles(CLUB, USER, roles: ["TREASURER"], expiresAt: "{expiry}") {{ id }}"#
    );
    change(&ann, &assign, &club, &bob).await;
    assert_eq!(socket.next(&id).await.unwrap().body, shown);
    app.advance(std::time::Duration::from_secs(3601));
    update(&ann, &club, json!({ "name": "Shogi" })).await.data();
    assert_eq!(socket.next(&id).await.unwrap().body, hidden);
}

#[tokio::test]
async fn a_change_to_hidden_fields_alone_is_no_event() {
    let app = App::start().await;
    let (ann, bob, cat) = (app.user("ann").await, app.user("bob").await, app.user("cat").await);
    let club = ann.club("Chess").await;
    ann.add(&club, &bob, &[]).await;
    let (mut founder, mut member) = (Socket::open(&ann).await, Socket::open(&bob).await);
    let (hers, his) = (founder.follow(&club, "kind").await, member.follow(&club, "kind").await);

    update(&ann, &club, json!({ "founderNotes": "secret", "billingEmail": "pay@example.org" }))
        .await
        .data();
    // A grant that is not yet in force shows only in `grants`.
    let later = format!(
        r#"assignClubRoles(CLUB, USER, roles: ["TREASURER"], startsAt: "{}") {{ id }}"#,
        app.time_in(3600)
    );
    change(&ann, &later, &club, &ann).await;
    ann.add(&club, &cat, &[]).await;
    assert_eq!(founder.event(&hers).await["kind"], "CLUB_UPDATED");
    assert_eq!(member.event(&his).await["kind"], "MEMBER_ADDED");
}

#[tokio::test]
async fn a_change_that_does_not_commit_is_no_event() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (club, _) = (ann.club("Chess").await, ann.club("Rowing").await);
    let mut socket = Socket::open(&ann).await;
    let id = socket.follow(&club, "kind club { name }").await;

    assert_eq!(update(&bob, &club, json!({ "name": "Mine" })).await.code(), "FORBIDDEN");
    assert_eq!(update(&ann, &club, json!({ "name": "Rowing" })).await.code(), "CONFLICT");
    assert_eq!(
        ann.ask(&format!("mutation {{ leaveClub(clubId: {club:?}) }}")).await.code(),
        "LAST_ADMIN"
    );

    // A deferred constraint fails this change at its commit, after every one of its writes.
    let trigger = match app.db.is_postgres() {
        true => "CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO doomed VALUES (1, 2); RETURN NULL; END';
            CREATE TRIGGER spoil AFTER UPDATE ON clubs EXECUTE FUNCTION spoil()",
        false => "CREATE TRIGGER spoil AFTER UPDATE ON clubs BEGIN INSERT INTO doomed VALUES (1, 2); END",
    };
    let table = "CREATE TABLE doomed (a int PRIMARY KEY, b int REFERENCES doomed (a) DEFERRABLE INITIALLY DEFERRED)";
    app.db.sql(&format!("{table}; {trigger}")).await.unwrap();
    assert_eq!(update(&ann, &club, json!({ "name": "Go" })).await.code(), "INTERNAL_SERVER_ERROR");

    ann.add(&club, &bob, &[]).await;
    assert_eq!(
        socket.event(&id).await,
        json!({ "kind": "MEMBER_ADDED", "club": { "name": "Chess" } })
    );
}

#[tokio::test]
async fn a_subscriber_who_falls_behind_is_dropped_with_an_error() {
    let app = App::with("", &["--max-event-backlog", "5", "--idle-timeout", "10m"]).await;
    let ann = app.user("ann").await;
    let club = ann.found(json!({ "name": "Chess", "description": "x".repeat(5000) })).await;
    let (mut slow, mut quick) = (Socket::open(&ann).await, Socket::open(&ann).await);
    // Half a megabyte an event, so that the network's buffers soon fill.
    let large = format!("club {{ {} }}", numbered(100, |n| format!("a{n}: description")));
    let (unread, read) =
        (slow.follow(&club, &large).await, quick.follow(&club, "club { name }").await);
    const CHANGES: usize = 60;
    for n in 0..CHANGES {
        update(&ann, &club, json!({ "name": n.to_string() })).await.data();
        assert_eq!(quick.event(&read).await["club"]["name"], n.to_string());
    }
    for _ in 0..CHANGES {
        let reply = slow.next(&unread).await.unwrap();
        if reply.code() != "OK" {
            assert_limit(&reply, "max-event-backlog", 5);
            return assert!(slow.next(&unread).await.is_none());
        }
    }
    panic!("every event was buffered");
}

#[tokio::test]
async fn a_member_whose_roles_change_just_before_the_end_still_hears_of_it() {
    let app = App::start().await;
    let other = App::on(app.db.clone(), "", &[], &[]).await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let chess = ann.club("Chess").await;
    ann.add(&chess, &bob, &[]).await;
    let mut socket = Socket::open(&bob).await;
    let id = socket.follow(&chess, "kind").await;

    let both = format!(
        r#"assignClubRoles(CLUB, USER, roles: ["TREASURER"]) {{ id }} deleteClub(id: {chess:?})"#
    );
    change(&ann.at(&other.url()), &both, &chess, &bob).await;
    assert_eq!(socket.event(&id).await["kind"], "MEMBER_ROLES_CHANGED");
    assert_eq!(socket.event(&id).await["kind"], "CLUB_DELETED");
}
