//! One transaction, with its caller, its audit entries and its mail.

use std::sync::Arc;

use uuid::Uuid;

use super::services::Services;
use crate::{
    auth::{Keys, load_viewer},
    clock::Time,
    error::Result,
    model::{AuditEntry, Credential, Entry, MailPurpose, Rejection, Ties, Viewer},
    policy::{Occasion, Policy},
    store::{Executor, Lock, Reader, Tx, audit, mail::NewMail},
};

/// Dropping it without a commit undoes everything.
pub struct Change {
    services: Arc<Services>,
    pub(super) tx: Tx,
    /// The caller as they are under the lock.
    pub viewer: Arc<Viewer>,
    action: String,
    entries: Vec<AuditEntry>,
    has_mail: bool,
}

impl Change {
    /// `action` is the schema coordinate, or the command's name.
    pub async fn begin(
        services: &Arc<Services>,
        by: Credential,
        action: String,
        lock: Lock,
    ) -> Result<Self> {
        let tx = services.db.begin(lock).await?;
        let viewer =
            load_viewer(Executor::Transaction(&tx), &services.policy, by, services.clock.now());
        let (viewer, services) = (Arc::new(viewer.await?), services.clone());
        Ok(Self { services, tx, viewer, action, entries: Vec::new(), has_mail: false })
    }

    /// For a change whose right comes from a password or a token in its arguments.
    pub(super) async fn unsigned(
        services: &Arc<Services>,
        action: String,
        lock: Lock,
    ) -> Result<Self> {
        Self::begin(services, Rejection::NO_TOKEN.into(), action, lock).await
    }

    pub(super) fn now(&self) -> Time {
        self.viewer.now
    }

    pub(super) fn policy(&self) -> &Policy {
        &self.services.policy
    }

    pub(super) fn keys(&self) -> &Keys {
        &self.services.keys
    }

    pub(super) fn db(&self) -> Executor<'_> {
        Executor::Transaction(&self.tx)
    }

    pub(super) fn read(&self) -> Reader<'_> {
        Reader { db: self.db(), policy: self.policy(), viewer: self.viewer.clone() }
    }

    /// Reads as another user would at this moment.
    pub(super) async fn read_as(&self, user: Uuid) -> Result<Reader<'_>> {
        let them = load_viewer(self.db(), self.policy(), Credential::Assumed(user), self.now());
        Ok(self.read().as_viewer(them.await?))
    }

    /// Asks the older rules that the running mutation declares for an occasion.
    pub(super) fn require_siblings(&self, occasion: Occasion, on: Ties) -> Result<()> {
        let mut siblings = self.policy().declarations.siblings(&self.action, occasion);
        Ok(siblings.try_for_each(|at| self.policy().check(at).require(&self.viewer.actor, &on))?)
    }

    /// Whether the running mutation verifies an account: only if its owner could do so the older way.
    pub(super) async fn may_verify(&self, user: Uuid) -> Result<bool> {
        let theirs = self.read_as(user).await?;
        let mut siblings = self.policy().declarations.siblings(&self.action, Occasion::Verifying);
        Ok(siblings.all(|at| theirs.allows(at, &Ties::default())))
    }

    /// Queues a mail, which commits with the change, and returns the token that it will carry.
    pub(super) fn queue_mail(
        &mut self,
        purpose: MailPurpose,
        to: &str,
        club: Option<&str>,
    ) -> String {
        let (id, recipient, club_name) = (Uuid::new_v4(), to.to_owned(), club.map(str::to_owned));
        self.tx.insert(NewMail { id, purpose, recipient, club_name, due_at: self.now() });
        self.has_mail = true;
        self.keys().mail_token(id)
    }

    /// Adds an audit entry. Unless it names an actor, the actor is the caller.
    pub(super) fn record(&mut self, entry: Entry) {
        let entry = Entry { actor: entry.actor.or(self.viewer.actor_id()), ..entry };
        self.entries.push(entry.stamped(self.action.clone(), self.now()));
    }

    /// Commits with this audit entry, and any that were recorded before.
    pub(super) async fn commit(mut self, entry: Entry) -> Result<()> {
        self.record(entry);
        self.commit_as_recorded().await
    }

    pub(super) async fn commit_as_recorded(mut self) -> Result<()> {
        audit::append(&mut self.tx, self.entries).await?;
        self.tx.commit().await?;
        let notifier = &self.services.notifier;
        notifier.committed.notify_one();
        if self.has_mail {
            notifier.mail_queued.notify_one();
        }
        Ok(())
    }
}
