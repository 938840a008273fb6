#![doc = include_str!("../README.md")]
#![warn(missing_docs)]

mod access;
mod actor;
mod adapters;
mod caller;
mod catalogue;
mod check;
mod condition;
mod denial;
#[cfg(feature = "axum")]
pub mod endpoint;
mod enforce;
mod executor;
mod id;
mod install;
mod mistake;
mod names;
mod parse;
mod parts;
mod policy;
#[cfg(feature = "policy-file")]
pub mod policy_file;
mod resource;
#[cfg(feature = "review")]
pub mod review;
mod role_set;
#[cfg(feature = "sea-orm")]
pub mod rows;
mod rule;
mod rules;
mod site;
mod source;

pub use access::{Access, Permit};
pub use actor::Actor;
pub use caller::{Caller, Grant, Window};
pub use catalogue::{Catalogue, RoleDef};
pub use check::{Check, Verdict};
pub use clubgate_guard_macros::{guarded, restricted, roles};
pub use condition::Condition;
pub use denial::Denial;
pub use mistake::{Mistake, Mistakes};
pub use policy::{GuardedSchema, Policy};
pub use resource::{Facts, Resource, within};
pub use role_set::RoleSet;
pub use rule::{
    Permission, Role, Rule, S_CREATOR, S_EVERYONE, S_NO_ONE, S_SELF, S_USER, S_VERIFIED, can,
};
pub use rules::{FieldKind, FieldRule, Rules};
pub use source::{RoleSource, SourceError};

/// What the decorators expand to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use async_graphql;
    pub use clubgate_guard_macros::KeepsOptions;

    pub use crate::adapters::*;
    pub use crate::enforce::{admit, admit_at, admit_flattened, permit, screen};
    pub use crate::names::nearest;
    pub use crate::parts::Flattens;
    pub use crate::rules::resource_type;
    pub use crate::site::{Declared, Field, Marker, Note, Site, rule_from_text};
}

#[cfg(doctest)]
#[doc = include_str!("../tests/misuse.md")]
struct Misuse;

#[cfg(doctest)]
#[doc = include_str!("../docs/callers.md")]
#[doc = include_str!("../docs/rules.md")]
#[doc = include_str!("../docs/schemas.md")]
struct Manual;
