//! Audit entries. Those for changes commit with the change; those for denials go through a queue.

use std::{sync::Arc, time::Duration};

use clubgate_entity::audit_entry::{Entity, Model};
use prometheus_client::metrics::counter::Counter;
use sea_orm::{EntityTrait, IntoActiveModel, QueryTrait, sea_query::OnConflict};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use crate::{app::App, clock::Time, events::EventKind, model::Member};

const QUEUE_LENGTH: usize = 10_000;
const BATCH: usize = 500;
const BETWEEN_BATCHES: Duration = Duration::from_millis(100);

/// What happened. It names roles and fields, and never has a value.
#[derive(Default)]
pub struct Entry {
    pub refused: bool,
    pub actor: Option<Uuid>,
    pub user: Option<Uuid>,
    pub club: Option<Uuid>,
    pub roles: Vec<String>,
    pub fields: Vec<&'static str>,
    /// What the club's subscribers are told.
    pub event: Option<EventKind>,
}

impl Entry {
    pub fn on_user(user: Uuid) -> Self {
        Self { user: Some(user), ..Self::default() }
    }

    /// For what a user does to their own account before they are the caller.
    pub fn by_and_on(user: Uuid) -> Self {
        Self { actor: Some(user), ..Self::on_user(user) }
    }

    pub fn on_club(club: Uuid) -> Self {
        Self { club: Some(club), ..Self::default() }
    }

    pub fn on_member(member: &Member) -> Self {
        Self { user: Some(member.user_id), ..Self::on_club(member.club_id) }
    }

    pub fn into_row(self, action: String, at: Time) -> Model {
        Model {
            at: at.0,
            id: Uuid::now_v7(),
            action,
            allowed: !self.refused,
            actor_id: self.actor,
            target_user_id: self.user,
            club_id: self.club,
            roles: self.roles.join(" "),
            fields: self.fields.join(" "),
            event: self.event.map(|kind| kind.name().to_owned()),
        }
    }
}

/// Takes denials off the request path. What does not fit is dropped and counted.
pub struct Denials {
    queue: mpsc::Sender<Model>,
    dropped: Counter,
}

impl Denials {
    /// The queue, and the task that writes it out until `stop`, and then once more.
    pub fn new(
        app: Arc<App>,
        dropped: Counter,
        stop: CancellationToken,
    ) -> (Self, impl Future<Output = ()>) {
        let (queue, waiting) = mpsc::channel(QUEUE_LENGTH);
        (Self { queue, dropped: dropped.clone() }, write_out(app, waiting, dropped, stop))
    }

    pub fn record(&self, row: Model) {
        if self.queue.try_send(row).is_err() && self.dropped.inc().is_multiple_of(1000) {
            tracing::warn!(dropped = self.dropped.get(), "the queue of denials to audit is full");
        }
    }
}

async fn write_out(
    app: Arc<App>,
    mut waiting: mpsc::Receiver<Model>,
    dropped: Counter,
    stop: CancellationToken,
) {
    let mut batch = Vec::new();
    loop {
        if batch.is_empty() {
            tokio::select! {
                biased;
                _ = waiting.recv_many(&mut batch, BATCH) => {}
                () = stop.cancelled() => {}
            }
            if batch.is_empty() {
                return;
            }
        }
        // A batch whose answer was lost may have been written.
        let rows =
            Entity::insert_many(batch.iter().cloned().map(IntoActiveModel::into_active_model));
        let insert = rows.on_conflict(OnConflict::new().do_nothing().to_owned()).into_query();
        let insert = app.db.build(&insert);
        match app.db.write(insert).await {
            Ok(_) => batch.clear(),
            Err(error) => {
                tracing::warn!(cause = error.cause(), "denials could not be audited yet");
                if stop
                    .run_until_cancelled(tokio::time::sleep(Duration::from_secs(1)))
                    .await
                    .is_none()
                {
                    dropped.inc_by((batch.len() + waiting.len()) as u64);
                    return;
                }
            }
        }
        if waiting.len() < BATCH {
            stop.run_until_cancelled(tokio::time::sleep(BETWEEN_BATCHES)).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_overflows_the_queue_is_counted_and_the_rest_is_kept() {
        let (queue, mut waiting) = mpsc::channel(3);
        let denials = Denials { queue, dropped: Counter::default() };
        let deny = |n: u8| denials.record(Entry::default().into_row(n.to_string(), Time(0)));

        (0..3).for_each(deny);
        assert_eq!(denials.dropped.get(), 0);
        (3..5).for_each(deny);
        assert_eq!(denials.dropped.get(), 2);

        assert_eq!(waiting.try_recv().unwrap().action, "0");
        deny(5);
        let kept: Vec<_> = std::iter::from_fn(|| Some(waiting.try_recv().ok()?.action)).collect();
        assert_eq!(kept, ["1", "2", "5"]);
        assert_eq!(denials.dropped.get(), 2);
    }
}
