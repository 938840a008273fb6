//! The names that the default rules use. `builtin.toml` says what they mean.

use clubgate_guard::{Permission, Role};

pub const ADMIN: Role = Role::new("ADMIN");
pub const MODERATOR: Role = Role::new("MODERATOR");
pub const USER: Role = Role::new("USER");
pub const SUSPENDED: Role = Role::new("SUSPENDED");
pub const READ_AUDIT: Permission = Permission::new("audit:read");

pub const CLUB_ADMIN: Role = Role::scoped("club", "ADMIN");
pub const CLUB_MEMBER: Role = Role::scoped("club", "MEMBER");
pub const MANAGE_MEMBERS: Permission = Permission::scoped("club", "members:manage");
pub const MODERATE_MEMBERS: Permission = Permission::scoped("club", "members:moderate");
pub const MANAGE_FINANCES: Permission = Permission::scoped("club", "finances:manage");

/// Where a role holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, async_graphql::Enum)]
#[graphql(name = "RoleScope")]
pub enum Scope {
    /// Everywhere.
    App,
    /// In one club.
    Club,
}

impl Scope {
    pub fn name(self) -> &'static str {
        match self {
            Self::App => "app",
            Self::Club => "club",
        }
    }

    pub fn of(role: &Role) -> Self {
        if role.scope() == Self::App.name() { Self::App } else { Self::Club }
    }

    /// The role that every account, or every member, holds without a grant.
    pub fn base_role(self) -> &'static str {
        match self {
            Self::App => "USER",
            Self::Club => "MEMBER",
        }
    }
}
