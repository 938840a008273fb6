//! The roles and the rules in force, and the file that changes them. It does not hold the schema.

mod declarations;
mod fields;
pub mod file;
mod in_force;
mod issuer;
mod occasion;
mod review;
pub mod roles;
mod subject;

pub use declarations::{Declaration, Declarations, Fact};
pub use fields::{Field, Fields, Kind};
pub use in_force::Policy;
pub use issuer::{IssuerConfig, KeySource, OWN_ISSUER};
pub use occasion::Occasion;
pub use review::LEGEND;
pub use subject::Subject;
