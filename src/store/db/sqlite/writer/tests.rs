use std::{pin::pin, time::Duration};

use futures_util::poll;
use tempfile::TempDir;
use uuid::Uuid;

use super::*;

/// A writer, and a reader who sees only what has been committed.
struct Database {
    writer: Writer,
    reader: Connection,
    _folder: TempDir,
}

fn later() -> Instant {
    Instant::now() + Duration::from_secs(60)
}

impl Database {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let [writer, reader] =
            [(); 2].map(|()| Connection::open(folder.path().join("db")).unwrap());
        let tables = "PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;
            CREATE TABLE it (n UNIQUE, parent REFERENCES it (n) DEFERRABLE INITIALLY DEFERRED)";
        writer.execute_batch(tables).unwrap();
        Self { writer: Writer::new(writer), reader, _folder: folder }
    }

    fn committed(&self) -> String {
        let all = "SELECT coalesce(group_concat(n, ' '), '') FROM it";
        self.reader.query_row(all, [], |row| row.get(0)).unwrap()
    }

    /// The second of two changes, and the commit of the first, which has inserted 1 and waits.
    async fn behind_another(
        &self,
        [first, second]: [Lock; 2],
    ) -> (Turn, impl Future<Output = Result<()>> + use<>) {
        let mut one = self.writer.begin(first, later()).await.unwrap();
        run(&mut one, "INSERT INTO it (n) VALUES (1)").await.unwrap();
        let mut other = pin!(self.writer.begin(second, later()));
        assert!(poll!(&mut other).is_pending());
        let mut commit = Box::pin(one.commit(later()));
        assert!(poll!(&mut commit).is_pending());
        (other.await.unwrap(), commit)
    }
}

async fn run(turn: &mut Turn, text: &str) -> Result<()> {
    turn.fetch(command(text), later()).await.map(drop)
}

#[tokio::test]
async fn changes_that_wait_together_are_acknowledged_after_one_commit() {
    let db = Database::new();
    let (mut second, mut first) = db.behind_another([Lock::Nothing; 2]).await;
    run(&mut second, "INSERT INTO it (n) VALUES (2)").await.unwrap();
    assert!(poll!(&mut first).is_pending());
    assert_eq!(db.committed(), "");

    second.commit(later()).await.unwrap();
    assert_eq!(db.committed(), "1 2");
    first.await.unwrap();
}

#[tokio::test]
async fn a_change_that_fails_takes_no_other_with_it() {
    let db = Database::new();
    let (mut second, first) = db.behind_another([Lock::Nothing; 2]).await;
    run(&mut second, "INSERT INTO it (n) VALUES (2)").await.unwrap();
    run(&mut second, "UPDATE it SET n = 3 WHERE n = 1").await.unwrap();
    run(&mut second, "INSERT INTO it (n) VALUES (2)").await.unwrap_err();
    drop(second);
    first.await.unwrap();
    assert_eq!(db.committed(), "1");
}

#[tokio::test]
async fn a_change_finds_only_durable_work_under_its_own_lock() {
    let [one, other] = [(); 2].map(|()| Lock::One(Uuid::new_v4()));
    for (locks, committed) in [
        ([one, other], ""),
        ([one, Lock::Nothing], ""),
        ([one, one], "1"),
        ([Lock::Everything, Lock::Nothing], "1"),
        ([Lock::Nothing, Lock::Everything], "1"),
    ] {
        let db = Database::new();
        let _both = db.behind_another(locks).await;
        assert_eq!(db.committed(), committed);
    }
}

#[tokio::test]
async fn when_a_transaction_is_lost_all_its_changes_fail_and_the_next_works() {
    let rolls_back = "INSERT OR ROLLBACK INTO it (n) VALUES (1)";
    let cannot_commit = "INSERT INTO it (n, parent) VALUES (2, 99)";
    for fault in [rolls_back, cannot_commit] {
        let db = Database::new();
        let (mut second, first) = db.behind_another([Lock::Nothing; 2]).await;
        run(&mut second, fault).await.ok();
        run(&mut second, "INSERT INTO it (n) VALUES (3)").await.ok();
        second.commit(later()).await.unwrap_err();
        first.await.unwrap_err();
        assert_eq!(db.committed(), "");

        let mut next = db.writer.begin(Lock::Nothing, later()).await.unwrap();
        run(&mut next, "INSERT INTO it (n) VALUES (4)").await.unwrap();
        next.commit(later()).await.unwrap();
        assert_eq!(db.committed(), "4");
    }
}

#[tokio::test]
async fn a_request_that_commits_nothing_still_answers_only_for_what_became_durable() {
    for (parent, is_durable) in [(1, true), (99, false)] {
        let db = Database::new();
        let mut first = db.writer.begin(Lock::Nothing, later()).await.unwrap();
        run(&mut first, &format!("INSERT INTO it VALUES (1, {parent})")).await.unwrap();
        let mut refused = pin!(durably(async {
            let mut second = db.writer.begin(Lock::Nothing, later()).await.unwrap();
            run(&mut second, "INSERT INTO it (n) VALUES (1)").await.unwrap_err();
        }));
        assert!(poll!(&mut refused).is_pending());
        let (commit, answer) = tokio::join!(first.commit(later()), refused);
        assert_eq!([commit.is_ok(), answer.is_ok()], [is_durable; 2]);
    }
}
