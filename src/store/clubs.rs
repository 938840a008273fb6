//! Writing clubs.

use clubgate_entity::club::{ActiveModel, Column, Entity, Model};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryTrait,
};
use uuid::Uuid;

use super::db::{NewRow, Tx};
use crate::{
    error::Result,
    model::{Club, JoinPolicy},
    text,
};

/// A taken name fails the commit with a conflict.
impl NewRow for Club {
    type Entity = Entity;

    fn into_row(self) -> ActiveModel {
        let row = Model {
            id: self.id,
            name_key: text::fold(&self.name),
            search_key: text::search_key(&self.name),
            name: self.name,
            description: self.description,
            is_private: self.is_private,
            is_open: self.join_policy == JoinPolicy::Open,
            takes_requests: self.join_policy == JoinPolicy::OnRequest,
            contact_email: self.contact_email,
            billing_email: self.billing_email,
            founder_notes: self.founder_notes,
            created_by: self.created_by,
            created_at: self.created_at.0,
            custom: self.custom.0,
        };
        row.into_active_model()
    }
}

/// A club that is not renamed keeps its key: an older one can have a name that counts as taken.
pub async fn update(tx: &Tx, club: &Club, is_renamed: bool) -> Result<()> {
    let mut values = club.clone().into_row().reset_all();
    values.not_set(Column::Id);
    if !is_renamed {
        values.not_set(Column::NameKey);
    }
    tx.run(Entity::update_many().set(values).filter(Column::Id.eq(club.id)).into_query()).await
}

/// The database removes the members, their grants, the invitations, the requests and the bans.
pub async fn delete(tx: &Tx, id: Uuid) -> Result<()> {
    tx.run(Entity::delete_many().filter(Column::Id.eq(id)).into_query()).await
}
