//! A world of the model, in the crate's own types.

use std::time::{Duration, SystemTime};

use clubgate_guard::{
    Actor, Caller, Catalogue, Check, Facts, Grant, Permission, Resource, Role, Rule, S_CREATOR,
    S_EVERYONE, S_NO_ONE, S_SELF, S_USER, S_VERIFIED, Window, can,
};

use super::model::*;

/// Unused roles that come first, so that the others straddle two words of a `RoleSet`, and so that
/// the catalogue knows every scope.
const PADDING: usize = 54;

impl World {
    /// Names repeat from scope to scope, so that a mix-up of scopes shows.
    pub fn role(&self, index: usize) -> Role {
        let scope = self.roles[index].scope;
        let number = self.roles[..index].iter().filter(|def| def.scope == scope).count();
        Role::named(SCOPES[scope], &format!("role_{number}"))
    }

    pub fn catalogue(&self) -> Catalogue {
        let unused = |index| Role::named(SCOPES[index % SCOPES.len()], &format!("P{index}"));
        let padding = (0..PADDING).map(|index| unused(index).define());
        let roles = self.roles.iter().enumerate().map(|(index, def)| {
            let mut real = self.role(index).define();
            (real.level, real.blocks, real.overrides) = (def.level, def.blocks, def.overrides);
            real.implies(def.implies.iter().map(|&implied| self.role(implied)))
                .permits(def.permissions.iter().map(|&number| permission(def.scope, number)))
        });
        Catalogue::new(padding.chain(roles)).unwrap()
    }

    pub fn real_rule(&self, tree: &Tree) -> Rule {
        match tree {
            Tree::Everyone => S_EVERYONE,
            Tree::NoOne => S_NO_ONE,
            Tree::User => S_USER,
            Tree::Verified => S_VERIFIED,
            Tree::Own => S_SELF,
            Tree::Creator => S_CREATOR,
            Tree::Role(index) => self.role(*index).into(),
            Tree::Can { scope, permission: number } => can(permission(*scope, *number)),
            Tree::Any(parts) => Rule::any(parts.iter().map(|part| self.real_rule(part))),
            Tree::All(parts) => Rule::all(parts.iter().map(|part| self.real_rule(part))),
        }
    }

    pub fn whole_rule(&self) -> Rule {
        self.real_rule(&self.rule).admin_override(self.admin_override)
    }

    pub fn caller(&self) -> Caller {
        let time = |seconds| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        let grants = self.person.grants.iter().map(|held| {
            let grant = match held.place {
                Some(id) => self.role(held.role).within(id),
                None => Grant::from(self.role(held.role)),
            };
            let (starts_at, expires_at) = (held.starts_at.map(time), held.expires_at.map(time));
            grant.during(Window { active: held.active, starts_at, expires_at })
        });
        let caller = if self.person.signed_in { Caller::user(ME) } else { Caller::anonymous() };
        caller.verified(self.person.verified).with_all(grants).at(time(NOW))
    }

    pub fn check_and_actor(&self) -> (Check, Actor) {
        let catalogue = self.catalogue();
        (catalogue.compile(self.whole_rule()).unwrap(), catalogue.actor(self.caller()))
    }
}

fn permission(scope: usize, number: u8) -> Permission {
    Permission::named(SCOPES[scope], &format!("things:do-{number}"))
}

impl Resource for Row {
    fn describe(&self, facts: &mut Facts<'_>) {
        if let Some(user) = self.owner {
            facts.owner(user);
        }
        if let Some(user) = self.creator {
            facts.creator(user);
        }
        for &(scope, id) in &self.places {
            facts.within(SCOPES[scope], id);
        }
    }
}
