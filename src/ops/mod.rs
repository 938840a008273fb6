//! Every change, for the API and the commands alike, so that each invariant lives once.
//!
//! A change goes through four steps in one transaction:
//!
//! 1. [`Change::begin`] takes the lock and reads the caller again.
//! 2. An `on_…` method reads the target, and gives a [`Staged`] change.
//! 3. The resolver's guard judges the staged change, and wraps it in a `Permit`.
//! 4. The operation, which takes nothing but a permit, writes the rows and the audit entry.

pub mod app_roles;
mod change;
pub mod club_roles;
pub mod clubs;
mod grants;
pub mod import;
pub mod invitations;
pub mod members;
pub mod rank;
pub mod recovery;
pub mod sessions;
mod staged;
mod standing;
pub mod users;

pub use change::Change;
pub use grants::window;
pub use staged::{Seat, Staged};

use crate::error::{Error, Result};

/// A part of an update: none leaves the value as it is, and `Some(None)` clears it.
pub type Patch<T> = Option<Option<T>>;

/// Applies the parts of an update, and keeps the names of those that were given.
#[derive(Default)]
struct Edits(Vec<&'static str>);

impl Edits {
    fn optional<G, T>(
        &mut self,
        field: &'static str,
        patch: Patch<G>,
        value: &mut Option<T>,
        check: impl FnOnce(&'static str, &G) -> Result<T>,
    ) -> Result<()> {
        if let Some(given) = patch {
            *value = given.map(|given| check(field, &given)).transpose()?;
            self.0.push(field);
        }
        Ok(())
    }

    /// The new value of a field that cannot be cleared.
    fn required<G>(&mut self, field: &'static str, patch: Patch<G>) -> Result<Option<G>> {
        let Some(given) = patch else { return Ok(None) };
        self.0.push(field);
        let message = || format!("`{field}` cannot be cleared. Give a value, or leave it out.");
        given.map(Some).ok_or_else(|| Error::bad(field, message()))
    }
}
