//! Writing members.

use clubgate_entity::member::{ActiveModel, Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryTrait, Set};
use uuid::Uuid;

use super::db::{NewRow, Tx};
use crate::{clock::Time, error::Result, model::Member, text};

pub struct NewMember {
    pub id: Uuid,
    pub club: Uuid,
    pub user: Uuid,
    /// The user's display name.
    pub name: String,
    pub user_created_by: Option<Uuid>,
    pub contact_email: Option<String>,
    pub added_by: Option<Uuid>,
    pub joined_at: Time,
}

impl NewRow for NewMember {
    type Entity = Entity;

    fn into_row(self) -> ActiveModel {
        let row = Model {
            id: self.id,
            club_id: self.club,
            user_id: self.user,
            contact_email: self.contact_email,
            dues_paid_until: None,
            note: None,
            created_by: self.added_by,
            joined_at: self.joined_at.0,
            custom: None,
            name_key: text::search_key(&self.name),
            user_name: Some(self.name),
            user_created_by: self.user_created_by,
        };
        row.into_active_model()
    }
}

/// Stores the contact address, the dues, the note and the own fields.
pub async fn update_details(tx: &Tx, member: &Member) -> Result<()> {
    let values = ActiveModel {
        contact_email: Set(member.contact_email.clone()),
        dues_paid_until: Set(member.dues_paid_until.map(|time| time.0)),
        note: Set(member.note.clone()),
        custom: Set(member.custom.0.clone()),
        ..Default::default()
    };
    tx.run(Entity::update_many().set(values).filter(Column::Id.eq(member.id)).into_query()).await
}

/// The database removes the member's grants.
pub async fn delete(tx: &Tx, id: Uuid) -> Result<()> {
    tx.run(Entity::delete_many().filter(Column::Id.eq(id)).into_query()).await
}
