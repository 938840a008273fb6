//! A standby's data can hold roles that have been revoked, so no request is judged on it.

use std::time::Duration;

use reqwest::Method;

use super::{Host, assert_says, migrate};
use crate::{
    operations::sign_up,
    support::{Caller, Program, Reply, Socket, eventually},
};

const ME: &str = "{ me { id } }";

async fn readiness(caller: &Caller) -> Reply {
    Reply::to(caller.request(Method::GET, "/readyz")).await
}

async fn assert_refuses(caller: &Caller) {
    assert_eq!(caller.ask(ME).await.code(), "UNAVAILABLE");
    let ready = readiness(caller).await;
    assert_eq!((ready.status, ready.body), (503, "the database is a standby\n".into()));
}

async fn assert_recovers(caller: &Caller) {
    eventually("readiness", async || (readiness(caller).await.status == 200).then_some(())).await;
    assert_eq!(caller.ask(ME).await.text("/me/id"), caller.id);
}

#[tokio::test]
async fn servers_old_and_new_refuse_a_standby_until_it_is_promoted() {
    let Some(host) = Host::new().await else { return };
    let program = Program::on(&host.db);
    let old = program.serve(&[]).await;
    let ann = sign_up(&old, "ann").await;
    assert_eq!(readiness(&ann).await.status, 200);

    host.cluster.stop("fast");
    host.cluster.write("db/standby.signal", "");
    host.cluster.start();
    let policy = "fields.User.born = { type = 'date', read = 'S_SELF', write = 'S_SELF' }";
    std::fs::write(host.db.folder().join("fields.toml"), policy).unwrap();
    let new = program.serve(&["--policy", "fields.toml"]).await;
    new.output_with("name the primary").await;
    for server in [&new, &old] {
        assert_refuses(&ann.at(&server.url)).await;
    }
    // An export judges no one.
    assert_says(&program.run(&["export"]).await.ok(), &[&ann.email]);
    let empty = host.program(&host.cluster.url());
    assert_says(&migrate(&empty).await.failure(), &["standby", "Name the primary"]);

    host.sql("SELECT pg_promote()").await;
    for server in [&new, &old] {
        assert_recovers(&ann.at(&server.url)).await;
    }
    eventually("the new server's fields to count as in use", async || {
        let refusal = program.run(&["fields", "forget", "UserCustom.born"]).await.failure();
        refusal.contains("is declared by the last server").then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_primary_that_a_failover_makes_read_only_is_refused_on_open_connections() {
    let Some(host) = Host::new().await else { return };
    let server = Program::on(&host.db).serve(&[]).await;
    let ann = sign_up(&server, "ann").await;
    let mut socket = Socket::open(&ann).await;
    let events = socket.follow(&ann.club("Chess").await, "kind").await;
    let make_read_only = async |value: &str| {
        host.sql(&format!("ALTER SYSTEM SET default_transaction_read_only = {value}")).await;
        host.sql("SELECT pg_reload_conf()").await;
    };

    make_read_only("on").await;
    assert_eq!(socket.last(&events).await.code(), "UNAVAILABLE");
    assert_refuses(&ann).await;
    make_read_only("off").await;
    assert_recovers(&ann).await;
}

/// The new server may lack entries, and give their numbers to a revocation.
#[tokio::test]
async fn a_restart_that_no_statement_met_still_ends_subscriptions() {
    let Some(host) = Host::new().await else { return };
    let server = Program::on(&host.db).serve(&[]).await;
    let ann = sign_up(&server, "ann").await;
    let (club, mut socket) = (ann.club("Chess").await, Socket::open(&ann).await);
    let old = socket.follow(&club, "kind").await;

    server.signal("STOP");
    host.cluster.stop("fast");
    host.cluster.start();
    // Long enough for the pool to check its connections, and so replace them with no error.
    tokio::time::sleep(Duration::from_secs(1)).await;
    server.signal("CONT");
    assert_eq!(socket.last(&old).await.code(), "UNAVAILABLE");

    assert_recovers(&ann).await;
    let new = socket.follow(&club, "kind").await;
    ann.add(&club, &sign_up(&server, "bob").await, &[]).await;
    assert_eq!(socket.event(&new).await["kind"], "MEMBER_ADDED");
}
