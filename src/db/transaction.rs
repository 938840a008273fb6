//! Transactions, and the locks that keep the invariants across requests and servers.

use std::sync::Arc;

use sea_orm::{
    DbBackend, EntityTrait, QueryTrait, Select, StatementBuilder,
    sea_query::{CommonTableExpression, InsertStatement, WithClause},
};
use tokio::{
    sync::{Mutex, OwnedSemaphorePermit, Semaphore},
    time::timeout_at,
};
use uuid::Uuid;

use super::{
    Row, Sql,
    pool::{Lease, Pool},
};
use crate::error::{Error, Result};

/// The first half of our two-part advisory keys is "club" in ASCII.
pub(super) const LOCK_FOR_MIGRATION: &str = "SELECT pg_advisory_xact_lock(1668052322, 1)";
const EVERYTHING: &str = "1668052322, 0";

/// What no other transaction may change meanwhile. SQLite has one writer, so it locks everything.
///
/// A transaction takes its locks first and in one order, so none can deadlock.
#[derive(Clone, Copy)]
pub enum Lock {
    /// For changes to app roles and for deleting a user, which bear on every club.
    Everything,
    /// One club with its members, or one user with their sessions. App roles hold still too.
    One(Uuid),
    /// For new rows. App roles hold still.
    Nothing,
}

/// Dropping it rolls back.
pub struct Tx {
    backend: DbBackend,
    lease: Mutex<Lease>,
    _turn: OwnedSemaphorePermit,
}

impl Tx {
    pub(super) async fn begin(
        pool: &Pool,
        turns: Arc<Semaphore>,
        backend: DbBackend,
        lock: Lock,
    ) -> Result<Self> {
        let shared = format!("BEGIN; SELECT pg_advisory_xact_lock_shared({EVERYTHING})");
        let script = match lock {
            _ if backend == DbBackend::Sqlite => "BEGIN IMMEDIATE".to_owned(),
            Lock::Everything => format!("BEGIN; SELECT pg_advisory_xact_lock({EVERYTHING})"),
            Lock::Nothing => shared,
            Lock::One(id) => {
                let (high, low) = id.as_u64_pair();
                format!("{shared}, pg_advisory_xact_lock({})", (high ^ low) & (u64::MAX >> 1))
            }
        };
        let deadline = pool.deadline();
        let turn = timeout_at(deadline, turns.acquire_owned()).await.ok().and_then(Result::ok);
        let _turn = turn.ok_or_else(|| Error::Unavailable("too many writers wait".to_owned()))?;
        let mut lease = pool.lease(deadline).await?;
        lease.script(script, deadline).await?;
        lease.in_transaction = true;
        Ok(Self { backend, lease: Mutex::new(lease), _turn })
    }

    pub async fn fetch(&self, sql: Sql) -> Result<Vec<Row>> {
        let mut lease = self.lease.lock().await;
        let deadline = lease.pool.deadline();
        lease.fetch(sql, deadline).await
    }

    /// Runs a statement that was built from an entity.
    pub async fn run(
        &self,
        statement: impl QueryTrait<QueryStatement: StatementBuilder>,
    ) -> Result<()> {
        let sql = Sql::built(self.backend, &statement.into_query());
        self.fetch(sql).await.map(drop)
    }

    pub async fn find<E: EntityTrait>(&self, select: Select<E>) -> Result<Option<E::Model>> {
        let sql = Sql::built(self.backend, &select.into_query());
        self.fetch(sql).await?.pop().map(Row::model).transpose()
    }

    /// Runs inserts that touch different rows. PostgreSQL gets them in one round trip.
    pub async fn insert_all(&self, mut inserts: Vec<InsertStatement>) -> Result<()> {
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
            let sql = Sql::built(self.backend, &insert);
            self.fetch(sql).await?;
        }
        Ok(())
    }

    pub async fn commit(self) -> Result<()> {
        let mut lease = self.lease.into_inner();
        let deadline = lease.pool.deadline();
        lease.script("COMMIT".to_owned(), deadline).await?;
        lease.in_transaction = false;
        Ok(())
    }
}
