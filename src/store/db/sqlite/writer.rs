//! The one connection that writes, and its group commit.
//!
//! Changes take turns. Those that were waiting while the disk was busy share the next transaction,
//! each in a savepoint, and so share its flush. None is acknowledged before that flush.
//!
//! A change never shares a transaction with one whose lock excludes its own. Otherwise it could find
//! its work done by a change that is not yet durable, and report that at once. It can still read
//! the rows of the others, so [`durably`] holds back even a refusal until they have committed.

use std::{
    borrow::{Borrow, BorrowMut},
    cell::RefCell,
    sync::Arc,
};

use rusqlite::Connection;
use sea_orm::DbBackend;
use tokio::{
    sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard, oneshot},
    time::{Instant, timeout_at},
};

use super::{
    super::{lock::Lock, sql::Sql},
    rows::Row,
    statement,
};
use crate::error::{Error, Result};

struct State {
    connection: Connection,
    /// The changes that the open transaction holds, and who waits for each.
    group: Vec<(Lock, oneshot::Sender<Result<()>>)>,
}

type Guard = OwnedMappedMutexGuard<Option<State>, State>;

fn undone() -> Error {
    Error::Unavailable("database: the transaction was rolled back".to_owned())
}

tokio::task_local! {
    /// The outcome of each transaction that the running request has shared.
    static SHARED: RefCell<Vec<oneshot::Receiver<Result<()>>>>;
}

/// Runs a request, and fails if it has seen a change that then did not commit.
pub async fn durably<T>(request: impl Future<Output = T>) -> Result<T> {
    let run = async {
        let answer = request.await;
        for outcome in SHARED.with(RefCell::take) {
            outcome.await.map_err(|_| undone())??;
        }
        Ok(answer)
    };
    SHARED.scope(RefCell::default(), run).await
}

impl State {
    /// Ends the transaction, and tells its changes how.
    fn end(&mut self, outcome: Result<()>) {
        if !self.connection.is_autocommit()
            && let Err(error) = self.connection.execute_batch("ROLLBACK")
        {
            tracing::error!(%error, "a transaction could not be rolled back");
        }
        for (_, waiter) in self.group.drain(..) {
            // The request may have timed out.
            drop(waiter.send(outcome.clone()));
        }
    }
}

async fn commit_group(mut state: Guard) -> Result<Guard> {
    if state.group.is_empty() {
        return Ok(state);
    }
    let commit = move || {
        let outcome = state.connection.execute_batch("COMMIT");
        state.end(outcome.map_err(Error::from));
        state
    };
    tokio::task::spawn_blocking(commit).await.map_err(Error::internal)
}

/// None once it is closed. The mutex is fair, which is what forms the groups.
#[derive(Clone)]
pub struct Writer(Arc<Mutex<Option<State>>>);

impl Writer {
    pub fn new(connection: Connection) -> Self {
        Self(Arc::new(Mutex::new(Some(State { connection, group: Vec::new() }))))
    }

    async fn state(&self) -> Result<Guard> {
        let state = OwnedMutexGuard::try_map(self.0.clone().lock_owned().await, Option::as_mut);
        state.map_err(|_| Error::Unavailable("the database is closed".to_owned()))
    }

    pub async fn begin(&self, lock: Lock, deadline: Instant) -> Result<Turn> {
        let late = |_| Error::Unavailable("too many writers wait".to_owned());
        let mut state = timeout_at(deadline, self.state()).await.map_err(late)??;
        if state.group.iter().any(|(held, _)| held.excludes(lock)) {
            state = commit_group(state).await?;
        }
        if !state.group.is_empty() {
            let (waiter, outcome) = oneshot::channel();
            if SHARED.try_with(|shared| shared.borrow_mut().push(outcome)).is_ok() {
                state.group.push((Lock::Nothing, waiter));
            }
        }
        let begin = if state.group.is_empty() { "BEGIN IMMEDIATE" } else { "SAVEPOINT change" };
        let held = Some(Held { state, is_kept: false });
        let mut turn = Turn { writer: self.clone(), lock, held };
        statement::fetch(&mut turn.held, command(begin), deadline).await?;
        Ok(turn)
    }

    pub async fn close(&self) {
        if let Ok(state) = self.state().await {
            drop(commit_group(state).await);
        }
        self.0.lock().await.take();
    }
}

fn command(text: &str) -> Sql {
    Sql::command(DbBackend::Sqlite, text.to_owned())
}

/// The connection during one change. Dropping it undoes that change alone.
struct Held {
    state: Guard,
    is_kept: bool,
}

impl Borrow<Connection> for Held {
    fn borrow(&self) -> &Connection {
        &self.state.connection
    }
}

impl BorrowMut<Connection> for Held {
    fn borrow_mut(&mut self) -> &mut Connection {
        &mut self.state.connection
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let State { connection, group } = &*self.state;
        let undo = || connection.execute_batch("ROLLBACK TO change; RELEASE change");
        // The savepoint is gone if SQLite has rolled everything back, as it may on a full disk.
        if !self.is_kept && (group.is_empty() || undo().is_err()) {
            self.state.end(Err(undone()));
        }
    }
}

pub struct Turn {
    writer: Writer,
    lock: Lock,
    held: Option<Held>,
}

impl Turn {
    pub async fn fetch(&mut self, sql: Sql, deadline: Instant) -> Result<Vec<Row>> {
        self.held.take_if(|held| held.state.connection.is_autocommit());
        if self.held.is_none() {
            return Err(undone());
        }
        statement::fetch(&mut self.held, sql, deadline).await
    }

    /// It returns when the change is on the disk.
    pub async fn commit(mut self, deadline: Instant) -> Result<()> {
        let is_first = self.held.as_ref().is_some_and(|held| held.state.group.is_empty());
        if !is_first {
            self.fetch(command("RELEASE change"), deadline).await?;
        }
        let (waiter, outcome) = oneshot::channel();
        let mut held = self.held.ok_or_else(undone)?;
        held.state.group.push((self.lock, waiter));
        held.is_kept = true;
        drop(held);
        if is_first {
            // It queues behind the changes that are waiting, so those join this one.
            tokio::spawn(async move { commit_group(self.writer.state().await?).await.map(drop) });
        }
        outcome.await.map_err(|_| undone())?
    }
}

#[cfg(test)]
mod tests;
