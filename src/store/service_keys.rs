//! Service keys. No statement here judges whether one has expired. [`ServiceKey::is_live`] does.

use clubgate_entity::service_key::{ActiveModel, Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QueryTrait};
use uuid::Uuid;

use super::{
    db::{Executor, NewRow, Tx},
    names,
};
use crate::{clock::Time, error::Result, model::ServiceKey};

pub struct NewServiceKey {
    pub key: ServiceKey,
    pub secret_hash: Vec<u8>,
}

impl NewRow for NewServiceKey {
    type Entity = Entity;

    fn into_row(self) -> ActiveModel {
        let Self { key, secret_hash } = self;
        let row = Model {
            id: key.id,
            name: key.name,
            secret_hash,
            roles: names::join(&key.roles),
            created_by: key.created_by,
            created_at: key.created_at.0,
            expires_at: key.expires_at.map(|it| it.0),
        };
        row.into_active_model()
    }
}

fn decode(row: Model) -> ServiceKey {
    ServiceKey {
        id: row.id,
        name: row.name,
        roles: names::split(&row.roles),
        created_by: row.created_by,
        created_at: Time(row.created_at),
        expires_at: row.expires_at.map(Time),
    }
}

pub async fn by_secret(db: Executor<'_>, hash: Vec<u8>) -> Result<Option<ServiceKey>> {
    Ok(db.model(Entity::find().filter(Column::SecretHash.eq(hash))).await?.map(decode))
}

pub async fn by_id(db: Executor<'_>, id: Uuid) -> Result<Option<ServiceKey>> {
    Ok(db.model(Entity::find_by_id(id)).await?.map(decode))
}

/// Oldest first.
pub async fn all(db: Executor<'_>) -> Result<Vec<ServiceKey>> {
    let select = Entity::find().order_by_asc(Column::CreatedAt).order_by_asc(Column::Id);
    Ok(db.models(select).await?.into_iter().map(decode).collect())
}

pub async fn delete(tx: &Tx, id: Uuid) -> Result<()> {
    tx.run(Entity::delete_many().filter(Column::Id.eq(id)).into_query()).await
}
