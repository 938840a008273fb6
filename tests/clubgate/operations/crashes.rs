//! Writes that crowd each other, or are cut off by a crash or an outage.

use std::cell::{Cell, RefCell};

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::sign_up;
use crate::support::{App, Caller, Database, Program, eventually};

/// Founds clubs and hands each over to an heir, noting every change that was acknowledged.
struct Writers {
    founder: Caller,
    heir: Caller,
    /// The action, and the club's id.
    acknowledged: RefCell<Vec<(&'static str, String)>>,
    founded: Cell<usize>,
}

impl Writers {
    fn new(founder: Caller, heir: Caller) -> Self {
        Self { founder, heir, acknowledged: RefCell::default(), founded: Cell::default() }
    }

    /// The error is the server's, or null if it did not answer.
    async fn send(&self, mutation: String) -> Result<Value, Value> {
        let request = self.founder.post(&format!("mutation {{ it: {mutation} }}"), json!({}));
        let body = async { request.send().await?.text().await }.await.map_err(|_| Value::Null)?;
        let mut body: Value = body.parse().unwrap();
        if body["errors"].is_null() {
            Ok(body["data"]["it"].take())
        } else {
            Err(body["errors"][0].take())
        }
    }

    async fn hand_over_a_club(&self) -> Result<(), Value> {
        let name = self.founded.replace(self.founded.get() + 1);
        let club =
            self.send(format!(r#"createClub(input: {{ name: "{name}" }}) {{ id }}"#)).await?;
        let id = club["id"].as_str().unwrap();
        let note = |action| self.acknowledged.borrow_mut().push((action, id.to_owned()));
        note("createClub");
        let heir = &self.heir.id;
        self.send(format!(
            r#"addClubMember(clubId: "{id}", userId: "{heir}", roles: ["ADMIN"]) {{ id }}"#
        ))
        .await?;
        note("addClubMember");
        self.send(format!(r#"leaveClub(clubId: "{id}")"#)).await?;
        note("leaveClub");
        Ok(())
    }

    /// Runs `disaster` amid eight writers, and returns the error that stopped each.
    async fn interrupted_by(&self, disaster: impl Future<Output = ()>) -> Vec<Value> {
        let enough = self.acknowledged.borrow().len() + 30;
        let write = async |_| loop {
            if let Err(error) = self.hand_over_a_club().await {
                return error;
            }
        };
        let strike = async {
            eventually("writes", async || {
                (self.acknowledged.borrow().len() >= enough).then_some(())
            })
            .await;
            disaster.await;
        };
        tokio::join!(join_all((0..8).map(write)), strike).0
    }

    async fn assert_nothing_is_lost_or_half_done(&self, db: &Database) {
        let rows = async |sql: String| {
            let rows = db.sql(&sql).await.unwrap().into_iter();
            let mut ids: Vec<_> = rows.map(|row| row[0].replace('-', "")).collect();
            ids.sort();
            ids
        };
        let with = |user: &Caller| {
            format!("SELECT club_id FROM members WHERE user_id = {}", db.id(&user.id))
        };
        for (action, changed) in [
            ("createClub", "SELECT id FROM clubs".to_owned()),
            ("addClubMember", with(&self.heir)),
            ("leaveClub", format!("SELECT id FROM clubs EXCEPT {}", with(&self.founder))),
        ] {
            let changed = rows(changed).await;
            let audited = format!(
                "SELECT club_id FROM audit_entries WHERE allowed AND action = 'Mutation.{action}'"
            );
            assert_eq!(changed, rows(audited).await, "{action}");
            for (_, club) in self.acknowledged.borrow().iter().filter(|it| it.0 == action) {
                assert!(changed.contains(&club.replace('-', "")), "{action} of {club} was lost");
            }
        }
        let orphans =
            "clubs WHERE id NOT IN (SELECT club_id FROM club_grants WHERE role = 'ADMIN')";
        assert_eq!(db.count(orphans).await, 0);
    }
}

#[tokio::test]
async fn sixty_four_writers_on_sqlite_all_succeed() {
    let app = App::on(Database::sqlite(), "", &[], &[]).await;
    let writers = Writers::new(app.user("ann").await, app.user("bob").await);
    assert_eq!(join_all((0..64).map(|_| writers.hand_over_a_club())).await, vec![Ok(()); 64]);
    writers.assert_nothing_is_lost_or_half_done(&app.db).await;
}

#[tokio::test]
async fn killing_the_server_loses_nothing() {
    let db = Database::new().await;
    let mut server = Program::on(&db).serve(&[]).await;
    let mut writers = Writers::new(sign_up(&server, "ann").await, sign_up(&server, "bob").await);
    for _ in 0..3 {
        let errors = writers.interrupted_by(async { server.child.kill().await.unwrap() }).await;
        assert_eq!(errors, vec![Value::Null; 8]);
        server = Program::on(&db).serve(&[]).await;
        writers.founder = writers.founder.at(&server.url);
    }
    writers.hand_over_a_club().await.unwrap();
    writers.assert_nothing_is_lost_or_half_done(&db).await;
}

#[cfg(unix)]
#[tokio::test]
async fn stopping_postgresql_loses_nothing_and_the_server_recovers_by_itself() {
    use crate::support::{Reply, Socket};

    let Some(cluster) = super::cluster::Cluster::new().map(std::sync::Arc::new) else { return };
    let db = Database::on_server(cluster.url()).await;
    let server = Program::on(&db).serve(&[]).await;
    let writers = Writers::new(sign_up(&server, "ann").await, sign_up(&server, "bob").await);
    let status =
        async |path| Reply::to(server.anonymous().request(reqwest::Method::GET, path)).await.status;
    let watcher = &writers.founder;
    for mode in ["immediate", "fast"] {
        assert_eq!(status("/readyz").await, 200);
        writers.hand_over_a_club().await.unwrap();
        let mut socket = Socket::open(watcher).await;
        let club = watcher.club(mode).await;
        let events = socket.follow(&club, "kind").await;

        let stopped = cluster.clone();
        let stop = async { tokio::task::spawn_blocking(move || stopped.stop(mode)).await.unwrap() };
        for error in writers.interrupted_by(stop).await {
            assert_eq!(error["extensions"]["code"], "UNAVAILABLE", "{error}\n{}", server.output());
            assert_eq!(error["message"], "The service is unavailable. Try again shortly.");
        }
        assert_eq!(socket.last(&events).await.code(), "UNAVAILABLE");
        let read = watcher
            .post("{ me { id } }", json!({}))
            .header("accept", "application/graphql-response+json");
        let read = Reply::to(read).await;
        assert_eq!((read.status, read.code()), (503, "UNAVAILABLE"));
        assert_eq!((status("/healthz").await, status("/readyz").await), (200, 503));
        cluster.start();
    }
    writers.hand_over_a_club().await.unwrap();
    writers.assert_nothing_is_lost_or_half_done(&db).await;
}
