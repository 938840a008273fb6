//! Changing the address that an account signs in with.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    change::Change,
    mailed_tokens::{self, MailedToken},
    proof::{KnownPassword, Ownership},
    services::Services,
    spare_invitations,
    staged::Staged,
};
use crate::{
    auth::Allowance,
    error::{Error, Result},
    model::{Entry, MailPurpose, User},
    store::{self, users::UserUpdate},
    text,
};

const LINK_LIFE: Duration = Duration::from_secs(3600);

/// Nothing here looks whether the address is taken, so neither the answer nor its time can tell.
pub async fn request(
    permit: Permit<Staged<KnownPassword>>,
    allowance: Allowance<'_>,
    new: &str,
) -> Result<()> {
    let Staged { mut change, target: password, .. } = permit.into_inner();
    let new = text::email("newEmail", new)?;
    let user = password.still_holds(&change).await?;
    let old = user.email.as_deref().unwrap_or_default();
    if new == old {
        return Err(Error::bad("newEmail", "This is the account's address already. Give another."));
    }
    allowance.spend_mail(MailPurpose::EmailChangeNotice, old, change.now())?;
    allowance.spend_mail(MailPurpose::EmailChange, &new, change.now())?;
    store::mail::void_tokens(&change.tx, user.id, &[MailPurpose::EmailChange]).await?;
    change.queue_mail(MailPurpose::EmailChangeNotice, old, None);
    mailed_tokens::send(&mut change, MailPurpose::EmailChange, &new, Some(user.id), LINK_LIFE);
    change.commit(Entry::on_user(user.id)).await
}

pub async fn confirm(
    services: &Arc<Services>,
    action: String,
    token: &str,
    ownership: Option<Ownership<'_>>,
) -> Result<()> {
    let token = MailedToken::look_up(services, MailPurpose::EmailChange, token).await?;
    if let Some(ownership) = ownership {
        ownership.check(services, token.user).await?;
    }
    let (user, (change, address)) = (token.user, token.begin(services, action).await?);
    replace(&change, user, address, change.may_verify(user).await?).await?;
    let fields = vec!["email".into(), "verified".into()];
    change.commit(Entry { fields, ..Entry::by_and_on(user) }).await
}

/// For the operator. No one has shown that the mailbox is theirs, so the account is not verified.
pub async fn set(permit: Permit<Staged<Option<User>>>, email: &str) -> Result<User> {
    let (change, user) = permit.into_inner().found()?;
    let email = text::email("EMAIL", email)?;
    if user.email.as_ref() == Some(&email) {
        return Ok(user);
    }
    replace(&change, user.id, email.clone(), false).await?;
    change.commit(Entry { fields: vec!["email".into()], ..Entry::on_user(user.id) }).await?;
    Ok(User { email: Some(email), verified: false, ..user })
}

/// The unique index decides a race for a free address. Looking first keeps two accounts that want
/// each other's from waiting for each other.
async fn replace(change: &Change, user: Uuid, email: String, verified: bool) -> Result<()> {
    if store::users::account_by_email(change.db(), &email).await?.is_some_and(|it| it.id != user) {
        let message = "This email belongs to another account. Choose another address.";
        return Err(Error::Conflict { field: "email", message });
    }
    if let Some(before) = change.read().user(user).await? {
        spare_invitations::void_with_address(change, &before).await?;
    }
    let update = UserUpdate { email: Some(email), verified: Some(verified), ..Default::default() };
    store::users::update(&change.tx, &[user], update).await?;
    let all = [MailPurpose::Verification, MailPurpose::Reset, MailPurpose::EmailChange];
    store::mail::void_tokens(&change.tx, user, &all).await
}
