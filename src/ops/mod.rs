//! Every change, for the API and the commands alike, so that each invariant lives once.
//!
//! A change goes through four steps in one transaction:
//!
//! 1. [`Change::begin`] takes the lock and reads the caller again.
//! 2. [`Staged`] reads the target, with what it is to the caller.
//! 3. The resolver's guard judges the staged change, and wraps it in a `Permit`.
//! 4. The operation, which takes nothing but a permit, writes the rows and the audit entry.

mod admission;
pub mod app_roles;
pub mod bans;
mod change;
pub mod club_roles;
pub mod clubs;
pub mod custom;
pub mod email_change;
pub mod exports;
mod grants;
pub mod import;
pub mod invitations;
pub mod invitees;
pub mod join_requests;
mod last_admin;
mod mailed_tokens;
pub mod members;
mod notifier;
pub mod operator;
mod patch;
pub mod proof;
pub mod rank;
pub mod recovery;
pub mod service_keys;
mod services;
pub mod sessions;
mod spare_invitations;
mod staged;
mod tenure;
pub mod users;

pub use change::Change;
pub use custom::CustomPatch;
pub use grants::window;
pub use patch::Patch;
pub use services::Services;
pub use staged::{ClubAndUser, Membership, Staged};
