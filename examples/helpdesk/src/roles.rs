//! The roles that the code names. `policy.toml` adds more.

use clubgate_guard::{Catalogue, Mistakes, Role};

/// Answers tickets.
pub const AGENT: Role = Role::new("AGENT");
pub const SUSPENDED: Role = Role::new("SUSPENDED");
/// Opens tickets for a customer's organisation.
pub const MEMBER: Role = Role::scoped("org", "MEMBER");
/// Sees all the tickets of that organisation.
pub const MANAGER: Role = Role::scoped("org", "MANAGER");

pub fn catalogue() -> Result<Catalogue, Mistakes> {
    Catalogue::new([
        AGENT.define(),
        SUSPENDED.define().blocks(),
        MEMBER.define(),
        MANAGER.define().implies([MEMBER]),
    ])
}
