//! Deleting rows that are past their time.

use clubgate_entity::{audit_entry, club_ban, invitation, mail_token, refresh_token, session};
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, Iterable, PrimaryKeyToColumn,
    sea_query::{Expr, Query},
};

use super::db::Db;
use crate::{clock::Time, error::Result};

/// Small enough that no write waits long behind it.
const BATCH: u64 = 1000;

/// Sessions, mailed tokens, bans and invitations.
pub async fn delete_expired(db: &Db, Time(now): Time) -> Result<()> {
    delete(db, session::Entity, session::Column::ExpiresAt.lte(now)).await?;
    delete(db, mail_token::Entity, mail_token::Column::ExpiresAt.lte(now)).await?;
    delete(db, club_ban::Entity, club_ban::Column::ExpiresAt.lte(now)).await?;
    delete(db, invitation::Entity, invitation::Column::ExpiresAt.lte(now)).await
}

pub async fn delete_refresh_tokens(db: &Db, used_by: Time) -> Result<()> {
    delete(db, refresh_token::Entity, refresh_token::Column::UsedAt.lte(used_by.0)).await
}

pub async fn delete_audit_entries(
    db: &Db,
    written_by: Time,
    up_to_sequence: i64,
    with_events: bool,
) -> Result<()> {
    let old =
        audit_entry::Column::At.lte(written_by.0).and(audit_entry::Column::Seq.lte(up_to_sequence));
    let which = if with_events { old } else { old.and(audit_entry::Column::Event.is_null()) };
    delete(db, audit_entry::Entity, which).await
}

async fn delete<E: EntityTrait>(db: &Db, table: E, which: Expr) -> Result<()> {
    let key = || E::PrimaryKey::iter().map(|part| part.into_column().into_expr());
    let batch = Query::select().exprs(key()).from(table).and_where(which).limit(BATCH).take();
    let mut delete = Query::delete();
    delete.from_table(table).and_where(Expr::tuple(key()).in_subquery(batch));
    delete.returning(Query::returning().expr(Expr::cust("1")));
    while db.write(delete.clone()).await? as u64 == BATCH {}
    Ok(())
}
