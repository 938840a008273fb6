//! The database does the work that it should, and no more.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sqlx::{Connection, PgConnection};

use super::sign_up;
use crate::support::{App, Database, Program, eventually};

/// Counts, and what runs once at the start, read a whole table or index by their nature.
const WHOLE: [&str; 2] = ["SELECT count(*) FROM", "SELECT role, count(*) FROM"];

#[tokio::test]
async fn no_statement_scans_or_sorts_a_table_on_sqlite() {
    let db = Database::sqlite();
    let server = Program::on(&db).serve(&["--log-format", "json", "--log-level", "trace"]).await;
    let (ann, bob) = (sign_up(&server, "ann").await, sign_up(&server, "bob").await);
    let (chess, _) = (ann.club("Chess").await, ann.club("Go").await);
    ann.add(&chess, &bob, &["ADMIN"]).await;
    db.sql("UPDATE users SET verified = TRUE").await.unwrap();
    let reads = r#"query($club: ID!) {
        byName: users(search: "an") { nodes { roles } }
        byAge: users(orderBy: CREATED_AT) { nodes { memberships { nodes { roles club { id } } } } }
        clubs(search: "") { nodes { memberCount createdBy { id } viewerMembership { id }
            members { totalCount nodes { roles user { roles } } } invitations { nodes { id } }
            viewerJoinRequest { id } joinRequests { nodes { id } } bans { nodes { id } } } }
        me { sessions { id } invitations { nodes { clubName } } }
        auditLog(clubId: $club) { nodes { roles } } }"#;
    ann.ask_with(reads, json!({ "club": chess })).await.data();
    let leave = "mutation($club: ID!, $id: ID!) { leaveClub(clubId: $club) deleteUser(id: $id) }";
    let last = bob.ask_with(leave, json!({ "club": chess, "id": bob.id })).await;
    last.data();

    let log = server.output_with(last.header("x-request-id").unwrap()).await;
    let lines = log.lines().filter_map(|line| line.parse::<Value>().ok());
    let statements: BTreeSet<_> =
        lines.filter_map(|it| Some(it["sql"].as_str()?.to_owned())).collect();
    assert!(statements.len() > 25, "{statements:#?}");
    for sql in statements.iter().filter(|sql| !WHOLE.iter().any(|it| sql.starts_with(it))) {
        let plan = db.sql(&format!("EXPLAIN QUERY PLAN {sql}")).await.unwrap();
        for step in plan.iter().map(|row| &row[3]) {
            let is_bounded =
                ["INDEX", "CONSTANT ROW", "wanted", "VALUES"].iter().any(|it| step.contains(it));
            let is_wasteful =
                (step.starts_with("SCAN") && !is_bounded) || step.contains("ORDER BY");
            assert!(!is_wasteful, "add an index: `{step}` is a step of {sql}");
        }
    }
}

/// SQLite's plans do not depend on the data, and the test above holds them.
#[tokio::test]
async fn one_large_club_among_small_ones_is_not_sorted_on_postgres() {
    let db = Database::new().await;
    if !db.is_postgres() {
        return;
    }
    let server = Program::on(&db).serve(&["--log-format", "json", "--log-level", "trace"]).await;
    let ann = sign_up(&server, "ann").await;
    let chess = ann.club("Chess").await;
    let crowd = format!(
        "INSERT INTO users (id, display_name, name_key, verified, created_at)
            SELECT md5(n::text)::uuid, n, n, FALSE, 0 FROM generate_series(0, 1999) n;
        INSERT INTO clubs (id, name, name_key, search_key, is_private, is_open, created_at)
            SELECT md5(n::text)::uuid, n, n, n, FALSE, FALSE, 0 FROM generate_series(0, 499) n;
        INSERT INTO members (id, club_id, user_id, joined_at, name_key)
            SELECT gen_random_uuid(), club, md5(n::text)::uuid, n, n FROM generate_series(0, 1999) n,
                unnest(ARRAY[md5((n % 500)::text)::uuid, '{chess}']) club;
        ANALYZE"
    );
    db.sql(&crowd).await.unwrap();
    let pages = r#"query($club: ID!) { club(id: $club) {
        a: members(first: 50, orderBy: NAME) { nodes { id } } b: members(last: 50) { nodes { id } } } }"#;
    let reply = ann.ask_with(pages, json!({ "club": chess })).await;
    reply.data();

    let log = server.output_with(reply.header("x-request-id").unwrap()).await;
    let lines = log.lines().filter_map(|line| line.parse::<Value>().ok());
    let statements = lines.filter_map(|it| Some(it["sql"].as_str()?.to_owned()));
    let pages: Vec<_> = statements.filter(|sql| sql.contains(r#"ORDER BY "members""#)).collect();
    assert_eq!(pages.len(), 2, "{pages:#?}");
    for sql in pages {
        let nulls = vec!["NULL"; sql.matches('$').count()].join(", ");
        let explain = format!(
            "SET plan_cache_mode = force_generic_plan; DEALLOCATE ALL; PREPARE it(uuid) AS {sql};
            EXPLAIN EXECUTE it({nulls})"
        );
        let plan = db.sql(&explain).await.unwrap().concat().join("\n");
        assert!(plan.contains("Index Scan") && !plan.contains("Sort"), "{plan}");
    }
}

#[tokio::test]
async fn writers_that_wait_for_a_lock_leave_connections_to_readers() {
    let app = App::with("", &["--pool-size", "3"]).await;
    let ann = app.user("ann").await;
    let mut import = None;
    if app.db.is_postgres() {
        let connection = import.insert(PgConnection::connect(app.db.url()).await.unwrap());
        sqlx::raw_sql("SELECT pg_advisory_lock(1668052322, 0)").execute(connection).await.unwrap();
    }
    let found = |n| {
        let ann = ann.clone();
        tokio::spawn(async move { ann.club(&format!("Club {n}")).await })
    };
    let writers: Vec<_> = (0..6).map(found).collect();
    if import.is_some() {
        let waiting =
            "pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'";
        eventually("writers to wait", async || (app.db.count(waiting).await >= 2).then_some(()))
            .await;
    }

    assert_eq!(ann.ask("{ me { id } }").await.text("/me/id"), ann.id);
    drop(import);
    for writer in writers {
        writer.await.unwrap();
    }
    assert_eq!(app.db.count("clubs").await, 6);
}
