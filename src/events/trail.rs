//! Follows the audit trail, and misses no entry that commits late.
//!
//! On PostgreSQL an entry gets its number before it commits, so a number that is missing may still
//! turn up. It is given up only when every change that was under way has ended.

use std::{collections::BTreeSet, time::Duration};

use tokio::time::Instant;

use crate::{
    error::Result,
    store::{
        Db,
        audit::{self, Mark},
    },
};

const AT_ONCE: usize = 1000;
/// Most gaps close by themselves sooner than this, and asking who is at work costs more than a read.
const GRACE: Duration = Duration::from_millis(200);

pub struct Trail {
    /// No entry up to this one is still to come.
    settled: i64,
    /// The later ones that have been read.
    seen: BTreeSet<i64>,
    gap: Option<Gap>,
    /// Until the changes that were under way at the start have ended, entries can be missed.
    is_complete: bool,
    /// The numbers hold in this one only.
    incarnation: i64,
}

struct Gap {
    up_to: i64,
    ask_at: Instant,
    /// Those that can still fill it. None before they were first asked for.
    changes: Option<Vec<String>>,
}

impl Trail {
    pub async fn start(db: &Db) -> Result<Self> {
        let settled = audit::last_sequence(db.into()).await?;
        let gap = Some(Gap { up_to: settled, ask_at: Instant::now(), changes: None });
        Ok(Self {
            settled,
            seen: BTreeSet::new(),
            gap,
            is_complete: false,
            incarnation: db.incarnation(),
        })
    }

    /// The entries that have committed since the last call, or none if some may have been missed.
    pub async fn read(&mut self, db: &Db) -> Result<Option<Vec<Mark>>> {
        // First, so that the read finds whatever those changes wrote.
        let closed = self.closed_gap(db).await?;
        let (mut marks, mut after) = (Vec::new(), Some(self.settled));
        while let Some(sequence) = after {
            let page = audit::marks_after(db.into(), sequence, AT_ONCE).await?;
            after = page.get(AT_ONCE - 1).map(|last| last.sequence);
            marks.extend(page.into_iter().filter(|mark| self.seen.insert(mark.sequence)));
        }
        db.require_incarnation(self.incarnation)?;
        let was_complete = self.is_complete;
        self.is_complete |= closed.is_some();
        self.settle(closed.unwrap_or(self.settled));
        Ok(was_complete.then_some(marks))
    }

    /// The number up to which no change is left that could write an entry.
    async fn closed_gap(&mut self, db: &Db) -> Result<Option<i64>> {
        let now = Instant::now();
        let Some(gap) = self.gap.as_mut().filter(|gap| gap.ask_at <= now) else { return Ok(None) };
        let open = db.open_changes().await?;
        let changes = gap.changes.get_or_insert_with(|| open.clone());
        changes.retain(|change| open.contains(change));
        gap.ask_at = now + GRACE;
        Ok(changes.is_empty().then_some(gap.up_to))
    }

    fn settle(&mut self, up_to: i64) {
        self.settled = self.settled.max(up_to);
        while let Some(&first) = self.seen.first().filter(|&&first| first <= self.settled + 1) {
            self.settled = self.settled.max(first);
            self.seen.pop_first();
        }
        if self.is_complete && self.gap.as_ref().is_none_or(|gap| gap.up_to <= self.settled) {
            let ask_at = Instant::now() + GRACE;
            self.gap = self.seen.last().map(|&up_to| Gap { up_to, ask_at, changes: None });
        }
    }
}
