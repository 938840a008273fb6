//! A server follows the changes once, for all its subscribers, and misses none.

use std::time::Duration;

use serde_json::json;
use sqlx::{Connection, PgConnection};
use tokio::time::sleep;

use super::{assert_limit, change, update};
use crate::support::{App, Caller, Program, Socket, eventually};

/// Long enough for a server to look for changes more than once.
const A_WHILE: Duration = Duration::from_secs(1);

async fn follow_often(by: &Caller, club: &str, times: usize) -> (Socket, Vec<String>) {
    let (mut socket, mut ids) = (Socket::open(by).await, Vec::new());
    for _ in 0..times {
        ids.push(socket.follow(club, "kind club { name } member { roles user { email } }").await);
    }
    (socket, ids)
}

#[tokio::test]
async fn neither_silence_nor_an_event_costs_a_statement_for_each_subscriber() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let club = ann.club("Chess").await;
    ann.add(&club, &bob, &[]).await;
    let mut all = [follow_often(&ann, &club, 45).await, follow_often(&bob, &club, 45).await];

    // Each tries again, because subscribers read for themselves at first, and after a long delay.
    let (mut silences, mut events) = (Vec::new(), Vec::new());
    while !silences.iter().any(|&cost| cost < 30) {
        assert!(silences.len() < 5, "{silences:?}");
        let before = app.server().statements();
        sleep(A_WHILE).await;
        silences.push(app.server().statements() - before);
    }
    while !events.iter().any(|&cost| cost < 45) {
        assert!(events.len() < 10, "{events:?}");
        let cat = app.user(&format!("cat{}", events.len())).await;
        let before = app.server().statements();
        ann.add(&club, &cat, &["TREASURER"]).await;
        let member = json!({ "roles": ["MEMBER", "TREASURER"], "user": { "email": null } });
        for (socket, ids) in &mut all {
            for id in ids {
                assert_eq!(socket.event(id).await["member"], member);
            }
        }
        events.push(app.server().statements() - before);
    }
}

#[tokio::test]
async fn an_account_has_a_limit_on_subscriptions_across_its_sockets() {
    let app = App::with("", &["--max-account-subscriptions", "3"]).await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let club = ann.club("Chess").await;
    ann.add(&club, &bob, &[]).await;
    let (first, _) = follow_often(&ann, &club, 2).await;
    let (mut second, ids) = follow_often(&ann, &club, 2).await;
    assert_limit(&second.last(&ids[1]).await, "max-account-subscriptions", 3);

    let (mut his, of_bob) = follow_often(&bob, &club, 1).await;
    update(&ann, &club, json!({ "name": "Go" })).await.data();
    assert_eq!(his.event(&of_bob[0]).await["club"]["name"], "Go");
    assert_eq!(second.event(&ids[0]).await["club"]["name"], "Go");

    drop(first);
    let mut tries = 0;
    eventually("a closed socket to free its places", async || {
        let id = second.follow(&club, "kind").await;
        tries += 1;
        update(&ann, &club, json!({ "name": format!("Go {tries}") })).await.data();
        (second.next(&id).await?.code() == "OK").then_some(())
    })
    .await;
}

/// On SQLite, entries commit in the order of their numbers, so nothing is held back there.
#[tokio::test]
async fn a_removal_that_commits_after_later_changes_is_told_and_ends_its_stream() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (chess, rowing) = (ann.club("Chess").await, ann.club("Rowing").await);
    ann.add(&chess, &bob, &[]).await;
    let (mut hers, mut his) = (Socket::open(&ann).await, Socket::open(&bob).await);
    let (of_chess, of_rowing) =
        (hers.follow(&chess, "kind").await, hers.follow(&rowing, "kind").await);
    let of_bob = his.follow(&chess, "kind").await;
    update(&ann, &chess, json!({ "name": "Go" })).await.data();
    assert_eq!(hers.event(&of_chess).await, his.event(&of_bob).await);

    let mut gate = None;
    if app.db.is_postgres() {
        let stall = "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END';
            CREATE CONSTRAINT TRIGGER stall AFTER DELETE ON members INITIALLY DEFERRED
                FOR EACH ROW EXECUTE FUNCTION stall();
            SELECT pg_advisory_lock(7)";
        let connection = gate.insert(PgConnection::connect(app.db.url()).await.unwrap());
        sqlx::raw_sql(stall).execute(connection).await.unwrap();
    }
    let overtake = async {
        if gate.is_some() {
            let stalled =
                "pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'";
            eventually("the commit", async || (app.db.count(stalled).await == 1).then_some(()))
                .await;
        }
        update(&ann, &rowing, json!({ "name": "Sculling" })).await.data();
        assert_eq!(hers.event(&of_rowing).await["kind"], "CLUB_UPDATED");
        sleep(A_WHILE).await;
        drop(gate);
    };
    tokio::join!(change(&ann, "removeClubMember(CLUB, USER)", &chess, &bob), overtake);

    assert_eq!(hers.event(&of_chess).await["kind"], "MEMBER_REMOVED");
    assert_eq!(his.last(&of_bob).await.code(), "FORBIDDEN");
}

/// SQLite has no connection to drop, and shows only that another server's change arrives.
#[tokio::test]
async fn an_event_arrives_although_the_database_dropped_every_connection() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let club = ann.club("Chess").await;
    let mut socket = Socket::open(&ann).await;
    let id = socket.follow(&club, "club { name }").await;
    update(&ann, &club, json!({ "name": "Go" })).await.data();
    assert_eq!(socket.event(&id).await["club"]["name"], "Go");
    sleep(A_WHILE).await;

    if app.db.is_postgres() {
        let drop_all = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
            WHERE datname = current_database() AND pid <> pg_backend_pid()";
        assert!(!app.db.sql(drop_all).await.unwrap().is_empty());
    }
    let other = App::on(app.db.clone(), "", &[], &[]).await;
    update(&ann.at(&other.url()), &club, json!({ "name": "Shogi" })).await.data();
    assert_eq!(socket.event(&id).await["club"]["name"], "Shogi");
}

#[tokio::test]
async fn no_retention_deletes_a_revocation_before_it_is_read() {
    let app = App::with("", &["--audit-retention", "1s"]).await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let club = ann.club("Chess").await;
    ann.add(&club, &bob, &[]).await;
    let (mut socket, ids) = follow_often(&bob, &club, 1).await;
    sleep(A_WHILE).await;

    // To the server, the command's entry is old from the start.
    app.advance(Duration::from_secs(60));
    Program::on(&app.db).run(&["role", "assign", &bob.email, "SUSPENDED"]).await.ok();
    app.server().sweep().await.unwrap();
    assert_eq!(app.db.count("audit_entries WHERE event IS NULL AND allowed").await, 0);
    assert_eq!(socket.last(&ids[0]).await.code(), "FORBIDDEN");
}
