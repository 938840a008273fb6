//! Join requests and bans.

use clubgate_entity::{club_ban, join_request};
use foldhash::HashSet;
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryTrait, sea_query::Expr,
};
use uuid::Uuid;

use super::db::{Executor, NewRow, Tx};
use crate::{
    clock::Time,
    error::Result,
    model::{Ban, JoinRequest},
};

/// Well within both databases' limits on parameters.
pub(super) const PAIRS_AT_ONCE: usize = 1000;

/// A club's id, and a user's.
pub type Pair = (Uuid, Uuid);

/// The rows of these pairs, and maybe others of the same users: one index finds those quickly.
pub(super) fn around(pairs: &[Pair], club: impl ColumnTrait, user: impl ColumnTrait) -> Expr {
    let theirs = user.is_in(pairs.iter().map(|pair| pair.1));
    match pairs.first().filter(|first| pairs.iter().all(|pair| pair.0 == first.0)) {
        Some(&(only, _)) => theirs.and(club.eq(only)),
        None => theirs,
    }
}

impl NewRow for JoinRequest {
    type Entity = join_request::Entity;

    fn into_row(self) -> join_request::ActiveModel {
        let Self { id, club_id, user_id, message, contact_email, created_at, .. } = self;
        let created_at = created_at.0;
        join_request::Model { id, club_id, user_id, message, contact_email, created_at }
            .into_active_model()
    }
}

pub async fn close_requests(tx: &Tx, pairs: &[Pair]) -> Result<()> {
    use join_request::{Column, Entity};
    for some in pairs.chunks(PAIRS_AT_ONCE) {
        let near = Entity::find().filter(around(some, Column::ClubId, Column::UserId));
        let mut found = Executor::Transaction(tx).models(near).await?;
        found.retain(|row| some.contains(&(row.club_id, row.user_id)));
        if !found.is_empty() {
            let these = Column::Id.is_in(found.iter().map(|row| row.id));
            tx.run(Entity::delete_many().filter(these).into_query()).await?;
        }
    }
    Ok(())
}

pub async fn close_all_requests(tx: &Tx, club: Uuid) -> Result<()> {
    use join_request::{Column, Entity};
    tx.run(Entity::delete_many().filter(Column::ClubId.eq(club)).into_query()).await
}

/// It must be the only one for its club and user, also of those that have ended.
impl NewRow for Ban {
    type Entity = club_ban::Entity;

    fn into_row(self) -> club_ban::ActiveModel {
        let Self { id, club_id, user_id, reason, created_at: Time(created_at), until, .. } = self;
        let expires_at = until.map(|time| time.0);
        club_ban::Model { id, club_id, user_id, reason, created_at, expires_at }.into_active_model()
    }
}

pub(super) fn is_in_force(now: Time) -> Expr {
    club_ban::Column::ExpiresAt.is_null().or(club_ban::Column::ExpiresAt.gt(now.0))
}

/// Those of the pairs in which the club has banned the user.
pub async fn banned(db: Executor<'_>, pairs: &[Pair], now: Time) -> Result<HashSet<Pair>> {
    use club_ban::{Column, Entity};
    let mut banned = HashSet::default();
    for some in pairs.chunks(PAIRS_AT_ONCE) {
        let near = around(some, Column::ClubId, Column::UserId).and(is_in_force(now));
        let found = db.models(Entity::find().filter(near)).await?.into_iter();
        banned.extend(found.map(|row| (row.club_id, row.user_id)).filter(|it| some.contains(it)));
    }
    Ok(banned)
}

/// Also one that has ended.
pub async fn delete_ban(tx: &Tx, pair: Pair) -> Result<()> {
    use club_ban::{Column, Entity};
    let theirs = around(&[pair], Column::ClubId, Column::UserId);
    tx.run(Entity::delete_many().filter(theirs).into_query()).await
}
