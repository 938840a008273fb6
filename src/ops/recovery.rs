//! Email verification, and changing or resetting a password.

use std::{sync::Arc, time::Duration};

use clubgate_entity::{identity, mail_token, outbox, session, user};
use clubgate_guard::Permit;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, QueryFilter, QuerySelect, QueryTrait, Select,
    Set,
};
use uuid::Uuid;

use super::{Change, Staged, sessions::try_password};
use crate::{
    app::App,
    audit::Entry,
    auth::{NewPassword, Passwords, Throttles, secret},
    db::Lock,
    error::{Error, Result},
    mail::Purpose,
    text,
};

const VERIFICATION_LIFE: Duration = Duration::from_secs(24 * 3600);
const RESET_LIFE: Duration = Duration::from_secs(3600);

impl Change {
    /// Queues a mail, which commits with the change, and returns the token that it will carry.
    pub(super) fn queue_mail(&mut self, purpose: Purpose, to: &str, club: Option<&str>) -> String {
        let id = Uuid::new_v4();
        let row = outbox::Model {
            id,
            purpose: purpose.name().to_owned(),
            recipient: to.to_owned(),
            club_name: club.map(str::to_owned),
            attempts: 0,
            due_at: self.now().0,
        };
        self.insert(outbox::Entity, row);
        self.app.keys.mail_token(id)
    }

    /// With no user, the token is not stored, and so the mail is dropped unsent.
    async fn commit_mail(
        mut self,
        purpose: Purpose,
        to: &str,
        user: Option<Uuid>,
        life: Duration,
    ) -> Result<()> {
        let (hash, app) = (secret::hash(&self.queue_mail(purpose, to, None)), self.app.clone());
        if let Some(user_id) = user {
            let (purpose, expires_at) = (purpose.name().to_owned(), (self.now() + life).0);
            self.insert(
                mail_token::Entity,
                mail_token::Model { hash, user_id, purpose, expires_at },
            );
        }
        self.commit(Entry { user, ..Entry::default() }).await?;
        app.mail_queued.notify_one();
        Ok(())
    }

    async fn void_tokens(&self, user: Uuid, purpose: Purpose) -> Result<()> {
        let all =
            mail_token::Column::UserId.eq(user).and(mail_token::Column::Purpose.eq(purpose.name()));
        self.tx.run(mail_token::Entity::delete_many().filter(all)).await
    }

    async fn set_user(&self, id: Uuid, values: user::ActiveModel) -> Result<()> {
        self.tx.run(user::Entity::update_many().set(values).filter(user::Column::Id.eq(id))).await
    }

    /// Ends every session but the caller's own, and voids pending resets.
    async fn commit_password(self, user: Uuid, password: NewPassword) -> Result<()> {
        let password_hash = Set(Some(password.into_hash()));
        self.set_user(user, user::ActiveModel { password_hash, ..Default::default() }).await?;
        let own = self.viewer.session.map(|own| session::Column::Id.ne(own));
        self.end_sessions(Condition::all().add(session::Column::UserId.eq(user)).add_option(own))
            .await?;
        self.void_tokens(user, Purpose::Reset).await?;
        self.commit(Entry { fields: vec!["password"], ..Entry::by_and_on(user) }).await
    }
}

/// A mailed token that was good a moment ago.
struct Presented {
    user: Uuid,
    select: Select<mail_token::Entity>,
}

impl Presented {
    async fn look_up(app: &App, purpose: Purpose, token: &str) -> Result<Self> {
        let select = mail_token::Entity::find_by_id(secret::hash(token))
            .filter(mail_token::Column::Purpose.eq(purpose.name()))
            .filter(mail_token::Column::ExpiresAt.gt(app.clock.now().0));
        Ok(Self { user: app.db.find(&select).await?.ok_or_else(Self::refusal)?.user_id, select })
    }

    /// Looks again under the user's lock, so that only one request can spend the token.
    async fn begin(self, app: &Arc<App>, action: String) -> Result<(Change, Uuid)> {
        let change = Change::unsigned(app, action, Lock::One(self.user)).await?;
        change.tx.find(self.select).await?.ok_or_else(Self::refusal)?;
        Ok((change, self.user))
    }

