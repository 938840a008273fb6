//! The policy file. The guard crate reads its roles, rules and tests.

mod fields;
mod issuers;
mod load;
mod roles;

pub use load::{PolicyFile, load};
