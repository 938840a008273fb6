//! A right that was lent for a while cannot be used to keep it for longer.
//!
//! Whoever gives a role for a window must hold the right to give it until that window ends. This
//! binds what people give themselves, and the roles whose holders could give it back to them.
//! A service key is in the hands of its maker, so what either gives the other counts as their own.

use clubgate_guard::{Actor, Caller, Catalogue, Check, RoleSet, S_NO_ONE, Verdict};
use uuid::Uuid;

use crate::{
    error::{Error, Result},
    model::{Club, Grant, Grants, Scope, ServiceKey, Ties, User, Viewer, Window},
    policy::roles::ADMIN,
    store::Reader,
};

const IN_A_CLUB: &str = "Mutation.assignClubRoles";
const IN_THE_APP: &str = "Mutation.assignRoles";

/// `own` says whether the role goes to the viewer.
pub(super) fn to_give_club_role(
    by: &Reader<'_>,
    club: &Club,
    own: bool,
    role: &str,
    window: Window,
) -> Result<()> {
    let (policy, viewer, catalogue) = (by.policy, &by.viewer, by.policy.catalogue());
    if viewer.actor_id().is_none() || policy.blocks(Scope::Club, role) {
        return Ok(());
    }
    let (given, check) = (catalogue.set_of(Scope::Club.name(), role), policy.check(IN_A_CLUB));
    let in_club = club.viewer_grants.as_ref();
    let actor = if own {
        &with_roles(catalogue, viewer, lasting(by, &viewer.app_grants(), Scope::App, window))
    } else {
        let member = Ties { club: base(catalogue, Scope::Club), ..Ties::default() };
        let holder = Ties { club: member.club | given, ..member };
        let plain = with_roles(catalogue, viewer, base(catalogue, Scope::App));
        if role != ADMIN.name() && lacking(check, &plain, holder) >= lacking(check, &plain, member)
        {
            return Ok(());
        }
        // An app moderator who is in office for a year can still name a club's admin for good.
        &viewer.actor
    };
    let roles = in_club.map(|grants| lasting(by, grants, Scope::Club, window)).unwrap_or_default();
    if check.allows(actor, &Ties { own, club: roles, ..club.ties }) {
        return Ok(());
    }
    Err(Error::Forbidden { rule: check.rule().to_string(), message: too_long(role) })
}

/// The further check on a club role that a key may be giving to its maker.
pub(super) fn to_give_by_key(by: &Reader<'_>, to: Uuid, role: &str, window: Window) -> Result<()> {
    let (policy, viewer) = (by.policy, &by.viewer);
    if !viewer.is_key_of(to) || policy.blocks(Scope::Club, role) {
        return Ok(());
    }
    let roles = lasting(by, &viewer.app_grants(), Scope::App, window);
    let check = policy.check(IN_A_CLUB);
    if check.allows(&with_roles(policy.catalogue(), viewer, roles), &Ties::default()) {
        return Ok(());
    }
    Err(Error::Forbidden { rule: check.rule().to_string(), message: too_long(role) })
}

/// A key would also be a way round a block that is due to fall on its maker.
pub(super) fn to_make_key(by: &Reader<'_>, key: &ServiceKey) -> Result<()> {
    let meets_the_key = |grant: &Grant| {
        by.policy.blocks(Scope::App, &grant.role)
            && grant.is_live(by.viewer.now)
            && grant.window.starts_at.is_none_or(|start| key.is_live(start))
    };
    if by.viewer.app_grants().iter().any(meets_the_key) {
        let message =
            "A block on you begins before this key would end. Give an earlier `expiresAt`.";
        return Err(Error::Forbidden { rule: S_NO_ONE.to_string(), message: message.to_owned() });
    }
    let to = Holder { own: true, grants: &Grants::default() };
    key.roles.iter().try_for_each(|role| to_give(by, &to, role, key.window()))
}

