//! The few users whom a search can match, from indexes of every three characters in a row.
//!
//! They only narrow a list. Its own condition still decides which rows match and who may find them.

use clubgate_entity::user;
use sea_orm::{
    ColumnTrait, DbBackend, ExprTrait,
    sea_query::{BinOper, Expr, Func, Query, SelectStatement, UnionType},
};
use uuid::Uuid;

use super::reader::Reader;
use crate::{
    error::Result,
    model::Ties,
    store::db::{FromRow, Row, computed},
    text,
};

/// With more candidates than this, walking the list in its order soon fills a page.
const MOST: usize = 1000;

computed! { struct Candidate(Uuid); }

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
        let backend = self.db.backend();
        let mut parts = vec![having(backend, Index::Names, &text::search_key(search))];
        // Ties to a user only add to what passes, so a stranger's row stands for every row.
        if self.allows("User.email", &Ties::default()) {
            let (part, key) = email_needles(search);
            parts.extend(key.iter().chain([&part]).map(|it| having(backend, Index::Emails, it)));
        } else if let Some(viewer) = self.viewer.id() {
            // The index is not asked, so not even the time taken depends on a hidden address.
            let tied = [user::Column::Id, user::Column::CreatedBy];
            parts.extend(tied.map(|column| Some(users_where(column.eq(viewer)))));
        }
        let union = |mut all: SelectStatement, part| all.union(UnionType::All, part).take();
        let parts = parts.into_iter().collect::<Option<Vec<_>>>();
        let Some(mut all) = parts.and_then(|parts| parts.into_iter().reduce(union)) else {
            return Ok(None);
        };
        let ids = self.db.map(all.limit(MOST as u64 + 1), |Candidate(id)| Ok(id)).await?;
        Ok((ids.len() <= MOST).then_some(ids))
    }
}

fn users_where(condition: Expr) -> SelectStatement {
    let id = Candidate::of(user::Column::Id.into_expr());
    Query::select().expr(id).from(user::Entity).and_where(condition).take()
}

/// The users whose text has each trigram of `needle`. None if it has none.
fn having(backend: DbBackend, index: Index, needle: &str) -> Option<SelectStatement> {
    let letters: Vec<char> = needle.chars().collect();
    let last = letters.len().checked_sub(3)?;
    if backend == DbBackend::Postgres {
        // As the indexes spell them.
        let text = Expr::cust(match index {
            Index::Names => "name_key",
            Index::Emails => "email || coalesce(' ' || nullif(email_key, email), '')",
        });
        let [have, need] = [text, needle.into()].map(|it| Func::cust("clubgate_trigrams").arg(it));
        return Some(users_where(have.binary(BinOper::Custom("@>"), need)));
    }
    // Each term is a search of its own, and every other trigram still covers the whole needle.
    let term = |at: usize| {
        format!("\"{}\" ", String::from_iter(&letters[at..at + 3]).replace('"', "\"\""))
    };
    let terms: String = (0..last).step_by(2).chain([last]).map(term).collect();
    let table = match index {
        Index::Names => "user_name_trigrams",
        Index::Emails => "user_email_trigrams",
    };
    let mut select = Query::select();
    select.expr(Candidate::of(Expr::col("user_id"))).from(table).cross_join("user_numbers");
    select.and_where(Expr::col(table).binary(BinOper::Custom("MATCH"), terms));
    Some(select.and_where(Expr::col("number").equals((table, "rowid"))).take())
}
