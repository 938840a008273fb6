//! Every statement. No other module knows a table or a column.
//!
//! [`Reader`] reads rows as one viewer may see them. The modules that are named after a subject
//! write its rows, and read them with no regard to rules. `db` runs the statements.

pub mod audit;
pub mod bulk;
pub mod clubs;
mod db;
pub mod expiry;
pub mod grants;
pub mod invitations;
pub mod joining;
pub mod mail;
pub mod members;
mod names;
mod read;
pub mod roster;
pub mod service_keys;
pub mod sessions;
pub mod settings;
pub mod users;
pub mod values;

pub use db::{Db, Executor, Lock, Tx, Workload, back_up, durably};
pub use read::{
    AuditFilter, ClubFilter, Key, MemberFilter, MemberOrder, OwnTests, Page, Paging, Position,
    Reader, SharedMembers, Test, TimeTest, UserFilter, UserOrder,
};
