//! Users, clubs and roles as a GraphQL API in which every field says who may see it.
//!
//! This crate is the `clubgate` program. To guard a schema of your own, use `clubgate-guard`.
//!
//! A request goes one way. `http` reads it, `auth` finds the caller, and `graphql` checks the
//! document and runs the resolvers behind their guards. Resolvers call `read` for rows as the
//! caller may see them, and `ops` for changes. The commands in `cli` call the same operations.

mod app;
mod audit;
mod auth;
mod cli;
mod clock;
mod db;
mod error;
mod events;
mod graphql;
mod http;
mod mail;
mod metrics;
mod model;
mod ops;
mod policy;
mod read;
mod roster;
mod service;
mod settings;
mod sweep;
#[doc(hidden)]
pub mod testing;
mod text;

pub use cli::run;
