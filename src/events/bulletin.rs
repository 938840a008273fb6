//! A club's latest events with what they are about, read once for all its subscribers.

use std::{sync::Arc, time::Duration};

use tokio::time::Instant;
use uuid::Uuid;

use crate::{
    error::Result,
    model::Club,
    store::{
        Reader, SharedMembers,
        audit::{self, StoredEvent},
    },
};

/// After this long its club and members no longer count as they are now.
const FRESH_FOR: Duration = Duration::from_millis(500);
/// More new events than this, as after an import, are for each subscriber to read at their own pace.
const MOST_NEW: usize = 256;
/// So many of the events before stay in, for subscribers who have not come to them yet.
const MOST_KEPT: usize = 64;

pub struct Bulletin {
    /// It has each event of the club that follows this number, up to its last.
    pub after: i64,
    pub events: Vec<StoredEvent>,
    /// With no one's ties. None if it is gone.
    pub club: Option<Club>,
    pub members: SharedMembers,
    read_at: Instant,
}

/// Where the next bulletin of a club begins.
#[derive(Clone)]
pub enum Start {
    After(i64),
    Following(Arc<Bulletin>),
}

impl Bulletin {
    /// None if there are too many new events. `read` must be no one's.
    pub async fn read(read: &Reader<'_>, club: Uuid, start: Start) -> Result<Option<Self>> {
        let (after, mut events) = match start {
            Start::After(sequence) => (sequence, Vec::new()),
            Start::Following(old) => {
                let kept = if old.is_fresh() { MOST_KEPT } else { 0 };
                let (dropped, kept) = old.events.split_at(old.events.len().saturating_sub(kept));
                (dropped.last().map_or(old.after, |it| it.sequence), kept.to_vec())
            }
        };
        let last = events.last().map_or(after, |it| it.sequence);
        let new = audit::events_after(read.db, club, last, MOST_NEW + 1).await?;
        if new.len() > MOST_NEW {
            return Ok(None);
        }
        events.extend(new);
        let (users, read_at) = (events.iter().filter_map(|it| it.user), Instant::now());
        let members = SharedMembers::read(read.db, club, users).await?;
        let club = read.clubs_even_if_hidden(&[club]).await?.pop();
        Ok(Some(Self { after, events, club, members, read_at }))
    }

    pub fn last(&self) -> i64 {
        self.events.last().map_or(self.after, |event| event.sequence)
    }

    /// Whether it can stand in for the database when this event is judged.
    pub fn serves(&self, event: &StoredEvent) -> bool {
        self.after < event.sequence
            && event.sequence <= self.last()
            && self.club.is_some()
            && self.is_fresh()
    }

    fn is_fresh(&self) -> bool {
        self.read_at.elapsed() < FRESH_FOR
    }
}
