//! The few users whom a search can match, from indexes of every three characters in a row.
//!
//! They only narrow a list. Its own condition still decides which rows match and who may find them.

use clubgate_entity::user;
use sea_orm::{
    ColumnTrait, DbBackend, ExprTrait, Order,
    sea_query::{BinOper, Expr, Func, Query, SelectStatement, UnionType},
};
use uuid::Uuid;

use super::reader::Reader;
use crate::{
    error::Result,
    model::Ties,
    store::db::{FromRow, Row, computed, dialect::contains, projection},
    text,
};

/// With more candidates than this, walking the list in its order soon fills a page.
const MOST: usize = 1000;
/// So many users show which trigrams are common. Ids are random, so the first ones will do.
const SAMPLE: usize = 48;
/// Each term is a search of its own, and a few rare ones leave few rows.
const MOST_TERMS: usize = 4;

computed! { struct Candidate(Uuid); }

projection! {
    struct Texts from user {
        name_key: String,
        email: Option<String>,
    }
}

#[derive(Clone, Copy)]
enum Index {
    Names,
    Emails,
}

/// What an address is searched for. A stored one may spell an international domain the other way, so
/// its key is searched for the second text.
pub(super) fn email_needles(search: &str) -> (String, Option<String>) {
    let part = text::fold_email(search);
    let key = Some(text::email_key(&part)).filter(|key| !key.is_ascii());
    (part, key)
}

impl Reader<'_> {
    /// Everyone whom the viewer can find by `search`, and perhaps a few more. None if there are many,
    /// or if the text is too short to tell.
    pub(super) async fn candidates(&self, search: &str) -> Result<Option<Vec<Uuid>>> {
        let (backend, name) = (self.db.backend(), text::search_key(search));
        let in_name = contains(backend, user::Column::NameKey.into_expr(), name.clone());
        let (mut needles, mut parts) = (vec![(Index::Names, name, in_name)], Vec::new());
        // Ties to a user only add to what passes, so a stranger's row stands for every row.
        if self.allows("User.email", &Ties::default()) {
            let (part, key) = email_needles(search);
            let both = key.into_iter().chain([part]);
            needles.extend(both.map(|it| (Index::Emails, it, self.in_email(search))));
        } else if let Some(viewer) = self.viewer.id() {
            // The index is not asked, so not even the time taken depends on a hidden address.
            let tied = [user::Column::Id, user::Column::CreatedBy];
            parts.extend(tied.map(|column| users_where(column.eq(viewer))));
        }
        if needles.iter().any(|(_, needle, _)| needle.chars().count() < 3) {
            return Ok(None);
        }
        let mut sample = Query::select();
        sample.exprs(Texts::columns()).from(user::Entity).limit(SAMPLE as u64);
        let sample: Vec<Texts> = self.db.all(sample.order_by(user::Column::Id, Order::Asc)).await?;
        for (index, needle, matches) in needles {
            let texts = sample.iter().filter_map(|it| match index {
                Index::Names => Some(it.name_key.as_str()),
                Index::Emails => it.email.as_deref(),
            });
            let Some(terms) = rarest(&needle, &texts.collect::<Vec<_>>()) else { return Ok(None) };
            parts.push(having(backend, index, &terms).and_where(matches).take());
        }
        let union = |mut all: SelectStatement, part| all.union(UnionType::All, part).take();
        let mut all = parts.into_iter().reduce(union).unwrap_or_default();
        let ids = self.db.map(all.limit(MOST as u64 + 1), |Candidate(id)| Ok(id)).await?;
        Ok((ids.len() <= MOST).then_some(ids))
    }
}

/// The trigrams of `needle` to look up. A common one would cost a read of all its rows. None if the
/// whole needle is common.
fn rarest(needle: &str, sample: &[&str]) -> Option<Vec<String>> {
    let count = |part: &str| sample.iter().filter(|text| text.contains(part)).count();
    if count(needle) > SAMPLE / 4 {
        return None;
    }
    let letters: Vec<char> = needle.chars().collect();
    let trigrams = letters.windows(3).map(String::from_iter);
    let mut counted: Vec<_> = trigrams.map(|it| (count(&it), it)).collect();
    let least = counted.iter().map(|it| it.0).min()?;
    counted.retain(|it| it.0 <= least + 1);
    // From all over the needle, since neighbours tend to come together.
    let step = counted.len().div_ceil(MOST_TERMS);
    Some(counted.into_iter().rev().step_by(step).map(|it| it.1).collect())
}

fn users_where(condition: Expr) -> SelectStatement {
    let id = Candidate::of(user::Column::Id.into_expr());
    Query::select().expr(id).from(user::Entity).and_where(condition).take()
}

/// The users whose text has each of these trigrams.
fn having(backend: DbBackend, index: Index, terms: &[String]) -> SelectStatement {
    if backend == DbBackend::Postgres {
        // As the indexes spell them.
        let have = Func::cust("clubgate_trigrams").arg(Expr::cust(match index {
            Index::Names => "name_key",
            Index::Emails => "email || coalesce(' ' || nullif(email_key, email), '')",
        }));
        let lists = terms.iter().map(|it| Expr::from(Func::cust("clubgate_trigrams").arg(it)));
        let need = lists.reduce(|all, one| all.binary(BinOper::Custom("||"), one));
        let need = need.unwrap_or_else(|| Expr::cust("'{}'"));
        return users_where(have.binary(BinOper::Custom("@>"), need));
    }
    let terms: String =
        terms.iter().map(|it| format!("\"{}\" ", it.replace('"', "\"\""))).collect();
    let table = match index {
        Index::Names => "user_name_trigrams",
        Index::Emails => "user_email_trigrams",
    };
    let mut select = Query::select();
    select.expr(Candidate::of(user::Column::Id.into_expr())).from(table);
    select.cross_join("user_numbers").cross_join(user::Entity);
    select.and_where(Expr::col(table).binary(BinOper::Custom("MATCH"), terms));
    select.and_where(Expr::col("number").equals((table, "rowid")));
    select.and_where(user::Column::Id.into_expr().equals("user_id")).take()
}
