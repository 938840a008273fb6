//! Keyset paging: a page costs the same wherever it lies.

use std::sync::Arc;

use foldhash::HashMap;
use uuid::Uuid;

use super::Reader;
use crate::{
    db::{Columns, Sql},
    error::Result,
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Text(String),
    Number(i64),
}

/// A row's place in its list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(pub Key, pub Uuid);

#[derive(Clone, Debug)]
pub struct Paging {
    pub first: usize,
    pub after: Option<Position>,
    pub wants_rows: bool,
    pub wants_total: bool,
}

pub struct Page<T> {
    pub items: Vec<(Arc<T>, Position)>,
    pub has_more: bool,
    /// Zero unless it was wanted.
    pub total: i64,
}

/// A table, and the columns by which it is listed.
#[derive(Clone, Copy)]
pub struct List {
    pub table: &'static str,
    pub alias: &'static str,
    pub key: &'static str,
    pub newest_first: bool,
}

impl List {
    /// `WHERE`, `ORDER BY` and `LIMIT`. One row too many tells whether there are more.
    fn selection(self, sql: &mut Sql, filter: &str, paging: &Paging) -> String {
        let Self { alias, key, .. } = self;
        let (beyond, direction) = if self.newest_first { ("<", " DESC") } else { (">", "") };
        let after = paging.after.as_ref().map_or(String::new(), |Position(value, id)| {
            let value = match value {
                Key::Text(text) => sql.bind(text),
                Key::Number(number) => sql.bind(*number),
            };
            // SQLite needs the first comparison to seek in an index on an expression.
            let id = sql.bind(*id);
            format!(" AND {key} {beyond}= {value} AND ({key}, {alias}.id) {beyond} ({value}, {id})")
        });
        let limit = paging.first + 1;
        format!(
            "WHERE {filter}{after} ORDER BY {key}{direction}, {alias}.id{direction} LIMIT {limit}"
        )
    }
}

impl<T> Page<T> {
    fn of(mut items: Vec<(Arc<T>, Position)>, total: i64, paging: &Paging) -> Self {
        let has_more = items.len() > paging.first;
        items.truncate(paging.first);
        Self { items, has_more, total }
    }
}

impl Reader<'_> {
    /// One page of a list. The count uses the same `filter` as the rows.
    pub(super) async fn page<T>(
        &self,
        list: List,
        paging: &Paging,
        filter: impl Fn(&mut Sql) -> String,
        columns: impl FnOnce(&mut Sql) -> String,
        mut read: impl FnMut(&mut Columns<'_>) -> Result<(T, Position)>,
    ) -> Result<Page<T>> {
        let List { table, alias, .. } = list;
        let (mut items, mut total) = (Vec::new(), None);
        if paging.wants_rows {
            let mut sql = self.app.db.sql();
            let (columns, filter) = (columns(&mut sql), filter(&mut sql));
            let selection = list.selection(&mut sql, &filter, paging);
            let sql = sql.text(format!("SELECT {columns} FROM {table} {alias} {selection}"));
            for row in self.list_rows(sql).await?.iter() {
                let (item, position) = read(&mut row.columns())?;
                items.push((Arc::new(item), position));
            }
        }
        if paging.wants_total {
            let mut sql = self.app.db.sql();
            let filter = filter(&mut sql);
            let sql = sql.text(format!("SELECT count(*) FROM {table} {alias} WHERE {filter}"));
            total = self.rows(sql, |row| row.take()).await?.pop();
        }
        Ok(Page::of(items, total.unwrap_or(0), paging))
    }

    /// One page for each of `parents`, in one statement. `filter` relates a row to `wanted.id`,
    /// `select` gives the columns and any joins, and `read` says whose each row is.
    pub(super) async fn pages<T>(
        &self,
        list: List,
        parents: &[Uuid],
        paging: &Paging,
        filter: impl Fn(&mut Sql) -> String,
        select: impl FnOnce(&mut Sql) -> (String, String),
        mut read: impl FnMut(&mut Columns<'_>) -> Result<(Uuid, T, Position)>,
    ) -> Result<HashMap<Uuid, Page<T>>> {
        let mut found: HashMap<_, Vec<_>> = parents.iter().map(|id| (*id, Vec::new())).collect();
        let mut parents: Vec<_> = found.keys().copied().collect();
        // Equal requests then make equal statements.
        parents.sort_unstable();
        if paging.wants_rows && !parents.is_empty() {
            let mut sql = self.app.db.sql();
            let ((columns, joins), filter) = (select(&mut sql), filter(&mut sql));
            let selection = list.selection(&mut sql, &filter, paging);
            let (wanted, each) =
                (sql.wanted(&parents), sql.join_each(list.table, list.alias, &selection));
            let sql = sql.text(format!("SELECT {columns} FROM {wanted} {each} {joins}"));
            for row in self.list_rows(sql).await?.iter() {
                let (parent, item, position) = read(&mut row.columns())?;
                found.entry(parent).or_default().push((Arc::new(item), position));
            }
        }
        let totals = match paging.wants_total {
            true => self.counts(list, &parents, filter).await?,
            false => HashMap::default(),
        };
        let page = |(parent, mut items): (Uuid, Vec<(Arc<T>, Position)>)| {
            items.sort_unstable_by(|a, b| a.1.cmp(&b.1));
            (parent, Page::of(items, totals.get(&parent).copied().unwrap_or(0), paging))
        };
        Ok(found.into_iter().map(page).collect())
    }

    /// How many rows pass `filter` for each of `parents`.
    pub(super) async fn counts(
        &self,
        List { table, alias, .. }: List,
        parents: &[Uuid],
        filter: impl Fn(&mut Sql) -> String,
    ) -> Result<HashMap<Uuid, i64>> {
        if parents.is_empty() {
            return Ok(HashMap::default());
        }
        let mut sql = self.app.db.sql();
        let (filter, wanted) = (filter(&mut sql), sql.wanted(parents));
        let count = format!("(SELECT count(*) FROM {table} {alias} WHERE {filter})");
        let sql = sql.text(format!("SELECT wanted.id, {count} FROM {wanted}"));
        Ok(self.rows(sql, |row| Ok((row.take()?, row.take()?))).await?.into_iter().collect())
    }
}
