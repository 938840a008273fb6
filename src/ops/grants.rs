//! The one path by which a user's or a member's grants are edited.

use clubgate_guard::S_NO_ONE;

use super::{change::Change, last_admin};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Grant, GrantEdit, Grants, Scope, Window},
    policy::Policy,
    store,
};

/// The window of a new grant.
pub fn window(starts_at: Option<Time>, expires_at: Option<Time>) -> Result<Window> {
    if starts_at.zip(expires_at).is_some_and(|(start, end)| end <= start) {
        return Err(Error::bad("expiresAt", "`expiresAt` must be later than `startsAt`."));
    }
    Ok(Window { active: true, starts_at, expires_at })
}

pub async fn save(change: &mut Change, edit: &GrantEdit) -> Result<()> {
    check(change, edit).await?;
    store::grants::save(&mut change.tx, edit).await
}

/// Whatever the policy says, the last admin stays, and no one weakens a block on themselves.
pub async fn check(change: &Change, edit: &GrantEdit) -> Result<()> {
    let blocks = |grant: &Grant| change.policy().blocks(Scope::within(edit.club), &grant.role);
    if change.viewer.is_or_is_key_of(edit.user) && edit.weakened(change.now()).any(blocks) {
        let message = "This would lift or shorten a block on you. Only someone else can do that.";
        return Err(Error::Forbidden { rule: S_NO_ONE.to_string(), message: message.to_owned() });
    }
    last_admin::keep(change, edit).await
}

/// The roles to assign, without the base role.
pub fn roles_to_assign(policy: &Policy, scope: Scope, given: &[String]) -> Result<Vec<String>> {
    policy.storable_roles(scope, at_least_one(given)?)
}

/// The roles to revoke. One that the catalogue no longer names counts if it is stored.
pub fn roles_to_revoke(
    policy: &Policy,
    scope: Scope,
    given: &[String],
    stored: &Grants,
) -> Result<Vec<String>> {
    let roles = at_least_one(given)?.iter();
    let roles = roles.map(|name| role_to_revoke(policy, scope, "roles", name, stored));
    let mut roles = roles.collect::<Result<Vec<_>>>()?;
    roles.sort_unstable();
    roles.dedup();
    Ok(roles)
}

pub fn role_to_revoke(
    policy: &Policy,
    scope: Scope,
    field: &'static str,
    given: &str,
    stored: &Grants,
) -> Result<String> {
    let canonical = clubgate_guard::Role::named(scope.name(), given);
    let role = match stored.get(canonical.name()) {
        Some(grant) => grant.role.clone(),
        None => policy.role(scope, field, given)?,
    };
    if role == scope.base_role() {
        let message = format!("{role} is held without a grant, so it cannot be taken away.");
        return Err(Error::bad(field, message));
    }
    Ok(role)
}

/// Whether giving `role` for `window` takes something from the holder of `grants`.
pub fn lowers(change: &Change, scope: Scope, grants: &Grants, role: &str, window: Window) -> bool {
    change.policy().blocks(scope, role)
        || grants.get(role).is_some_and(|held| held.is_narrowed_by(window, change.now()))
}

fn at_least_one(roles: &[String]) -> Result<&[String]> {
    if roles.is_empty() { Err(Error::bad("roles", "Name at least one role.")) } else { Ok(roles) }
}
