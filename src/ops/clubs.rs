//! Creating, changing and deleting clubs.

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    admission,
    change::Change,
    custom::{Checked, CustomPatch},
    patch::{Edits, Patch},
    staged::Staged,
};
use crate::{
    error::Result,
    model::{Club, Entry, EventKind, JoinPolicy, Owner},
    policy::roles::CLUB_ADMIN,
    store, text,
};

#[derive(Default)]
pub struct ClubPatch {
    pub name: Patch<String>,
    pub description: Patch<String>,
    pub is_private: Patch<bool>,
    pub join_policy: Patch<JoinPolicy>,
    pub contact_email: Patch<String>,
    pub billing_email: Patch<String>,
    pub founder_notes: Patch<String>,
}

impl ClubPatch {
    /// Returns the names of the fields that were given.
    fn apply(self, club: &mut Club) -> Result<Edits> {
        let prose = |field, given: &String| text::prose(field, given);
        let email = |field, given: &String| text::email(field, given);
        let mut edits = Edits::default();
        // A form sends the stored name back, which may be older than today's rules.
        let is_stored = |name: &String| !name.is_empty() && *name == club.name;
        if let Some(name) = edits.required("name", self.name)?.filter(|name| !is_stored(name)) {
            club.name = text::name("name", &name)?.shown;
        }
        edits.optional("description", self.description, &mut club.description, prose)?;
        club.is_private = edits.required("visibility", self.is_private)?.unwrap_or(club.is_private);
        club.join_policy =
            edits.required("joinPolicy", self.join_policy)?.unwrap_or(club.join_policy);
        edits.optional("contactEmail", self.contact_email, &mut club.contact_email, email)?;
        edits.optional("billingEmail", self.billing_email, &mut club.billing_email, email)?;
        edits.optional("founderNotes", self.founder_notes, &mut club.founder_notes, prose)?;
        Ok(edits)
    }
}

/// The caller becomes a member and the admin. `patch` must have a name.
pub async fn create(permit: Permit<Staged<()>>, patch: ClubPatch) -> Result<Club> {
    let mut change = permit.into_inner().change;
    let founder = change.viewer.account()?.clone();
    let mut club = Club::new(Uuid::new_v4(), Some(founder.id), change.now());
    club.ties.created = true;
    let Edits(fields) = patch.apply(&mut club)?;
    change.tx.insert(club.clone());
    let roles = vec![CLUB_ADMIN.name().to_owned()];
    let admin = admission::seat_founder(&mut change, &club, founder, &roles).await?;
    change.commit(Entry { roles, fields, ..Entry::on_member(&admin) }).await?;
    club.ties.club = admin.ties.club;
    Ok(Club { viewer_grants: Some(admin.grants), ..club })
}

pub async fn update(
    permit: Permit<Staged<Club>>,
    patch: ClubPatch,
    custom: CustomPatch,
) -> Result<Club> {
    let Staged { change, target: mut club, .. } = permit.into_inner();
    let (old_name, was_private) = (club.name.clone(), club.is_private);
    let mut edits = patch.apply(&mut club)?;
    let custom = Checked::new(change.policy(), Owner::Club, custom)?;
    custom.apply(&change, (Owner::Club, club.id), &mut club.custom, &mut edits).await?;
    let Edits(fields) = edits;
    if !fields.is_empty() {
        store::clubs::update(&change.tx, &club, club.name != old_name).await?;
        // Those who asked could no longer see their requests, or withdraw them.
        if club.is_private && !was_private {
            store::joining::close_all_requests(&change.tx, club.id).await?;
        }
        let event = Some(EventKind::ClubUpdated);
        change.commit(Entry { fields, event, ..Entry::on_club(club.id) }).await?;
    }
    Ok(club)
}

pub async fn delete(permit: Permit<Staged<Club>>) -> Result<Uuid> {
    let Staged { mut change, target: club, .. } = permit.into_inner();
    dissolve(&mut change, club.id).await?;
    change.commit_as_recorded().await?;
    Ok(club.id)
}

pub(super) async fn dissolve(change: &mut Change, club: Uuid) -> Result<()> {
    store::clubs::delete(&change.tx, club).await?;
    change.record(Entry { event: Some(EventKind::ClubDeleted), ..Entry::on_club(club) });
    Ok(())
}
