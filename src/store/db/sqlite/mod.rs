//! SQLite, called directly. sqlx gives each connection a thread and hands rows over one by one,
//! which costs several times as much as the statements do. It still runs the migrations.

mod file;
mod rows;
mod statement;
mod writer;

pub use file::{BUSY_TIMEOUT, File};
pub use rows::Row;
pub use statement::fetch;
pub use writer::{Turn, Writer, durably};
