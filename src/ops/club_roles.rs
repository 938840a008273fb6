//! Roles in a club.

use clubgate_guard::Permit;

use super::{
    change::Change,
    grants, rank, spare_invitations,
    staged::{ClubAndUser, Staged},
    tenure,
};
use crate::{
    error::Result,
    model::{Entry, EventKind, GrantEdit, Grants, Member, Scope, Window},
};

pub async fn assign(
    permit: Permit<Staged<ClubAndUser>>,
    roles: &[String],
    window: Window,
) -> Result<Member> {
    let Staged { change, mut target, ties } = permit.into_inner();
    let roles = grants::roles_to_assign(change.policy(), Scope::Club, roles)?;
    let member = match roles.is_empty() {
        true => target.take_visible_member(&change.read())?,
        false => target.take_member()?,
    };
    rank::to_block_in_a_club(&change.read(), member.user()?, &roles)?;
    let mut grants = member.grants.clone();
    for role in &roles {
        if !member.grants.get(role).is_some_and(|held| held.covers(window, change.now())) {
            tenure::to_give_club_role(&change.read(), &target.club, ties.own, role, window)?;
            tenure::to_give_by_key(&change.read(), member.user_id, role, window)?;
        }
        if grants::lowers(&change, Scope::Club, &member.grants, role, window) {
            rank::over_member(&change.read(), &target.club, &member)?;
        }
        grants.set(role, window);
    }
    save(change, member, grants, roles).await
}

pub async fn revoke(permit: Permit<Staged<ClubAndUser>>, roles: &[String]) -> Result<Member> {
    let Staged { change, mut target, .. } = permit.into_inner();
    let member = target.take_member()?;
    let roles = grants::roles_to_revoke(change.policy(), Scope::Club, roles, &member.grants)?;
    let mut grants = member.grants.clone();
    roles.iter().for_each(|role| grants.remove(role));
    save(change, member, grants, roles).await
}

async fn save(
    mut change: Change,
    mut member: Member,
    grants: Grants,
    roles: Vec<String>,
) -> Result<Member> {
    if roles.is_empty() {
        return Ok(member);
    }
    let event = regrant(&mut change, &mut member, grants).await?;
    change.commit(Entry { roles, event, ..Entry::on_member(&member) }).await?;
    Ok(member)
}

/// Stores a member's grants, and brings `member` up to date. It returns the event, if any.
pub(super) async fn regrant(
    change: &mut Change,
    member: &mut Member,
    after: Grants,
) -> Result<Option<EventKind>> {
    let (club, before) = (Some(member.club_id), member.grants.clone());
    let edit = GrantEdit { club, user: member.user_id, before, after };
    grants::save(change, &edit).await?;
    let (catalogue, now) = (change.policy().catalogue(), change.now());
    let lost: Vec<_> = edit.weakened(now).map(|grant| grant.role.as_str()).collect();
    spare_invitations::void_those_that_give(change, member, &lost).await?;
    let held = edit.after.held(catalogue, Scope::Club, now);
    // Every member may see the roles held now, but not the windows of grants.
    let changed = held != edit.before.held(catalogue, Scope::Club, now);
    if member.ties.own {
        member.ties.club = held;
    }
    member.grants = edit.after;
    Ok(changed.then_some(EventKind::MemberRolesChanged))
}
