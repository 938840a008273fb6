//! What one role means.

use std::borrow::Cow;

use crate::{Permission, Role};

/// A role and what it gives. Start one with [`Role::define`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoleDef {
    /// The role that this defines.
    pub role: Role,
    /// What the role is for.
    pub description: Option<Cow<'static, str>>,
    /// Its place on its scope's ladder.
    pub level: Option<i32>,
    /// The roles that it implies directly.
    pub implies: Vec<Role>,
    /// The permissions that it gives directly.
    pub permissions: Vec<Permission>,
    /// Whether it shuts its holder out.
    pub blocks: bool,
    /// Whether it passes the rules of operations.
    pub overrides: bool,
}

impl Role {
    /// Starts this role's entry in a [`Catalogue`](crate::Catalogue).
    pub fn define(self) -> RoleDef {
        RoleDef {
            role: self,
            description: None,
            level: None,
            implies: Vec::new(),
            permissions: Vec::new(),
            blocks: false,
            overrides: false,
        }
    }
}

impl RoleDef {
    /// Says what the role is for.
    #[must_use]
    pub fn description(self, text: impl Into<Cow<'static, str>>) -> Self {
        Self { description: Some(text.into()), ..self }
    }

    /// Puts the role on a ladder: it satisfies every role of its scope at this level or a lower one.
    #[must_use]
    pub fn level(self, level: i32) -> Self {
        Self { level: Some(level), ..self }
    }

    /// The role also satisfies these roles of its scope, and all that they satisfy.
    #[must_use]
    pub fn implies(mut self, roles: impl IntoIterator<Item = Role>) -> Self {
        self.implies.extend(roles);
        self
    }

    /// The role, and every role that satisfies it, passes [`can`](crate::can) for these.
    #[must_use]
    pub fn permits(mut self, permissions: impl IntoIterator<Item = Permission>) -> Self {
        self.permissions.extend(permissions);
        self
    }

    /// The holder fails every rule but `S_EVERYONE`, even as an admin. A scoped role does so for
    /// objects in that scope. Roles that imply this one block too; higher levels do not.
    #[must_use]
    pub fn blocks(self) -> Self {
        Self { blocks: true, ..self }
    }

    /// Makes this app role the admin override: it passes the rule of every operation, unless that
    /// rule is `S_NO_ONE` or turns the override off. It opens no restricted field.
    #[must_use]
    pub fn overrides(self) -> Self {
        Self { overrides: true, ..self }
    }
}

impl From<Role> for RoleDef {
    fn from(role: Role) -> Self {
        role.define()
    }
}
