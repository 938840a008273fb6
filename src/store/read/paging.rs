//! Keyset paging: a page costs the same wherever it lies.

use std::sync::Arc;

use foldhash::HashMap;
use sea_orm::{
    EntityTrait, ExprTrait, Order,
    sea_query::{Asterisk, Expr, Query, SelectStatement},
};
use uuid::Uuid;

use crate::{
    error::Result,
    store::db::{
        Executor, FromRow, Row, computed,
        dialect::{IndexJoin, for_each, wanted_id},
        sql::unplanned,
    },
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
    pub size: usize,
    pub after: Option<Position>,
    pub before: Option<Position>,
    /// Whether the page is the last of the rows between the two, instead of the first.
    pub from_end: bool,
    pub wants_rows: bool,
    pub wants_total: bool,
}

impl Paging {
    /// One row too many tells whether there are more.
    fn limit(&self) -> u64 {
        self.size as u64 + 1
    }

    pub fn first(size: usize) -> Self {
        Self {
            size,
            after: None,
            before: None,
            from_end: false,
            wants_rows: true,
            wants_total: false,
        }
    }
}

pub struct Page<T> {
    pub items: Vec<(Arc<T>, Position)>,
    /// Whether there are more in the direction of paging.
    pub has_more: bool,
    /// Zero unless it was wanted.
    pub total: i64,
}

impl<T> Page<T> {
    /// `items` are in the direction of paging.
    fn of(mut items: Vec<(Arc<T>, Position)>, total: i64, paging: &Paging) -> Self {
        let has_more = items.len() > paging.size;
        items.truncate(paging.size);
        if paging.from_end {
            items.reverse();
        }
        Self { items, has_more, total }
    }
}

computed! { struct Count(i64); }
computed! { struct Parent(Uuid); }

/// Some rows of a table, in an order. The count uses the same `filter` as the pages.
pub struct List<E> {
    pub table: E,
    pub filter: Expr,
    pub key: Expr,
    /// It breaks ties in the key.
    pub id: Expr,
    pub descending: bool,
}

impl<E: EntityTrait> List<E> {
    /// One page. `select` has the columns that `read` takes.
    pub async fn page<R: FromRow, T>(
        &self,
        db: Executor<'_>,
        paging: &Paging,
        select: impl FnOnce(&mut SelectStatement),
        mut read: impl FnMut(R) -> Result<(T, Position)>,
    ) -> Result<Page<T>> {
        let (mut items, mut total) = (Vec::new(), 0);
        if paging.wants_rows {
            let mut rows = self.selection(paging);
            select(rows.from(self.table).limit(paging.limit()));
            for row in R::each(&db.shared(&rows).await?) {
                let (item, position) = read(row?)?;
                items.push((Arc::new(item), position));
            }
        }
        if paging.wants_total {
            let count = db.one(&count(self.table, self.filter.clone())).await?;
            total = count.map_or(0, |Count(count)| count);
        }
        Ok(Page::of(items, total, paging))
    }

    /// One page for each of `parents`, in one statement. The filter relates a row to `wanted_id()`,
    /// `select` adds the columns and any joins, and `read` says whose each row is.
    pub async fn pages<R: FromRow, T>(
        &self,
        db: Executor<'_>,
        parents: &[Uuid],
        paging: &Paging,
        select: impl FnOnce(&mut SelectStatement),
        mut read: impl FnMut(R) -> Result<(Uuid, T, Position)>,
    ) -> Result<HashMap<Uuid, Page<T>>> {
        let mut found: HashMap<_, Vec<_>> = parents.iter().map(|id| (*id, Vec::new())).collect();
        let mut parents: Vec<_> = found.keys().copied().collect();
        // Equal requests then make equal statements.
        parents.sort_unstable();
        if paging.wants_rows && !parents.is_empty() {
            let mut rows = for_each(db.backend(), &parents);
            let page = self.selection(paging).limit(unplanned(paging.limit())).take();
            select(rows.join_page(db.backend(), self.table, page));
            for row in R::each(&db.shared(&rows).await?) {
                let (parent, item, position) = read(row?)?;
                found.entry(parent).or_default().push((Arc::new(item), position));
            }
        }
        let totals = match paging.wants_total {
            true => counts(db, self.table, self.filter.clone(), &parents).await?,
            false => HashMap::default(),
        };
        let page = |(parent, mut items): (Uuid, Vec<(Arc<T>, Position)>)| {
            items.sort_unstable_by(|a, b| a.1.cmp(&b.1));
            if self.descending != paging.from_end {
                items.reverse();
            }
            (parent, Page::of(items, totals.get(&parent).copied().unwrap_or(0), paging))
        };
        Ok(found.into_iter().map(page).collect())
    }

    /// `WHERE` and `ORDER BY`.
    fn selection(&self, paging: &Paging) -> SelectStatement {
        let (key, id) = (|| self.key.clone(), || self.id.clone());
        let mut select = Query::select();
        select.and_where(self.filter.clone());
        for (bound, is_upper) in
            [(&paging.after, self.descending), (&paging.before, !self.descending)]
        {
            let Some(Position(last_key, last_id)) = bound else { continue };
            let last_key = match last_key {
                Key::Text(text) => Expr::val(text),
                Key::Number(number) => Expr::val(*number),
            };
            let own = Expr::tuple([key(), id()]);
            let last = Expr::tuple([last_key.clone(), Expr::val(*last_id)]);
            // SQLite needs the first comparison to seek in an index on an expression.
            match is_upper {
                true => select.and_where(key().lte(last_key)).and_where(own.lt(last)),
                false => select.and_where(key().gte(last_key)).and_where(own.gt(last)),
            };
        }
        let order = if self.descending != paging.from_end { Order::Desc } else { Order::Asc };
        select.order_by_expr(key(), order.clone()).order_by_expr(id(), order).take()
    }
}

fn count(table: impl EntityTrait, filter: Expr) -> SelectStatement {
    let rows = Count::of(Expr::col(Asterisk).count());
    Query::select().expr(rows).from(table).and_where(filter).take()
}

/// For each of `parents`, how many rows `filter` relates to it as `wanted_id()`.
pub async fn counts(
    db: Executor<'_>,
    table: impl EntityTrait,
    filter: Expr,
    parents: &[Uuid],
) -> Result<HashMap<Uuid, i64>> {
    if parents.is_empty() {
        return Ok(HashMap::default());
    }
    let mut select = for_each(db.backend(), parents);
    select.exprs([Parent::of(wanted_id()), Count::of(count(table, filter))]);
    let rows = db.all(&select).await?.into_iter();
    Ok(rows.map(|(Parent(parent), Count(count))| (parent, count)).collect())
}
