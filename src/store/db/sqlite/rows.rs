//! A statement's whole result, in a few allocations.

use std::{ops::Range, sync::Arc};

use rusqlite::{
    Statement,
    types::{FromSql, ValueRef},
};

use crate::error::{Error, Result};

enum Cell {
    Null,
    Integer(i64),
    Real(f64),
    Text(Range<usize>),
    Blob(Range<usize>),
}

/// The names of the columns, and then the rows.
#[derive(Default)]
struct Table {
    width: usize,
    cells: Vec<Cell>,
    bytes: Vec<u8>,
}

impl Table {
    fn push(&mut self, value: ValueRef<'_>) {
        let mut keep = |bytes: &[u8]| {
            self.bytes.extend_from_slice(bytes);
            self.bytes.len() - bytes.len()..self.bytes.len()
        };
        let cell = match value {
            ValueRef::Null => Cell::Null,
            ValueRef::Integer(number) => Cell::Integer(number),
            ValueRef::Real(number) => Cell::Real(number),
            ValueRef::Text(text) => Cell::Text(keep(text)),
            ValueRef::Blob(blob) => Cell::Blob(keep(blob)),
        };
        self.cells.push(cell);
    }

    #[inline]
    fn get(&self, at: usize) -> ValueRef<'_> {
        match &self.cells[at] {
            Cell::Null => ValueRef::Null,
            Cell::Integer(number) => ValueRef::Integer(*number),
            Cell::Real(number) => ValueRef::Real(*number),
            Cell::Text(range) => ValueRef::Text(&self.bytes[range.clone()]),
            Cell::Blob(range) => ValueRef::Blob(&self.bytes[range.clone()]),
        }
    }
}

pub struct Row {
    table: Arc<Table>,
    first_cell: usize,
}

impl Row {
    /// Runs a statement whose parameters are bound.
    pub(super) fn all(statement: &mut Statement<'_>) -> rusqlite::Result<Vec<Self>> {
        let (mut table, mut rows) = (Table::default(), statement.raw_query());
        while let Some(row) = rows.next()? {
            if table.cells.is_empty() {
                let statement: &Statement<'_> = row.as_ref();
                table.width = statement.column_count();
                for at in 0..table.width {
                    table.push(statement.column_name(at)?.into());
                }
            }
            for at in 0..table.width {
                table.push(row.get_ref(at)?);
            }
        }
        let starts = (table.width..table.cells.len()).step_by(table.width.max(1));
        let table = Arc::new(table);
        Ok(starts.map(|first_cell| Self { table: table.clone(), first_cell }).collect())
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        (0..self.table.width).find(|&at| self.table.get(at) == ValueRef::from(name))
    }

    #[inline]
    pub fn get<T: FromSql>(&self, at: usize) -> Result<T> {
        T::column_result(self.table.get(self.first_cell + at)).map_err(Error::internal)
    }

    pub fn is_null(&self, at: usize) -> bool {
        self.table.get(self.first_cell + at) == ValueRef::Null
    }
}
