//! Member lists as CSV, in and out.
//!
//! A file becomes text in `decode`, rows in `table` and a [`Roster`] in `parse`, all without the
//! database. `plan` compares the roster with what is stored, and [`crate::ops::import`] writes the
//! difference. No step stops at a bad row: each adds to one list of [`Remark`]s.

mod decode;
mod export;
mod formula;
mod header;
mod parse;
pub mod plan;
mod table;

pub use decode::{Text, encoding_named, read};
pub use export::export;
pub use header::{Column, Header};
pub use parse::Roster;

/// Something to say about one place in a file.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    pub line: u64,
    /// Counted from 0. None for a whole row.
    pub column: Option<usize>,
    pub text: String,
}

/// Text from a file, made short and harmless to a terminal.
fn quoted(text: &str) -> String {
    const MAX_SHOWN: usize = 80;
    let mut shown = String::new();
    for c in text.chars().take(MAX_SHOWN) {
        match c {
            '\'' | '"' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    let more = if text.chars().nth(MAX_SHOWN).is_some() { "…" } else { "" };
    format!("`{shown}{more}`")
}
