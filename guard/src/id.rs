//! Compares ids of any type as they display, without allocating.

use std::{
    cmp::Ordering,
    fmt::{self, Display, Write},
};

use castaway::cast;

/// The id of a user or a place. Ids that are numbers sort after the others.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id {
    /// The number that displays as `text`, if one does.
    number: Option<u64>,
    text: String,
}

impl Id {
    pub(crate) fn new(text: String) -> Self {
        Self { number: number(text.as_bytes()), text }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether `other` displays as this id.
    #[inline]
    pub(crate) fn is(&self, other: &impl Display) -> bool {
        match integer(other) {
            Some(number) => self.number == Some(number),
            None => compare(&self.text, other).is_eq(),
        }
    }
}

/// The value for `id`, among entries that are sorted by id.
#[inline]
pub(crate) fn find<'a, T>(entries: &'a [(Id, T)], id: &impl Display) -> Option<&'a T> {
    if entries.is_empty() {
        return None;
    }
    if let Some(number) = integer(id) {
        return by_number(entries, number);
    }
    let mut short = Short { bytes: [0; _], length: 0 };
    if write!(short, "{id}").is_err() {
        return search(entries, |known| known.number.cmp(&None).then(compare(&known.text, id)));
    }
    let text = &short.bytes[..short.length];
    if entries.len() <= FEW {
        entries.iter().find(|(known, _)| same(known.text.as_bytes(), text)).map(|(_, value)| value)
    } else if let Some(number) = number(text) {
        by_number(entries, number)
    } else {
        search(entries, |known| (known.number, known.text.as_bytes()).cmp(&(None, text)))
    }
}

/// For a few bytes, a loop beats the call to `memcmp` that `==` makes.
#[inline]
fn same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && if a.len() <= 16 { a.iter().zip(b).all(|(a, b)| a == b) } else { a == b }
}

/// Up to this many entries, a scan beats a binary search.
const FEW: usize = 8;

#[inline]
fn by_number<T>(entries: &[(Id, T)], number: u64) -> Option<&T> {
    if entries.len() <= FEW {
        entries.iter().find(|(known, _)| known.number == Some(number)).map(|(_, value)| value)
    } else {
        search(entries, |known| known.number.cmp(&Some(number)))
    }
}

fn search<T>(entries: &[(Id, T)], order: impl Fn(&Id) -> Ordering) -> Option<&T> {
    entries.binary_search_by(|(known, _)| order(known)).ok().map(|index| &entries[index].1)
}

/// `07` and `+7` are other ids than 7.
fn number(text: &[u8]) -> Option<u64> {
    let is_canonical = matches!(text, [b'0'] | [b'1'..=b'9', ..]);
    is_canonical.then(|| str::from_utf8(text).ok()?.parse().ok()).flatten()
}

/// `Display` costs more than the rest of a decision, so integers go around it. The casts are
/// settled at compile time.
#[inline]
fn integer(id: &impl Display) -> Option<u64> {
    None.or(cast!(id, &u64).ok().copied())
        .or(cast!(id, &u32).ok().map(|&id| id.into()))
        .or(cast!(id, &i64).ok().and_then(|&id| id.try_into().ok()))
        .or(cast!(id, &i32).ok().and_then(|&id| id.try_into().ok()))
}

/// Room on the stack for an id of usual length. Writing a longer one fails.
struct Short {
    bytes: [u8; 64],
    length: usize,
}

impl Write for Short {
    #[inline]
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let end = self.length + piece.len();
        self.bytes.get_mut(self.length..end).ok_or(fmt::Error)?.copy_from_slice(piece.as_bytes());
        self.length = end;
        Ok(())
    }
}

/// `text.cmp(&value.to_string())`, without allocating.
fn compare(text: &str, value: &dyn Display) -> Ordering {
    struct Rest<'a>(&'a [u8], Ordering);

    impl Write for Rest<'_> {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            if self.1.is_eq() {
                let (head, rest) = self.0.split_at(piece.len().min(self.0.len()));
                *self = Self(rest, head.cmp(piece.as_bytes()));
            }
            Ok(())
        }
    }

    let mut rest = Rest(text.as_bytes(), Ordering::Equal);
    match fmt::write(&mut rest, format_args!("{value}")) {
        Ok(()) => rest.1.then(rest.0.len().cmp(&0)),
        Err(fmt::Error) => Ordering::Less,
    }
}
