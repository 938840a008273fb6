//! Sends what operations have put in the outbox. A mail stays there until it has been sent, or
//! until its token is no longer good, so an outage loses nothing.

mod letter;
mod transport;

use std::{sync::Arc, time::Duration};

use clubgate_entity::outbox::{ActiveModel, Column, Entity, Model};
pub use letter::Purpose;
use lettre::message::Mailbox;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Set};
use tokio_util::sync::CancellationToken;
pub use transport::Transport;

use crate::{app::App, auth::secret, clock::Time, error::Result};

const POLL: Duration = Duration::from_secs(2);
/// How long other servers leave a mail alone once one has taken it.
const CLAIM: Duration = Duration::from_secs(60);
const SEND_TIMEOUT: Duration = Duration::from_secs(20);
const LONGEST_WAIT: Duration = Duration::from_secs(300);

pub struct Mailer {
    pub app: Arc<App>,
    pub transport: Transport,
    pub from: Mailbox,
    /// What links start with. It has no final slash.
    pub link_base: String,
}

impl Mailer {
    pub async fn run(self, stop: CancellationToken) {
        while !stop.is_cancelled() {
            match self.send_next().await {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => tracing::warn!(cause = error.cause(), "the outbox could not be read"),
            }
            let queued = tokio::time::timeout(POLL, self.app.mail_queued.notified());
            stop.run_until_cancelled(queued).await;
        }
    }

    /// False if no mail is due.
    async fn send_next(&self) -> Result<bool> {
        let (db, now) = (&self.app.db, self.app.clock.now());
        let due = Entity::find().filter(Column::DueAt.lte(now.0)).order_by_asc(Column::DueAt);
        let Some(mut mail) = db.find(&due.limit(1)).await? else { return Ok(false) };
        if !self.postpone(&mut mail, now + CLAIM).await? {
            return Ok(true);
        }
        let token = self.app.keys.mail_token(mail.id);
        if self.is_good(&token, now).await?
            && let Err(cause) = self.send(&mail, &token).await
        {
            let wait = Duration::from_secs(1 << mail.attempts.clamp(0, 16)).min(LONGEST_WAIT);
            tracing::warn!(cause, retry_in_s = wait.as_secs(), "a mail could not be sent");
            mail.attempts += 1;
            self.postpone(&mut mail, self.app.clock.now() + wait).await?;
            return Ok(true);
        }
        let done = db.build(&Entity::delete_many().filter(Column::Id.eq(mail.id)).into_query());
        db.write(done).await.map(|_| true)
    }

    /// False if another server got there first.
    async fn postpone(&self, mail: &mut Model, until: Time) -> Result<bool> {
        let values = ActiveModel {
            due_at: Set(until.0),
            attempts: Set(mail.attempts),
            ..Default::default()
        };
        let update = Entity::update_many().set(values).filter(Column::Id.eq(mail.id));
        let mut update = update.filter(Column::DueAt.eq(mail.due_at)).into_query();
        let update = self.app.db.build(update.returning_col(Column::Id));
        mail.due_at = until.0;
        Ok(!self.app.db.write(update).await?.is_empty())
    }

    async fn is_good(&self, token: &str, now: Time) -> Result<bool> {
        let mut sql = self.app.db.sql();
        let (hash, now) = (sql.bind(secret::hash(token)), sql.bind(now.0));
        let select = format!(
            "SELECT 1 FROM mail_tokens WHERE hash = {hash} AND {now} < expires_at UNION ALL \
             SELECT 1 FROM invitations WHERE token_hash = {hash} AND {now} < expires_at"
        );
        Ok(!self.app.db.fetch(sql.text(select)).await?.is_empty())
    }

    async fn send(&self, mail: &Model, token: &str) -> Result<(), String> {
        let message = letter::write(mail, token, &self.from, &self.link_base)?;
        let sent = tokio::time::timeout(SEND_TIMEOUT, self.transport.send(mail.id, message)).await;
        sent.map_err(|_| "the mail server did not answer in time")?
    }
}
