//! Checks role definitions, and works out what each role satisfies.

use super::{Catalogue, Inner, RoleDef};
use crate::{
    Mistake, Role, RoleSet,
    names::{is_permission_char, is_reserved, is_word},
};

pub(super) fn build(given: impl Iterator<Item = RoleDef>) -> (Inner, Vec<Mistake>) {
    let mut mistakes = Vec::new();
    let mut inner = Inner::default();
    for mut def in given {
        def.role = Role::named(def.role.scope(), def.role.name());
        match refuse_role(&inner, &def) {
            Some(message) => mistakes.push(Mistake::new(message).at(&def.role)),
            None => inner.defs.push(def),
        }
    }

    let defs = &inner.defs;
    let implied = closure(defs.iter().map(|def| implied_by(&inner, def, &mut mistakes)).collect());
    for (index, def) in defs.iter().enumerate() {
        check_permissions(def, &mut mistakes);
        if implied[index].has(index) {
            let cycle =
                inner.select(|other| implied[index].has(other) && implied[other].has(index));
            let names: Vec<_> = inner.members(cycle).map(|def| def.role.name()).collect();
            let message = format!("`implies` forms a cycle through {}", names.join(", "));
            mistakes.push(Mistake::new(message).at(&def.role));
        }
    }

    let below = |def: &RoleDef| {
        inner.select(|other| {
            let other = &defs[other];
            let levels = other.level.zip(def.level);
            other.role.scope() == def.role.scope() && levels.is_some_and(|(low, own)| low <= own)
        })
    };
    let direct = |(index, def)| RoleSet::role(index) | implied[index] | below(def);
    let satisfies = closure(defs.iter().enumerate().map(direct).collect());

    let blockers = inner.select(|index| defs[index].blocks);
    let overriders = inner.select(|index| defs[index].overrides);
    let blocking = blockers | inner.select(|index| implied[index].meets(&blockers));
    let overriding = inner.select(|index| satisfies[index].meets(&overriders));
    let scoped = inner.select(|index| defs[index].role.is_scoped());
    let mut scopes: Vec<_> = inner.members(scoped).map(|def| def.role.scope().to_owned()).collect();
    scopes.sort_unstable();
    scopes.dedup();
    let shutting_out = blocking | RoleSet::UNKNOWN_SCOPE;
    (Inner { satisfies, blocking, shutting_out, overriding, scoped, scopes, ..inner }, mistakes)
}

fn refuse_role(inner: &Inner, def: &RoleDef) -> Option<String> {
    let role = &def.role;
    let message = if is_reserved(role.name()) {
        "names that start with `S_` are kept for system roles, which are never stored"
    } else if !is_word(role.name()) || !is_word(role.scope()) {
        "a name is a letter and then up to 63 letters, digits or `_`, all ASCII"
    } else if inner.position(role.scope(), role.name()).is_some() {
        "this role is defined twice; names are read in any case"
    } else if def.overrides && role.is_scoped() {
        "only an app role can be the admin override"
    } else if inner.defs.len() == Catalogue::MAX_ROLES {
        return Some(format!("a catalogue holds at most {} roles", Catalogue::MAX_ROLES));
    } else {
        return None;
    };
    Some(message.to_owned())
}

fn implied_by(inner: &Inner, def: &RoleDef, mistakes: &mut Vec<Mistake>) -> RoleSet {
    let mut found = RoleSet::EMPTY;
    for role in &def.implies {
        if !role.scope().eq_ignore_ascii_case(def.role.scope()) {
            let message = format!("`{role}` is of another scope, so it cannot be implied");
            mistakes.push(Mistake::new(message).about(role.name(), None).at(&def.role));
            continue;
        }
        match inner.find(role.scope(), role.name()) {
            Ok(index) => found |= RoleSet::role(index),
            Err(mistake) => mistakes.push(mistake.at(&def.role)),
        }
    }
    found
}

fn check_permissions(def: &RoleDef, mistakes: &mut Vec<Mistake>) {
    for permission in &def.permissions {
        let name = &permission.name;
        let fault = if name.is_empty() || !name.chars().all(is_permission_char) {
            "must be made of ASCII letters, digits and `_ : . - /`"
        } else if !permission.scope.eq_ignore_ascii_case(def.role.scope()) {
            "is of another scope than the role"
        } else {
            continue;
        };
        let message = format!("the permission `{}` {fault}", name.escape_debug());
        mistakes.push(Mistake::new(message).about(name, None).at(&def.role));
    }
}

/// Warshall's transitive closure.
fn closure(mut reach: Vec<RoleSet>) -> Vec<RoleSet> {
    for via in 0..reach.len() {
        let onward = reach[via];
        reach.iter_mut().filter(|set| set.has(via)).for_each(|set| *set |= onward);
    }
    reach
}
