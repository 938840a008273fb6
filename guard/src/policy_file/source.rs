//! Typed access to a TOML document that collects mistakes, each with its line and column.

use std::{collections::HashMap, ops::Range};

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::{Mistake, names::nearest};

pub type Span = Range<usize>;
pub type Item<'a> = &'a Spanned<DeValue<'a>>;

/// The entries of a table whose keys are known.
pub struct Entries<'a> {
    span: Span,
    items: HashMap<&'a str, Item<'a>>,
}

impl<'a> Entries<'a> {
    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        self.items.get(key).copied()
    }
}

pub struct Source<'a> {
    name: &'a str,
    text: &'a str,
    mistakes: Vec<(usize, String)>,
    /// Where each role or coordinate is defined: first its key, then its values.
    places: HashMap<String, Vec<Span>>,
    /// The coordinates whose rules another section gives, and what `[rules]` is told of them.
    pub(super) reserved: HashMap<String, &'static str>,
}

impl<'a> Source<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Self {
        let (mistakes, places, reserved) = Default::default();
        Self { name, text, mistakes, places, reserved }
    }

    pub fn parse(&mut self) -> Spanned<DeValue<'a>> {
        let (table, errors) = DeTable::parse_recoverable(self.text);
        for error in errors {
            self.complain(error.span().unwrap_or_default(), error.message());
        }
        Spanned::new(table.span(), DeValue::Table(table.into_inner()))
    }

    pub fn complain(&mut self, at: Span, message: impl ToString) {
        self.mistakes.push((at.start, message.to_string()));
    }

    pub fn remember(&mut self, place: impl ToString, span: Span) {
        self.places.entry(place.to_string()).or_default().push(span);
    }

    pub fn reserve(&mut self, coordinate: &str, message: &'static str) {
        self.reserved.insert(coordinate.to_owned(), message);
    }

    pub fn defines(&self, place: impl ToString) -> bool {
        self.places.contains_key(&place.to_string())
    }

    /// Reports a mistake in a role or a rule, as near to its cause as can be told.
    pub fn report(&mut self, mistake: &Mistake) {
        let spans = mistake.place.as_ref().and_then(|place| self.places.get(place));
        let spans = spans.map_or(&[][..], Vec::as_slice);
        let name = mistake.name.as_deref().unwrap_or_default();
        let named = spans.iter().skip(1).find_map(|span| self.find_word(span, name));
        let at = named.or(spans.first().map(|span| span.start)).unwrap_or(0);
        self.complain(at..at, mistake);
    }

    /// At `word`, if it is spelt so in `span`.
    pub fn complain_of_word(&mut self, span: Span, word: &str, message: String) {
        let at = self.find_word(&span, word).unwrap_or(span.start);
        self.complain(at..at, message);
    }

    /// The file, line and column of what was remembered as `place`.
    pub fn place_of(&self, place: &str) -> String {
        self.locate(self.places.get(place).and_then(|it| it.first()).map_or(0, |span| span.start))
    }

    fn find_word(&self, span: &Span, word: &str) -> Option<usize> {
        let text = self.text.get(span.clone()).filter(|_| !word.is_empty())?.to_ascii_lowercase();
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let word = word.to_ascii_lowercase();
        let mut found = text.match_indices(&word).map(|(at, _)| at);
        let stands_alone = |&at: &usize| {
            !text[..at].ends_with(in_word) && !text[at + word.len()..].starts_with(in_word)
        };
        found.find(stands_alone).map(|at| span.start + at)
    }

    /// The file, line and column.
    pub fn locate(&self, offset: usize) -> String {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }

    /// Every mistake, in the order of the file.
    pub fn mistakes(&mut self) -> Vec<Mistake> {
        self.mistakes.sort();
        self.mistakes.dedup();
        self.mistakes.iter().map(|(at, what)| Mistake::new(what).at(self.locate(*at))).collect()
    }

    fn expect<T>(&mut self, item: Item<'_>, wanted: &str, value: Option<T>) -> Option<T> {
        if value.is_none() {
            let found = item.get_ref().type_str();
            self.complain(item.span(), format!("expected {wanted}, but this is of type {found}"));
        }
        value
    }

    pub fn text<'i>(&mut self, item: Item<'i>) -> Option<&'i str> {
        self.expect(item, "text in quotes", item.get_ref().as_str())
    }

    pub fn flag(&mut self, item: Item<'_>) -> Option<bool> {
        self.expect(item, "true or false", item.get_ref().as_bool())
    }

    pub fn number(&mut self, item: Item<'_>) -> Option<i32> {
        let number = item.get_ref().as_integer();
        let number = number.and_then(|it| i32::from_str_radix(it.as_str(), it.radix()).ok());
        self.expect(item, "a whole number below two thousand million", number)
    }

    pub fn list<'i>(&mut self, item: Option<Item<'i>>) -> Vec<Item<'i>> {
        let list = item.and_then(|item| self.expect(item, "a list", item.get_ref().as_array()));
        list.map_or(Vec::new(), |list| list.iter().collect())
    }

    pub fn texts<'i>(&mut self, item: Option<Item<'i>>) -> Vec<(&'i str, Span)> {
        let items = self.list(item);
        items.into_iter().filter_map(|item| Some((self.text(item)?, item.span()))).collect()
    }

    /// A table's keys with their spans and values, in the order of the file.
    pub fn pairs<'i>(&mut self, item: Option<Item<'i>>) -> Vec<(&'i str, Span, Item<'i>)> {
        let table = item.and_then(|item| self.expect(item, "a table", item.get_ref().as_table()));
        let pairs = table.into_iter().flatten();
        let mut pairs: Vec<_> = pairs.map(|(k, v)| (k.get_ref().as_ref(), k.span(), v)).collect();
        pairs.sort_by_key(|(_, span, _)| span.start);
        pairs
    }

    /// A table that may have only these keys.
    pub fn entries<'i>(&mut self, item: Item<'i>, known: &[&str]) -> Entries<'i> {
        let mut items = HashMap::new();
        for (key, span, value) in self.pairs(Some(item)) {
            if known.contains(&key) {
                items.insert(key, value);
            } else {
                self.unknown(span, "key", key, known.iter().copied());
            }
        }
        Entries { span: item.span(), items }
    }

    pub fn required<'i>(&mut self, entries: &Entries<'i>, key: &str) -> Option<Item<'i>> {
        if entries.get(key).is_none() {
            self.complain(entries.span.clone(), format!("`{key}` is missing here; add it"));
        }
        entries.get(key)
    }

    pub fn unknown<'k>(
        &mut self,
        at: Span,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) {
        // By edits alone, `override` is nearer to `rule` than to `admin_override`.
        let (longer, rest): (Vec<_>, Vec<_>) = known.into_iter().partition(|it| it.contains(name));
        let near = nearest(name, longer).or_else(|| nearest(name, rest)).unwrap_or_default();
        let shown = name.escape_debug();
        self.complain(at, format!("there is no {kind} `{shown}`; did you mean `{near}`?"));
    }
}