    fn refusal() -> Error {
        Error::bad("token", "This token is unknown, used or expired. Ask for a new mail.")
    }
}

pub async fn request_verification(permit: Permit<Staged<()>>, throttles: &Throttles) -> Result<()> {
    let change = permit.into_inner().change;
    let user = change.viewer.account()?.clone();
    let email = user.email.as_deref();
    let email = email.ok_or_else(|| Error::bad("email", "This account has no email to verify."))?;
    throttles.mails.spend(email, change.now())?;
    change.commit_mail(Purpose::Verification, email, Some(user.id), VERIFICATION_LIFE).await
}

pub async fn verify_email(app: &Arc<App>, action: String, token: &str) -> Result<()> {
    let presented = Presented::look_up(app, Purpose::Verification, token).await?;
    let (change, user) = presented.begin(app, action).await?;
    change.void_tokens(user, Purpose::Verification).await?;
    change.set_user(user, user::ActiveModel { verified: Set(true), ..Default::default() }).await?;
    change.commit(Entry { fields: vec!["verified"], ..Entry::by_and_on(user) }).await
}

/// Does the same work for a known email and an unknown one. An outside issuer's user counts as
/// unknown: a password would be a second door, which the issuer could not close.
pub async fn request_reset(
    app: &Arc<App>,
    throttles: &Throttles,
    action: String,
    email: &str,
) -> Result<()> {
    let email = text::email("email", email)?;
    throttles.mails.spend(("reset", &email), app.clock.now())?;
    let change = Change::unsigned(app, action, Lock::Nothing).await?;
    let outside = identity::Entity::find().select_only().column(identity::Column::UserId);
    let outside = outside
        .filter(identity::Column::UserId.into_expr().equals((user::Entity, user::Column::Id)));
    let select = user::Entity::find().filter(user::Column::Email.eq(&email));
    let select = select.filter(user::Column::Id.not_in_subquery(outside.into_query()));
    let user = change.tx.find(select).await?.map(|user| user.id);
    change.commit_mail(Purpose::Reset, &email, user, RESET_LIFE).await
}

/// Guesses at the old password no longer count, or they would keep its owner out.
pub async fn reset_password(
    app: &Arc<App>,
    throttles: &Throttles,
    action: String,
    token: &str,
    password: &str,
) -> Result<()> {
    Passwords::check_length("newPassword", password)?;
    let presented = Presented::look_up(app, Purpose::Reset, token).await?;
    let password = app.passwords.hash("newPassword", password).await?;
    let (change, user) = presented.begin(app, action).await?;
    let email = change.tx.find(user::Entity::find_by_id(user)).await?.and_then(|row| row.email);
    change.commit_password(user, password).await?;
    email.iter().for_each(|email| throttles.guesses.forget(email));
    Ok(())
}

/// A new password, from someone who knew the one with this hash.
pub struct PasswordChange {
    old_hash: Option<String>,
    new: NewPassword,
}

impl PasswordChange {
    /// The slow part, which comes before the lock.
    pub async fn prepare(
        app: &App,
        throttles: &Throttles,
        user: Uuid,
        current: &str,
        new: &str,
    ) -> Result<Self> {
        Passwords::check_length("newPassword", new)?;
        let row = app.db.find(&user::Entity::find_by_id(user)).await?.ok_or_else(wrong_password)?;
        let email = row.email.unwrap_or_default();
        if !try_password(app, throttles, &email, current, row.password_hash.as_deref()).await? {
            return Err(wrong_password());
        }
        Ok(Self { old_hash: row.password_hash, new: app.passwords.hash("newPassword", new).await? })
    }
}

pub async fn change_password(permit: Permit<Staged<PasswordChange>>) -> Result<()> {
    let Staged { change, target, .. } = permit.into_inner();
    let user = change.viewer.account()?.id;
    let row = change.tx.find(user::Entity::find_by_id(user)).await?;
    row.filter(|row| row.password_hash == target.old_hash).ok_or_else(wrong_password)?;
    change.commit_password(user, target.new).await
}

fn wrong_password() -> Error {
    Error::unauthenticated("BAD_CREDENTIALS")
}
