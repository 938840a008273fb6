//! How role, scope and permission names are spelt.

use std::borrow::Cow;

/// The scope of roles that hold everywhere. Rules leave it out.
pub(crate) const APP: &str = "app";

/// The canonical spelling of a role name: `tax-clerk` is `TAX_CLERK`.
pub(crate) fn canonical(name: &str) -> Cow<'_, str> {
    if spelling(name).eq(name.bytes()) {
        return name.into();
    }
    name.trim().replace(['-', ' '], "_").to_ascii_uppercase().into()
}

/// Whether two role names have the same canonical spelling. It does not allocate.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    spelling(a).eq(spelling(b))
}

fn spelling(name: &str) -> impl Iterator<Item = u8> {
    name.trim()
        .bytes()
        .map(|b| if matches!(b, b'-' | b' ') { b'_' } else { b.to_ascii_uppercase() })
}

/// Whether a canonical name is kept for system roles.
pub(crate) fn is_reserved(name: &str) -> bool {
    name.starts_with("S_")
}

pub(crate) fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(crate) fn is_word(name: &str) -> bool {
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(is_word_char)
}

pub(crate) fn is_permission_char(c: char) -> bool {
    is_word_char(c) || matches!(c, ':' | '.' | '-' | '/')
}

/// The candidate that is spelt most like `name`.
pub fn nearest<T: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let name: String = name.chars().take(100).flat_map(char::to_lowercase).collect();
    candidates
        .into_iter()
        .min_by_key(|candidate| strsim::osa_distance(&name, &candidate.as_ref().to_lowercase()))
}
