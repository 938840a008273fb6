//! Objects by their id alone.

use clubgate_entity::member;
use sea_orm::{ColumnTrait, sea_query::Query};
use uuid::Uuid;

use super::reader::Reader;
use crate::{
    error::Result,
    model::{Club, Member},
    store::db::{FromRow, Row, projection},
};

projection! {
    struct Place from member {
        club_id: Uuid,
        user_id: Uuid,
    }
}

impl Reader<'_> {
    /// A membership with all its parts, and its club, if that exists for the viewer.
    pub async fn member_by_id(&self, id: Uuid) -> Result<Option<(Club, Member)>> {
        let mut select = Query::select();
        select.exprs(Place::columns()).from(member::Entity).and_where(member::Column::Id.eq(id));
        let Some(Place { club_id, user_id }) = self.db.one(&select).await? else { return Ok(None) };
        let Some(club) = self.club(club_id).await? else { return Ok(None) };
        // They may have left and come back since the first statement.
        let member = self.member(&club, user_id).await?.filter(|member| member.id == id);
        Ok(member.map(|member| (club, member)))
    }
}
