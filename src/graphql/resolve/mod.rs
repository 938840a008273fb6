//! What the resolvers are built from.

mod connection;
mod json;
mod node;
mod scalars;

pub(super) use connection::connection;
pub use connection::{Listing, PageInfo, PageRequest};
pub use json::{InOrder, Many, One, too_long, write_value};
pub use node::Node;
pub use scalars::{Id, Names, patch};
