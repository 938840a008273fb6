//! A world's own fields: two on each type, with random types and rules, and a value on every row.

use aws_lc_rs::digest::{SHA256, digest};
use chrono::{Datelike, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};

use super::random_policy;
use crate::{random_fields::Kind, support::Database};

const COORDINATES: [&str; 6] = [
    "UserCustom.one",
    "UserCustom.two",
    "ClubCustom.one",
    "ClubCustom.two",
    "ClubMemberCustom.one",
    "ClubMemberCustom.two",
];

pub struct Field {
    pub coordinate: &'static str,
    pub owner: &'static str,
    pub name: &'static str,
    pub kind: Kind,
    pub read: String,
}

pub struct OwnValue {
    pub coordinate: &'static str,
    /// The id of the object.
    pub row: String,
    /// As GraphQL spells it.
    pub literal: String,
    /// SQL that gives it another value, or none.
    pub change: String,
}

pub struct OwnFields {
    pub fields: Vec<Field>,
    pub values: Vec<OwnValue>,
    /// Their part of the policy file.
    pub declarations: String,
    rng: Rng,
}

impl Field {
    /// SQL that stores a value as the server would, or clears it.
    fn store(&self, db: &Database, row: &str, value: &Value) -> String {
        let table = self.owner.replace("ClubMember", "member").to_lowercase();
        let (id, name, patch) = (db.id(row), self.name, json!({ self.name: value }));
        let custom = match db.is_postgres() {
            true => {
                format!("jsonb_strip_nulls(coalesce(custom, '{{}}')::jsonb || '{patch}')::text")
            }
            false => format!("json_patch(coalesce(custom, '{{}}'), '{patch}')"),
        };
        let sql = format!(
            "UPDATE {table}s SET custom = {custom} WHERE id = {id};
            DELETE FROM {table}_values WHERE owner_id = {id} AND field = '{name}';"
        );
        let (kind, number) = match (self.kind, value) {
            (_, Value::Null) => return sql,
            (Kind::Date, Value::String(day)) => {
                ("date", day.parse::<NaiveDate>().unwrap().num_days_from_ce().into())
            }
            (_, Value::String(text)) => {
                let hash = digest(&SHA256, text.as_bytes());
                ("text", hash.as_ref()[..7].iter().fold(0, |all, &it| all << 8 | i64::from(it)))
            }
            (kind, _) => (kind.name(), value.as_i64().unwrap_or((value == true).into())),
        };
        let text = value.as_str().map_or("NULL".to_owned(), |text| format!("'{text}'"));
        format!(
            "{sql} INSERT INTO {table}_values (owner_id, field, kind, number, text, search_key)
            VALUES ({id}, '{name}', '{kind}', {number}, {text}, lower({text}));"
        )
    }
}

impl OwnFields {
    pub fn draw(seed: u64) -> Self {
        let (mut rng, mut declarations) = (Rng::with_seed(!seed), String::new());
        let field = |coordinate: &'static str| {
            let (owner, name) = coordinate.split_once("Custom.").unwrap();
            let [read, write] = [(); 2].map(|()| random_policy::rule_on(owner, &mut rng));
            let kind = Kind::draw(&mut rng);
            declarations += &kind.declaration(owner, name, [&read, &write]);
            Field { coordinate, owner, name, kind, read }
        };
        let fields = COORDINATES.map(field).into();
        Self { fields, values: Vec::new(), declarations, rng }
    }

    pub fn of(&self, owner: &str) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(move |field| field.owner == owner)
    }

    /// SQL that gives an object its values. They are few, so that filters meet them and orders tie.
    pub fn fill(&mut self, db: &Database, owner: &str, row: &str) -> String {
        let mut sql = String::new();
        for field in self.fields.iter().filter(|field| field.owner == owner) {
            let number = self.rng.u8(..3);
            let value = field.kind.value(number);
            sql += &field.store(db, row, &value);
            let other =
                if self.rng.u8(..3) == 0 { Value::Null } else { field.kind.value(number + 1) };
            self.values.push(OwnValue {
                coordinate: field.coordinate,
                row: row.to_owned(),
                literal: field.kind.literal(&value),
                change: field.store(db, row, &other),
            });
        }
        sql
    }

    /// What the first of `rows` that has this field holds in it, or else any value.
    pub fn literal(&self, coordinate: &str, rows: &[Option<&String>]) -> String {
        let mut values = self.values.iter().filter(|it| it.coordinate == coordinate);
        let own = values.clone().find(|it| rows.contains(&Some(&it.row)));
        own.or(values.next()).unwrap().literal.clone()
    }
}
