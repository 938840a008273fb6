//! The guard crate, used the way an application uses it.

mod allocation;
mod catalogue;
mod inputs;
mod objects;
mod policy;
mod properties;
mod resolvers;
mod setup;
mod shapes;
mod sources;
mod subscriptions;
mod support;
mod text;
