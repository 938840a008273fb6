//! The commands. `server` is the one place that puts a server together.

mod accounts;
mod commands;
mod keys;
mod log;
mod output;
mod roster;
mod serve;
mod server;

pub use commands::run;
pub use server::Server;
