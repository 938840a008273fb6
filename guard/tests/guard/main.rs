//! The guard crate, used the way an application uses it.

mod allocation;
mod catalogue;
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
mod subscriptions;
mod support;
mod text;
