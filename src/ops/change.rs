//! One transaction, with its caller and its audit entries.

use std::sync::Arc;

use clubgate_entity::audit_entry;
use sea_orm::{EntityTrait, IntoActiveModel, QueryTrait, sea_query::InsertStatement};
use uuid::Uuid;

use crate::{
    app::App,
    audit::Entry,
    auth::{Credential, Rejection, Viewer},
    clock::Time,
    db::{Lock, Tx},
    error::Result,
    read::{Reader, Source},
};

/// Well within both databases' limits on parameters.
const ENTRIES_AT_ONCE: usize = 1000;

/// Dropping it without a commit undoes everything.
pub struct Change {
    pub app: Arc<App>,
    pub tx: Tx,
    /// The caller as they are under the lock.
    pub viewer: Arc<Viewer>,
    action: String,
    inserts: Vec<InsertStatement>,
    entries: Vec<audit_entry::Model>,
}

impl Change {
    /// `action` is the schema coordinate, or the command's name.
    pub async fn begin(app: &Arc<App>, by: Credential, action: String, lock: Lock) -> Result<Self> {
        let tx = app.db.begin(lock).await?;
        let viewer = Arc::new(Viewer::load(app, Source::Transaction(&tx), by).await?);
        Ok(Self { app: app.clone(), tx, viewer, action, inserts: Vec::new(), entries: Vec::new() })
    }

    /// For a change whose right comes from a password or a token in its arguments.
    pub(super) async fn unsigned(app: &Arc<App>, action: String, lock: Lock) -> Result<Self> {
        Self::begin(app, Rejection::NO_TOKEN.into(), action, lock).await
    }

    pub fn now(&self) -> Time {
        self.viewer.now
    }

    pub fn read(&self) -> Reader<'_> {
        Reader { app: &self.app, viewer: &self.viewer, source: Source::Transaction(&self.tx) }
    }

    /// Queues a new row. It is written at the commit, so reads before then do not see it.
    pub fn insert<E: EntityTrait>(&mut self, _: E, row: E::Model)
    where
        E::Model: IntoActiveModel<E::ActiveModel>,
    {
        self.queue(E::insert(row.into_active_model()));
    }

    /// Like [`insert`](Self::insert), for an insert that was already built.
    pub fn queue(&mut self, insert: impl QueryTrait<QueryStatement = InsertStatement>) {
        self.inserts.push(insert.into_query());
    }

    /// Adds an audit entry. Unless it names an actor, the actor is the caller.
    pub fn record(&mut self, entry: Entry) {
        let entry = Entry { actor: entry.actor.or(self.viewer.id()), ..entry };
        self.entries.push(entry.into_row(self.action.clone(), self.now()));
    }

    /// Commits with this audit entry, and any that were recorded before.
    pub async fn commit(mut self, entry: Entry) -> Result<()> {
        self.record(entry);
        self.commit_as_recorded().await
    }

    pub async fn commit_as_recorded(mut self) -> Result<()> {
        let with_events = self.entries.iter().filter(|entry| entry.event.is_some());
        let clubs: Vec<Uuid> = with_events.filter_map(|entry| entry.club_id).collect();
        let mut entries = self.entries.into_iter().map(IntoActiveModel::into_active_model);
        while entries.len() > 0 || !self.inserts.is_empty() {
            if entries.len() > 0 {
                let some = entries.by_ref().take(ENTRIES_AT_ONCE);
                self.inserts.push(audit_entry::Entity::insert_many(some).into_query());
            }
            self.tx.insert_all(std::mem::take(&mut self.inserts)).await?;
        }
        self.tx.commit().await?;
        clubs.into_iter().for_each(|club| self.app.bells.ring(club));
        Ok(())
    }
}
