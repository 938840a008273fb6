//! The rules in force, for people: who passes what, what a change does, and why a caller is refused.
//!
//! Every answer comes from the evaluator that enforces the rules.

mod diff;
mod explanation;
mod matrix;
mod occasion;
mod persona;

pub use diff::Diff;
pub use explanation::{Explanation, Reason};
pub use matrix::{Matrix, Row};
pub use persona::Review;
#[doc(hidden)]
pub use persona::{Persona, Ties};
