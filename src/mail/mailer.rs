//! Sends what operations have put in the outbox. A mail stays there until it has been sent, has
//! been refused for good, or its token is no longer good, so an outage loses nothing.

use std::{collections::HashMap, pin::pin, sync::Arc, time::Duration};

use lettre::{Message, message::Mailbox};
use tokio::{
    sync::Notify,
    task::{self, JoinSet},
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::{
    letter,
    names::with_ascii_domain,
    refusal::Undelivered::{self, ForGood, ForNow},
    transport::Transport,
};
use crate::{
    auth::Keys,
    clock::Clock,
    error::{Error, Result},
    metrics::Metrics,
    model::{MailPurpose, QueuedMail},
    secret,
    store::{
        Db, Executor,
        invitations::{self, InvitationKey},
        mail as outbox,
    },
};

const POLL: Duration = Duration::from_secs(2);
/// How long other servers leave a mail alone once one has taken it.
const CLAIM: Duration = Duration::from_secs(60);
/// A claim is renewed when this much of it is left.
const RENEW_WITH: Duration = Duration::from_secs(45);
/// How long the next mail waits for the one before. Mail servers limit parallel connections, so
/// only slow deliveries overlap.
const HEAD_START: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// A mail with no token to expire is given up after this many, which take about a week.
const NOTICE_ATTEMPTS: i64 = 2000;

pub struct Mailer {
    pub db: Arc<Db>,
    pub clock: Arc<Clock>,
    pub keys: Arc<Keys>,
    pub metrics: Arc<Metrics>,
    /// Told when this server has queued a mail.
    pub queued: Arc<Notify>,
    pub transport: Transport,
    pub from: Mailbox,
    /// What links start with. It has no final slash.
    pub link_base: String,
}

impl Mailer {
    pub async fn run(self, stop: CancellationToken) {
        let mailer = Arc::new(self);
        let mut deliveries = JoinSet::new();
        let mut under_way = HashMap::<task::Id, Uuid>::new();
        while !stop.is_cancelled() {
            let claimed = match deliveries.len() < mailer.transport.max_parallel() {
                true => mailer.claim_next(under_way.values().copied().collect()).await,
                false => Ok(None),
            };
            let pause = match claimed {
                Ok(Some(mail)) => {
                    let id = mail.id;
                    let delivery = deliveries.spawn(mailer.clone().deliver(mail, stop.clone()));
                    under_way.insert(delivery.id(), id);
                    HEAD_START
                }
                Ok(None) => POLL,
                Err(error) => {
                    tracing::warn!(cause = error.cause(), "the outbox could not be read");
                    POLL
                }
            };
            tokio::select! {
                Some(ended) = deliveries.join_next_with_id() => {
                    under_way.remove(&ended.map_or_else(|panic| panic.id(), |(id, ())| id));
                }
                () = mailer.queued.notified(), if pause == POLL => {}
                () = sleep(pause) => {}
                () = stop.cancelled() => {}
            }
        }
        while deliveries.join_next().await.is_some() {}
    }

    async fn claim_next(&self, under_way: Vec<Uuid>) -> Result<Option<QueuedMail>> {
        while let Some(mut mail) = outbox::next_due(&self.db, self.clock.now(), &under_way).await? {
            if outbox::postpone(&self.db, &mut mail, self.clock.now() + CLAIM).await? {
                return Ok(Some(mail));
            }
        }
        Ok(None)
    }

    async fn deliver(self: Arc<Self>, mut mail: QueuedMail, stop: CancellationToken) {
        if let Err(error) = self.attempt(&mut mail, &stop).await {
            tracing::warn!(cause = error.cause(), "the outbox could not be updated");
        }
    }

    async fn attempt(&self, mail: &mut QueuedMail, stop: &CancellationToken) -> Result<()> {
        let (token, purpose) = (self.keys.mail_token(mail.id), mail.purpose.name());
        if !self.is_good(mail, &token).await? {
            self.metrics.mail("expired");
            return outbox::remove(&self.db, mail.id).await;
        }
        let (id, message) = (mail.id, self.write(mail, &token));
        let sending = async { self.transport.send(id, &message?, stop).await };
        let Some(sent) = self.while_claimed(mail, sending, stop).await? else { return Ok(()) };
        // A filter's reply can quote the link that it disliked.
        let redacted = |cause: String| cause.replace(&token, "TOKEN");
        match sent {
            Ok(()) => self.metrics.mail("sent"),
            Err(ForGood(cause)) => {
                let cause = redacted(cause);
                tracing::warn!(cause, purpose, "a mail was refused for good, and is dropped");
                self.metrics.mail("dropped");
            }
            Err(ForNow(cause)) => {
                let wait = Duration::from_secs(1 << mail.attempts.clamp(0, 16)).min(LONGEST_WAIT);
                let (cause, retry_in_s) = (redacted(cause), wait.as_secs());
                tracing::warn!(cause, purpose, retry_in_s, "a mail could not be sent");
                self.metrics.mail("deferred");
                mail.attempts += 1;
                return outbox::postpone(&self.db, mail, self.clock.now() + wait).await.map(drop);
            }
        }
        // Left in the outbox, it would be sent again.
        while let Err(error) = outbox::remove(&self.db, id).await {
            wait_for_database(error, stop).await?;
        }
        Ok(())
    }

    /// Lets `sending` go on only while the mail is this server's. None if it has ceased to be.
    async fn while_claimed<T>(
        &self,
        mail: &mut QueuedMail,
        sending: impl Future<Output = T>,
        stop: &CancellationToken,
    ) -> Result<Option<T>> {
        let mut sending = pin!(sending);
        loop {
            while mail.due_at <= self.clock.now() + RENEW_WITH {
                match outbox::postpone(&self.db, mail, self.clock.now() + CLAIM).await {
                    Ok(true) => {}
                    Ok(false) => return Ok(None),
                    Err(error) => wait_for_database(error, stop).await?,
                }
            }
            if let Ok(sent) = timeout(POLL, &mut sending).await {
                return Ok(Some(sent));
            }
        }
    }

    async fn is_good(&self, mail: &QueuedMail, token: &str) -> Result<bool> {
        let (db, hash, now) = (Executor::Pool(&self.db), secret::hash(token), self.clock.now());
        Ok(match mail.purpose {
            MailPurpose::Invitation => {
                invitations::pending(db, InvitationKey::TokenHash(hash), now).await?.is_some()
            }
            MailPurpose::EmailChangeNotice | MailPurpose::Approval | MailPurpose::Refusal => {
                mail.attempts < NOTICE_ATTEMPTS
            }
            purpose => outbox::addressee(db, purpose, hash, now).await?.is_some(),
        })
    }

    fn write(&self, mail: &mut QueuedMail, token: &str) -> Result<Message, Undelivered> {
        let to =
            mail.recipient.parse().map_err(|_| ForGood("its recipient is no address".into()))?;
        mail.recipient = with_ascii_domain(to).to_string();
        let from = Mailbox::new(self.from.name.clone(), with_ascii_domain(self.from.email.clone()));
        letter::write(mail, token, &from, &self.link_base).map_err(ForNow)
    }
}

/// Gives the error back if the server is stopping.
async fn wait_for_database(error: Error, stop: &CancellationToken) -> Result<()> {
    tracing::warn!(cause = error.cause(), "the outbox could not be updated; trying again");
    stop.run_until_cancelled(sleep(POLL)).await.ok_or(error)
}
