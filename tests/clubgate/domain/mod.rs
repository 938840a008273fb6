//! How users, clubs and roles behave under the built-in policy.

mod app_roles;
mod audit_entries;
mod constraints;
mod errors;
mod last_admin;
mod leaving;
mod names;
mod paging;
mod private_clubs;
mod rank;
mod search;
mod selections;
mod spare_invitations;
mod statements;
mod tenure;
mod trigrams;
mod updates;
mod user_copies;
