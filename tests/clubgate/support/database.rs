//! A fresh database and a scratch folder, both removed when the last clone is dropped.

use std::{path::Path, sync::Arc};

use sqlx::{
    AssertSqlSafe, Connection, PgConnection, Row, SqliteConnection, TypeInfo, ValueRef,
    postgres::PgConnectOptions,
};
use tempfile::TempDir;

const POSTGRES: &str = "CLUBGATE_TEST_POSTGRES_URL";

#[derive(Clone)]
pub struct Database(Arc<Inner>);

struct Inner {
    folder: TempDir,
    url: String,
    /// The server's URL, and the name of the database that was made on it.
    postgres: Option<(String, String)>,
}

impl Database {
    /// On the database that this run of the tests is for.
    pub async fn new() -> Self {
        let Ok(server) = std::env::var(POSTGRES) else { return Self::sqlite() };
        Self::on_server(server).await
    }

    /// On the PostgreSQL server at this URL.
    pub async fn on_server(server: String) -> Self {
        let name = format!("clubgate_test_{}", uuid::Uuid::new_v4().simple());
        on_postgres(&server, &format!("CREATE DATABASE {name}")).await.unwrap();
        let mut url = url::Url::parse(&server).unwrap();
        url.set_path(&name);
        Self(Arc::new(Inner {
            folder: TempDir::new().unwrap(),
            url: url.into(),
            postgres: Some((server, name)),
        }))
    }

    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        let url = format!("sqlite://{}", folder.path().join("test.db").display());
        Self(Arc::new(Inner { folder, url, postgres: None }))
    }

    pub fn url(&self) -> &str {
        &self.0.url
    }

    pub fn folder(&self) -> &Path {
        self.0.folder.path()
    }

    pub fn is_postgres(&self) -> bool {
        self.0.postgres.is_some()
    }

    /// An id as an SQL literal.
    pub fn id(&self, id: &str) -> String {
        format!("{}'{}'", if self.is_postgres() { "" } else { "x" }, id.replace('-', ""))
    }

    /// Runs SQL behind the server's back. Values come as text, null as `NULL`, and SQLite's blobs
    /// in hex.
    pub async fn sql(&self, sql: &str) -> sqlx::Result<Vec<Vec<String>>> {
        if self.is_postgres() {
            return on_postgres(self.url(), sql).await;
        }
        let mut connection = SqliteConnection::connect(self.url()).await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await;
        connection.close().await?;
        let value = |row: &sqlx::sqlite::SqliteRow, at| match row.try_get_raw(at).unwrap() {
            raw if raw.is_null() => "NULL".to_owned(),
            raw if raw.type_info().name() == "BLOB" => {
                row.get_unchecked::<&[u8], _>(at).iter().map(|byte| format!("{byte:02x}")).collect()
            }
            _ => row.get_unchecked(at),
        };
        Ok(rows?.iter().map(|row| (0..row.len()).map(|at| value(row, at)).collect()).collect())
    }

    /// `from` is what follows `FROM`, such as `users WHERE verified`.
    pub async fn count(&self, from: &str) -> usize {
        self.sql(&format!("SELECT count(*) FROM {from}")).await.unwrap()[0][0].parse().unwrap()
    }

    /// Without SQLite's search index, which its triggers keep.
    pub async fn tables(&self) -> Vec<String> {
        let tables = match self.is_postgres() {
            true => "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
            false => {
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'
                AND name NOT LIKE '%trigrams%' AND name <> 'user_numbers'"
            }
        };
        self.sql(tables).await.unwrap().concat()
    }

    /// Every row but the audit entries of denials, which are written later. If two of these are
    /// equal, nothing was changed in between.
    pub async fn contents(&self) -> Vec<String> {
        let select = |table: &String| {
            let only = if table == "audit_entries" { "WHERE allowed" } else { "" };
            format!("SELECT '{table}', * FROM {table} {only};")
        };
        let script: String = self.tables().await.iter().map(select).collect();
        let mut rows: Vec<_> =
            self.sql(&script).await.unwrap().iter().map(|row| row.join(" | ")).collect();
        rows.sort();
        rows
    }
}

async fn on_postgres(url: &str, sql: &str) -> sqlx::Result<Vec<Vec<String>>> {
    // PgBouncer refuses that parameter.
    let options = url.parse::<PgConnectOptions>()?.extra_float_digits(None);
    let mut connection = PgConnection::connect_with(&options).await?;
    let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await;
    connection.close().await?;
    let value = |row: &sqlx::postgres::PgRow, at| {
        row.get_unchecked::<Option<String>, _>(at).unwrap_or("NULL".into())
    };
    Ok(rows?.iter().map(|row| (0..row.len()).map(|at| value(row, at)).collect()).collect())
}

impl Drop for Inner {
    fn drop(&mut self) {
        let Some((server, name)) = self.postgres.take() else { return };
        let remove = move || {
            let runtime =
                tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
            runtime
                .block_on(on_postgres(&server, &format!("DROP DATABASE {name} WITH (FORCE)")))
                .ok();
        };
        std::thread::spawn(remove).join().ok();
    }
}
