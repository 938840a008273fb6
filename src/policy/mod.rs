//! The roles and the rules in force, and the file that changes them. It does not hold the schema.

mod cases;
mod declarations;
mod diff;
mod fields;
pub mod file;
mod in_force;
mod issuer;
mod matrix;
mod occasion;
mod persona;
pub mod roles;
mod subject;
mod usage;

pub use declarations::{Declaration, Declarations, Fact};
pub use diff::Diff;
pub use fields::{Field, Fields, Kind};
pub use in_force::Policy;
pub use issuer::{IssuerConfig, KeySource, OWN_ISSUER};
pub use matrix::{Matrix, Row};
pub use occasion::Occasion;
pub use subject::Subject;
