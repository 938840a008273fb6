//! What each database needs around a very large write.

use sea_orm::DbBackend;

use super::{Db, Tx};
use crate::error::Result;

/// Fewer new rows than this do not mislead the planner.
const ROWS_WORTH_ANALYSING: usize = 1000;

impl Db {
    /// Ids are random, so a large write touches every page of their indexes again and again.
    /// SQLite gets 64 MiB to keep those pages in, for as long as the connection lasts.
    pub async fn expect_bulk(&self, tx: &Tx) -> Result<()> {
        if self.backend == DbBackend::Sqlite {
            tx.fetch(self.sql().text("PRAGMA cache_size = -65536")).await?;
        }
        Ok(())
    }

    /// Otherwise PostgreSQL plans for the tables' old sizes until autovacuum comes round.
    pub async fn after_bulk(&self, rows: usize) -> Result<()> {
        if self.backend == DbBackend::Postgres && rows >= ROWS_WORTH_ANALYSING {
            let analyse = "ANALYZE users, app_grants, clubs, members, club_grants, audit_entries";
            self.write(self.sql().text(analyse)).await?;
        }
        Ok(())
    }
}
