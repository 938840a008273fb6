#![doc = include_str!("../../docs/policy-file.md")]

mod cases;
mod file;
mod roles;
mod rules;
#[allow(missing_docs, reason = "it is public only through `__private`")]
mod source;

pub use file::PolicyFile;

/// The steps of [`PolicyFile::apply`], for the clubgate server, whose file has more sections. Not
/// part of the API.
#[doc(hidden)]
pub mod __private {
    pub use super::{
        cases::{Case, read_cases},
        roles::{build_catalogue, read_roles},
        rules::{install_rules, parse_rule},
        source::{Entries, Item, Source, Span},
    };
}
