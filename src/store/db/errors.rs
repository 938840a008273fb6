//! What a database's refusals mean to a client.

use rusqlite::{ErrorCode, ffi};

use crate::error::Error;

/// `broken` is a constraint's name on PostgreSQL, and ends with its column on SQLite.
fn conflict(broken: &str) -> Option<Error> {
    let on_email = ["users_email_key", "users_by_email_key", "users.email", "users.email_key"];
    if on_email.iter().any(|name| broken.ends_with(name)) {
        let message = "This email already has an account. Sign in, or use another.";
        return Some(Error::Conflict { field: "email", message });
    }
    let message = "A club with this name exists. Choose another name.";
    (broken == "clubs_name_key_key" || broken.ends_with("clubs.name_key"))
        .then_some(Error::Conflict { field: "name", message })
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let cause = format!("database: {error}");
        let sqlx::Error::Database(refusal) = &error else {
            return match error {
                sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_) => {
                    Self::Unavailable(cause)
                }
                _ => Self::Internal(cause),
            };
        };
        let broken = refusal.constraint().filter(|_| refusal.is_unique_violation());
        if let Some(conflict) = broken.and_then(conflict) {
            return conflict;
        }
        // Connection, read-only or timed-out transaction, rollback, resources, shutdown, I/O.
        let outages = ["08", "25006", "25P03", "40", "53", "57", "58"];
        let code = refusal.code().unwrap_or_default();
        match outages.iter().any(|it| code.starts_with(it)) {
            true => Self::Unavailable(cause),
            false => Self::Internal(cause),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        if let rusqlite::Error::SqliteFailure(failure, Some(message)) = &error
            && failure.extended_code == ffi::SQLITE_CONSTRAINT_UNIQUE
            && let Some(conflict) = conflict(message)
        {
            return conflict;
        }
        let cause = format!("database: {error}");
        match error.sqlite_error_code() {
            Some(
                ErrorCode::DatabaseBusy
                | ErrorCode::DatabaseLocked
                | ErrorCode::OutOfMemory
                | ErrorCode::ReadOnly
                | ErrorCode::OperationInterrupted
                | ErrorCode::SystemIoFailure
                | ErrorCode::DiskFull
                | ErrorCode::CannotOpen,
            ) => Self::Unavailable(cause),
            _ => Self::Internal(cause),
        }
    }
}
