//! Adds service keys, and the address that each mailed token went to.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

/// `roles` has names with spaces between them.
const SCRIPT: &str = "
    CREATE TABLE service_keys (
        id          {id} NOT NULL PRIMARY KEY,
        name        text NOT NULL CHECK (name <> ''),
        secret_hash {hash} NOT NULL UNIQUE,
        roles       text NOT NULL,
        created_by  {id} REFERENCES users (id) ON DELETE SET NULL,
        created_at  bigint NOT NULL,
        expires_at  bigint,
        CONSTRAINT service_keys_real_roles
            CHECK (replace(upper(' ' || roles), ' S_', '') = upper(' ' || roles))
    );
    CREATE INDEX service_keys_by_age ON service_keys (created_at, id);
    CREATE INDEX service_keys_by_creator ON service_keys (created_by) WHERE created_by IS NOT NULL;

    ALTER TABLE mail_tokens ADD COLUMN sent_to text;";

/// Placeholder, PostgreSQL, SQLite.
const SPELLINGS: [(&str, &str, &str); 2] = [("{id}", "uuid", "BLOB"), ("{hash}", "bytea", "BLOB")];

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let on_postgres = manager.get_database_backend() == DbBackend::Postgres;
        let script = SPELLINGS.into_iter().fold(SCRIPT.to_owned(), |script, (name, one, other)| {
            script.replace(name, if on_postgres { one } else { other })
        });
        manager.get_connection().execute_unprepared(&script).await.map(drop)
    }
}
