//! A statement with its parameters, and the few spellings on which the databases differ.

use std::fmt::{self, Write};

use sea_orm::{DbBackend, StatementBuilder, Value, Values};
use sea_query_sqlx::SqlxValues;
use sqlx::AssertSqlSafe;
use uuid::Uuid;

/// What users wrote goes through [`bind`](Self::bind), never into the text.
pub struct Sql {
    backend: DbBackend,
    text: String,
    values: Vec<Value>,
}

/// Prints as a placeholder.
#[derive(Clone, Copy)]
pub struct Parameter(usize);

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.0)
    }
}

impl Sql {
    pub(super) fn new(backend: DbBackend) -> Self {
        Self { backend, text: String::new(), values: Vec::new() }
    }

    pub(super) fn built(backend: DbBackend, statement: &impl StatementBuilder) -> Self {
        let built = backend.build(statement);
        Self { backend, text: built.sql, values: built.values.map_or(Vec::new(), |v| v.0) }
    }

    pub fn bind(&mut self, value: impl Into<Value>) -> Parameter {
        self.values.push(value.into());
        Parameter(self.values.len())
    }

    pub fn text(self, text: impl Into<String>) -> Self {
        Self { text: text.into(), ..self }
    }

    /// The condition that `column` has `needle` in it, with no wildcards.
    pub fn contains(&mut self, column: &str, needle: String) -> String {
        let function = if self.is_postgres() { "strpos" } else { "instr" };
        format!("{function}({column}, {}) > 0", self.bind(needle))
    }

    /// A table `wanted` whose column `id` has these ids. Its text does not depend on their number.
    pub fn wanted(&mut self, ids: &[Uuid]) -> String {
        if let [only] = ids {
            return format!("(SELECT {} AS id) wanted", self.bind(*only));
        }
        let mut list = String::with_capacity(ids.len() * 35 + 2);
        for id in ids {
            let comma = if list.is_empty() { "" } else { "," };
            // Writing to a string cannot fail.
            let _ = write!(list, "{comma}\"{}\"", id.simple());
        }
        if self.is_postgres() {
            format!("unnest({}::text::uuid[]) wanted (id)", self.bind(format!("{{{list}}}")))
        } else {
            let list = self.bind(format!("[{list}]"));
            format!("(SELECT unhex(value) AS id FROM json_each({list})) wanted")
        }
    }

    /// Joins the rows of `table` that `selection` (a `WHERE`, an order and a limit) picks for each
    /// row to its left. Each pick is a walk of an index, whatever the planner believes.
    pub fn join_each(&self, table: &str, alias: &str, selection: &str) -> String {
        if self.is_postgres() {
            format!("CROSS JOIN LATERAL (SELECT * FROM {table} {alias} {selection}) {alias}")
        } else {
            format!(
                "CROSS JOIN {table} {alias} \
                 ON {alias}.rowid IN (SELECT {alias}.rowid FROM {table} {alias} {selection})"
            )
        }
    }

    /// Joins the one row of `table` that `condition` finds by a unique key.
    pub fn join_one(&self, table: &str, alias: &str, condition: &str) -> String {
        if self.is_postgres() {
            self.join_each(table, alias, &format!("WHERE {condition} OFFSET 0"))
        } else {
            format!("CROSS JOIN {table} {alias} ON {condition}")
        }
    }

    /// Equal only for the same text with the same parameters.
    pub(super) fn identity(&self) -> String {
        format!("{}\0{:?}", self.text, self.values)
    }

    pub fn is_postgres(&self) -> bool {
        self.backend == DbBackend::Postgres
    }

    pub(super) fn into_parts(self) -> (AssertSqlSafe<String>, SqlxValues) {
        (AssertSqlSafe(self.text), SqlxValues(Values(self.values)))
    }
}
