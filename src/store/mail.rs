//! The outbox, and the single-use tokens that mails carry.

use clubgate_entity::{mail_token, outbox};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Set,
};
use uuid::Uuid;

use super::db::{Db, Executor, NewRow, Tx};
use crate::{
    clock::Time,
    error::Result,
    model::{MailPurpose, QueuedMail},
};

pub struct NewMail {
    pub id: Uuid,
    pub purpose: MailPurpose,
    pub recipient: String,
    pub club_name: Option<String>,
    pub due_at: Time,
}

impl NewRow for NewMail {
    type Entity = outbox::Entity;

    fn into_row(self) -> outbox::ActiveModel {
        let Self { id, purpose, recipient, club_name, due_at: Time(due_at) } = self;
        let purpose = purpose.name().to_owned();
        outbox::Model { id, purpose, recipient, club_name, attempts: 0, due_at }.into_active_model()
    }
}

/// The mail that has been due for longest, but for those in `except`.
pub async fn next_due(db: &Db, now: Time, except: &[Uuid]) -> Result<Option<QueuedMail>> {
    let known = outbox::Column::Purpose.is_in(MailPurpose::ALL.map(MailPurpose::name));
    let due = outbox::Entity::find().filter(outbox::Column::DueAt.lte(now.0)).filter(known);
    let due = due.filter(outbox::Column::Id.is_not_in(except.iter().copied()));
    let found = Executor::Pool(db).model(due.order_by_asc(outbox::Column::DueAt).limit(1)).await?;
    Ok(found.and_then(|row| {
        Some(QueuedMail {
            id: row.id,
            purpose: MailPurpose::ALL.into_iter().find(|purpose| purpose.name() == row.purpose)?,
            recipient: row.recipient,
            club_name: row.club_name,
            attempts: row.attempts,
            due_at: Time(row.due_at),
        })
    }))
}

/// Stores the mail's attempts, and makes it due at `until`. False if another server got there first.
pub async fn postpone(db: &Db, mail: &mut QueuedMail, until: Time) -> Result<bool> {
    use outbox::{ActiveModel, Column, Entity};
    let values =
        ActiveModel { due_at: Set(until.0), attempts: Set(mail.attempts), ..Default::default() };
    let update = Entity::update_many().set(values).filter(Column::Id.eq(mail.id));
    let mut update = update.filter(Column::DueAt.eq(mail.due_at.0)).into_query();
    update.returning_col(Column::Id);
    let is_ours = db.write(update).await? > 0;
    mail.due_at = until;
    Ok(is_ours)
}

pub async fn remove(db: &Db, mail: Uuid) -> Result<()> {
    let delete = outbox::Entity::delete_many().filter(outbox::Column::Id.eq(mail));
    db.write(delete.into_query()).await.map(drop)
}

pub struct NewMailToken {
    pub hash: Vec<u8>,
    pub user: Uuid,
    pub purpose: MailPurpose,
    pub sent_to: String,
    pub expires_at: Time,
}

impl NewRow for NewMailToken {
    type Entity = mail_token::Entity;

    fn into_row(self) -> mail_token::ActiveModel {
        let Self { hash, user: user_id, purpose, sent_to, expires_at: Time(expires_at) } = self;
        let (purpose, sent_to) = (purpose.name().to_owned(), Some(sent_to));
        mail_token::Model { hash, user_id, purpose, expires_at, sent_to }.into_active_model()
    }
}

pub struct Addressee {
    pub user: Uuid,
    /// An older token has none.
    pub address: Option<String>,
}

/// To whom a token was mailed, while it is good.
pub async fn addressee(
    db: Executor<'_>,
    purpose: MailPurpose,
    hash: Vec<u8>,
    now: Time,
) -> Result<Option<Addressee>> {
    let select = mail_token::Entity::find_by_id(hash)
        .filter(mail_token::Column::Purpose.eq(purpose.name()))
        .filter(mail_token::Column::ExpiresAt.gt(now.0));
    Ok(db.model(select).await?.map(|it| Addressee { user: it.user_id, address: it.sent_to }))
}

pub async fn void_tokens(tx: &Tx, user: Uuid, purposes: &[MailPurpose]) -> Result<()> {
    let theirs = mail_token::Entity::delete_many().filter(mail_token::Column::UserId.eq(user));
    let these = mail_token::Column::Purpose.is_in(purposes.iter().map(|it| it.name()));
    tx.run(theirs.filter(these).into_query()).await
}
