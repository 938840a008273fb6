//! Transactions.

use std::sync::Arc;

use sea_orm::{
    DbBackend, EntityTrait, QueryTrait,
    sea_query::{CommonTableExpression, InsertStatement, QueryStatementBuilder, WithClause},
};
use tokio::{
    sync::{Mutex, OwnedSemaphorePermit, Semaphore},
    time::timeout_at,
};

use super::{
    lock::Lock,
    pool::{Checkout, Pool},
    row::Row,
    sql::Sql,
    sqlite,
};
use crate::error::{Error, Result};

/// Where transactions run.
pub(super) enum Writers {
    Postgres {
        /// Fewer than the connections, so that writers who wait for a lock leave some to readers.
        turns: Arc<Semaphore>,
        lock_space: u32,
    },
    Sqlite(sqlite::Writer),
}

enum Connection {
    Postgres { checkout: Box<Checkout>, _turn: OwnedSemaphorePermit },
    Sqlite(sqlite::Turn),
}

/// A value that is stored as one new row.
pub trait NewRow {
    type Entity: EntityTrait;

    fn into_row(self) -> <Self::Entity as EntityTrait>::ActiveModel;
}

/// Dropping it rolls back.
pub struct Tx {
    backend: DbBackend,
    pool: Pool,
    connection: Mutex<Connection>,
    queued: Vec<InsertStatement>,
}

impl Tx {
    pub(super) async fn begin(pool: &Pool, writers: &Writers, lock: Lock) -> Result<Self> {
        let deadline = pool.deadline();
        let (backend, connection) = match writers {
            Writers::Postgres { turns, lock_space } => {
                let turn = timeout_at(deadline, turns.clone().acquire_owned()).await;
                let late = || Error::Unavailable("too many writers wait".to_owned());
                let _turn = turn.ok().and_then(Result::ok).ok_or_else(late)?;
                let mut checkout = Box::new(pool.checkout(deadline).await?);
                checkout.script(format!("BEGIN; {}", lock.advisory(*lock_space)), deadline).await?;
                checkout.in_transaction = true;
                (DbBackend::Postgres, Connection::Postgres { checkout, _turn })
            }
            Writers::Sqlite(writer) => {
                pool.count_statement();
                (DbBackend::Sqlite, Connection::Sqlite(writer.begin(lock, deadline).await?))
            }
        };
        let (pool, connection) = (pool.clone(), Mutex::new(connection));
        Ok(Self { backend, pool, connection, queued: Vec::new() })
    }

    pub(in crate::store) fn backend(&self) -> DbBackend {
        self.backend
    }

    pub(super) async fn fetch(&self, sql: Sql) -> Result<Vec<Row>> {
        match &mut *self.connection.lock().await {
            Connection::Postgres { checkout, .. } => {
                checkout.fetch(sql, self.pool.deadline()).await
            }
            Connection::Sqlite(turn) => {
                sql.log();
                self.pool.count_statement();
                turn.fetch(sql, self.pool.deadline()).await.map(Row::of_sqlite)
            }
        }
    }

    pub(in crate::store) async fn run(&self, statement: impl QueryStatementBuilder) -> Result<()> {
        self.fetch(Sql::render(self.backend, &statement)).await.map(drop)
    }

    /// Runs a command that the builder does not have.
    pub(in crate::store) async fn command(&self, text: String) -> Result<()> {
        self.fetch(Sql::command(self.backend, text)).await.map(drop)
    }

    /// Queues a new row. It is written at the commit, so reads before then do not see it.
    pub fn insert<R: NewRow>(&mut self, row: R) {
        self.queue(R::Entity::insert(row.into_row()).into_query());
    }

    /// The inserts in the queue must touch different rows.
    pub(in crate::store) fn queue(&mut self, insert: InsertStatement) {
        self.queued.push(insert);
    }

    /// Runs the queued inserts. PostgreSQL gets them in one round trip.
    pub(in crate::store) async fn flush(&mut self) -> Result<()> {
        let mut inserts = std::mem::take(&mut self.queued);
        if self.backend == DbBackend::Postgres
            && inserts.len() > 1
            && let Some(mut last) = inserts.pop()
        {
            let mut others = WithClause::new();
            for (index, insert) in inserts.drain(..).enumerate() {
                let mut part = CommonTableExpression::new();
                part.table_name(format!("part{index}")).query(insert);
                others.cte(part);
            }
            last.with_cte(others);
            inserts.push(last);
        }
        for insert in inserts {
            self.run(insert).await?;
        }
        Ok(())
    }

    pub async fn commit(mut self) -> Result<()> {
        self.flush().await?;
        let deadline = self.pool.deadline();
        match self.connection.into_inner() {
            Connection::Postgres { mut checkout, _turn } => {
                checkout.script("COMMIT".to_owned(), deadline).await?;
                checkout.in_transaction = false;
                Ok(())
            }
            Connection::Sqlite(turn) => {
                self.pool.count_statement();
                turn.commit(deadline).await
            }
        }
    }
}
