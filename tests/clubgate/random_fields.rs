//! Own fields of random types, for the tests that give them random rules.

use fastrand::Rng;
use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Int,
    Boolean,
    Date,
    Choice,
}

impl Kind {
    pub fn draw(rng: &mut Rng) -> Self {
        rng.choice([Self::Text, Self::Int, Self::Boolean, Self::Date, Self::Choice]).unwrap()
    }

    pub fn name(self) -> &'static str {
        ["text", "int", "boolean", "date", "choice"][self as usize]
    }

    /// Its table in a policy file.
    pub fn declaration(self, owner: &str, name: &str, [read, write]: [&str; 2]) -> String {
        let choices = if self == Self::Choice { "choices = ['C0', 'C1', 'C2']\n" } else { "" };
        let kind = self.name();
        format!(
            "[fields.{owner}.{name}]\ntype = '{kind}'\nread = '{read}'\nwrite = '{write}'\n{choices}"
        )
    }

    /// Neighbouring numbers give different values.
    pub fn value(self, number: u8) -> Value {
        match self {
            Self::Text => json!(format!("own{number}")),
            Self::Int => json!(7000 + i32::from(number)),
            Self::Boolean => json!(number.is_multiple_of(2)),
            Self::Date => json!(format!("1980-02-{:02}", 1 + number % 28)),
            Self::Choice => json!(format!("C{}", number % 3)),
        }
    }

    /// A value as GraphQL spells it.
    pub fn literal(self, value: &Value) -> String {
        if self == Self::Choice { value.as_str().unwrap().to_owned() } else { value.to_string() }
    }

    /// Each condition of its filter, such that `value` passes it.
    pub fn conditions(self, value: &Value) -> Vec<String> {
        let value = self.literal(value);
        let more: &[&str] = match self {
            Self::Text => &["in", "contains"],
            Self::Int | Self::Date => &["gte", "lte"],
            Self::Boolean => &[],
            Self::Choice => &["in"],
        };
        let tests = ["eq"].iter().chain(more).map(|test| format!("{test}: {value}"));
        tests.chain(["isNull: false".to_owned()]).collect()
    }
}
