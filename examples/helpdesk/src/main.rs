//! A help desk: `helpdesk` serves it, and `helpdesk matrix` prints who may do what.

mod roles;
mod schema;
mod ticket;
mod tokens;

use std::{env, error::Error, future::ready, process::ExitCode};

use axum::Router;
use clubgate_guard::{endpoint::Endpoint, policy_file::PolicyFile, review::Review};
use sea_orm::{ConnectionTrait, Database, DatabaseConnection, Schema};
use tokio::net::TcpListener;

const PEOPLE: [(&str, &str); 6] = [
    ("ann", "org:1:member"),
    ("bob", "org:1:member"),
    ("mia", "org:1:manager"),
    ("otto", "org:2:director"),
    ("ada", "agent"),
    ("aud", "auditor"),
];

#[tokio::main]
async fn main() -> ExitCode {
    run().await.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| 0.into())
}

async fn run() -> Result<(), Box<dyn Error>> {
    let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.to_owned());
    let policy = PolicyFile::read(setting("POLICY", "policy.toml"))?;
    match env::args().nth(1).as_deref() {
        None => {}
        Some("matrix") => {
            let schema = schema::build(&policy, &DatabaseConnection::default())?;
            print!("{}", Review::new(schema.rules()).matrix());
            return Ok(());
        }
        Some(_) => return Err("Give no argument to serve, or `matrix`.".into()),
    }

    let db = Database::connect(setting("DATABASE_URL", "sqlite://helpdesk.db?mode=rwc")).await?;
    let mut table = Schema::new(db.get_database_backend()).create_table_from_entity(ticket::Entity);
    db.execute(table.if_not_exists()).await?;
    let schema = schema::build(&policy, &db)?;

    let mut secret = [0; 32];
    getrandom::fill(&mut secret).map_err(|error| error.to_string())?;
    for (user, role) in PEOPLE {
        println!("{user}={} # {role}", tokens::issue(user, role, &secret)?);
    }

    let endpoint = Endpoint::new(schema, move |request| ready(tokens::caller(&request, &secret)));
    let listener = TcpListener::bind(setting("LISTEN", "127.0.0.1:8000")).await?;
    println!("url=http://{}/graphql", listener.local_addr()?);
    Ok(axum::serve(listener, Router::new().route("/graphql", endpoint.into_route())).await?)
}
