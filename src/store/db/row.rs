//! Rows from either database, decoded by the names of their columns.
//!
//! A whole row becomes its sea-orm model. A part of one becomes a [`projection`], which differs from
//! sea-orm's partial models in two ways: the compiler checks each column's type too, and a name is
//! looked up once for a whole result instead of once for each value.

use rusqlite::types::FromSql;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ColumnType, EntityTrait, IdenStatic, Iterable, TryIntoModel,
    Value,
};
use sqlx::{Column, Decode, Postgres, Row as _, ValueRef, postgres::PgRow};
use uuid::Uuid;

use super::sqlite;
use crate::error::{Error, Result};

pub enum Row {
    Postgres(PgRow),
    Sqlite(sqlite::Row),
}

/// An entity whose whole rows can be read, as every derived one is.
pub trait Whole: EntityTrait<ActiveModel: TryIntoModel<<Self as EntityTrait>::Model>> {}

impl<E: EntityTrait<ActiveModel: TryIntoModel<E::Model>>> Whole for E {}

impl Row {
    pub(super) fn of_sqlite(rows: Vec<sqlite::Row>) -> Vec<Self> {
        rows.into_iter().map(Self::Sqlite).collect()
    }

    pub fn model<E: Whole>(&self) -> Result<E::Model> {
        let mut model = <E::ActiveModel as ActiveModelTrait>::default();
        for column in E::Column::iter() {
            let unreadable = || Error::internal(format!("cannot read {}", column.as_str()));
            let at = self.position(column.as_str()).ok_or_else(unreadable)?;
            let value: Value = match column.def().get_column_type() {
                ColumnType::Boolean => self.get::<Option<bool>>(at)?.into(),
                ColumnType::BigInteger => self.get::<Option<i64>>(at)?.into(),
                ColumnType::String(_) | ColumnType::Text => self.get::<Option<String>>(at)?.into(),
                ColumnType::VarBinary(_) => self.get::<Option<Vec<u8>>>(at)?.into(),
                ColumnType::Uuid => self.get::<Option<Uuid>>(at)?.into(),
                _ => return Err(unreadable()),
            };
            model.try_set(column, value).map_err(Error::internal)?;
        }
        model.try_into_model().map_err(Error::internal)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        match self {
            Self::Postgres(row) => row.columns().iter().position(|it| it.name() == name),
            Self::Sqlite(row) => row.position(name),
        }
    }

    #[inline(always)]
    pub fn get<'r, T: Decode<'r, Postgres> + FromSql>(&'r self, at: usize) -> Result<T> {
        match self {
            Self::Postgres(row) => Ok(row.try_get_unchecked(at)?),
            Self::Sqlite(row) => row.get(at),
        }
    }

    fn is_null(&self, at: usize) -> Result<bool> {
        Ok(match self {
            Self::Postgres(row) => row.try_get_raw(at)?.is_null(),
            Self::Sqlite(row) => row.is_null(at),
        })
    }
}

/// What some named columns of a row decode into.
pub trait FromRow: Sized {
    type Positions;

    /// None if the statement did not select one of the columns.
    fn locate(row: &Row) -> Option<Self::Positions>;

    fn decode(row: &Row, at: &Self::Positions) -> Result<Self>;

    /// Decodes the rows of one result.
    fn each(rows: &[Row]) -> impl Iterator<Item = Result<Self>> {
        let positions = rows.first().and_then(Self::locate);
        rows.iter().map(move |row| match &positions {
            Some(positions) => Self::decode(row, positions),
            None => {
                Err(Error::internal(format!("not selected: {}", std::any::type_name::<Self>())))
            }
        })
    }
}

/// Columns that a statement selects only when they are needed.
impl<T: FromRow> FromRow for Option<T> {
    type Positions = Option<T::Positions>;

    fn locate(row: &Row) -> Option<Self::Positions> {
        Some(T::locate(row))
    }

    #[inline]
    fn decode(row: &Row, at: &Self::Positions) -> Result<Self> {
        at.as_ref().map(|at| T::decode(row, at)).transpose()
    }
}

