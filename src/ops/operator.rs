//! Changes by whoever runs a command. They have the database, so no rule applies to them.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    change::Change,
    custom,
    services::Services,
    sessions,
    staged::Staged,
    users::{self, Registration},
};
use crate::{
    error::{Error, Result},
    model::{Credential, User},
    store::{self, Lock},
    text,
};

/// `action` is the command's name.
pub async fn begin(services: &Arc<Services>, action: &str, lock: Lock) -> Result<Change> {
    Change::begin(services, Credential::Operator, action.to_owned(), lock).await
}

/// `user` is an email or an id.
pub async fn on_user(
    services: &Arc<Services>,
    action: &str,
    user: &str,
    lock: fn(Uuid) -> Lock,
) -> Result<Permit<Staged<Option<User>>>> {
    let id = match text::id("USER", user.trim()) {
        Ok(id) => id,
        Err(_) => {
            let email = text::email_to_find("USER", user)
                .map_err(|_| Error::bad("USER", "USER must be an email or an id."))?;
            let account = store::users::account_by_email(services.pool(), &email).await?;
            account.ok_or(Error::NotFound("user"))?.id
        }
    };
    let change = begin(services, action, lock(id)).await?;
    Staged::user(change, id).await.map(Permit::bypassing_every_rule)
}

pub async fn on_keys(services: &Arc<Services>, action: &str) -> Result<Permit<Staged<()>>> {
    let change = begin(services, action, Lock::Everything).await?;
    Ok(Permit::bypassing_every_rule(Staged::new(change, ())))
}

pub async fn create_user(
    services: &Arc<Services>,
    email: &str,
    name: &str,
    password: Option<&str>,
    roles: &[String],
) -> Result<User> {
    let new = Registration::prepare(&services.passwords, Some(email), name, password).await?;
    let change = begin(services, "user create", Lock::Nothing).await?;
    users::create(Permit::bypassing_every_rule(Staged::new(change, new)), roles).await
}

pub async fn token(services: &Arc<Services>, user: &str, life: Duration) -> Result<String> {
    sessions::access_token(on_user(services, "token", user, Lock::One).await?, life).await
}

pub async fn forget_field(services: &Arc<Services>, coordinate: &str) -> Result<i64> {
    custom::forget(begin(services, "fields forget", Lock::Everything).await?, coordinate).await
}
