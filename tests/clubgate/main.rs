//! Drives the real server over loopback, on a fresh database for each test.
//!
//! The database is SQLite, unless `CLUBGATE_TEST_POSTGRES_URL` names a PostgreSQL server on which
//! the tests may create databases.

mod support;

// Users, clubs and roles.
mod access;
mod commands;
mod domain;
mod generated;
mod joining;
mod main_job;
mod model;
mod scene;
mod seeds;

// The policy.
mod fields;
mod policy;

// Identity.
mod identity;
mod service_keys;

// The front door, events and operations.
mod door;
mod operations;

// Pages and docs.
mod documented_queries;
mod pages;

// Import and export.
mod roster;

// What earlier releases promised.
mod random_fields;
mod release;

// The source itself.
mod structure;
