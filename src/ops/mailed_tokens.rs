//! The single-use tokens that are mailed about an account.

use std::{sync::Arc, time::Duration};

use uuid::Uuid;

use super::{change::Change, services::Services};
use crate::{
    error::{Error, Result},
    model::MailPurpose,
    secret,
    store::{self, Lock, mail::NewMailToken},
};

/// A mail goes out only while its token is good. With no user none is stored, and so none goes.
pub(super) fn send(
    change: &mut Change,
    purpose: MailPurpose,
    to: &str,
    user: Option<Uuid>,
    life: Duration,
) {
    let hash = secret::hash(&change.queue_mail(purpose, to, None));
    if let Some(user) = user {
        let (sent_to, expires_at) = (to.to_owned(), change.now() + life);
        change.tx.insert(NewMailToken { hash, user, purpose, sent_to, expires_at });
    }
}

/// A mailed token that was good a moment ago.
pub(super) struct MailedToken {
    pub user: Uuid,
    purpose: MailPurpose,
    hash: Vec<u8>,
}

impl MailedToken {
    pub async fn look_up(services: &Services, purpose: MailPurpose, token: &str) -> Result<Self> {
        let (hash, now) = (secret::hash(token), services.clock.now());
        let found = store::mail::addressee(services.pool(), purpose, hash.clone(), now).await?;
        Ok(Self { user: found.ok_or_else(refusal)?.user, purpose, hash })
    }

    /// Looks again under the user's lock, so that only one request can spend the token. It also
    /// returns the address that the token went to.
    pub async fn begin(self, services: &Arc<Services>, action: String) -> Result<(Change, String)> {
        let change = Change::unsigned(services, action, Lock::One(self.user)).await?;
        let found = store::mail::addressee(change.db(), self.purpose, self.hash, change.now());
        let sent_to = found.await?.ok_or_else(refusal)?.address;
        let address = match self.purpose {
            MailPurpose::EmailChange => sent_to,
            // A reset is asked for under no lock, so a change of email may have overtaken it.
            _ => {
                let account = store::users::account(change.db(), self.user).await?;
                let current = account.and_then(|account| account.email);
                current.filter(|current| sent_to.is_none_or(|it| it == *current))
            }
        };
        Ok((change, address.ok_or_else(refusal)?))
    }
}

fn refusal() -> Error {
    Error::bad("token", "This token is unknown, used or expired. Ask for a new mail.")
}
