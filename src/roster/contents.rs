//! What a file says, once its rows are merged.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{column::Column, details::Detail, header::Header, remark::Remark};
use crate::{model::Value, text::Name};

pub struct Roster {
    pub header: Header,
    pub rows: usize,
    pub people: Vec<Person>,
    pub clubs: Vec<Club>,
    /// By the indexes of the club and the person.
    pub memberships: BTreeMap<(usize, usize), Membership>,
    /// Any of these stops the import.
    pub faults: Vec<Remark>,
    /// What was assumed or passed over.
    pub notes: Vec<String>,
}

impl Roster {
    pub(super) fn new(header: Header) -> Self {
        let (people, clubs, memberships, faults, notes) = Default::default();
        Self { header, rows: 0, people, clubs, memberships, faults, notes }
    }

    /// How many columns were recognised and then given up.
    pub fn skipped_columns(&self) -> usize {
        self.header.skipped.len()
    }
}

/// A value, with the first line that gives it.
pub struct Given<T> {
    pub value: T,
    pub line: u64,
}

/// Each has an email, an external id, or both.
#[derive(Default)]
pub struct Person {
    pub email: Option<String>,
    /// Other spellings of its domain.
    pub also: Vec<String>,
    pub line: u64,
    pub name: Option<Given<Spellings>>,
    pub verified: Option<Given<bool>>,
    pub roles: Roles,
    pub details: Vec<Detail>,
}

impl Person {
    pub(super) fn new(line: u64) -> Self {
        Self { line, ..Self::default() }
    }

    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.email.iter().chain(&self.also).map(String::as_str)
    }

    pub(super) fn add_spelling(&mut self, email: Option<String>) {
        match email.filter(|email| self.spellings().all(|known| known != email)) {
            Some(email) if self.email.is_none() => self.email = Some(email),
            other => self.also.extend(other),
        }
    }

    pub fn external_id(&self) -> Option<&str> {
        self.details.iter().find_map(|detail| match (detail.column, &detail.value) {
            (Column::ExternalId, Value::Text(id)) => Some(id.as_str()),
            _ => None,
        })
    }
}

pub struct Club {
    pub name: Given<Spellings>,
    pub is_private: Option<Given<bool>>,
    pub details: Vec<Detail>,
    /// A row that may name its admin has a fault.
    pub is_in_doubt: bool,
}

#[derive(Default)]
pub struct Membership {
    /// The first that gives it.
    pub line: u64,
    pub roles: Roles,
    pub details: Vec<Detail>,
}

/// Storable roles, sorted.
#[derive(Default)]
pub struct Roles(pub Vec<Given<String>>);

impl Roles {
    pub(super) fn add(&mut self, roles: Vec<String>, line: u64) {
        for value in roles {
            if let Err(at) = self.0.binary_search_by(|it| it.value.cmp(&value)) {
                self.0.reserve_exact(1);
                self.0.insert(at, Given { value, line });
            }
        }
    }
}

/// One name, which rows may write with other capitals or spaces.
pub struct Spellings {
    pub key: String,
    first: String,
    first_count: usize,
    others: BTreeMap<String, usize>,
}

impl Spellings {
    pub(super) fn new(Name { shown, key }: Name) -> Self {
        Self { key, first: shown, first_count: 1, others: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, shown: String) {
        if shown == self.first {
            self.first_count += 1;
        } else {
            *self.others.entry(shown).or_default() += 1;
        }
    }

    pub fn name(&self) -> Name {
        Name { shown: self.shown().to_owned(), key: self.key.clone() }
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        [&self.first].into_iter().chain(self.others.keys()).map(String::as_str)
    }

    /// The commonest, and of those the first in byte order.
    pub fn shown(&self) -> &str {
        let all = self.others.iter().chain([(&self.first, &self.first_count)]);
        all.min_by_key(|(shown, count)| (Reverse(**count), *shown)).map_or("", |(shown, _)| shown)
    }
}
