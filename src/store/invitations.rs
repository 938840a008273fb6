//! Invitations that nobody has accepted or revoked.

use clubgate_entity::{
    club_ban,
    invitation::{self, ActiveModel, Column, Entity, Model},
    member, user,
};
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryTrait,
    sea_query::{Expr, Query},
};
use uuid::Uuid;

use super::{
    db::{Executor, FromRow, NewRow, Row, Tx, dialect::IndexJoin, projection},
    joining::{PAIRS_AT_ONCE, Pair, around, is_in_force},
    names,
};
use crate::{clock::Time, error::Result, text};

pub struct StoredInvitation {
    pub id: Uuid,
    pub club: Uuid,
    pub token_hash: Vec<u8>,
    pub email: String,
    pub roles: Vec<String>,
    pub inviter: Uuid,
    pub created_at: Time,
    pub expires_at: Time,
}

impl NewRow for StoredInvitation {
    type Entity = Entity;

    fn into_row(self) -> ActiveModel {
        let row = Model {
            id: self.id,
            club_id: self.club,
            token_hash: self.token_hash,
            email_key: text::email_key(&self.email),
            email: self.email,
            roles: names::join(&self.roles),
            created_by: self.inviter,
            created_at: self.created_at.0,
            expires_at: self.expires_at.0,
        };
        row.into_active_model()
    }
}

pub(super) fn is_pending(now: Time) -> Expr {
    Column::ExpiresAt.gt(now.0)
}

#[derive(Clone)]
pub enum InvitationKey {
    Id(Uuid),
    TokenHash(Vec<u8>),
}

pub async fn pending(
    db: Executor<'_>,
    key: InvitationKey,
    now: Time,
) -> Result<Option<StoredInvitation>> {
    let which = match key {
        InvitationKey::Id(id) => Column::Id.eq(id),
        InvitationKey::TokenHash(hash) => Column::TokenHash.eq(hash),
    };
    Ok(find(db, which.and(is_pending(now))).await?.pop())
}

/// A club's invitations to any spelling of these addresses.
pub async fn sent_to(
    db: Executor<'_>,
    club: Uuid,
    emails: &[&str],
) -> Result<Vec<StoredInvitation>> {
    let keys = emails.iter().map(|email| text::email_key(email));
    find(db, Column::EmailKey.is_in(keys).and(Column::ClubId.eq(club))).await
}

fn to(email: &str) -> Expr {
    Column::EmailKey.eq(text::email_key(email))
}

async fn find(db: Executor<'_>, which: Expr) -> Result<Vec<StoredInvitation>> {
    let stored = |row: Model| StoredInvitation {
        id: row.id,
        club: row.club_id,
        token_hash: row.token_hash,
        email: row.email,
        roles: names::split(&row.roles),
        inviter: row.created_by,
        created_at: Time(row.created_at),
        expires_at: Time(row.expires_at),
    };
    Ok(db.models(Entity::find().filter(which)).await?.into_iter().map(stored).collect())
}

pub async fn delete(tx: &Tx, id: Uuid) -> Result<()> {
    delete_where(tx, Column::Id.eq(id)).await
}

pub async fn delete_sent_to(tx: &Tx, club: Uuid, email: &str) -> Result<()> {
    delete_where(tx, to(email).and(Column::ClubId.eq(club))).await
}

/// Those to a user's address from the clubs that they are in, or are banned from.
pub async fn delete_from_clubs_of(tx: &Tx, user: Uuid, email: &str, now: Time) -> Result<()> {
    let (mut joined, mut banning) = (Query::select(), Query::select());
    joined.column(member::Column::ClubId).from(member::Entity);
    joined.and_where(member::Column::UserId.eq(user));
    banning.column(club_ban::Column::ClubId).from(club_ban::Entity);
    banning.and_where(club_ban::Column::UserId.eq(user)).and_where(is_in_force(now));
    let theirs = Column::ClubId.in_subquery(joined).or(Column::ClubId.in_subquery(banning));
    delete_where(tx, to(email).and(theirs)).await
}

/// Of those that each club has sent to its user's own address, the ones that `is_void` picks by their
/// roles. It is also asked about these users' invitations from other clubs.
pub async fn delete_sent_to_accounts(
    tx: &Tx,
    pairs: &[Pair],
    is_void: impl Fn(Pair, &[String]) -> bool,
) -> Result<()> {
    projection! {
        struct Sent from invitation {
            id: Uuid,
            club_id: Uuid,
            roles: String,
        }
    }
    projection! {
        struct Addressee from user {
            id: Uuid,
        }
    }
    for some in pairs.chunks(PAIRS_AT_ONCE) {
        let to_them = Column::EmailKey.into_expr().eq(user::Column::EmailKey.into_expr());
        let mut select = Query::select();
        select.exprs(Sent::columns().chain(Addressee::columns())).from(user::Entity);
        select.look_up(tx.backend(), Entity, to_them);
        select.and_where(around(some, Column::ClubId, user::Column::Id));
        let mut found = Executor::Transaction(tx).all::<(Sent, Addressee)>(&select).await?;
        found.retain(|(sent, to)| is_void((sent.club_id, to.id), &names::split(&sent.roles)));
        if !found.is_empty() {
            delete_where(tx, Column::Id.is_in(found.iter().map(|(sent, _)| sent.id))).await?;
        }
    }
    Ok(())
}

async fn delete_where(tx: &Tx, which: Expr) -> Result<()> {
    tx.run(Entity::delete_many().filter(which).into_query()).await
}
