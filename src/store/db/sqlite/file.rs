//! A database file, and how it is opened.

use std::{path::Path, str::FromStr, time::Duration};

use rusqlite::{Connection, OpenFlags, config::DbConfig};
use sqlx::{
    ConnectOptions,
    sqlite::{SqliteConnectOptions, SqliteSynchronous},
};

/// How long SQLite waits for another process, such as an import, to finish writing.
pub const BUSY_TIMEOUT: Duration = Duration::from_secs(25);

pub struct File {
    /// For migrations and backups.
    pub options: SqliteConnectOptions,
    is_read_only: bool,
    vfs: Option<String>,
    cached_statements: usize,
}

impl File {
    /// The error completes "DATABASE_URL …".
    pub fn parse(url: &str, cached_statements: usize) -> Result<Self, &'static str> {
        if url.contains(":memory:") || url.contains("mode=memory") {
            return Err("is in memory, where each connection has its own database");
        }
        let options = SqliteConnectOptions::from_str(url)
            .map_err(|_| "is malformed")?
            .create_if_missing(false)
            .foreign_keys(true)
            .synchronous(SqliteSynchronous::Full)
            .busy_timeout(BUSY_TIMEOUT)
            .disable_statement_logging();
        if options.get_filename().as_os_str().is_empty() {
            return Err("names no file");
        }
        let mut file = Self { options, is_read_only: false, vfs: None, cached_statements };
        let parameters = url.split_once('?').unwrap_or_default().1;
        for (name, value) in form_urlencoded::parse(parameters.as_bytes()) {
            match (&*name, &*value) {
                ("mode", "ro") | ("immutable", "true" | "1") => file.is_read_only = true,
                ("vfs", name) => file.vfs = Some(name.to_owned()),
                _ => {}
            }
        }
        Ok(file)
    }

    pub fn path(&self) -> &Path {
        self.options.get_filename()
    }

    /// It blocks. The connection that it returns never waits for a lock unless it is told to.
    pub fn connect(&self) -> rusqlite::Result<Connection> {
        let access = match self.is_read_only {
            true => OpenFlags::SQLITE_OPEN_READ_ONLY,
            false => OpenFlags::SQLITE_OPEN_READ_WRITE,
        };
        let flags = access | OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_URI;
        let connection = match &self.vfs {
            Some(vfs) => Connection::open_with_flags_and_vfs(self.path(), flags, vfs.as_str())?,
            None => Connection::open_with_flags(self.path(), flags)?,
        };
        connection.set_prepared_statement_cache_capacity(self.cached_statements);
        // Otherwise a statement is compiled again whenever a value that swayed its plan changes.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        // Savepoints and large statements first copy every page that they change. In a file, those
        // copies of an import come to ten times the database.
        connection.execute_batch(
            "PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY",
        )?;
        connection.busy_timeout(Duration::ZERO)?;
        Ok(connection)
    }
}
