//! The clubgate server's migrations. This crate is part of the server and has no stable API.
//!
//! A released migration is never edited: add a new one. The server runs all pending migrations in
//! one transaction, under a lock. On SQLite, rebuilding a table inside a transaction cascades
//! deletes, so use `ALTER TABLE` instead.

use sea_orm_migration::MigrationTrait;
pub use sea_orm_migration::MigratorTrait;

mod m0001_tables;
mod m0002_keys;
mod m0003_own_fields;
mod m0004_requests_and_bans;
mod m0005_service_keys;
mod m0006_speed;

/// Every migration, oldest first.
pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_tables::Migration),
            Box::new(m0002_keys::Migration),
            Box::new(m0003_own_fields::Migration),
            Box::new(m0004_requests_and_bans::Migration),
            Box::new(m0005_service_keys::Migration),
            Box::new(m0006_speed::Migration),
        ]
    }
}
