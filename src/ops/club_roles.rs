//! Roles in a club.

use clubgate_guard::Permit;

use super::{Change, Seat, Staged, rank};
use crate::{
    audit::Entry,
    error::Result,
    events::EventKind,
    model::{Grants, Member, Window},
    policy::Scope,
};

pub async fn assign(
    permit: Permit<Staged<Seat>>,
    roles: &[String],
    window: Window,
) -> Result<Member> {
    let Staged { change, mut target, .. } = permit.into_inner();
    let roles = change.roles_to_assign(Scope::Club, roles)?;
    let member = target.take_member()?;
    rank::to_block_in_a_club(change.read(), member.user()?, &roles)?;
    let mut grants = member.grants.clone();
    for role in &roles {
        if change.lowers(Scope::Club, &member.grants, role, window) {
            rank::over_member(change.read(), &target.club, &member)?;
        }
        grants.set(role, window);
    }
    save(change, member, grants, roles).await
}

pub async fn revoke(permit: Permit<Staged<Seat>>, roles: &[String]) -> Result<Member> {
    let Staged { change, mut target, .. } = permit.into_inner();
    let member = target.take_member()?;
    let roles = change.roles_to_revoke(Scope::Club, roles, &member.grants)?;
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
    let event = change.regrant(&mut member, grants).await?;
    change.commit(Entry { roles, event, ..Entry::on_member(&member) }).await?;
    Ok(member)
}

impl Change {
    /// Stores a member's grants, and brings `member` up to date. It returns the event, if any.
    pub(super) async fn regrant(
        &mut self,
        member: &mut Member,
        grants: Grants,
    ) -> Result<Option<EventKind>> {
        self.store_grants(Some(member.club_id), member.user_id, &member.grants, &grants).await?;
        let (catalogue, now) = (self.app.policy.catalogue(), self.now());
        let held = grants.held(catalogue, Scope::Club, now);
        // Every member may see the roles held now, but not the windows of grants.
        let changed = held != member.grants.held(catalogue, Scope::Club, now);
        if member.ties.own {
            member.ties.club = held;
        }
        member.grants = grants;
        Ok(changed.then_some(EventKind::MemberRolesChanged))
    }
}
