//! SQLite and PostgreSQL behind one interface.
//!
//! Writes are built from the sea-orm entities, and reads that must be fast are written by hand
//! with [`Sql`]. Both run on a pool of our own, because sqlx's pays a round trip for each checkout.

mod address;
mod backup;
mod bulk;
mod migrate;
mod pool;
mod row;
mod shared;
mod sql;
mod transaction;

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

pub use row::{Columns, Row};
use sea_orm::{DbBackend, EntityTrait, QueryTrait, Select, StatementBuilder};
use secrecy::SecretString;
pub use sql::Sql;
use tokio::sync::Semaphore;
pub use transaction::{Lock, Tx};

use self::{
    address::Address,
    pool::{Pool, Tally},
    shared::Shared,
};
use crate::error::{Error, Failure, Result};

/// Who uses the database, which decides how long they wait for it.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// A server with this many connections. It gives up quickly.
    Serving(u16),
    /// A command, which waits as long as its work takes.
    Command,
}

pub struct Db {
    backend: DbBackend,
    readers: Pool,
    /// On SQLite, one connection, so that writers queue here and never find the file locked.
    writers: Pool,
    /// Fewer than the connections, so that writers who wait for a lock leave some to readers.
    transactions: Arc<Semaphore>,
    tally: Arc<Tally>,
    shared: Shared<Vec<Row>>,
}

impl Db {
    /// Connects, and brings the tables up to date.
    pub async fn open(url: &SecretString, purpose: Purpose) -> Result<Self, Failure> {
        let address = Address::parse(url)?;
        migrate::run(&address).await?;
        let backend = address.backend();
        let (size, patience) = match (purpose, backend) {
            (Purpose::Serving(size), DbBackend::Postgres) => (size, Duration::from_secs(4)),
            (Purpose::Serving(size), _) => (size, address::SQLITE_PATIENCE),
            (Purpose::Command, _) => (2, Duration::from_secs(86_400)),
        };
        let tally = Arc::<Tally>::default();
        let pool = |size| Pool::new(address.clone(), size, patience, tally.clone());
        let readers = pool(size)?;
        let writers = if backend == DbBackend::Postgres { readers.clone() } else { pool(1)? };
        let transactions = Arc::new(Semaphore::new((size - size.div_ceil(5)).max(1).into()));
        Ok(Self { backend, readers, writers, transactions, tally, shared: Shared::new() })
    }

    pub fn sql(&self) -> Sql {
        Sql::new(self.backend)
    }

    pub fn build(&self, statement: &impl StatementBuilder) -> Sql {
        Sql::built(self.backend, statement)
    }

    /// Runs a statement that changes nothing.
    pub async fn fetch(&self, sql: Sql) -> Result<Vec<Row>> {
        let deadline = self.readers.deadline();
        self.readers.lease(deadline).await?.fetch(sql, deadline).await
    }

    /// Like [`fetch`](Self::fetch), for a list that many may be reading at once.
    pub async fn fetch_shared(&self, sql: Sql) -> Result<Arc<Vec<Row>>> {
        let key = sql.identity();
        let deadline = self.readers.deadline();
        let work = async { self.readers.lease(deadline).await?.fetch(sql, deadline).await };
        match self.backend {
            DbBackend::Postgres => self.shared.run(key.into(), work).await,
            // Reading a SQLite value can convert it in place, so two threads must not share one.
            _ => work.await.map(Arc::new),
        }
    }

    pub async fn find<E: EntityTrait>(&self, select: &Select<E>) -> Result<Option<E::Model>> {
        let sql = self.build(select.as_query());
        self.fetch(sql).await?.pop().map(Row::model).transpose()
    }

    /// Runs one write that needs no lock and no audit entry, and returns what it returns.
    pub async fn write(&self, sql: Sql) -> Result<Vec<Row>> {
        let deadline = self.writers.deadline();
        self.writers.lease(deadline).await?.fetch(sql, deadline).await
    }

    pub async fn begin(&self, lock: Lock) -> Result<Tx> {
        Tx::begin(&self.writers, self.transactions.clone(), self.backend, lock).await
    }

    /// How long a statement may take, the wait for a connection included.
    pub fn patience(&self) -> Duration {
        self.readers.patience()
    }

    /// How many statements have run.
    pub fn statements(&self) -> u64 {
        self.tally.statements.load(Ordering::Relaxed)
    }

    pub fn pool_status(&self) -> deadpool::Status {
        self.readers.status()
    }

    /// Closes the connections. SQLite then folds its log into the database file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let cause = format!("database: {error}");
        let sqlx::Error::Database(refusal) = &error else {
            return match error {
                sqlx::Error::Io(_)
                | sqlx::Error::Tls(_)
                | sqlx::Error::Protocol(_)
                | sqlx::Error::WorkerCrashed => Self::Unavailable(cause),
                _ => Self::Internal(cause),
            };
        };
        if refusal.is_unique_violation() {
            // PostgreSQL names the constraint, and SQLite the column.
            let broken = refusal.constraint().unwrap_or(refusal.message());
            if broken == "users_email_key" || broken.ends_with("users.email") {
                let message = "This email already has an account. Sign in, or use another.";
                return Self::Conflict { field: "email", message };
            }
            if broken == "clubs_name_key_key" || broken.ends_with("clubs.name_key") {
                let message = "A club with this name exists. Choose another name.";
                return Self::Conflict { field: "name", message };
            }
        }
        let code = refusal.code().unwrap_or_default();
        let is_outage = if refusal.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
            // Busy, locked, out of memory, read-only, I/O, full, cannot open.
            code.parse().is_ok_and(|code: u32| matches!(code & 0xff, 5..=8 | 10 | 13 | 14))
        } else {
            // Connection, read-only or timed-out transaction, rollback, resources, shutdown, I/O.
            ["08", "25006", "25P03", "40", "53", "57", "58"].iter().any(|c| code.starts_with(c))
        };
        if is_outage { Self::Unavailable(cause) } else { Self::Internal(cause) }
    }
}
