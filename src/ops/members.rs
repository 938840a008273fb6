//! Joining and leaving clubs, and what a club keeps about a member.

use std::sync::Arc;

use clubgate_entity::member;
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Set};
use uuid::Uuid;

use super::{Change, Edits, Patch, Seat, Staged, rank};
use crate::{
    audit::Entry,
    clock::Time,
    error::{Error, Result},
    events::EventKind,
    model::{Club, Grants, Member, Ties, User, Window},
    policy::Scope,
    text,
};

pub(super) struct NewMember<'a> {
    pub user: Arc<User>,
    /// Canonical names, without the base role.
    pub roles: &'a [String],
    pub added_by: Option<Uuid>,
    pub contact_email: Option<String>,
}

#[derive(Default)]
pub struct MemberPatch {
    pub contact_email: Patch<String>,
    pub dues_paid_until: Patch<Time>,
    pub note: Patch<String>,
}

impl Change {
    pub(super) async fn add_member(&mut self, club: &Club, new: NewMember<'_>) -> Result<Member> {
        let NewMember { user, roles, added_by, contact_email } = new;
        let (id, club_id, user_id) = (Uuid::new_v4(), club.id, user.id);
        let row = member::Model {
            id,
            club_id,
            user_id,
            contact_email: contact_email.clone(),
            dues_paid_until: None,
            note: None,
            created_by: added_by,
            joined_at: self.now().0,
        };
        self.insert(member::Entity, row);
        let mut grants = Grants::default();
        roles.iter().for_each(|role| grants.set(role, Window::ALWAYS));
        self.store_grants(Some(club_id), user_id, &Grants::default(), &grants).await?;
        let created = added_by.is_some_and(|id| self.viewer.is(id));
        let mut ties = Ties { own: user.ties.own, created, ..club.ties };
        if ties.own {
            ties.club = grants.held(self.app.policy.catalogue(), Scope::Club, self.now());
        }
        Ok(Member {
            id,
            club_id,
            user_id,
            contact_email,
            dues_paid_until: None,
            note: None,
            joined_at: self.now(),
            grants,
            user: Some(user),
            ties,
        })
    }

    /// Adds the member, and commits with the entry and the event.
    pub(super) async fn admit(mut self, club: &Club, new: NewMember<'_>) -> Result<Member> {
        let roles = new.roles.to_vec();
        let member = self.add_member(club, new).await?;
        let event = Some(EventKind::MemberAdded);
        self.commit(Entry { roles, event, ..Entry::on_member(&member) }).await?;
        Ok(member)
    }

    pub(super) async fn store_details(&self, member: &Member) -> Result<()> {
        let values = member::ActiveModel {
            contact_email: Set(member.contact_email.clone()),
            dues_paid_until: Set(member.dues_paid_until.map(|time| time.0)),
            note: Set(member.note.clone()),
            ..Default::default()
        };
        let row = member::Column::Id.eq(member.id);
        self.tx.run(member::Entity::update_many().set(values).filter(row)).await
    }

    async fn dismiss(self, member: Member) -> Result<()> {
        let none = Grants::default();
        self.keep_an_admin(Some(member.club_id), member.user_id, &member.grants, &none).await?;
        self.tx.run(member::Entity::delete_many().filter(member::Column::Id.eq(member.id))).await?;
        self.commit(Entry { event: Some(EventKind::MemberRemoved), ..Entry::on_member(&member) })
            .await
    }
}

/// Joining again changes nothing.
pub async fn join(permit: Permit<Staged<Club>>) -> Result<Member> {
    let Staged { change, target: club, .. } = permit.into_inner();
    let user = change.viewer.account()?.clone();
    if let Some(member) = change.read().member(&club, user.id).await? {
        return Ok(member);
    }
    if !club.is_open {
        let rule = change.app.policy.check("Mutation.addClubMember").rule().to_string();
        let message = "This club takes members by invitation only. Ask for one.".to_owned();
        return Err(Error::Forbidden { rule, message });
    }
    change.admit(&club, NewMember { user, roles: &[], added_by: None, contact_email: None }).await
}

pub async fn leave(permit: Permit<Staged<Club>>) -> Result<()> {
    let Staged { change, target: club, .. } = permit.into_inner();
    let member = change.read().member(&club, change.viewer.account()?.id).await?;
    change.dismiss(member.ok_or(Error::NotFound("membership of yours"))?).await
}

pub async fn add(permit: Permit<Staged<Seat>>, roles: &[String]) -> Result<Member> {
    let Staged { change, target: Seat { club, user, member }, ties } = permit.into_inner();
    let roles = change.app.policy.storable_roles(Scope::Club, roles)?;
    rank::to_give_club_roles(change.read(), &club, ties.own, &roles)?;
    if member.is_some() {
        let message = "This user is already a member. Use assignClubRoles to give them roles.";
        return Err(Error::Conflict { field: "userId", message });
    }
    let user = Arc::new(change.read().user(user).await?.ok_or(Error::NotFound("user"))?);
    rank::to_block_in_a_club(change.read(), &user, &roles)?;
    let added_by = change.viewer.id();
    change.admit(&club, NewMember { user, roles: &roles, added_by, contact_email: None }).await
}

pub async fn update(permit: Permit<Staged<Seat>>, patch: MemberPatch) -> Result<Member> {
    let Staged { change, mut target, ties } = permit.into_inner();
    let MemberPatch { contact_email, dues_paid_until, note } = patch;
    // An empty update passes every input rule, so it must not be a way round the roster's rule.
    if contact_email.is_none() && dues_paid_until.is_none() && note.is_none() && !ties.own {
        rank::require(change.read(), "Club.members", target.club.ties)?;
    }
    let mut member = target.take_member()?;
    let mut edits = Edits::default();
    let email = |field, given: &String| text::email(field, given);
    edits.optional("contactEmail", contact_email, &mut member.contact_email, email)?;
    edits
        .optional("duesPaidUntil", dues_paid_until, &mut member.dues_paid_until, |_, it| Ok(*it))?;
    edits.optional("note", note, &mut member.note, |field, it| text::prose(field, it))?;
    if !edits.0.is_empty() {
        change.store_details(&member).await?;
        change.commit(Entry { fields: edits.0, ..Entry::on_member(&member) }).await?;
    }
    Ok(member)
}

pub async fn remove(permit: Permit<Staged<Seat>>) -> Result<()> {
    let Staged { change, mut target, .. } = permit.into_inner();
    let member = target.take_member()?;
    rank::over_member(change.read(), &target.club, &member)?;
    change.dismiss(member).await
}
