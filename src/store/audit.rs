//! Writing the audit trail, and reading it with no regard to rules.

use clubgate_entity::audit_entry::{self, ActiveModel, Column, Entity};
use sea_orm::{
    ColumnTrait, EntityTrait, NotSet, Order, QueryTrait, Set,
    sea_query::{OnConflict, Query, SelectStatement},
};
use uuid::Uuid;

use super::{
    db::{Db, Executor, FromRow, NewRow, Row, Tx, projection},
    names,
};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{AuditEntry, EventKind},
};

/// Well within both databases' limits on parameters.
const ENTRIES_AT_ONCE: usize = 1000;

impl NewRow for AuditEntry {
    type Entity = Entity;

    fn into_row(self) -> ActiveModel {
        ActiveModel {
            at: Set(self.at.0),
            id: Set(self.id),
            seq: NotSet,
            action: Set(self.action),
            allowed: Set(self.allowed),
            actor_id: Set(self.actor),
            target_user_id: Set(self.user),
            club_id: Set(self.club),
            roles: Set(names::join(&self.roles)),
            fields: Set(names::join(&self.fields)),
            event: Set(self.event.map(|kind| kind.name().to_owned())),
            reveals: Set(self.reveals.map(|whose| whose.name().to_owned())),
        }
    }
}

/// Adds the entries of a change to its transaction.
pub async fn append(tx: &mut Tx, entries: Vec<AuditEntry>) -> Result<()> {
    let mut rows = entries.into_iter().map(NewRow::into_row);
    while rows.len() > 0 {
        tx.queue(Entity::insert_many(rows.by_ref().take(ENTRIES_AT_ONCE)).into_query());
        tx.flush().await?;
    }
    Ok(())
}

/// Writes entries that belong to no change. It can be repeated when its answer was lost.
pub async fn append_alone(db: &Db, entries: &[AuditEntry]) -> Result<()> {
    let insert = Entity::insert_many(entries.iter().cloned().map(NewRow::into_row));
    let once = OnConflict::new().do_nothing().to_owned();
    db.write(insert.on_conflict(once).into_query()).await.map(drop)
}

/// Whom an entry concerns.
pub struct Mark {
    pub sequence: i64,
    pub user: Option<Uuid>,
    pub club: Option<Uuid>,
    pub has_event: bool,
}

projection! {
    struct MarkRow from audit_entry {
        seq: i64,
        target_user_id: Option<Uuid>,
        club_id: Option<Uuid>,
        event: Option<String>,
    }
}

/// The sequence number of the newest entry, or zero.
pub async fn last_sequence(db: Executor<'_>) -> Result<i64> {
    let mut select = Query::select();
    select.exprs(MarkRow::columns()).from(Entity).order_by(Column::Seq, Order::Desc);
    Ok(db.one(select.limit(1)).await?.map_or(0, |row: MarkRow| row.seq))
}

/// At most `limit` of the entries that follow the one with the number `sequence`.
pub async fn marks_after(db: Executor<'_>, sequence: i64, limit: usize) -> Result<Vec<Mark>> {
    let mut select = Query::select();
    select.exprs(MarkRow::columns()).from(Entity).and_where(Column::Seq.gt(sequence));
    let mark = |MarkRow { seq, target_user_id, club_id, event }| {
        Ok(Mark { sequence: seq, user: target_user_id, club: club_id, has_event: event.is_some() })
    };
    db.map(select.order_by(Column::Seq, Order::Asc).limit(limit as u64), mark).await
}

#[derive(Clone)]
pub struct StoredEvent {
    /// Within a club, these rise in the order of commit.
    pub sequence: i64,
    pub kind: EventKind,
    pub at: Time,
    pub user: Option<Uuid>,
    pub fields: Vec<String>,
}

projection! {
    struct EventRow from audit_entry {
        seq: i64,
        event: Option<String>,
        at: i64,
        target_user_id: Option<Uuid>,
        fields: String,
    }
}

fn events_of(club: Uuid) -> SelectStatement {
    let mut select = Query::select();
    select.exprs(EventRow::columns()).from(Entity);
    select.and_where(Column::ClubId.eq(club)).and_where(Column::Event.is_not_null()).take()
}

/// The sequence number of a club's newest event, or zero.
pub async fn last_event(db: Executor<'_>, club: Uuid) -> Result<i64> {
    let mut select = events_of(club);
    let newest: Option<EventRow> =
        db.one(select.order_by(Column::Seq, Order::Desc).limit(1)).await?;
    Ok(newest.map_or(0, |row| row.seq))
}

/// At most `limit` of a club's events that follow the one with the number `sequence`.
pub async fn events_after(
    db: Executor<'_>,
    club: Uuid,
    sequence: i64,
    limit: usize,
) -> Result<Vec<StoredEvent>> {
    let mut select = events_of(club);
    select.and_where(Column::Seq.gt(sequence)).order_by(Column::Seq, Order::Asc);
    let event = |row: EventRow| {
        let kind = row.event.as_deref().and_then(EventKind::named);
        Ok(StoredEvent {
            sequence: row.seq,
            kind: kind.ok_or_else(|| Error::internal("unknown event"))?,
            at: Time(row.at),
            user: row.target_user_id,
            fields: names::split(&row.fields),
        })
    };
    db.map(select.limit(limit as u64), event).await
}

pub enum Since {
    Time(Time),
    Sequence(i64),
}

/// What was done to one member.
pub struct MemberChange {
    pub at: Time,
    pub action: String,
    pub event: Option<EventKind>,
    pub roles: Vec<String>,
    pub fields: Vec<String>,
}

pub async fn about_member(
    db: Executor<'_>,
    club: Uuid,
    user: Uuid,
    since: Since,
) -> Result<Vec<MemberChange>> {
    projection! {
        struct ChangeRow from audit_entry {
            at: i64,
            action: String,
            event: Option<String>,
            roles: String,
            fields: String,
        }
    }
    let mut select = Query::select();
    select.exprs(ChangeRow::columns()).from(Entity).and_where(Column::Allowed.into_expr());
    select.and_where(Column::TargetUserId.eq(user)).and_where(Column::ClubId.eq(club));
    select.and_where(match since {
        Since::Time(time) => Column::At.gt(time.0),
        Since::Sequence(sequence) => Column::Seq.gt(sequence),
    });
    let change = |ChangeRow { at, action, event, roles, fields }| {
        let event = event.as_deref().and_then(EventKind::named);
        Ok(MemberChange {
            at: Time(at),
            action,
            event,
            roles: names::split(&roles),
            fields: names::split(&fields),
        })
    };
    db.map(&select, change).await
}
