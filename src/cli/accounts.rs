//! `user`, `role` and `token`. Whoever can run them has the database, so no rule applies.

use std::{io::BufRead, sync::Arc, time::Duration};

use clap::Subcommand;
use clubgate_entity::user;
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use uuid::Uuid;

use super::print;
use crate::{
    app::App,
    auth::Credential,
    db::Lock,
    error::{Error, Failure, Result},
    model::{User, Window},
    ops::{
        Change, Staged, app_roles, sessions,
        users::{self, NewUser},
    },
    policy::Scope,
    text,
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
    pub async fn run(self, app: &Arc<App>) -> Result<(), Failure> {
        let Self::Create { email, name, role, password_stdin } = self;
        role.iter().try_for_each(|role| refuse_club_role(role, "assignClubRoles"))?;
        let line = password_stdin
            .then(|| std::io::stdin().lock().lines().next().unwrap_or(Ok(String::new())));
        let user = create_user(app, &email, &name, line.transpose()?.as_deref(), &role).await?;
        print(&format!("{}\n", user.id))
    }
}

impl RoleCommand {
    pub async fn run(self, app: &Arc<App>) -> Result<(), Failure> {
        let permit =
            async |action, user: &str| on_user(app, action, user, |_| Lock::Everything).await;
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
        let catalogue = app.policy.catalogue();
        let held = catalogue.names(user.grants.held(catalogue, Scope::App, app.clock.now()));
        print(&format!("{} now holds {}.\n", user.display_name, held.join(", ")))
    }
}

/// The usual hint at the nearest name would lead from `club:ADMIN` to the whole app's `ADMIN`.
fn refuse_club_role(role: &str, mutation: &str) -> Result<()> {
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

pub async fn create_user(
    app: &Arc<App>,
    email: &str,
    name: &str,
    password: Option<&str>,
    roles: &[String],
) -> Result<User> {
    let new = NewUser::prepare(app, email, name, password).await?;
    let change =
        Change::begin(app, Credential::Operator, "user create".to_owned(), Lock::Nothing).await?;
    users::create(Permit::bypassing_every_rule(change.with(new)), roles).await
}

/// `user` is an email or an id.
pub async fn token(app: &Arc<App>, user: &str, life: Duration) -> Result<String> {
    sessions::access_token(on_user(app, "token", user, Lock::One).await?, life).await
}

async fn on_user(
    app: &Arc<App>,
    action: &str,
    user: &str,
    lock: fn(Uuid) -> Lock,
) -> Result<Permit<Staged<Option<User>>>> {
    let id = match text::id("USER", user.trim()) {
        Ok(id) => id,
        Err(_) => {
            let email = text::email("USER", user)
                .map_err(|_| Error::bad("USER", "USER must be an email or an id."))?;
            let select = user::Entity::find().filter(user::Column::Email.eq(email));
            app.db.find(&select).await?.ok_or(Error::NotFound("user"))?.id
        }
    };
    let change = Change::begin(app, Credential::Operator, action.to_owned(), lock(id)).await?;
    change.on_user(id).await.map(Permit::bypassing_every_rule)
}
