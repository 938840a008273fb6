//! Runs one statement. Most take less time than waking another thread would, so they run on the
//! caller's. One that turns out long, or has to wait for a lock, starts again on a blocking thread.

use std::{borrow::BorrowMut, time::Duration};

use rusqlite::{
    Connection, ErrorCode,
    types::{ToSqlOutput, ValueRef},
};
use sea_orm::Value;
use tokio::time::Instant;

use super::{super::sql::Sql, file::BUSY_TIMEOUT, rows::Row};
use crate::error::{Error, Result};

/// SQLite asks whether to go on after so many steps of its virtual machine.
const STEPS_PER_QUESTION: i32 = 1000;
/// A few milliseconds, and several times what a full page of any list needs.
const BRIEF_QUESTIONS: u32 = 100;
/// An insert with more values is part of a bulk load.
const BRIEF_VALUES: usize = 256;

/// `slot` is empty afterwards only if this future is dropped. Its holder then goes when the
/// statement ends.
pub async fn fetch<H: BorrowMut<Connection> + Send + 'static>(
    slot: &mut Option<H>,
    sql: Sql,
    deadline: Instant,
) -> Result<Vec<Row>> {
    let mut holder = slot.take().ok_or_else(|| Error::internal("the connection was lost"))?;
    let (holder, rows) = match briefly(holder.borrow_mut(), &sql) {
        Some(rows) => (holder, rows),
        None => {
            let work = move || {
                let rows = patiently(holder.borrow_mut(), &sql, deadline);
                (holder, rows)
            };
            tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
        }
    };
    *slot = Some(holder);
    Ok(rows?)
}

/// None if the statement needs a thread of its own. It has then changed nothing.
fn briefly(connection: &mut Connection, sql: &Sql) -> Option<rusqlite::Result<Vec<Row>>> {
    // Interrupting a write would roll back its whole transaction, so those are judged beforehand.
    let questions = match sql.text().split(' ').next() {
        Some("SELECT") => BRIEF_QUESTIONS,
        Some("BEGIN" | "SAVEPOINT" | "RELEASE") => u32::MAX,
        Some("INSERT") if sql.values().len() <= BRIEF_VALUES => u32::MAX,
        _ => return None,
    };
    let mut asked = 0;
    let rows = run(connection, sql, move || {
        asked += 1;
        asked >= questions
    });
    match rows.as_ref().err().and_then(rusqlite::Error::sqlite_error_code) {
        Some(ErrorCode::DatabaseBusy | ErrorCode::OperationInterrupted) => None,
        _ => Some(rows),
    }
}

fn patiently(
    connection: &mut Connection,
    sql: &Sql,
    deadline: Instant,
) -> rusqlite::Result<Vec<Row>> {
    connection.busy_timeout(deadline.duration_since(Instant::now()).min(BUSY_TIMEOUT))?;
    let rows = run(connection, sql, move || Instant::now() > deadline);
    connection.busy_timeout(Duration::ZERO).and(rows)
}

fn run(
    connection: &mut Connection,
    sql: &Sql,
    gives_up: impl FnMut() -> bool + Send + 'static,
) -> rusqlite::Result<Vec<Row>> {
    connection.progress_handler(STEPS_PER_QUESTION, Some(gives_up))?;
    let rows = connection.prepare_cached(sql.text()).and_then(|mut statement| {
        for (index, value) in sql.values().iter().enumerate() {
            statement.raw_bind_parameter(index + 1, ToSqlOutput::Borrowed(plain(value)?))?;
        }
        Row::all(&mut statement)
    });
    connection.progress_handler(0, None::<fn() -> bool>).and(rows)
}

fn plain(value: &Value) -> rusqlite::Result<ValueRef<'_>> {
    let plain = match value {
        Value::Bool(it) => it.map(|it| ValueRef::Integer(it.into())),
        Value::Int(it) => it.map(|it| ValueRef::Integer(it.into())),
        Value::BigInt(it) => it.map(ValueRef::Integer),
        Value::String(it) => it.as_deref().map(ValueRef::from),
        Value::Bytes(it) => it.as_deref().map(ValueRef::Blob),
        Value::Uuid(it) => it.as_ref().map(|it| ValueRef::Blob(it.as_bytes())),
        _ => return Err(rusqlite::Error::ToSqlConversionFailure("no column has that type".into())),
    };
    Ok(plain.unwrap_or(ValueRef::Null))
}

#[cfg(test)]
mod tests {
    use sea_orm::DbBackend;

    use super::*;

    const LONG: &str = "SELECT count(*) FROM (WITH RECURSIVE n(i) AS \
        (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000) SELECT i FROM n)";

    fn sql(text: &str) -> Sql {
        Sql::command(DbBackend::Sqlite, text.to_owned())
    }

    #[tokio::test]
    async fn a_long_read_moves_to_another_thread_and_spares_its_transaction() {
        let mut connection = Connection::open_in_memory().unwrap();
        connection.execute_batch("BEGIN; CREATE TABLE it (n); INSERT INTO it VALUES (7)").unwrap();
        assert!(briefly(&mut connection, &sql(LONG)).is_none());
        assert!(briefly(&mut connection, &sql("SELECT n FROM it")).is_some());

        let (mut slot, later) = (Some(connection), Instant::now() + BUSY_TIMEOUT);
        for (text, answer) in [(LONG, 100_000), ("SELECT n FROM it", 7)] {
            let rows = fetch(&mut slot, sql(text), later).await.unwrap();
            assert_eq!(rows[0].get::<i64>(0).unwrap(), answer);
        }
        let late = fetch(&mut slot, sql(LONG), Instant::now()).await;
        assert!(matches!(late, Err(Error::Unavailable(_))));
    }
}