pub(super) fn to_give_app_role(
    by: &Reader<'_>,
    to: &User,
    role: &str,
    window: Window,
) -> Result<()> {
    let own = by.viewer.is_or_is_key_of(to.id);
    to_give(by, &Holder { own, grants: &to.grants }, role, window)
}

/// Who is to get an app role.
struct Holder<'a> {
    /// Whether the giver would have the use of it.
    own: bool,
    grants: &'a Grants,
}

/// Whatever the policy says, only an admin gives an app role that they lack.
fn to_give(by: &Reader<'_>, to: &Holder<'_>, role: &str, window: Window) -> Result<()> {
    let (policy, viewer, catalogue) = (by.policy, &by.viewer, by.policy.catalogue());
    if viewer.is_operator() {
        return Ok(());
    }
    if viewer.key.is_none() {
        viewer.account()?;
    }
    let given = catalogue.set_of(Scope::App.name(), role);
    let is_admin = |roles| policy.is_admin.allows(&with_roles(catalogue, viewer, roles), &());
    let held = lasting(by, &viewer.app_grants(), Scope::App, window);
    let is_covered = to.grants.get(role).is_some_and(|it| it.covers(window, viewer.now));
    if is_admin(held) || !(catalogue.effective(held) & given).is_empty() {
        return Ok(());
    }
    let message = if policy.is_admin.allows(&viewer.actor, &()) {
        let lacks = |roles| {
            let holder = with_roles(catalogue, viewer, roles | base(catalogue, Scope::App));
            lacking(policy.check(IN_THE_APP), &holder, Ties::default())
        };
        let could_give_back = is_admin(given) || lacks(given) < lacks(RoleSet::default());
        if is_covered || policy.blocks(Scope::App, role) || !(to.own || could_give_back) {
            return Ok(());
        }
        too_long(role)
    } else {
        format!("Only an admin can give {role}, unless you hold it for as long yourself.")
    };
    Err(Error::Forbidden { rule: ADMIN.to_string(), message })
}

/// How many of a rule's terms stand between a caller and passing. A role that makes them fewer could
/// be the last that its holder needs.
fn lacking(check: &Check, actor: &Actor, on: Ties) -> usize {
    match check.explain(actor, &on) {
        Verdict::Unmet(terms) => terms.len(),
        Verdict::Blocked(_) => usize::MAX,
        _ => 0,
    }
}

fn too_long(role: &str) -> String {
    format!(
        "Your own right to give {role} ends sooner than this grant would. Assign it with an \
         `expiresAt` that is no later, or ask someone whose right has no end."
    )
}

/// The viewer's roles in a scope that are in force from now until `window` ends. How long an
/// outside issuer will go on claiming one is its own affair.
fn lasting(by: &Reader<'_>, grants: &Grants, scope: Scope, window: Window) -> RoleSet {
    let (catalogue, now) = (by.policy.catalogue(), by.viewer.now);
    let from_now = Window { starts_at: None, ..window };
    let stored = grants.roles(catalogue, scope, |grant: &Grant| grant.covers(from_now, now));
    let claimed = by.viewer.user.iter().filter(|_| scope == Scope::App);
    let claimed = claimed.flat_map(|user| &user.claimed_roles);
    stored | base(catalogue, scope) | claimed.map(|it| catalogue.set_of(scope.name(), it)).collect()
}

fn base(catalogue: &Catalogue, scope: Scope) -> RoleSet {
    catalogue.set_of(scope.name(), scope.base_role())
}

/// The viewer, as they would be with just these app roles.
fn with_roles(catalogue: &Catalogue, viewer: &Viewer, roles: RoleSet) -> Actor {
    let verified = viewer.user.as_ref().is_some_and(|user| user.verified);
    let caller = viewer.actor_id().map(|id| Caller::user(id).verified(verified));
    catalogue.actor(caller.unwrap_or_else(Caller::anonymous).with_all(catalogue.names(roles)))
}
