//! Copies a SQLite database while others go on using it.

use std::path::Path;

use secrecy::SecretString;
use sqlx::{Connection, SqliteConnection};

use super::address::{Address, create_private};
use crate::error::Failure;

/// It migrates nothing, so that a new clubgate can save the old tables before an upgrade.
pub async fn back_up(url: &SecretString, file: &Path) -> Result<(), Failure> {
    let address = Address::parse(url)?;
    let Address::Sqlite(database) = &address else {
        return Err(Failure("backup is for SQLite. For PostgreSQL, use pg_dump.".to_owned()));
    };
    let mut source = SqliteConnection::connect_with(&database.options).await.map_err(|cause| {
        Failure(format!("cannot open {address}: {cause}. Check DATABASE_URL (--database-url)."))
    })?;
    let cannot = |cause: &dyn std::fmt::Display| {
        Failure(format!("cannot write {}: {cause}. Name a new file.", file.display()))
    };
    // An absolute path is never read as a `file:` URI.
    let path = std::path::absolute(file)?;
    let name = path.to_str().ok_or_else(|| cannot(&"its name is not UTF-8"))?;
    create_private(&path).map_err(|cause| cannot(&cause))?;
    let copied = sqlx::query("VACUUM INTO $1").bind(name).execute(&mut source).await;
    if let Err(cause) = copied.and(source.close().await) {
        std::fs::remove_file(&path)?;
        return Err(cannot(&cause));
    }
    Ok(std::fs::OpenOptions::new().write(true).open(&path)?.sync_all()?)
}
