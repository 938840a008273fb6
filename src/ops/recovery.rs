//! Email verification, and changing or resetting a password.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    change::Change,
    mailed_tokens::{self, MailedToken},
    proof::{KnownPassword, Ownership},
    services::Services,
    sessions,
    staged::Staged,
};
use crate::{
    auth::{Allowance, NewPassword, Passwords},
    error::{Error, Result},
    model::{Entry, MailPurpose},
    store::{self, Lock, sessions::Sessions, users::UserUpdate},
    text,
};

const VERIFICATION_LIFE: Duration = Duration::from_secs(24 * 3600);
const RESET_LIFE: Duration = Duration::from_secs(3600);

/// Ends every session but the caller's own, and voids pending resets and changes of email.
async fn commit_password(
    change: Change,
    user: Uuid,
    password: NewPassword,
    verifies: bool,
) -> Result<()> {
    let (password_hash, verified) = (Some(password.into_hash()), verifies.then_some(true));
    let update = UserUpdate { password_hash, verified, ..UserUpdate::default() };
    store::users::update(&change.tx, &[user], update).await?;
    sessions::end(&change, Sessions::OfUser { user, except: change.viewer.session }).await?;
    let pending = [MailPurpose::Reset, MailPurpose::EmailChange];
    store::mail::void_tokens(&change.tx, user, &pending).await?;
    let fields = ["password"].into_iter().chain(verifies.then_some("verified"));
    change
        .commit(Entry { fields: fields.map(Into::into).collect(), ..Entry::by_and_on(user) })
        .await
}

pub async fn request_verification(
    permit: Permit<Staged<()>>,
    allowance: Allowance<'_>,
) -> Result<()> {
    let mut change = permit.into_inner().change;
    let user = change.viewer.account()?.clone();
    let email = user.email.as_deref();
    let email = email.ok_or_else(|| Error::bad("email", "This account has no email to verify."))?;
    allowance.spend_mail(MailPurpose::Verification, email, change.now())?;
    let owner = Some(user.id);
    mailed_tokens::send(&mut change, MailPurpose::Verification, email, owner, VERIFICATION_LIFE);
    change.commit(Entry::on_user(user.id)).await
}

pub async fn verify_email(
    services: &Arc<Services>,
    action: String,
    token: &str,
    ownership: Option<Ownership<'_>>,
) -> Result<()> {
    let token = MailedToken::look_up(services, MailPurpose::Verification, token).await?;
    if let Some(ownership) = ownership {
        ownership.check(services, token.user).await?;
    }
    let (user, (change, _)) = (token.user, token.begin(services, action).await?);
    store::mail::void_tokens(&change.tx, user, &[MailPurpose::Verification]).await?;
    let update = UserUpdate { verified: Some(true), ..UserUpdate::default() };
    store::users::update(&change.tx, &[user], update).await?;
    change.commit(Entry { fields: vec!["verified".into()], ..Entry::by_and_on(user) }).await
}

/// Does the same work for a known email and an unknown one. An outside issuer's user counts as
/// unknown: a password would be a second door, which the issuer could not close.
pub async fn request_reset(
    services: &Arc<Services>,
    allowance: Allowance<'_>,
    action: String,
    email: &str,
) -> Result<()> {
    let email = text::email_to_find("email", email)?;
    allowance.spend_mail(MailPurpose::Reset, &email, services.clock.now())?;
    let mut change = Change::unsigned(services, action, Lock::Nothing).await?;
    let account = store::users::account_by_email(change.db(), &email).await?;
    let account = account.filter(|account| !account.is_external);
    // The link goes to the address as it is stored, and never to a likeness of it.
    let to = account.as_ref().and_then(|account| account.email.as_ref()).unwrap_or(&email);
    let user = account.as_ref().map(|it| it.id);
    mailed_tokens::send(&mut change, MailPurpose::Reset, to, user, RESET_LIFE);
    change.commit(Entry { user, ..Entry::default() }).await
}

/// The token shows that the mailbox is the owner's, so it verifies the address too. Guesses at the
/// old password no longer count, or they would keep its owner out.
pub async fn reset_password(
    services: &Arc<Services>,
    allowance: Allowance<'_>,
    action: String,
    token: &str,
    password: &str,
) -> Result<()> {
    Passwords::check_length("newPassword", password)?;
    let token = MailedToken::look_up(services, MailPurpose::Reset, token).await?;
    let password = services.passwords.hash("newPassword", password).await?;
    let (user, (change, email)) = (token.user, token.begin(services, action).await?);
    let verifies = change.may_verify(user).await?;
    commit_password(change, user, password, verifies).await?;
    allowance.forget_guesses(&email);
    Ok(())
}

/// A new password, from someone who knew the old one.
pub struct PasswordChange {
    old: KnownPassword,
    new: NewPassword,
}

impl PasswordChange {
    /// The slow part, which comes before the lock.
    pub async fn prepare(
        services: &Services,
        allowance: Allowance<'_>,
        user: Uuid,
        current: &str,
        new: &str,
    ) -> Result<Self> {
        Passwords::check_length("newPassword", new)?;
        let old = KnownPassword::check(services, allowance, user, current).await?;
        Ok(Self { old, new: services.passwords.hash("newPassword", new).await? })
    }
}

pub async fn change_password(permit: Permit<Staged<PasswordChange>>) -> Result<()> {
    let Staged { change, target, .. } = permit.into_inner();
    let user = target.old.still_holds(&change).await?.id;
    commit_password(change, user, target.new, false).await
}
