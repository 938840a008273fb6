//! What shows that an account is the caller's, beyond a session or a mailed token.

use std::sync::Arc;

use uuid::Uuid;

use super::{change::Change, services::Services, sessions::try_password};
use crate::{
    auth::Allowance,
    error::{Error, Result},
    model::User,
    store,
};

/// The hash of a password that the caller knew a moment ago.
pub struct KnownPassword(Option<String>);

impl KnownPassword {
    /// It is slow, so it comes before the lock.
    pub async fn check(
        services: &Services,
        allowance: Allowance<'_>,
        user: Uuid,
        password: &str,
    ) -> Result<Self> {
        let account = store::users::account(services.pool(), user).await?.ok_or(WRONG)?;
        let (email, hash) = (account.email.unwrap_or_default(), account.password_hash);
        let is_right = try_password(services, allowance, &email, password, hash.as_deref()).await?;
        is_right.then_some(Self(hash)).ok_or(WRONG)
    }

    /// The caller, if it is their password under the lock too.
    pub(super) async fn still_holds(self, change: &Change) -> Result<Arc<User>> {
        let user = change.viewer.account()?.clone();
        let account = store::users::account(change.db(), user.id).await?;
        account.filter(|it| it.password_hash == self.0).map(|_| user).ok_or(WRONG)
    }
}

const WRONG: Error = Error::BadCredentials("The current password is wrong. Nothing was changed.");

/// What shows that whoever reads the mail also holds the account. Anyone can give their account
/// another person's address, and hope that they click.
pub struct Ownership<'a> {
    pub caller: Option<Uuid>,
    pub password: &'a str,
    pub allowance: Allowance<'a>,
}

impl Ownership<'_> {
    pub(super) async fn check(self, services: &Services, user: Uuid) -> Result<()> {
        if self.caller == Some(user) {
            return Ok(());
        }
        let account = store::users::account(services.pool(), user).await?;
        let Some((email, hash)) = account.and_then(|it| it.email.zip(it.password_hash)) else {
            let message = "This account has no password here. Verify it while signed in to it.";
            return Err(Error::BadCredentials(message));
        };
        if self.password.is_empty() {
            return Err(Error::BadCredentials("Give the password of the account."));
        }
        match try_password(services, self.allowance, &email, self.password, Some(&hash)).await? {
            true => Ok(()),
            false => Err(Error::BadCredentials("This is not the password of the account.")),
        }
    }
}
