//! The guard crate, used the way an application uses it.

mod inputs;
mod objects;
mod policy;
mod resolvers;
mod setup;
mod shapes;
mod subscriptions;
mod support;
