//! Copies of all the data, to go back to. One server so serves both twins, with the same ids.

use sqlx::{AssertSqlSafe, Connection as _, PgConnection, SqliteConnection};

use crate::support::Database;

/// Other tables refer to these, and each of these only to earlier ones.
const PARENTS: [&str; 4] = ["users", "clubs", "members", "sessions"];
/// The server's own business.
const LEFT_ALONE: [&str; 3] = ["seaql_migrations", "settings", "outbox"];

/// It stays open, because the copies are temporary tables.
enum Connection {
    Postgres(PgConnection),
    Sqlite(SqliteConnection),
}

pub struct Snapshots {
    connection: Connection,
    tables: Vec<String>,
}

impl Snapshots {
    pub async fn of(db: &Database) -> Self {
        let connection = match db.is_postgres() {
            true => Connection::Postgres(PgConnection::connect(db.url()).await.unwrap()),
            false => Connection::Sqlite(SqliteConnection::connect(db.url()).await.unwrap()),
        };
        let mut tables = db.tables().await;
        tables.retain(|table| !LEFT_ALONE.contains(&table.as_str()));
        tables.sort_by_key(|table| PARENTS.iter().position(|it| it == table).unwrap_or(usize::MAX));
        Self { connection, tables }
    }

    /// In one transaction.
    pub async fn run(&mut self, sql: &str) {
        let script = |begin| sqlx::raw_sql(AssertSqlSafe(format!("{begin}; {sql} COMMIT;")));
        let done = match &mut self.connection {
            Connection::Postgres(it) => script("BEGIN").execute(it).await.map(drop),
            Connection::Sqlite(it) => {
                script("PRAGMA synchronous = OFF; BEGIN IMMEDIATE").execute(it).await.map(drop)
            }
        };
        done.unwrap_or_else(|error| panic!("{error}: {sql}"));
    }

    pub async fn save(&mut self, name: &str) {
        let copy = |table| {
            format!(
                "DROP TABLE IF EXISTS {name}_{table};
                CREATE TEMPORARY TABLE {name}_{table} AS SELECT * FROM {table};"
            )
        };
        self.run(&self.tables.iter().map(copy).collect::<String>()).await;
    }

    /// Goes back to a copy, and then runs `changes`.
    pub async fn restore(&mut self, name: &str, changes: &str) {
        let keeping_sequences = match self.connection {
            Connection::Postgres(_) => "OVERRIDING SYSTEM VALUE",
            Connection::Sqlite(_) => "",
        };
        let empty = self.tables.iter().rev().map(|table| format!("DELETE FROM {table};"));
        let fill = |table| {
            format!("INSERT INTO {table} {keeping_sequences} SELECT * FROM {name}_{table};")
        };
        let script: String = empty.chain(self.tables.iter().map(fill)).collect();
        self.run(&(script + changes)).await;
    }
}
