//! A PostgreSQL server, and how to reach it.

use std::fmt;

use sqlx::{ConnectOptions, Executor, PgConnection, Row, postgres::PgConnectOptions};

use super::{parameters, tls};

/// The SQLSTATE with which `pg_hba.conf` turns a connection away.
const NO_ENTRY: &str = "28000";

pub struct Server {
    first: PgConnectOptions,
    /// With TLS if the first is without, or the other way round.
    second: Option<PgConnectOptions>,
}

impl Server {
    /// The error continues a sentence that begins with `DATABASE_URL`.
    pub fn parse(url: &str, cached_statements: usize) -> Result<Self, String> {
        let (options, mut parameters) = parameters::split(url)
            .ok_or("is malformed. Give postgres://USER:PASSWORD@HOST/DATABASE.")?;
        // PgBouncer refuses `extra_float_digits`, and no column is a float.
        let options = options
            .extra_float_digits(None)
            .statement_cache_capacity(cached_statements)
            .disable_statement_logging();
        let (first, second) = tls::apply(options, &mut parameters)?;
        for parameter in parameters.names() {
            tracing::warn!(parameter, "this parameter of DATABASE_URL is ignored");
        }
        Ok(Self { first, second })
    }

    /// A new connection, and the options that made it.
    pub async fn connect(&self) -> sqlx::Result<(PgConnection, &PgConnectOptions)> {
        let error = match self.first.connect().await {
            Ok(connection) => return Ok((connection, &self.first)),
            Err(error) => error,
        };
        let code = error.as_database_error().and_then(|refusal| refusal.code());
        let is_final = code.is_some_and(|code| code != NO_ENTRY);
        let Some(second) = self.second.as_ref().filter(|_| !is_final) else { return Err(error) };
        match second.connect().await {
            Ok(connection) => Ok((connection, second)),
            Err(next) => Err(sqlx::Error::Io(std::io::Error::other(format!("{error}; {next}")))),
        }
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first.get_socket() {
            Some(folder) => write!(f, "{}:{}", folder.display(), self.first.get_port()),
            None => write!(f, "{}:{}", self.first.get_host(), self.first.get_port()),
        }
    }
}

/// Whether the server takes writes. If it does not, they go elsewhere, and its data may be stale:
/// it is a standby, or a former primary that a failover has made read-only.
pub async fn is_primary(connection: &mut PgConnection) -> sqlx::Result<bool> {
    let sql = "SELECT NOT pg_is_in_recovery() AND current_setting('transaction_read_only') = 'off'";
    connection.fetch_one(sql).await?.try_get(0)
}

/// When the server started, in microseconds. It tells one server, and one run of it, from another.
pub async fn started_at(connection: &mut PgConnection) -> sqlx::Result<i64> {
    let sql = "SELECT (extract(epoch FROM pg_postmaster_start_time()) * 1000000)::bigint";
    connection.fetch_one(sql).await?.try_get(0)
}
