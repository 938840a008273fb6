//! Shutdown, backup and upgrade.

use std::cell::Cell;

use crate::support::{App, Database, Program};

#[cfg(unix)]
#[tokio::test]
async fn on_sigterm_it_finishes_what_it_has_begun_and_exits_cleanly() {
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpStream,
    };

    let db = Database::new().await;
    let mut server =
        Program::on(&db).serve(&["--idle-timeout", "1h", "--request-timeout", "1h"]).await;
    let address = server.url.trim_start_matches("http://").to_owned();
    let ann = super::sign_up(&server, "ann").await;
    let mut socket = crate::support::Socket::open(&ann).await;
    socket.follow(&ann.club("Chess").await, "kind").await;
    let _idle = TcpStream::connect(&address).await.unwrap();

    let query = r#"mutation { createClub(input: { name: "Go" }) { id } revokeRoles(userId: "ID", roles: ["ADMIN"]) { id } }"#;
    let body = serde_json::json!({ "query": query.replace("ID", &ann.id) }).to_string();
    let head = format!(
        "POST /graphql HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n\
         authorization: Bearer {}\r\nexpect: 100-continue\r\ncontent-length: {}\r\n\r\n",
        ann.token.as_ref().unwrap(),
        body.len()
    );
    let mut begun = TcpStream::connect(&address).await.unwrap();
    begun.write_all(head.as_bytes()).await.unwrap();
    let mut answer = [0; 12];
    begun.read_exact(&mut answer).await.unwrap();
    assert_eq!(&answer, b"HTTP/1.1 100");

    let signal = format!("kill -TERM {}", server.child.id().unwrap());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert_eq!(socket.receive().await, Err(1001));
    begun.write_all(body.as_bytes()).await.unwrap();
    let mut answer = String::new();
    begun.read_to_string(&mut answer).await.unwrap();
    assert!(answer.contains("HTTP/1.1 200") && answer.contains("FORBIDDEN"), "{answer}");

    let exit =
        crate::support::eventually("the exit", async || server.child.try_wait().unwrap()).await;
    assert!(exit.success(), "{}", server.output());
    assert_eq!(db.count("clubs").await, 2);
    assert_eq!(db.count("audit_entries WHERE NOT allowed").await, 1);
}

#[tokio::test]
async fn a_backup_taken_during_writes_is_whole_and_can_be_served() {
    let app = App::on(Database::sqlite(), "", &[], &[]).await;
    let ann = app.user("ann").await;
    ann.club("Chess").await;
    let copy = Database::sqlite();
    let backup = ["backup", copy.url().trim_start_matches("sqlite://")];
    let (program, is_done) = (Program::on(&app.db), Cell::new(false));
    let write = async {
        for name in (0..).take_while(|_| !is_done.get()) {
            ann.club(&format!("Club {name}")).await;
        }
    };
    tokio::join!(write, async {
        program.run(&backup).await.ok();
        is_done.set(true);
    });
    assert_eq!(copy.sql("PRAGMA integrity_check").await.unwrap(), [["ok"]]);
    let clubs = copy.count("clubs").await;
    assert_eq!(copy.count("club_grants").await, clubs);
    assert_eq!(copy.count("audit_entries WHERE action = 'Mutation.createClub'").await, clubs);

    ann.club("Later").await;
    assert!(program.run(&backup).await.failure().contains("Name a new file"));
    let restored = App::on(copy, "", &[], &[]).await;
    let seen =
        ann.at(&restored.url()).ask("{ clubs(first: 1) { totalCount nodes { name } } }").await;
    assert_eq!(seen.text("/clubs/nodes/0/name"), "Chess");
    assert_eq!(seen.data()["clubs"]["totalCount"], clubs);
}

#[tokio::test]
async fn backup_needs_an_existing_sqlite_database() {
    let db = Database::new().await;
    let remedy = if db.is_postgres() { "pg_dump" } else { "DATABASE_URL" };
    assert!(Program::on(&db).run(&["backup", "copy.db"]).await.failure().contains(remedy));
    assert_eq!(db.folder().read_dir().unwrap().count(), 0);
}

#[tokio::test]
async fn a_newer_database_is_refused_and_left_untouched() {
    let db = Database::new().await;
    let program = Program::on(&db);
    program.run(&["user", "create", "--email", "ann@example.org", "--name", "Ann"]).await.ok();
    db.sql("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)").await.unwrap();
    let before = db.contents().await;
    let token = ["token", "ann@example.org"];
    for command in [&["serve"][..], &["migrate"], &token] {
        let error = program.run(command).await.failure();
        assert!(error.contains("m9999_future") && error.contains("Upgrade clubgate"), "{error}");
    }
    assert_eq!(db.contents().await, before);

    db.sql("DELETE FROM seaql_migrations WHERE version = 'm9999_future'").await.unwrap();
    program.run(&token).await.ok();
}
