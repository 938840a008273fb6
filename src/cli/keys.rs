//! `key`.

use std::sync::Arc;

use clap::Subcommand;

use super::{accounts::refuse_club_role, output::print};
use crate::{
    clock::Time,
    error::Failure,
    model::ServiceKey,
    ops::{Services, operator, service_keys},
    store, text,
};

#[derive(Subcommand)]
pub enum KeyCommand {
    /// Make a key for another service, and print its secret, which is shown only now
    Create {
        /// What the key is for
        #[arg(long)]
        name: String,
        /// An app role, such as MODERATOR; may be repeated
        #[arg(long)]
        role: Vec<String>,
        /// When it stops working, such as 2030-01-31T09:00:00Z
        #[arg(long, value_name = "TIME", value_parser = time)]
        expires_at: Option<Time>,
    },
    /// Print each key's id, name, roles, start and end, with tabs between them
    List,
    /// Make a key fail from its next request on
    Revoke {
        /// As `key list` prints it
        id: String,
    },
}

fn time(given: &str) -> Result<Time, &'static str> {
    Time::parse(given).ok_or("give a time in RFC 3339 form, such as 2030-01-31T09:00:00Z")
}

impl KeyCommand {
    pub async fn run(self, services: &Arc<Services>) -> Result<(), Failure> {
        match self {
            Self::Create { name, role, expires_at } => {
                role.iter().try_for_each(|role| refuse_club_role(role, "assignClubRoles"))?;
                let permit = operator::on_keys(services, "key create").await?;
                let (_, secret) = service_keys::create(permit, &name, &role, expires_at).await?;
                print(&format!("{secret}\n"))
            }
            Self::List => {
                let keys = store::service_keys::all(services.pool()).await?;
                print(&keys.iter().map(line).collect::<String>())
            }
            Self::Revoke { id } => {
                let id = text::id("ID", id.trim())?;
                let permit = operator::on_keys(services, "key revoke").await?;
                print(&format!("Revoked {}.\n", service_keys::revoke(permit, id).await?.name))
            }
        }
    }
}

fn line(key: &ServiceKey) -> String {
    let end = key.expires_at.map_or("never".to_owned(), Time::to_rfc3339);
    format!("{}\t{}\t{}\t{}\t{end}\n", key.id, key.name, key.all_roles().join(","), key.created_at)
}
