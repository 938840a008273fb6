//! An open database: its pool, and what runs outside a transaction.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use sea_orm::{DbBackend, sea_query::QueryStatementBuilder};
use secrecy::SecretString;
use tokio::sync::Semaphore;

use super::{
    address::Address,
    coalesce::Coalescer,
    connection::Shared,
    lock::{self, Lock},
    migrate,
    pool::Pool,
    postgres::Schema,
    row::Row,
    sql::Sql,
    sqlite,
    transaction::{Tx, Writers},
};
use crate::error::{Error, Failure, Result};

/// Who uses the database, which decides how long they wait for it.
#[derive(Clone, Copy)]
pub enum Workload {
    /// A server with this many connections. It gives up quickly.
    Server(u16),
    /// A command, which waits as long as its work takes.
    Command,
}

pub struct Db {
    backend: DbBackend,
    pool: Pool,
    writers: Writers,
    shared: Arc<Shared>,
    lists: Coalescer<Vec<Row>>,
}

impl Db {
    /// Connects, and brings the tables up to date.
    pub async fn open(url: &SecretString, workload: Workload) -> Result<Self, Failure> {
        let address = Address::parse(url)?;
        let schema = migrate::run(&address).await?;
        let lock_space = schema.as_ref().map_or(0, Schema::lock_space);
        let backend = address.backend();
        let (size, timeout) = match (workload, backend) {
            (Workload::Server(size), DbBackend::Postgres) => (size, Duration::from_secs(4)),
            (Workload::Server(size), _) => (size, sqlite::BUSY_TIMEOUT),
            (Workload::Command, _) => (2, Duration::from_secs(86_400)),
        };
        let shared = Arc::new(Shared::new(schema));
        let writers = match &address {
            Address::Postgres(_) => {
                let turns = Arc::new(Semaphore::new((size - size.div_ceil(5)).max(1).into()));
                Writers::Postgres { turns, lock_space }
            }
            Address::Sqlite(file) => {
                let cannot = |cause| Failure(format!("cannot open {address}: {cause}"));
                Writers::Sqlite(sqlite::Writer::new(file.connect().map_err(cannot)?))
            }
        };
        let pool = Pool::new(address, size, timeout, shared.clone())?;
        Ok(Self { backend, pool, writers, shared, lists: Coalescer::new() })
    }

    /// From now on nothing runs on a standby, whose data may hold roles that have been revoked. A
    /// server calls it before its first request, so it can start on one and wait for a failover.
    pub fn require_primary(&self) {
        self.shared.require_primary();
    }

    /// Whether the last look found a standby, or a server that is read-only.
    pub fn is_standby(&self) -> bool {
        self.shared.is_standby.load(Ordering::Relaxed)
    }

    /// It changes when a statement finds that PostgreSQL has restarted or failed over. Entries may
    /// then be gone, and their numbers be given out again.
    pub fn incarnation(&self) -> i64 {
        self.shared.started_at.load(Ordering::SeqCst)
    }

    pub fn require_incarnation(&self, known: i64) -> Result<()> {
        let other = || Error::Unavailable("the database has restarted or failed over".to_owned());
        (self.incarnation() == known).then_some(()).ok_or_else(other)
    }

    pub(in crate::store) fn backend(&self) -> DbBackend {
        self.backend
    }

    /// Runs a statement that changes nothing.
    pub(super) async fn fetch(&self, sql: Sql) -> Result<Vec<Row>> {
        self.pool.fetch(sql).await
    }

    /// Like [`fetch`](Self::fetch), for a list that many may be reading at once.
    pub(super) async fn fetch_shared(&self, sql: Sql) -> Result<Arc<Vec<Row>>> {
        let key = (self.backend == DbBackend::Postgres).then(|| sql.identity());
        let work = self.pool.fetch(sql);
        match key {
            Some(key) => self.lists.run(key.into(), work).await,
            // SQLite's reads end before another request could join them.
            None => work.await.map(Arc::new),
        }
    }

    /// Runs one write that needs no lock and no audit entry, and counts the rows that it returns.
    pub(in crate::store) async fn write(
        &self,
        statement: impl QueryStatementBuilder,
    ) -> Result<usize> {
        Ok(self.write_alone(Sql::render(self.backend, &statement)).await?.len())
    }

    /// Runs a command that the builder does not have.
    pub(in crate::store) async fn command(&self, text: String) -> Result<()> {
        self.write_alone(Sql::command(self.backend, text)).await.map(drop)
    }

    async fn write_alone(&self, sql: Sql) -> Result<Vec<Row>> {
        if self.backend == DbBackend::Postgres {
            return self.pool.fetch(sql).await;
        }
        let tx = self.begin(Lock::Nothing).await?;
        let rows = tx.fetch(sql).await?;
        tx.commit().await.map(|()| rows)
    }

    pub async fn begin(&self, lock: Lock) -> Result<Tx> {
        Tx::begin(&self.pool, &self.writers, lock).await
    }

    /// The transactions, on any server, whose audit entries may commit after later ones have. SQLite
    /// has none.
    pub async fn open_changes(&self) -> Result<Vec<String>> {
        let Writers::Postgres { lock_space, .. } = self.writers else { return Ok(Vec::new()) };
        let rows = self.pool.fetch(Sql::command(self.backend, lock::holders(lock_space))).await?;
        rows.iter().map(|row| row.get(0)).collect()
    }

    /// How long a statement may take, the wait for a connection included.
    pub fn statement_timeout(&self) -> Duration {
        self.pool.statement_timeout()
    }

    /// How many statements have run.
    pub fn statements(&self) -> u64 {
        self.shared.statements()
    }

    pub fn pool_status(&self) -> deadpool::Status {
        self.pool.status()
    }

    /// Closes the connections. SQLite then folds its log into the database file.
    pub async fn close(&self) {
        self.pool.close().await;
        if let Writers::Sqlite(writer) = &self.writers {
            writer.close().await;
        }
    }
}
