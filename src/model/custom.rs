//! The values of the fields that a policy file declares.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::error::{Error, Result};

/// A type that can have own fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    User,
    Club,
    Member,
}

impl Owner {
    pub const ALL: [Self; 3] = [Self::User, Self::Club, Self::Member];

    /// As in the schema.
    pub fn name(self) -> &'static str {
        match self {
            Self::User => "User",
            Self::Club => "Club",
            Self::Member => "ClubMember",
        }
    }

    /// As in the title of a spreadsheet's column, such as `member.rating`.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::User => "user",
            Self::Club => "club",
            Self::Member => "member",
        }
    }
}

/// A date and a choice are text, so that they outlast a change of the field's type to one they fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Text(String),
    Int(i32),
    Boolean(bool),
}

/// The derive would try each variant in turn, and word an error for each that fails.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        use serde_json::Value as Json;
        let value = match Json::deserialize(from)? {
            Json::String(text) => Some(Self::Text(text)),
            Json::Bool(flag) => Some(Self::Boolean(flag)),
            other => other.as_i64().and_then(|it| it.try_into().ok()).map(Self::Int),
        };
        value.ok_or_else(|| de::Error::custom("expected text, a 32-bit integer or a boolean"))
    }
}

impl Value {
    /// The day, if this is one in the form YYYY-MM-DD.
    pub fn date(&self) -> Option<NaiveDate> {
        let Self::Text(text) = self else { return None };
        let has_form = |(at, byte): (usize, u8)| match at {
            4 | 7 => byte == b'-',
            _ => byte.is_ascii_digit(),
        };
        (text.len() == 10 && text.bytes().enumerate().all(has_form)).then_some(())?;
        let (month, day) = (text[5..7].parse().ok()?, text[8..].parse().ok()?);
        NaiveDate::from_ymd_opt(text[..4].parse().ok()?, month, day)
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Int(number) => number.fmt(f),
            Self::Boolean(flag) => flag.fmt(f),
        }
    }
}

/// By the names of their fields.
pub type Values = BTreeMap<String, Value>;

/// One object's values as they are stored, also those of fields that are no longer declared.
#[derive(Clone, Debug, Default)]
pub struct Custom(pub Option<String>);

impl Custom {
    pub fn of(values: &Values) -> Self {
        Self(serde_json::to_string(values).ok().filter(|_| !values.is_empty()))
    }

    pub fn values(&self) -> Result<Values> {
        let parsed = self.0.as_deref().map(serde_json::from_str).transpose();
        // The cause would quote a value.
        Ok(parsed
            .map_err(|_| Error::internal("stored own fields are malformed"))?
            .unwrap_or_default())
    }
}
