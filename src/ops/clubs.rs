//! Creating, changing and deleting clubs.

use clubgate_entity::club;
use clubgate_guard::Permit;
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use uuid::Uuid;

use super::{Edits, Patch, Staged, members::NewMember};
use crate::{
    audit::Entry,
    error::Result,
    events::EventKind,
    model::{Club, Ties},
    policy::roles::CLUB_ADMIN,
    text,
};

#[derive(Default)]
pub struct ClubPatch {
    pub name: Patch<String>,
    pub description: Patch<String>,
    pub is_private: Patch<bool>,
    pub is_open: Patch<bool>,
    pub contact_email: Patch<String>,
    pub billing_email: Patch<String>,
    pub founder_notes: Patch<String>,
}

/// Every subscriber may read these, so a change to them may be announced.
const ALWAYS_READABLE: [&str; 3] = ["name", "visibility", "joinPolicy"];

impl ClubPatch {
    /// Returns the names of the fields that were given.
    fn apply(self, club: &mut Club) -> Result<Vec<&'static str>> {
        let prose = |field, given: &String| text::prose(field, given);
        let email = |field, given: &String| text::email(field, given);
        let mut edits = Edits::default();
        if let Some(name) = edits.required("name", self.name)? {
            club.name = text::name("name", &name)?.shown;
        }
        edits.optional("description", self.description, &mut club.description, prose)?;
        club.is_private = edits.required("visibility", self.is_private)?.unwrap_or(club.is_private);
        club.is_open = edits.required("joinPolicy", self.is_open)?.unwrap_or(club.is_open);
        edits.optional("contactEmail", self.contact_email, &mut club.contact_email, email)?;
        edits.optional("billingEmail", self.billing_email, &mut club.billing_email, email)?;
        edits.optional("founderNotes", self.founder_notes, &mut club.founder_notes, prose)?;
        Ok(edits.0)
    }
}

/// Whether a subscriber may learn that these fields of a club were written.
pub fn is_news(fields: &str, may_read: impl Fn(&str) -> bool) -> bool {
    fields.split(' ').any(|it| ALWAYS_READABLE.contains(&it) || may_read(&format!("Club.{it}")))
}

fn row(club: &Club) -> club::Model {
    let club = club.clone();
    club::Model {
        id: club.id,
        name_key: text::fold(&club.name),
        name: club.name,
        description: club.description,
        is_private: club.is_private,
        is_open: club.is_open,
        contact_email: club.contact_email,
        billing_email: club.billing_email,
        founder_notes: club.founder_notes,
        created_by: club.created_by,
        created_at: club.created_at.0,
    }
}

/// The caller becomes a member and the admin. `patch` must have a name.
pub async fn create(permit: Permit<Staged<()>>, patch: ClubPatch) -> Result<Club> {
    let mut change = permit.into_inner().change;
    let founder = change.viewer.account()?.clone();
    let mut club = Club {
        id: Uuid::new_v4(),
        name: String::new(),
        description: None,
        is_private: false,
        is_open: false,
        contact_email: None,
        billing_email: None,
        founder_notes: None,
        created_by: Some(founder.id),
        created_at: change.now(),
        viewer_grants: None,
        ties: Ties { created: true, ..Ties::default() },
    };
    let fields = patch.apply(&mut club)?;
    change.insert(club::Entity, row(&club));
    let roles = vec![CLUB_ADMIN.name().to_owned()];
    let new = NewMember { user: founder, roles: &roles, added_by: None, contact_email: None };
    let admin = change.add_member(&club, new).await?;
    change.commit(Entry { roles, fields, ..Entry::on_member(&admin) }).await?;
    club.ties.club = admin.ties.club;
    Ok(Club { viewer_grants: Some(admin.grants), ..club })
}

pub async fn update(permit: Permit<Staged<Club>>, patch: ClubPatch) -> Result<Club> {
    let Staged { change, target: mut club, .. } = permit.into_inner();
    let fields = patch.apply(&mut club)?;
    if !fields.is_empty() {
        let mut values = row(&club).into_active_model().reset_all();
        values.not_set(club::Column::Id);
        let update = club::Entity::update_many().set(values).filter(club::Column::Id.eq(club.id));
        change.tx.run(update).await?;
        let event = Some(EventKind::ClubUpdated);
        change.commit(Entry { fields, event, ..Entry::on_club(club.id) }).await?;
    }
    Ok(club)
}

/// The database removes the members, their grants and the invitations.
pub async fn delete(permit: Permit<Staged<Club>>) -> Result<Uuid> {
    let Staged { change, target: club, .. } = permit.into_inner();
    change.tx.run(club::Entity::delete_many().filter(club::Column::Id.eq(club.id))).await?;
    change.commit(Entry { event: Some(EventKind::ClubDeleted), ..Entry::on_club(club.id) }).await?;
    Ok(club.id)
}
