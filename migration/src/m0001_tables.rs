//! Creates the tables. One script serves both databases; each spells the `{placeholders}` its way.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

/// Placeholder, PostgreSQL, SQLite.
const SPELLINGS: [(&str, &str, &str); 6] = [
    ("{id}", "uuid", "BLOB"),
    ("{hash}", "bytea", "BLOB"),
    // Bytewise order, so that both databases sort and page alike.
    ("{key}", "text COLLATE \"C\"", "TEXT"),
    (
        "{role_is_a_name}",
        "role ~ '^[A-Z][A-Z0-9_]*$'",
        "role GLOB '[A-Z]*' AND role NOT GLOB '*[^A-Z0-9_]*'",
    ),
    ("{sequence}", "bigint GENERATED ALWAYS AS IDENTITY", "INTEGER PRIMARY KEY AUTOINCREMENT"),
    ("{audit_key}", "PRIMARY KEY", "UNIQUE"),
];

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let on_postgres = manager.get_database_backend() == DbBackend::Postgres;
        let mut script = include_str!("m0001_tables.sql").to_owned();
        for (placeholder, postgres, sqlite) in SPELLINGS {
            script = script.replace(placeholder, if on_postgres { postgres } else { sqlite });
        }
        manager.get_connection().execute_unprepared(&script).await?;
        Ok(())
    }
}
