//! What a server writes in the background, outside any change.

pub mod declarations;
mod denials;
pub mod sweep;

pub use denials::Denials;
