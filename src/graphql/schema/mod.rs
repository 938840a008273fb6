//! The schema, a file for each subject. Each rule is written here, once.
//!
//! A mutation's `on = …` opens its transaction and reads its target. The guard judges that, and
//! hands the resolver a `Permit`, without which no operation runs.

mod access;
mod accounts;
mod audit;
mod bans;
mod club_changes;
mod clubs;
mod events;
mod field_access;
mod filters;
mod invitations;
mod invitees;
mod join_requests;
mod member_changes;
mod members;
mod node;
mod objects;
mod own_account;
mod roles;
mod roots;
mod roster;
mod service_keys;
mod subjects;
mod user_changes;
mod users;

pub use events::Subscription;
pub use roots::{Mutation, Query};
pub use subjects::subject_of;
