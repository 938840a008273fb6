//! Runs reads, in a transaction or outside one.

use std::sync::Arc;

use sea_orm::{DbBackend, QueryTrait, Select, sea_query::SelectStatement};

use super::{
    database::Db,
    row::{FromRow, Row, Whole},
    sql::Sql,
    transaction::Tx,
};
use crate::error::Result;

#[derive(Clone, Copy)]
pub enum Executor<'a> {
    Pool(&'a Db),
    Transaction(&'a Tx),
}

impl<'a> From<&'a Db> for Executor<'a> {
    fn from(db: &'a Db) -> Self {
        Self::Pool(db)
    }
}

impl Executor<'_> {
    pub(in crate::store) fn backend(self) -> DbBackend {
        match self {
            Self::Pool(db) => db.backend(),
            Self::Transaction(tx) => tx.backend(),
        }
    }

    pub(in crate::store) async fn all<T: FromRow>(
        self,
        select: &SelectStatement,
    ) -> Result<Vec<T>> {
        self.map(select, Ok).await
    }

    pub(in crate::store) async fn map<R: FromRow, T>(
        self,
        select: &SelectStatement,
        convert: impl FnMut(R) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.map_rendered(Sql::render(self.backend(), select), convert).await
    }

    pub(in crate::store) async fn map_rendered<R: FromRow, T>(
        self,
        sql: Sql,
        mut convert: impl FnMut(R) -> Result<T>,
    ) -> Result<Vec<T>> {
        R::each(&self.run(sql).await?).map(|row| convert(row?)).collect()
    }

    pub(in crate::store) async fn one<T: FromRow>(
        self,
        select: &SelectStatement,
    ) -> Result<Option<T>> {
        T::each(&self.fetch(select).await?).next().transpose()
    }

    pub(in crate::store) async fn model<E: Whole>(
        self,
        select: Select<E>,
    ) -> Result<Option<E::Model>> {
        Ok(self.models(select).await?.pop())
    }

    pub(in crate::store) async fn models<E: Whole>(
        self,
        select: Select<E>,
    ) -> Result<Vec<E::Model>> {
        self.fetch(&select.into_query()).await?.iter().map(Row::model::<E>).collect()
    }

    /// The rows of a list, which other requests may be reading at the same moment.
    pub(in crate::store) async fn shared(self, select: &SelectStatement) -> Result<Arc<Vec<Row>>> {
        match self {
            Self::Pool(db) => db.fetch_shared(Sql::render(db.backend(), select)).await,
            Self::Transaction(_) => self.fetch(select).await.map(Arc::new),
        }
    }

    async fn fetch(self, select: &SelectStatement) -> Result<Vec<Row>> {
        self.run(Sql::render(self.backend(), select)).await
    }

    async fn run(self, sql: Sql) -> Result<Vec<Row>> {
        match self {
            Self::Pool(db) => db.fetch(sql).await,
            Self::Transaction(tx) => tx.fetch(sql).await,
        }
    }
}
