//! A statement as text, with its parameters.

use std::fmt::{self, Write};

use sea_orm::{
    DbBackend, Value, Values,
    sea_query::{
        PostgresQueryBuilder, Query, QueryBuilder, QueryStatementBuilder, SelectExpr, SqlWriter,
        SqliteQueryBuilder,
    },
};
use sea_query_sqlx::SqlxValues;
use sqlx::AssertSqlSafe;

/// A part of a statement that never changes, as text to keep. The columns and the packed grants are
/// most of a hot statement, and each node of the builder is an allocation.
///
/// It must have no parameter, and be the same on both databases.
pub fn render_once(parts: impl IntoIterator<Item = impl Into<SelectExpr>>) -> String {
    let select = Query::select().exprs(parts).take();
    let [one, other] = [DbBackend::Postgres, DbBackend::Sqlite].map(|it| Sql::render(it, &select));
    assert!(one.values.is_empty() && one.text == other.text, "cannot be kept: {one}");
    one.text["SELECT ".len()..].to_owned()
}

/// Marks a limit that is sent as a parameter after all.
const UNPLANNED: u64 = 1 << 62;

/// A limit for one parent's rows. PostgreSQL plans for an average parent, whose few rows it would
/// rather sort, and then sorts all of the largest too. A limit that it cannot see, it takes for a
/// tenth of the rows, and so walks the index in order.
pub fn unplanned(limit: u64) -> u64 {
    limit | UNPLANNED
}

pub struct Sql {
    backend: DbBackend,
    text: String,
    values: Vec<Value>,
}

impl Sql {
    pub fn render(backend: DbBackend, statement: &impl QueryStatementBuilder) -> Self {
        let mut sql = Self { backend, text: String::with_capacity(1024), values: Vec::new() };
        match backend {
            DbBackend::Postgres => {
                statement.build_collect_any_into(&PostgresQueryBuilder, &mut sql)
            }
            _ => statement.build_collect_any_into(&SqliteQueryBuilder, &mut sql),
        }
        sql
    }

    /// For a command that the builder does not have, such as `ANALYZE`.
    pub fn command(backend: DbBackend, text: String) -> Self {
        Self { backend, text, values: Vec::new() }
    }

    pub(super) fn with_values(&self, replace: impl Fn(&Value) -> Value) -> Self {
        let values = self.values.iter().map(replace).collect();
        Self { backend: self.backend, text: self.text.clone(), values }
    }

    /// Equal only for the same text with the same parameters.
    pub fn identity(&self) -> String {
        format!("{}\0{:?}", self.text, self.values)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// What users wrote is in the values, never in the text.
    pub fn log(&self) {
        tracing::trace!(sql = self.text, "statement");
    }

    pub fn into_parts(self) -> (AssertSqlSafe<String>, SqlxValues) {
        (AssertSqlSafe(self.text), SqlxValues(Values(self.values)))
    }
}

impl SqlWriter for Sql {
    /// Only `LIMIT` and `OFFSET` are unsigned. They go into the text, because a prepared statement
    /// is planned once, and a planner that does not know the limit may sort the whole list.
    fn push_param<T: QueryBuilder>(&mut self, value: Value, _: &T) {
        let value = match value {
            Value::BigUnsigned(Some(count)) if count & UNPLANNED != 0 => match self.backend {
                DbBackend::Postgres => (count ^ UNPLANNED).cast_signed().into(),
                _ => (count ^ UNPLANNED).into(),
            },
            other => other,
        };
        let written = match value {
            Value::BigUnsigned(Some(count)) => write!(self.text, "{count}"),
            value => {
                self.values.push(value);
                match self.backend {
                    DbBackend::Postgres => write!(self.text, "${}", self.values.len()),
                    _ => self.text.write_char('?'),
                }
            }
        };
        // Writing to a string cannot fail.
        written.unwrap_or_default();
    }

    fn as_writer(&mut self) -> &mut dyn Write {
        self
    }
}

impl Write for Sql {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }

    fn write_char(&mut self, c: char) -> fmt::Result {
        self.text.write_char(c)
    }
}

impl fmt::Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
