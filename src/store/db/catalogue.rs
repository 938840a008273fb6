//! What a database holds before a migration: nothing, our tables, or someone else's.

use clubgate_entity as entity;
use clubgate_migration::{Migrator, MigratorTrait};
use sea_orm::{ConnectionTrait, DbBackend, DbErr, EntityName, Statement};

pub type Fault = Box<dyn std::error::Error + Send + Sync>;

/// The table of applied migrations. Every app that uses sea-orm has one of this name.
pub const LEDGER: &str = "seaql_migrations";

/// SQLite keeps the indexes for searching users in tables.
const IS_SEARCH_INDEX: &str = "lower(name) = 'user_numbers' \
    OR lower(name) GLOB 'user_name_trigrams*' OR lower(name) GLOB 'user_email_trigrams*'";

/// Every table of ours, as a list of SQL literals. The tests compare it with what migrations make.
fn names() -> String {
    let names = [
        LEDGER,
        entity::app_grant::Entity.table_name(),
        entity::audit_entry::Entity.table_name(),
        entity::club::Entity.table_name(),
        entity::club_ban::Entity.table_name(),
        entity::club_grant::Entity.table_name(),
        entity::identity::Entity.table_name(),
        entity::invitation::Entity.table_name(),
        entity::join_request::Entity.table_name(),
        entity::mail_token::Entity.table_name(),
        entity::member::Entity.table_name(),
        entity::outbox::Entity.table_name(),
        entity::refresh_token::Entity.table_name(),
        entity::service_key::Entity.table_name(),
        entity::session::Entity.table_name(),
        entity::setting::Entity.table_name(),
        entity::user::Entity.table_name(),
        entity::values::club_value::Entity.table_name(),
        entity::values::member_value::Entity.table_name(),
        entity::values::user_value::Entity.table_name(),
    ];
    names.map(|name| format!("'{name}'")).join(", ")
}

/// A condition on PostgreSQL's `pg_class`.
pub fn has_our_name() -> String {
    format!(
        "relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) \
         AND relname IN ({})",
        names()
    )
}

/// The first column of each row.
pub async fn texts(connection: &impl ConnectionTrait, sql: String) -> Result<Vec<String>, DbErr> {
    let statement = Statement::from_string(connection.get_database_backend(), sql);
    connection.query_all_raw(statement).await?.iter().map(|row| row.try_get_by_index(0)).collect()
}

/// Ours is never empty, because it is made in one transaction with the first migration.
pub fn is_our_ledger(versions: &[String]) -> bool {
    Migrator::migrations().first().is_some_and(|first| versions.iter().any(|it| it == first.name()))
}

/// Whether no migration is pending. It fails on another app's tables and on a newer clubgate's, and
/// writes nothing.
pub async fn is_current(connection: &impl ConnectionTrait) -> Result<bool, Fault> {
    let backend = connection.get_database_backend();
    let sql = match backend {
        DbBackend::Postgres => {
            format!("SELECT relname::text FROM pg_class WHERE {}", has_our_name())
        }
        _ => format!(
            "SELECT lower(name) FROM sqlite_master WHERE type <> 'trigger' \
             AND (lower(name) IN ({}) OR {IS_SEARCH_INDEX})",
            names()
        ),
    };
    let found = texts(connection, format!("{sql} ORDER BY 1")).await?;
    if found.is_empty() {
        return Ok(false);
    }
    let mut applied: Vec<String> = Vec::new();
    if found.iter().any(|name| name == LEDGER) {
        let all = Statement::from_string(backend, format!("SELECT * FROM {LEDGER}"));
        let rows = connection.query_all_raw(all).await?;
        applied.extend(rows.iter().filter_map(|row| row.try_get("", "version").ok()));
    }
    if !is_our_ledger(&applied) {
        return Err(format!(
            "it has another app's tables under names that clubgate needs: {}. Nothing was \
             changed. {}",
            found.join(", "),
            place_of_its_own(backend)
        )
        .into());
    }
    let known = Migrator::migrations();
    match applied.iter().find(|version| !known.iter().any(|it| it.name() == *version)) {
        None => Ok(applied.len() == known.len()),
        Some(version) if is_named_like_ours(version) => Err(format!(
            "the database is newer than this clubgate, which does not know its migration \
             {version:?}. Nothing was changed. Upgrade clubgate, or restore a backup."
        )
        .into()),
        Some(version) => Err(format!(
            "another app has put its migration {version:?} into clubgate's {LEDGER}. Nothing was \
             changed. Move that app's tables and migrations to a place of their own."
        )
        .into()),
    }
}

/// Such as `m0001_tables`. sea-orm's own tool puts a date there.
fn is_named_like_ours(version: &str) -> bool {
    let number = version.strip_prefix('m').and_then(|rest| rest.split('_').next());
    number.is_some_and(|number| number.len() == 4 && number.parse::<u16>().is_ok())
}

pub fn place_of_its_own(backend: DbBackend) -> &'static str {
    match backend {
        DbBackend::Postgres => {
            "Give clubgate a schema of its own: run CREATE SCHEMA clubgate, and add \
             options=-csearch_path%3Dclubgate to the parameters of DATABASE_URL. Behind a pooler, \
             give it a role of its own and run ALTER ROLE clubgate SET search_path = clubgate."
        }
        _ => "Give clubgate a file of its own in DATABASE_URL (--database-url).",
    }
}
