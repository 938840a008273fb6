//! Deletes what has expired. Nothing depends on it: every read checks expiry for itself.

use std::{sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;

use crate::{
    clock::{Clock, Time},
    error::Result,
    model::Session,
    store::{Db, audit, expiry},
};

const AT_MOST_EVERY: Duration = Duration::from_secs(600);
/// An entry must outlast the subscribers that have still to read its event.
const EVENT_LIFE: Duration = Duration::from_secs(600);
/// Servers learn of a revocation from its entry, which can be past a short retention when it commits.
const TIME_TO_READ: Duration = Duration::from_secs(2);

pub async fn run(
    db: Arc<Db>,
    clock: Arc<Clock>,
    audit_retention: Option<Duration>,
    stop: CancellationToken,
) {
    let pause = audit_retention.map_or(AT_MOST_EVERY, |retention| retention.min(AT_MOST_EVERY));
    let forever = async {
        loop {
            if let Err(error) = once(&db, clock.now(), audit_retention).await {
                tracing::warn!(cause = error.cause(), "expired rows could not be deleted");
            }
            tokio::time::sleep(pause).await;
        }
    };
    stop.run_until_cancelled(forever).await;
}

pub async fn once(db: &Db, now: Time, audit_retention: Option<Duration>) -> Result<()> {
    expiry::delete_expired(db, now).await?;
    // A used token is kept for a while, so that its replay is recognised.
    expiry::delete_refresh_tokens(db, now - Session::LIFE).await?;
    let Some(retention) = audit_retention else { return Ok(()) };
    let last = audit::last_sequence(db.into()).await?;
    tokio::time::sleep(TIME_TO_READ).await;
    expiry::delete_audit_entries(db, now - retention.max(EVENT_LIFE), last, true).await?;
    if retention < EVENT_LIFE {
        expiry::delete_audit_entries(db, now - retention, last, false).await?;
    }
    Ok(())
}
