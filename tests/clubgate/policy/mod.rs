//! The policy: its file, replaced rules, questions about access, and the audit trail.

mod audit;
mod denials;
mod examples;
mod file;
mod loosened;
mod node;
mod non_interference;
mod own_fields;
mod properties;
mod questions;
mod random_policy;
mod replaced;
mod side_channels;
mod twins;
mod world;

use serde_json::{Value, json};

use crate::support::{Caller, Database, Program, Reply};

/// The program with this policy file, and a database that nobody must open.
fn with_policy(file: impl AsRef<[u8]>) -> Program {
    let db = Database::sqlite();
    std::fs::write(db.folder().join("policy.toml"), file).unwrap();
    Program::on(&db)
        .env("CLUBGATE_POLICY", "policy.toml")
        .env("DATABASE_URL", "sqlite://no/such.db")
}

/// `more` is further arguments, such as `adminOverride: false`.
async fn authorize(caller: &Caller, rule: &str, more: &str) -> bool {
    let reply = caller.ask(&format!("{{ authorize(rule: {} {more}) }}", json!(rule))).await;
    reply.data()["authorize"].as_bool().unwrap()
}

async fn mutate(caller: &Caller, field: &str) -> Reply {
    caller.ask(&format!("mutation {{ {field} }}")).await
}

/// The argument that names a club.
fn at(club: &str) -> String {
    format!(r#"clubId: "{club}""#)
}

/// The argument that names a user.
fn of(user: &Caller) -> String {
    format!(r#"userId: "{}""#, user.id)
}

/// One field of each of a connection's nodes.
fn column(connection: &Value, field: &str) -> Vec<String> {
    let nodes = connection["nodes"].as_array().unwrap_or_else(|| panic!("{connection}"));
    nodes.iter().map(|node| node[field].as_str().unwrap().to_owned()).collect()
}
