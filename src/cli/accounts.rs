//! `user` and `role`.

use std::{io::BufRead, sync::Arc};

use clap::Subcommand;

use super::output::print;
use crate::{
    error::{Error, Failure, Result},
    model::{Scope, Window},
    ops::{Services, app_roles, email_change, operator},
    store::Lock,
};

#[derive(Subcommand)]
pub enum UserCommand {
    /// Create a user, and print the id
    Create {
        /// The address to sign in with
        #[arg(long)]
        email: String,
        /// The name that others see
        #[arg(long)]
        name: String,
        /// An app role, such as ADMIN; may be repeated
        #[arg(long)]
        role: Vec<String>,
        /// Read a password from the first line of standard input
        #[arg(long)]
        password_stdin: bool,
    },
    /// Give a user another address, or a first one. It is not verified
    SetEmail {
        /// An email or an id
        user: String,
        /// The address to sign in with from now on
        email: String,
    },
}

#[derive(Subcommand)]
pub enum RoleCommand {
    /// Give a user an app role, with no expiry
    Assign {
        /// An email or an id
        user: String,
        /// An app role, such as MODERATOR
        role: String,
    },
    /// Take an app role from a user
    Revoke {
        /// An email or an id
        user: String,
        /// An app role, such as MODERATOR
        role: String,
    },
}

impl UserCommand {
    pub async fn run(self, services: &Arc<Services>) -> Result<(), Failure> {
        match self {
            Self::Create { email, name, role, password_stdin } => {
                role.iter().try_for_each(|role| refuse_club_role(role, "assignClubRoles"))?;
                let line = password_stdin
                    .then(|| std::io::stdin().lock().lines().next().unwrap_or(Ok(String::new())));
                let user = operator::create_user(
                    services,
                    &email,
                    &name,
                    line.transpose()?.as_deref(),
                    &role,
                )
                .await?;
                print(&format!("{}\n", user.id))
            }
            Self::SetEmail { user, email } => {
                let permit =
                    operator::on_user(services, "user set-email", &user, Lock::One).await?;
                let user = email_change::set(permit, &email).await?;
                print(&format!(
                    "{} now has {}.\n",
                    user.display_name,
                    user.email.unwrap_or_default()
                ))
            }
        }
    }
}

impl RoleCommand {
    pub async fn run(self, services: &Arc<Services>) -> Result<(), Failure> {
        let permit = async |action, user: &str| {
            operator::on_user(services, action, user, |_| Lock::Everything).await
        };
        let user = match self {
            Self::Assign { user, role } => {
                refuse_club_role(&role, "assignClubRoles")?;
                app_roles::assign(permit("role assign", &user).await?, &[role], Window::ALWAYS)
                    .await?
            }
            Self::Revoke { user, role } => {
                refuse_club_role(&role, "revokeClubRoles")?;
                app_roles::revoke(permit("role revoke", &user).await?, &[role]).await?
            }
        };
        let catalogue = services.policy.catalogue();
        let held = catalogue.names(user.grants.held(catalogue, Scope::App, services.clock.now()));
        print(&format!("{} now holds {}.\n", user.display_name, held.join(", ")))
    }
}

/// The usual hint at the nearest name would lead from `club:ADMIN` to the whole app's `ADMIN`.
pub(super) fn refuse_club_role(role: &str, mutation: &str) -> Result<()> {
    let scope = role.split_once(':').map(|(scope, _)| scope.trim());
    if scope.is_some_and(|scope| scope.eq_ignore_ascii_case(Scope::Club.name())) {
        let message = format!(
            "This command is for app roles, which hold in every club. For a role in one club, use \
             the mutation `{mutation}`."
        );
        return Err(Error::bad("role", message));
    }
    Ok(())
}
