//! Reads rows for one viewer.
//!
//! A hidden value must change no response. So each list turns the rules in force into a `WHERE`
//! clause (see `filter`) before it searches, orders, pages or counts. No statement names a role.

mod audit;
mod clubs;
mod conditions;
mod filter;
mod inbox;
mod invitations;
mod joining;
mod members;
mod nodes;
mod paging;
mod reader;
mod roster;
mod shared;
mod trigrams;
mod user_copies;
mod users;

pub use audit::AuditFilter;
pub use clubs::ClubFilter;
pub use conditions::{OwnTests, Test, TimeTest};
pub use paging::{Key, Page, Paging, Position};
pub use reader::Reader;
pub use roster::{MemberFilter, MemberOrder};
pub use shared::SharedMembers;
pub use users::{UserFilter, UserOrder};
