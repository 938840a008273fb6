//! Looks up the sessions of requests that arrive together, in one statement.
//!
//! Nothing is cached and no one waits for a timer. A request joins only a statement that has not
//! been sent yet, so it sees every revocation that was acknowledged before it arrived.

use std::sync::{Arc, Mutex, PoisonError};

use tokio::{sync::oneshot, time::timeout};
use uuid::Uuid;

use crate::{
    app::App,
    clock::Time,
    error::{Error, Result},
    model::User,
    read::{user_columns, user_from},
};

const MAX_AT_ONCE: usize = 256;

/// A session's user and expiry.
type Found = Option<(User, Time)>;
type Waiter = (Uuid, oneshot::Sender<Result<Found>>);

/// Who waits for the next statement. None while no statement is running.
#[derive(Clone, Default)]
pub struct RollCall(Arc<Mutex<Option<Vec<Waiter>>>>);

impl RollCall {
    pub async fn find(&self, app: &Arc<App>, session: Uuid) -> Result<Found> {
        let (answer, answered) = oneshot::channel();
        let is_first = {
            let mut waiting = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let is_first = waiting.is_none();
            waiting.get_or_insert_default().push((session, answer));
            is_first
        };
        if is_first {
            tokio::spawn(self.clone().serve(app.clone()));
        }
        match timeout(app.db.patience(), answered).await {
            Ok(answer) => answer.map_err(Error::internal)?,
            Err(_) => Err(Error::Unavailable("the database did not answer in time".to_owned())),
        }
    }

    async fn serve(self, app: Arc<App>) {
        while let Some(waiters) = self.next() {
            let sessions: Vec<_> = waiters.iter().map(|(session, _)| *session).collect();
            // A panic must not leave the queue without its server.
            let mut found = crate::error::contained(look_up(&app, sessions)).await;
            let mut waiters = waiters.into_iter().peekable();
            while let Some((session, answer)) = waiters.next() {
                let is_shared = waiters.peek().is_some_and(|next| next.0 == session);
                let own = found.as_mut().map_err(|error| error.clone()).map(|all| {
                    if is_shared { all.get(&session).cloned() } else { all.remove(&session) }
                });
                // The request may have timed out.
                drop(answer.send(own));
            }
        }
    }

    /// Sorted by session.
    fn next(&self) -> Option<Vec<Waiter>> {
        let mut waiting = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.take_if(|waiters| waiters.is_empty());
        let waiters = waiting.as_mut()?;
        let mut next: Vec<_> = waiters.drain(..waiters.len().min(MAX_AT_ONCE)).collect();
        next.sort_unstable_by_key(|(session, _)| *session);
        Some(next)
    }
}

async fn look_up(
    app: &App,
    mut sessions: Vec<Uuid>,
) -> Result<foldhash::HashMap<Uuid, (User, Time)>> {
    sessions.dedup();
    let mut sql = app.db.sql();
    let select = format!(
        "SELECT s.id, {}, s.expires_at FROM {} {} {}",
        user_columns(true),
        sql.wanted(&sessions),
        sql.join_one("sessions", "s", "s.id = wanted.id"),
        sql.join_one("users", "u", "u.id = s.user_id"),
    );
    let rows = app.db.fetch(sql.text(select)).await?;
    let read = |row: &crate::db::Row| {
        let mut row = row.columns();
        Ok((row.take()?, (user_from(&mut row, |_| false)?, row.time()?)))
    };
    rows.iter().map(read).collect()
}
