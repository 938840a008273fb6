//! Reads `DATABASE_URL`. No error repeats it, since it can hold a password.

use std::{fs::OpenOptions, io, path::Path, sync::Arc};

use sea_orm::DbBackend;
use secrecy::{ExposeSecret, SecretString};

use super::{postgres::Server, sqlite::File};
use crate::error::Failure;

const CACHED_STATEMENTS: usize = 256;

#[derive(Clone)]
pub enum Address {
    Postgres(Arc<Server>),
    Sqlite(Arc<File>),
}

impl Address {
    pub fn parse(url: &SecretString) -> Result<Self, Failure> {
        let url = url.expose_secret().trim();
        let bad = |fault: &str| {
            Failure(format!(
                "DATABASE_URL (--database-url) {fault}. Give sqlite://FILE or \
                 postgres://USER:PASSWORD@HOST/DATABASE."
            ))
        };
        match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                let server = Server::parse(url, CACHED_STATEMENTS)
                    .map_err(|fault| Failure(format!("DATABASE_URL (--database-url) {fault}")))?;
                Ok(Self::Postgres(Arc::new(server)))
            }
            Some(("sqlite", _)) => {
                Ok(Self::Sqlite(Arc::new(File::parse(url, CACHED_STATEMENTS).map_err(bad)?)))
            }
            _ => Err(bad("names neither SQLite nor PostgreSQL")),
        }
    }

    pub fn backend(&self) -> DbBackend {
        match self {
            Self::Postgres(_) => DbBackend::Postgres,
            Self::Sqlite(_) => DbBackend::Sqlite,
        }
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Postgres(to) => write!(f, "PostgreSQL at {to}"),
            Self::Sqlite(to) => write!(f, "the SQLite file {}", to.path().display()),
        }
    }
}

/// Creates a new file that only its owner can read: a database holds the signing secret.
pub fn create_private(path: &Path) -> io::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path).map(drop)
}
