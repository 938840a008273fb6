//! A pool of connections, and what becomes of one whose user goes away.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use deadpool::managed::{self, Object, PoolError, QueueMode};
use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, Connection as _, Executor};
use tokio::time::{Instant, timeout, timeout_at};

use super::{
    address::Address,
    connection::{Driver, Manager, Shared},
    row::Row,
    sql::Sql,
    sqlite,
};
use crate::error::{Error, Failure, Result};

#[derive(Clone)]
pub struct Pool(managed::Pool<Manager>);

impl Pool {
    pub fn new(
        address: Address,
        size: u16,
        statement_timeout: Duration,
        shared: Arc<Shared>,
    ) -> Result<Self, Failure> {
        let builder = managed::Pool::builder(Manager { address, statement_timeout, shared });
        let pool = builder.max_size(size.into()).queue_mode(QueueMode::Lifo).build();
        pool.map(Self).map_err(|error| Failure(error.to_string()))
    }

    pub fn statement_timeout(&self) -> Duration {
        self.0.manager().statement_timeout
    }

    /// When to give up on a statement that starts now.
    pub fn deadline(&self) -> Instant {
        Instant::now() + self.statement_timeout()
    }

    pub async fn checkout(&self, deadline: Instant) -> Result<Checkout> {
        // Boxed, because connecting would make the future of every statement large.
        let cause = match timeout_at(deadline, Box::pin(self.0.get())).await {
            Ok(Ok(connection)) => {
                let (connection, pool) = (Some(connection), self.clone());
                return Ok(Checkout { connection, pool, in_transaction: false, in_doubt: false });
            }
            Ok(Err(PoolError::Backend(error))) => error.to_string(),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "none came free in time".to_owned(),
        };
        Err(Error::Unavailable(format!("no database connection: {cause}")))
    }

    /// Runs one statement on any connection. Its time counts from this call.
    pub fn fetch(&self, sql: Sql) -> impl Future<Output = Result<Vec<Row>>> {
        let deadline = self.deadline();
        async move { self.checkout(deadline).await?.fetch(sql, deadline).await }
    }

    pub fn count_statement(&self) {
        self.0.manager().shared.count_statement();
    }

    pub fn status(&self) -> deadpool::Status {
        self.0.status()
    }

    pub async fn close(&self) {
        let idle = self.0.retain(|_, _| false).removed;
        self.0.close();
        for connection in idle {
            if let Driver::Postgres(driver) = connection.driver
                && !matches!(timeout(Duration::from_secs(1), driver.close()).await, Ok(Ok(())))
            {
                tracing::debug!("a database connection did not close cleanly");
            }
        }
    }
}

/// A connection in use. It returns to the pool only idle and outside a transaction.
pub struct Checkout {
    connection: Option<Object<Manager>>,
    pool: Pool,
    pub in_transaction: bool,
    /// A statement was abandoned, or the connection broke.
    in_doubt: bool,
}

impl Checkout {
    pub async fn fetch(&mut self, sql: Sql, deadline: Instant) -> Result<Vec<Row>> {
        sql.log();
        let rows = match self.start()? {
            Driver::Postgres(driver) => {
                let (text, values) = sql.into_parts();
                let rows = sqlx::query_with(text, values).fetch(driver);
                by(deadline, rows.map_ok(Row::Postgres).try_collect()).await
            }
            Driver::Sqlite(driver) => {
                sqlite::fetch(driver, sql, deadline).await.map(Row::of_sqlite)
            }
        };
        self.finish(rows)
    }

    /// Runs statements that have no parameters on PostgreSQL, in one round trip.
    pub async fn script(&mut self, script: String, deadline: Instant) -> Result<()> {
        let done = match self.start()? {
            Driver::Postgres(driver) => by(deadline, driver.execute(AssertSqlSafe(script))).await,
            Driver::Sqlite(_) => Err(Error::internal("SQLite's pool only reads")),
        };
        self.finish(done.map(drop))
    }

    fn start(&mut self) -> Result<&mut Driver> {
        let connection = self.connection.as_mut().filter(|_| !self.in_doubt);
        let connection = connection.ok_or_else(|| Error::internal("the connection was lost"))?;
        self.pool.count_statement();
        self.in_doubt = true;
        Ok(&mut connection.driver)
    }

    fn finish<T>(&mut self, result: Result<T>) -> Result<T> {
        self.in_doubt = matches!(result, Err(Error::Unavailable(_) | Error::Internal(_)));
        if self.in_doubt {
            self.pool.0.manager().shared.breaks.fetch_add(1, Ordering::Relaxed);
        }
        result
    }
}

async fn by<T>(deadline: Instant, work: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    let late = |_| Error::Unavailable("the database did not answer in time".to_owned());
    Ok(timeout_at(deadline, work).await.map_err(late)??)
}

impl Drop for Checkout {
    fn drop(&mut self) {
        if !self.in_doubt && !self.in_transaction {
            return;
        }
        let Some(connection) = self.connection.take() else { return };
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) if !self.in_doubt => {
                // In doubt until the rollback starts, in case the task is dropped unpolled.
                let (connection, pool) = (Some(connection), self.pool.clone());
                let mut checkout = Self { connection, pool, in_transaction: false, in_doubt: true };
                runtime.spawn(async move {
                    checkout.in_doubt = false;
                    let deadline = checkout.pool.deadline();
                    checkout.in_doubt =
                        checkout.script("ROLLBACK".to_owned(), deadline).await.is_err();
                    drop(checkout);
                });
            }
            // Closing it rolls back.
            _ => drop(Object::take(connection)),
        }
    }
}
