//! A row from either database.

use sea_orm::{FromQueryResult, QueryResult};
use sqlx::{Decode, Postgres, Row as _, Sqlite, postgres::PgRow, sqlite::SqliteRow};

use crate::{
    clock::Time,
    error::{Error, Result},
};

pub enum Row {
    Postgres(PgRow),
    Sqlite(SqliteRow),
}

impl Row {
    pub fn columns(&self) -> Columns<'_> {
        Columns { row: self, next: 0 }
    }

    /// Reads a sea-orm model, by the names of its columns.
    pub fn model<M: FromQueryResult>(self) -> Result<M> {
        let row: QueryResult = match self {
            Self::Postgres(row) => row.into(),
            Self::Sqlite(row) => row.into(),
        };
        M::from_query_result(&row, "").map_err(Error::internal)
    }
}

/// Reads a row's columns from left to right.
pub struct Columns<'r> {
    row: &'r Row,
    next: usize,
}

impl<'r> Columns<'r> {
    #[inline]
    pub fn take<T: Decode<'r, Postgres> + Decode<'r, Sqlite>>(&mut self) -> Result<T> {
        let index = self.next;
        self.next += 1;
        Ok(match self.row {
            Row::Postgres(row) => row.try_get_unchecked(index)?,
            Row::Sqlite(row) => row.try_get_unchecked(index)?,
        })
    }

    /// A nullable column that the statement has only if it was `selected`.
    pub fn take_if<T: Decode<'r, Postgres> + Decode<'r, Sqlite>>(
        &mut self,
        selected: bool,
    ) -> Result<Option<T>> {
        if selected { self.take() } else { Ok(None) }
    }

    pub fn time(&mut self) -> Result<Time> {
        self.take().map(Time)
    }
}
