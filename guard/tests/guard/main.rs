//! The guard crate, used the way an application uses it.

mod allocation;
mod catalogue;
mod closed;
mod fits;
mod ids;
mod inputs;
mod objects;
mod policy;
mod properties;
mod repeats;
mod resolvers;
mod setup;
mod shapes;
mod sources;
#[cfg(all(feature = "axum", feature = "policy-file"))]
mod stack;
mod subscriptions;
mod support;
mod text;

/// What is written differently for each version of async-graphql.
mod version {
    include!(concat!("version/", env!("CARGO_PKG_NAME"), ".rs"));
}
