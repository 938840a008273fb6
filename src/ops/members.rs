//! Joining and leaving clubs, and what a club keeps about a member.

use std::sync::Arc;

use clubgate_guard::Permit;

use super::{
    admission::{self, Admission, Contact},
    change::Change,
    custom::{Checked, CustomPatch},
    grants,
    patch::{Edits, Patch, checked},
    rank, spare_invitations,
    staged::{ClubAndUser, Membership, Staged},
    tenure,
};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Club, Entry, EventKind, GrantEdit, JoinPolicy, Member, Owner, Scope, Window},
    policy::Occasion,
    store, text,
};

#[derive(Default)]
pub struct MemberPatch {
    pub contact_email: Patch<String>,
    pub dues_paid_until: Patch<Time>,
    pub note: Patch<String>,
    pub custom: CustomPatch,
}

/// Admits the member, and commits.
pub(super) async fn bring_in(
    mut change: Change,
    club: &Club,
    new: Admission<'_>,
) -> Result<Member> {
    let member = admission::admit(&mut change, club, new).await?;
    change.commit_as_recorded().await.map(|()| member)
}

/// The contact address that a newcomer gives, if they could also set it as a member.
pub(super) fn chosen_address(
    change: &Change,
    club: &Club,
    given: Option<&str>,
) -> Result<Option<String>> {
    let Some(given) = given else { return Ok(None) };
    change.require_siblings(Occasion::Contact, change.read().as_member(club.ties))?;
    text::email("contactEmail", given).map(Some)
}

pub(super) async fn dismiss(change: Change, member: Member) -> Result<()> {
    let entry = Entry { event: Some(EventKind::MemberRemoved), ..Entry::on_member(&member) };
    let edit = GrantEdit::removing_all(Some(member.club_id), member.user_id, member.grants.clone());
    grants::check(&change, &edit).await?;
    spare_invitations::void_all(&change, &member).await?;
    store::members::delete(&change.tx, member.id).await?;
    change.commit(entry).await
}

/// Joining again changes nothing.
pub async fn join(permit: Permit<Staged<Club>>, contact_email: Option<&str>) -> Result<Member> {
    let Staged { change, target: club, .. } = permit.into_inner();
    let user = change.viewer.account()?.clone();
    let contact = chosen_address(&change, &club, contact_email)?.map(Contact::Chosen);
    if let Some(member) = change.read().member(&club, user.id).await? {
        return Ok(member);
    }
    admission::require_policy(&change, &club, JoinPolicy::Open)?;
    bring_in(change, &club, Admission { user, roles: &[], added_by: None, contact }).await
}

pub async fn leave(permit: Permit<Staged<Club>>) -> Result<()> {
    let Staged { change, target: club, .. } = permit.into_inner();
    let member = change.read().member(&club, change.viewer.account()?.id).await?;
    dismiss(change, member.ok_or(Error::NotFound("membership of yours"))?).await
}

pub async fn add(permit: Permit<Staged<ClubAndUser>>, roles: &[String]) -> Result<Member> {
    let Staged { change, target: ClubAndUser { club, user, member }, ties } = permit.into_inner();
    let roles = change.policy().storable_roles(Scope::Club, roles)?;
    rank::to_give_club_roles(&change.read(), &club, ties.own, &roles)?;
    for role in &roles {
        tenure::to_give_by_key(&change.read(), user, role, Window::ALWAYS)?;
    }
    if member.is_some() {
        let message = "This user is already a member. Use assignClubRoles to give them roles.";
        return Err(Error::Conflict { field: "userId", message });
    }
    let user = Arc::new(change.read().user(user).await?.ok_or(Error::NotFound("user"))?);
    rank::to_block_in_a_club(&change.read(), &user, &roles)?;
    let added_by = change.viewer.id();
    bring_in(change, &club, Admission { user, roles: &roles, added_by, contact: None }).await
}

pub async fn update(permit: Permit<Staged<Membership>>, patch: MemberPatch) -> Result<Member> {
    let Staged { change, target: Membership(mut target), ties } = permit.into_inner();
    let MemberPatch { contact_email, dues_paid_until, note, custom } = patch;
    let custom = Checked::new(change.policy(), Owner::Member, custom)?;
    // An empty update passes every input rule, so it must not be a way round the roster's rule.
    let is_empty =
        contact_email.is_none() && dues_paid_until.is_none() && note.is_none() && custom.is_empty();
    if is_empty && !ties.own {
        rank::require(&change.read(), "Club.members", target.club.ties)?;
    }
    // Checked first, so that a bad value gets the same answer for a member and for a stranger.
    let contact_email = checked(contact_email, |it| text::email("contactEmail", it))?;
    let note = checked(note, |it| text::prose("note", it))?;
    let mut member = match is_empty {
        true => target.take_visible_member(&change.read())?,
        false => target.take_member()?,
    };
    let mut edits = Edits::default();
    edits.set("contactEmail", contact_email, &mut member.contact_email);
    edits.set("duesPaidUntil", dues_paid_until, &mut member.dues_paid_until);
    edits.set("note", note, &mut member.note);
    custom.apply(&change, (Owner::Member, member.id), &mut member.custom, &mut edits).await?;
    if !edits.0.is_empty() {
        store::members::update_details(&change.tx, &member).await?;
        change.commit(Entry { fields: edits.0, ..Entry::on_member(&member) }).await?;
    }
    Ok(member)
}

pub async fn remove(permit: Permit<Staged<Membership>>) -> Result<()> {
    let Staged { change, target: Membership(mut target), .. } = permit.into_inner();
    let member = target.take_member()?;
    rank::over_member(&change.read(), &target.club, &member)?;
    dismiss(change, member).await
}
