//! What only PostgreSQL needs: its URLs, TLS, poolers, schemas and privileges.

mod parameters;
pub mod pooler;
pub mod privileges;
mod roots;
mod schema;
mod server;
mod tls;

pub use schema::Schema;
pub use server::{Server, is_primary, started_at};
