#![doc = include_str!("../docs/sea-orm.md")]

use std::{fmt::Display, str::FromStr};

use sea_orm::{ColumnTrait, ExprTrait, Value, sea_query::Expr};

use crate::{Actor, Check, Condition, RoleSet};

/// The columns that say whose a row is and where it lies: in SQL, what the model's
/// [`describe`](crate::Resource::describe) states.
///
/// Each `T` is the column's Rust type, less any `Option`. A method may be called again for a further
/// column, as facts add up. A tie that has no column holds on no row.
#[derive(Default)]
pub struct Columns {
    owners: Vec<Box<Matcher>>,
    creators: Vec<Box<Matcher>>,
    places: Vec<(String, Box<Matcher>)>,
}

/// The rows whose column has one of these ids. None if it can have none of them.
type Matcher = dyn Fn(&[&str]) -> Option<Expr> + Send + Sync;

impl Columns {
    /// No columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// `S_SELF` holds for the user in this column.
    #[must_use]
    pub fn owner<T: FromStr + Display + Into<Value>>(mut self, column: impl ColumnTrait) -> Self {
        self.owners.push(matcher::<T>(column));
        self
    }

    /// `S_CREATOR` holds for the user in this column.
    #[must_use]
    pub fn creator<T: FromStr + Display + Into<Value>>(mut self, column: impl ColumnTrait) -> Self {
        self.creators.push(matcher::<T>(column));
        self
    }

    /// The row lies in the place of `scope` whose id is in this column.
    #[must_use]
    pub fn within<T>(mut self, scope: &str, column: impl ColumnTrait) -> Self
    where
        T: FromStr + Display + Into<Value>,
    {
        self.places.push((scope.to_owned(), matcher::<T>(column)));
        self
    }

    /// Exactly the rows on which `check` allows `actor`. It is never null, so its negation selects
    /// the others.
    pub fn condition(&self, check: &Check, actor: &Actor) -> sea_orm::Condition {
        // As in the evaluator, a misspelt scope must not hide a block.
        let is_misspelt = self.places.iter().any(|(scope, _)| !check.catalogue.0.has_scope(scope));
        if is_misspelt && check.wanted.scoped && !check.is_public() {
            return never().into();
        }
        let me = Vec::from_iter(actor.id());
        let tie = |tie: Tie<'_>| match tie {
            Tie::Owner => any(self.owners.iter().filter_map(|has| has(&me))),
            Tie::Creator => any(self.creators.iter().filter_map(|has| has(&me))),
            Tie::Holds(scope, roles) => {
                let ids: Vec<_> = actor.places(scope, roles).collect();
                let columns = self.places.iter().filter(|(it, _)| it.eq_ignore_ascii_case(scope));
                any(columns.filter_map(|(_, has)| has(&ids)))
            }
        };
        to_expr(&check.condition(actor), &tie).into()
    }
}

fn matcher<T: FromStr + Display + Into<Value>>(column: impl ColumnTrait) -> Box<Matcher> {
    let (is_set, value) = (column.is_not_null(), column.into_expr());
    let save_as = move |id: T| column.save_as(Expr::val(id));
    Box::new(move |ids| {
        // The evaluator compares ids as they display, so `07` is not 7.
        let read = |text: &&str| text.parse::<T>().ok().filter(|id| id.to_string() == *text);
        let ids: Vec<_> = ids.iter().filter_map(read).map(save_as).collect();
        (!ids.is_empty()).then(|| is_set.clone().and(value.clone().is_in(ids)))
    })
}

/// What a row can be to the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tie<'a> {
    /// It is their own.
    Owner,
    /// They created it.
    Creator,
    /// It lies in a place of this scope where they hold one of these roles.
    Holds(&'a str, RoleSet),
}

/// For ties that are not columns, such as roles in a table of members: `tie` gives the SQL of each.
/// That of [`Tie::Holds`] is also negated, for roles that block, so it must never be null.
pub fn to_expr(condition: &Condition, tie: &impl Fn(Tie<'_>) -> Expr) -> Expr {
    match condition {
        Condition::Always => Expr::Constant(true.into()),
        Condition::Never => never(),
        Condition::Own => tie(Tie::Owner),
        Condition::Created => tie(Tie::Creator),
        Condition::Holds(scope, roles) => tie(Tie::Holds(scope, *roles)),
        Condition::Lacks(scope, roles) => tie(Tie::Holds(scope, *roles)).not(),
        Condition::Any(parts) => any(parts.iter().map(|part| to_expr(part, tie))),
        Condition::All(parts) => {
            parts.iter().map(|part| to_expr(part, tie)).reduce(Expr::and).unwrap_or_else(never)
        }
    }
}

fn any(parts: impl Iterator<Item = Expr>) -> Expr {
    parts.reduce(Expr::or).unwrap_or_else(never)
}

fn never() -> Expr {
    Expr::Constant(false.into())
}
