//! Makes connections, and decides whether one may be used again.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering},
    },
    time::Duration,
};

use deadpool::managed::{self, Metrics, RecycleError, RecycleResult};
use sqlx::{AssertSqlSafe, Connection as _, Executor, PgConnection};
use tokio::time::{Instant, timeout};

use super::{
    address::Address,
    postgres::{self, Schema},
};

/// A connection that was last checked longer ago than this is checked before use. A server cannot
/// become a standby without closing it, but can be made read-only.
const TRUSTED_FOR: Duration = Duration::from_millis(500);

/// What all connections to one database have in common.
#[derive(Default)]
pub struct Shared {
    schema: Option<Schema>,
    statements: AtomicU64,
    /// How often a connection has broken. Each break puts every other connection in doubt.
    pub breaks: AtomicU64,
    needs_primary: AtomicBool,
    pub is_standby: AtomicBool,
    /// When the PostgreSQL server behind the newest connection started.
    pub started_at: AtomicI64,
}

impl Shared {
    pub fn new(schema: Option<Schema>) -> Self {
        Self { schema, ..Self::default() }
    }

    pub fn count_statement(&self) {
        self.statements.fetch_add(1, Ordering::Relaxed);
    }

    pub fn statements(&self) -> u64 {
        self.statements.load(Ordering::Relaxed)
    }

    pub fn require_primary(&self) {
        self.needs_primary.store(true, Ordering::SeqCst);
        self.breaks.fetch_add(1, Ordering::SeqCst);
    }

    /// Fails unless the server answers, and is one that may be used.
    async fn check(&self, driver: &mut PgConnection) -> sqlx::Result<()> {
        let is_standby = !postgres::is_primary(driver).await?;
        self.is_standby.store(is_standby, Ordering::Relaxed);
        if is_standby && self.needs_primary.load(Ordering::SeqCst) {
            self.breaks.fetch_add(1, Ordering::Relaxed);
            let cause = "it is a standby, or read-only; name the primary in DATABASE_URL";
            return Err(io::Error::other(cause).into());
        }
        Ok(())
    }
}

pub enum Driver {
    Postgres(PgConnection),
    /// None while a statement has it on another thread.
    Sqlite(Option<rusqlite::Connection>),
}

pub struct Connection {
    pub driver: Driver,
    breaks_seen: u64,
    checked: Instant,
}

pub struct Manager {
    pub address: Address,
    pub statement_timeout: Duration,
    pub shared: Arc<Shared>,
}

impl Manager {
    /// The locks need a fresh snapshot for each statement. Planning, or starting a worker, would cost more
    /// than running.
    /// The timeouts free what a client that gave up has left behind.
    fn set_up(&self) -> String {
        let limit = (self.statement_timeout + Duration::from_secs(1)).as_millis();
        format!(
            "SET default_transaction_isolation = 'read committed'; \
             SET plan_cache_mode = force_generic_plan; SET jit = off; \
             SET max_parallel_workers_per_gather = 0; \
             SET statement_timeout = {limit}; \
             SET idle_in_transaction_session_timeout = {limit}; {}",
            self.shared.schema.as_ref().map(Schema::enter).unwrap_or_default()
        )
    }
}

impl managed::Manager for Manager {
    type Type = Connection;
    type Error = sqlx::Error;

    async fn create(&self) -> Result<Connection, sqlx::Error> {
        let breaks_seen = self.shared.breaks.load(Ordering::Relaxed);
        let driver = match &self.address {
            Address::Sqlite(file) => {
                let file = file.clone();
                let opened = tokio::task::spawn_blocking(move || file.connect()).await;
                Driver::Sqlite(Some(opened.map_err(io::Error::other)?.map_err(io::Error::other)?))
            }
            Address::Postgres(server) => {
                let forget = |_: &_| self.shared.is_standby.store(false, Ordering::Relaxed);
                let (mut driver, _) = server.connect().await.inspect_err(forget)?;
                if let Err(error) = self.shared.check(&mut driver).await {
                    return driver.close().await.and(Err(error));
                }
                driver.execute(AssertSqlSafe(self.set_up())).await?;
                let started_at = postgres::started_at(&mut driver).await?;
                self.shared.started_at.store(started_at, Ordering::SeqCst);
                Driver::Postgres(driver)
            }
        };
        Ok(Connection { driver, breaks_seen, checked: Instant::now() })
    }

    async fn recycle(&self, it: &mut Connection, _: &Metrics) -> RecycleResult<sqlx::Error> {
        let breaks = self.shared.breaks.load(Ordering::Relaxed);
        if let Driver::Postgres(driver) = &mut it.driver
            && (it.breaks_seen != breaks || it.checked.elapsed() > TRUSTED_FOR)
        {
            let check = timeout(Duration::from_secs(1), self.shared.check(driver)).await;
            check.map_err(|_| RecycleError::message("no answer"))??;
            (it.breaks_seen, it.checked) = (breaks, Instant::now());
        }
        Ok(())
    }
}
