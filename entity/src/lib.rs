//! The clubgate server's tables. This crate is part of the server and has no stable API.
//!
//! Times are microseconds since 1970 UTC. Constraints and indexes are in the migrations. A relation
//! is declared once, on the table that has the foreign key; `.rev()` gives its other direction.

pub mod app_grant;
pub mod audit_entry;
pub mod club;
pub mod club_ban;
pub mod club_grant;
pub mod identity;
pub mod invitation;
pub mod join_request;
pub mod mail_token;
pub mod member;
pub mod outbox;
pub mod refresh_token;
pub mod service_key;
pub mod session;
pub mod setting;
pub mod user;
pub mod values;
