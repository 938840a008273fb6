//! Reads rows for one viewer.
//!
//! A hidden value must change no response. So each list turns the rules in force into a `WHERE`
//! clause (see `filter`) before it searches, orders, pages or counts. No SQL here names a role.

mod audit;
mod clubs;
mod filter;
mod invitations;
mod members;
mod paging;
mod users;

use std::sync::Arc;

pub use audit::AuditFilter;
pub use members::Extras;
pub use paging::{Key, Page, Paging, Position};
pub use users::{UserFilter, UserOrder, user_columns, user_from};

use crate::{
    app::App,
    auth::Viewer,
    db::{Columns, Row, Sql, Tx},
    error::Result,
    model::Ties,
};

/// Where statements run.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Pool,
    Transaction(&'a Tx),
}

impl Source<'_> {
    pub async fn fetch(self, app: &App, sql: Sql) -> Result<Vec<Row>> {
        match self {
            Self::Pool => app.db.fetch(sql).await,
            Self::Transaction(tx) => tx.fetch(sql).await,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub app: &'a App,
    pub viewer: &'a Viewer,
    pub source: Source<'a>,
}

impl Reader<'_> {
    pub fn allows(&self, coordinate: &str, on: &Ties) -> bool {
        self.app.policy.allows(coordinate, &self.viewer.actor, on)
    }

    async fn rows<T>(
        &self,
        sql: Sql,
        mut read: impl FnMut(&mut Columns<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let rows = self.source.fetch(self.app, sql).await?;
        rows.iter().map(|row| read(&mut row.columns())).collect()
    }

    /// The rows of a list, which other requests may be reading at the same moment.
    async fn list_rows(&self, sql: Sql) -> Result<Arc<Vec<Row>>> {
        match self.source {
            Source::Pool => self.app.db.fetch_shared(sql).await,
            Source::Transaction(tx) => tx.fetch(sql).await.map(Arc::new),
        }
    }
}
