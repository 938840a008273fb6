//! A caller that is another service.

use uuid::Uuid;

use super::{
    grants::{Grant, Grants, Window},
    scope::Scope,
};
use crate::clock::Time;

#[derive(Clone, Debug)]
pub struct ServiceKey {
    pub id: Uuid,
    pub name: String,
    /// App roles, without the base role.
    pub roles: Vec<String>,
    /// None for a command's key, and once that account is deleted.
    pub created_by: Option<Uuid>,
    pub created_at: Time,
    pub expires_at: Option<Time>,
}

impl ServiceKey {
    /// What every secret starts with, so that a scanner can find one that has leaked.
    pub const PREFIX: &str = "clubgate_key_";
    /// How many there can be. Their list has no pages.
    pub const MAX: usize = 200;
    /// The `fields` of an audit entry whose target is a key.
    pub const AS_TARGET: &str = "serviceKey";

    pub fn is_live(&self, now: Time) -> bool {
        self.window().contains(now)
    }

    pub fn window(&self) -> Window {
        Window { expires_at: self.expires_at, ..Window::ALWAYS }
    }

    /// Its roles end when it does.
    pub fn grants(&self) -> Grants {
        self.roles.iter().map(|role| Grant { role: role.clone(), window: self.window() }).collect()
    }

    /// Sorted, with the base role.
    pub fn all_roles(&self) -> Vec<&str> {
        let mut all: Vec<_> = self.roles.iter().map(String::as_str).collect();
        all.push(Scope::App.base_role());
        all.sort_unstable();
        all
    }
}
