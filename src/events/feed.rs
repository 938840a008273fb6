//! A server's one reader of changes. With no subscriber it runs no statement.

use std::{sync::Arc, time::Duration};

use foldhash::HashSet;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::{
    sync::Notify,
    time::{Instant, sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::{
    bulletin::{Bulletin, Start},
    listeners::{Listener, Listeners},
    trail::Trail,
};
use crate::{
    error::{Result, contained},
    model::{Rejection, Viewer},
    ops::Services,
};

/// How often it looks for other servers' changes, and for times that have passed.
const POLL: Duration = Duration::from_millis(400);
/// Between two looks, if the first found nothing for a subscriber.
const PAUSE: Duration = Duration::from_millis(10);
const CLUBS_AT_ONCE: usize = 4;

pub struct Feed {
    pub(super) services: Arc<Services>,
    listeners: Listeners,
    has_listener: Notify,
}

impl Feed {
    pub fn new(services: Arc<Services>) -> Self {
        Self { services, listeners: Listeners::default(), has_listener: Notify::new() }
    }

    pub(super) fn listen(
        &self,
        account: Option<Uuid>,
        club: Uuid,
        most: usize,
    ) -> Result<Listener> {
        self.listeners.add(account, club, most).inspect(|_| self.has_listener.notify_one())
    }

    pub async fn run(self: Arc<Self>, stop: CancellationToken) {
        let forever = async {
            loop {
                if self.listeners.lock().is_empty() {
                    self.has_listener.notified().await;
                } else if let Err(error) = contained(self.follow()).await {
                    tracing::warn!(cause = error.cause(), "changes could not be followed");
                    // Each finds out whether the database answers, and ends if it does not.
                    self.listeners.lock().doubt_everything();
                    sleep(POLL).await;
                }
            }
        };
        stop.run_until_cancelled(forever).await;
    }

    /// Until the last subscriber has left.
    async fn follow(&self) -> Result<()> {
        let Services { db, clock, notifier, .. } = &*self.services;
        let (mut trail, mut next_alarms) = (Trail::start(db).await?, Instant::now());
        let mut drafts = Vec::new();
        loop {
            let marks = trail.read(db).await?;
            let starts: Vec<_> = {
                let mut all = self.listeners.lock();
                if all.is_empty() {
                    return Ok(());
                }
                match &marks {
                    Some(marks) => marks.iter().for_each(|mark| all.note(mark)),
                    None => all.doubt_everything(),
                }
                // Only now: whoever lost a right before a draft was read has just been told.
                drafts.into_iter().for_each(|(club, bulletin)| all.publish(club, bulletin));
                if next_alarms <= Instant::now() {
                    next_alarms = Instant::now() + POLL;
                    all.ring_alarms(clock.now());
                }
                let events = marks.iter().flatten().filter(|mark| mark.has_event);
                let clubs: HashSet<_> = events.filter_map(|mark| mark.club).collect();
                clubs.into_iter().filter_map(|club| Some((club, all.start_of(club)?))).collect()
            };
            drafts = self.drafts(starts).await?;
            if drafts.is_empty() {
                sleep(PAUSE).await;
                drop(timeout(POLL, notifier.committed.notified()).await);
            }
        }
    }

    async fn drafts(&self, starts: Vec<(Uuid, Start)>) -> Result<Vec<(Uuid, Option<Bulletin>)>> {
        let Services { policy, clock, .. } = &*self.services;
        let no_one = Viewer::new(policy.catalogue(), Rejection::NO_TOKEN.into(), None, clock.now());
        let read = &self.services.read(Arc::new(no_one));
        let draft =
            |(club, start)| async move { Ok((club, Bulletin::read(read, club, start).await?)) };
        let all: Vec<_> = starts.into_iter().map(draft).collect();
        stream::iter(all).buffer_unordered(CLUBS_AT_ONCE).try_collect().await
    }
}
