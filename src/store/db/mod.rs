//! SQLite and PostgreSQL behind one interface. It runs statements, and knows only the names of the
//! tables.
//!
//! Statements are built from the sea-orm entities. They run on a pool of our own, because sqlx's
//! pays a round trip for each checkout.

mod address;
mod backup;
mod catalogue;
mod coalesce;
mod connection;
mod database;
pub mod dialect;
mod errors;
mod executor;
mod kept;
mod lock;
mod migrate;
mod pool;
mod postgres;
mod row;
pub(super) mod sql;
mod sqlite;
mod transaction;

pub use backup::back_up;
pub use database::{Db, Workload};
pub use executor::Executor;
pub use kept::Kept;
pub use lock::Lock;
pub use row::{FromRow, Outer, Row};
pub(super) use row::{computed, projection};
pub use sql::render_once;
pub use sqlite::durably;
pub use transaction::{NewRow, Tx};
