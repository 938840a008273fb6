//! The types that decorated resolvers return to async-graphql in place of their own.

mod complex;
mod entity;
mod flattened;
mod null;
mod stream;

use async_graphql::registry::MetaDirectiveInvocation;
pub use complex::{AsStruct, Complex, GuardedStruct};
pub use entity::{Entity, KeyTypes};
pub(crate) use entity::{HAS_RESTRICTED_KEY, KEY_TYPES, MARK as ENTITY_MARK};
pub use flattened::Flattened;
pub(crate) use flattened::is_scaffold;
pub use null::{NonNull, Null, Otherwise, Probe};
pub use stream::{Watch, Watched};

/// Gives the mark of one resolver, for which async-graphql takes no directive. Its result's type
/// carries the mark instead, and `N` says which resolver of `Self` that is.
pub trait Marked<const N: u64> {
    /// Called when async-graphql registers the result's type.
    fn mark() -> MetaDirectiveInvocation;
}
