#![doc = include_str!("../../docs/axum.md")]

mod document;
mod operations;
mod post;
mod route;
mod settings;
mod socket;

pub use route::Endpoint;
pub use settings::{ConnectionInit, bearer};