/// A projection of a table that is outer-joined. Its first column must not be nullable.
pub struct Outer<T>(pub Option<T>);

impl<T: FromRow<Positions: AsRef<[usize]>>> FromRow for Outer<T> {
    type Positions = T::Positions;

    fn locate(row: &Row) -> Option<Self::Positions> {
        T::locate(row)
    }

    #[inline]
    fn decode(row: &Row, at: &Self::Positions) -> Result<Self> {
        match at.as_ref().first() {
            Some(&first) if !row.is_null(first)? => Ok(Self(Some(T::decode(row, at)?))),
            _ => Ok(Self(None)),
        }
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt),+) => {
        impl<$($part: FromRow),+> FromRow for ($($part,)+) {
            type Positions = ($($part::Positions,)+);

            fn locate(row: &Row) -> Option<Self::Positions> {
                Some(($($part::locate(row)?,)+))
            }

            #[inline]
            fn decode(row: &Row, at: &Self::Positions) -> Result<Self> {
                Ok(($($part::decode(row, &at.$index)?,)+))
            }
        }
    };
}

tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
tuple!(A 0, B 1, C 2, D 3, E 4);

/// A struct of some of an entity's columns. `columns()` selects them. It compiles only if the
/// entity's model has each field, with the same type.
macro_rules! projection {
    ($(#[$doc:meta])* $vis:vis struct $name:ident from $entity:ident { $($field:ident: $ty:ty,)+ }) => {
        $(#[$doc])*
        $vis struct $name { $(pub $field: $ty,)+ }

        const _: fn($entity::Model) -> $name = |model| $name { $($field: model.$field,)+ };

        impl $name {
            const NAMES: [&str; [$(stringify!($field)),+].len()] =
                [$(concat!(stringify!($entity), "_", stringify!($field))),+];

            pub fn columns() -> impl Iterator<Item = sea_orm::sea_query::SelectExpr> {
                let column = |(field, name): (&'static str, &'static str)| {
                    let expr = sea_orm::sea_query::Expr::col(($entity::Entity, field));
                    sea_orm::sea_query::SelectExpr { expr, alias: Some(name.into()), window: None }
                };
                static ALL: std::sync::OnceLock<String> = std::sync::OnceLock::new();
                let all = [$(stringify!($field)),+].into_iter().zip(Self::NAMES).map(column);
                let all = ALL.get_or_init(|| $crate::store::db::sql::render_once(all));
                std::iter::once(sea_orm::sea_query::Expr::cust(all.as_str()).into())
            }
        }

        impl FromRow for $name {
            type Positions = [usize; Self::NAMES.len()];

            fn locate(row: &Row) -> Option<Self::Positions> {
                let [$($field),+] = Self::NAMES.map(|name| row.position(name));
                Some([$($field?),+])
            }

            #[inline]
            fn decode(row: &Row, &[$($field),+]: &Self::Positions) -> Result<Self> {
                Ok(Self { $($field: row.get($field)?,)+ })
            }
        }
    };
}

/// A value that a statement computes. `of(expression)` selects it.
macro_rules! computed {
    ($(#[$doc:meta])* $vis:vis struct $name:ident($ty:ty);) => {
        $(#[$doc])*
        $vis struct $name(pub $ty);

        impl $name {
            pub fn of(expr: impl Into<sea_orm::sea_query::Expr>) -> sea_orm::sea_query::SelectExpr {
                let alias = Some(stringify!($name).into());
                sea_orm::sea_query::SelectExpr { expr: expr.into(), alias, window: None }
            }
        }

        impl FromRow for $name {
            type Positions = usize;

            fn locate(row: &Row) -> Option<usize> {
                row.position(stringify!($name))
            }

            fn decode(row: &Row, at: &usize) -> Result<Self> {
                row.get(*at).map(Self)
            }
        }
    };
}

pub(in crate::store) use computed;
pub(in crate::store) use projection;
