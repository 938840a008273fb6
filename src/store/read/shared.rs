//! Members who are read once, and then tied to each of many viewers.

use std::sync::Arc;

use clubgate_entity::member;
use foldhash::HashMap;
use sea_orm::{ColumnTrait, ExprTrait};
use uuid::Uuid;

use super::{
    members::{MemberRow, WholeMember, select_member},
    reader::Reader,
};
use crate::{
    error::Result,
    model::{Club, Member, Parts},
    store::db::{
        Executor, FromRow, Row,
        dialect::{IndexJoin, for_each, wanted_id},
    },
};

/// Some members of one club, with all their parts.
#[derive(Default)]
pub struct SharedMembers {
    rows: Arc<Vec<Row>>,
    by_user: HashMap<Uuid, usize>,
}

impl SharedMembers {
    pub async fn read(
        db: Executor<'_>,
        club: Uuid,
        users: impl Iterator<Item = Uuid>,
    ) -> Result<Self> {
        let users: Vec<_> = users.collect();
        if users.is_empty() {
            return Ok(Self::default());
        }
        let theirs = member::Column::UserId.into_expr().eq(wanted_id());
        let mut select = for_each(db.backend(), &users);
        select.look_up(db.backend(), member::Entity, theirs.and(member::Column::ClubId.eq(club)));
        select_member(db.backend(), &mut select, Parts::ALL);
        let rows = db.shared(&select).await?;
        let places = MemberRow::each(&rows).zip(0..).map(|(row, at)| Ok((row?.user_id, at)));
        let by_user = places.collect::<Result<_>>()?;
        Ok(Self { rows, by_user })
    }
}

impl Reader<'_> {
    /// As [`member`](Self::member) would have found it.
    pub fn member_among(
        &self,
        members: &SharedMembers,
        club: &Club,
        user: Uuid,
    ) -> Result<Option<Member>> {
        let row = members.by_user.get(&user).map_or(&[][..], |&at| &members.rows[at..=at]);
        WholeMember::each(row)
            .next()
            .map(|row| self.decode_member(club.ties.club, row?, Parts::ALL))
            .transpose()
    }
}
