//! Makes sure that a database is fit for use, and brings its tables up to date: in one transaction,
//! and in one process at a time.

use std::{io::ErrorKind, time::Duration};

use clubgate_migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, SqliteTransactionMode, TransactionOptions,
    TransactionTrait,
};
use sqlx::{
    AssertSqlSafe, Connection, Executor, PgConnection, Row,
    postgres::{PgConnectOptions, PgPoolOptions},
    sqlite::{SqliteConnectOptions, SqlitePoolOptions},
};
use tokio::time::timeout;

use super::{
    address::{Address, create_private},
    catalogue::{self, Fault},
    lock,
    postgres::{self, Schema, Server, pooler, privileges},
};
use crate::error::Failure;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// On PostgreSQL, it returns the schema that has the tables.
pub async fn run(address: &Address) -> Result<Option<Schema>, Failure> {
    let cannot_open = |cause: Fault| {
        let remedy = match cause.to_string() {
            it if it.contains("certificate") => "the host, sslmode and sslrootcert in ",
            _ => "",
        };
        Failure(format!(
            "cannot open {address}: {cause}. Check {remedy}DATABASE_URL (--database-url)."
        ))
    };
    let outcome = match address {
        Address::Postgres(server) => {
            let (probe, options) = connect_to_postgres(server).await.map_err(cannot_open)?;
            on_postgres(server, probe, options).await.map(Some)
        }
        Address::Sqlite(file) => {
            let connection = connect_to_sqlite(&file.options).await.map_err(cannot_open)?;
            let outcome = migrate_sqlite(&connection).await;
            outcome.and(connection.close().await.map_err(Fault::from)).map(|()| None)
        }
    };
    outcome.map_err(|cause| {
        Failure(format!("cannot use {address}: {}", with_remedy(&cause, address.backend())))
    })
}

/// sea-orm keeps only the text of some errors.
fn with_remedy(cause: &Fault, backend: DbBackend) -> String {
    let (cause, own) = (cause.to_string(), catalogue::place_of_its_own(backend));
    if cause.contains("already exists") || cause.contains("there is already") {
        format!("{cause}. Another app has that name. Nothing was changed. {own}")
    } else if cause.contains("permission denied") || cause.contains("must be owner") {
        format!(
            "{cause}. Run `clubgate migrate` as a role that owns the tables and may create in \
             their schema, and grant this role their use. Or is the schema another app's? {own}"
        )
    } else {
        cause
    }
}

/// A pool would retry in silence, and then report only that it timed out.
async fn connect_to_postgres(server: &Server) -> Result<(PgConnection, &PgConnectOptions), Fault> {
    Ok(timeout(CONNECT_TIMEOUT, server.connect()).await.map_err(|_| "it does not answer")??)
}

async fn on_postgres(
    server: &Server,
    mut probe: PgConnection,
    options: &PgConnectOptions,
) -> Result<Schema, Fault> {
    let examined = examine(server, &mut probe).await;
    let closed = probe.close().await;
    let (schema, is_primary) = examined?;
    closed?;
    // Whoever waited for the lock must see what its holder did, and a migration takes its time.
    let set_up = format!(
        "{}; SET default_transaction_isolation = 'read committed'; SET statement_timeout = 0",
        schema.enter()
    );
    let pool = PgPoolOptions::new().max_connections(1).after_connect(move |connection, _| {
        let set_up = AssertSqlSafe(set_up.clone());
        Box::pin(async move { connection.execute(set_up).await.map(drop) })
    });
    let connection: DatabaseConnection = pool.connect_with(options.clone()).await?.into();
    let outcome = migrate_postgres(&connection, &schema, is_primary).await;
    outcome.and(connection.close().await.map_err(Fault::from)).map(|()| schema)
}

/// The schema, and whether the server is a primary. It leaves nothing behind in the session.
async fn examine(server: &Server, probe: &mut PgConnection) -> Result<(Schema, bool), Fault> {
    if pooler::shares_sessions(server, probe).await? {
        return Err(
            "it is a pooler in transaction or statement mode, but clubgate keeps settings \
                    and prepared statements in each session. Connect directly, or through session \
                    mode: pool_mode = session on PgBouncer, port 5432 on Supabase, and the host \
                    without -pooler on Neon."
                .into(),
        );
    }
    let encoding: String = probe.fetch_one("SHOW server_encoding").await?.try_get(0)?;
    // SQL_ASCII stores bytes as they come, and the database does not fold or sort text for us.
    if !matches!(encoding.as_str(), "UTF8" | "SQL_ASCII") {
        return Err(format!(
            "its encoding is {encoding}, which cannot hold every name. Use a database made with \
             CREATE DATABASE clubgate ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0, and move any \
             data there with pg_dump."
        )
        .into());
    }
    Ok((Schema::find(probe).await?, postgres::is_primary(probe).await?))
}

async fn migrate_postgres(
    connection: &DatabaseConnection,
    schema: &Schema,
    is_primary: bool,
) -> Result<(), Fault> {
    let is_current = catalogue::is_current(connection).await?;
    let admitted = privileges::admitted(connection).await?;
    if !is_primary {
        if !is_current {
            return Err("it is a standby, or read-only, so its tables cannot be brought up to \
                        date. Name the primary in DATABASE_URL (--database-url)."
                .into());
        }
        tracing::warn!("the database is a standby, or read-only; name the primary in DATABASE_URL");
    } else if !is_current || !privileges::revocations(connection).await?.is_empty() {
        let tx = connection.begin().await?;
        tx.execute_unprepared(&lock::for_migration(schema.lock_space())).await?;
        if !catalogue::is_current(&tx).await? {
            Migrator::up(&tx, None).await?;
        }
        // Before the commit, so that a new table is never open.
        for revocation in privileges::revocations(&tx).await? {
            tx.execute_unprepared(&revocation).await?;
        }
        tx.commit().await?;
    }
    privileges::report(&admitted, &privileges::admitted(connection).await?);
    Ok(())
}

async fn connect_to_sqlite(options: &SqliteConnectOptions) -> Result<DatabaseConnection, Fault> {
    match create_private(options.get_filename()) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error.into()),
        _ => {}
    }
    Ok(SqlitePoolOptions::new().max_connections(1).connect_with(options.clone()).await?.into())
}

async fn migrate_sqlite(connection: &DatabaseConnection) -> Result<(), Fault> {
    let is_current = catalogue::is_current(connection).await?;
    use_write_ahead_log(connection).await?;
    if is_current {
        return Ok(());
    }
    let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
    let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
    let tx = connection.begin_with_options(options).await?;
    Migrator::up(&tx, None).await?;
    Ok(tx.commit().await?)
}

/// The file remembers the mode. SQLite does not wait for the lock that the switch needs.
async fn use_write_ahead_log(connection: &DatabaseConnection) -> Result<(), Fault> {
    let switch = || connection.execute_unprepared("PRAGMA journal_mode = WAL");
    for _ in 0..50 {
        if switch().await.is_ok() {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    Ok(switch().await.map(drop)?)
}
