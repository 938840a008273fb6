//! Deletes what has expired. Nothing depends on it: every read checks expiry for itself.

use std::{sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;

use crate::{app::App, error::Result, ops::sessions::SESSION_LIFE};

const AT_MOST_EVERY: Duration = Duration::from_secs(600);
/// Small enough that no write waits long behind it.
const BATCH: usize = 1000;
/// An entry must outlast the subscribers that have still to read its event.
const EVENT_LIFE: Duration = Duration::from_secs(600);

pub async fn run(app: Arc<App>, audit_retention: Option<Duration>, stop: CancellationToken) {
    let pause = audit_retention.map_or(AT_MOST_EVERY, |retention| retention.min(AT_MOST_EVERY));
    let forever = async {
        loop {
            if let Err(error) = once(&app, audit_retention).await {
                tracing::warn!(cause = error.cause(), "expired rows could not be deleted");
            }
            tokio::time::sleep(pause).await;
        }
    };
    stop.run_until_cancelled(forever).await;
}

pub async fn once(app: &App, audit_retention: Option<Duration>) -> Result<()> {
    let now = app.clock.now();
    let mut jobs = vec![
        ("sessions", "id", "expires_at", now),
        ("mail_tokens", "hash", "expires_at", now),
        ("invitations", "id", "expires_at", now),
        // A used token is kept for a while, so that its replay is recognised.
        ("refresh_tokens", "hash", "used_at", now - SESSION_LIFE),
    ];
    if let Some(retention) = audit_retention {
        jobs.push(("audit_entries", "at, id", "at", now - retention.max(EVENT_LIFE)));
        if retention < EVENT_LIFE {
            jobs.push(("audit_entries", "at, id", "event IS NULL AND at", now - retention));
        }
    }
    for (table, key, age, limit) in jobs {
        loop {
            let mut sql = app.db.sql();
            let old = format!("SELECT {key} FROM {table} WHERE {age} <= {}", sql.bind(limit.0));
            let delete =
                format!("DELETE FROM {table} WHERE ({key}) IN ({old} LIMIT {BATCH}) RETURNING 1");
            if app.db.write(sql.text(delete)).await?.len() < BATCH {
                break;
            }
        }
    }
    Ok(())
}
