//! Signing up, in and out, and refresh tokens.

use std::{sync::Arc, time::Duration};

use clubgate_entity::{refresh_token, session, user};
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, Set};
use uuid::Uuid;

use super::{Change, Staged, users::NewUser};
use crate::{
    app::App,
    audit::Entry,
    auth::{Credential, Rejection, Throttles, Viewer, secret},
    clock::Time,
    db::Lock,
    error::{Error, Result},
    model::User,
    text,
};

/// How long a session lasts after its last sign-in or refresh.
pub const SESSION_LIFE: Duration = Duration::from_secs(30 * 86_400);
/// How long a used refresh token still works, for tabs that refresh at the same moment.
const GRACE: Duration = Duration::from_secs(10);
const MAX_ROTATIONS_IN_GRACE: usize = 100;

pub struct Tokens {
    pub access: String,
    pub refresh: String,
    pub expires_at: Time,
    pub credential: Credential,
}

impl Change {
    fn open_session(
        &mut self,
        user_id: Uuid,
        cookie_hash: Option<Vec<u8>>,
        life: Duration,
    ) -> Uuid {
        let (id, created_at, expires_at) = (Uuid::new_v4(), self.now().0, (self.now() + life).0);
        self.insert(
            session::Entity,
            session::Model { id, user_id, cookie_hash, created_at, expires_at },
        );
        id
    }

    fn session_life(&self) -> Duration {
        SESSION_LIFE.max(self.app.keys.access_ttl)
    }

    fn tokens(&self, user: Uuid, session: Uuid, refresh: String) -> Result<Tokens> {
        let (access, expires_at) =
            self.app.keys.issue(user, session, self.now(), self.app.keys.access_ttl)?;
        Ok(Tokens {
            access,
            refresh,
            expires_at,
            credential: Credential::Token { user, session, expires_at },
        })
    }

    fn add_refresh_token(&mut self, session_id: Uuid, token: &str) {
        let row = refresh_token::Model { hash: secret::hash(token), session_id, used_at: None };
        self.insert(refresh_token::Entity, row);
    }

    async fn commit_with_tokens(mut self, user: Uuid) -> Result<Tokens> {
        let session = self.open_session(user, None, self.session_life());
        let tokens = self.tokens(user, session, secret::random()?)?;
        self.add_refresh_token(session, &tokens.refresh);
        self.commit(Entry::by_and_on(user)).await?;
        Ok(tokens)
    }

    /// An ended session expires at time zero, which has passed on every server's clock.
    pub(super) async fn end_sessions(&self, which: Condition) -> Result<()> {
        self.set_session_expiry(which, Time(0)).await
    }

    async fn set_session_expiry(&self, which: Condition, at: Time) -> Result<()> {
        let values = session::ActiveModel { expires_at: Set(at.0), ..Default::default() };
        self.tx.run(session::Entity::update_many().set(values).filter(which)).await
    }

    async fn refuse_if_suspended(&self, user: Uuid) -> Result<()> {
        let them = Viewer::load(&self.app, self.read().source, Credential::Assumed(user)).await?;
        Ok(self.app.policy.in_good_standing.require(&them.actor, &())?)
    }
}

fn only(session: Uuid) -> Condition {
    Condition::all().add(session::Column::Id.eq(session))
}

pub async fn sign_up(app: &Arc<App>, action: String, new: NewUser) -> Result<Tokens> {
    let mut change = Change::unsigned(app, action, Lock::Nothing).await?;
    let user = change.add_user(new).id;
    change.commit_with_tokens(user).await
}

/// A user whose password was right a moment ago, under their lock.
pub struct SignIn(Change, Uuid);

impl SignIn {
    /// Answers alike, and takes as long, for a known email and an unknown one.
    pub async fn check(
        app: &Arc<App>,
        throttles: &Throttles,
        action: String,
        email: &str,
        password: &str,
    ) -> Result<Self> {
        // What is not an address has no account, and must not reach the database.
        let email = text::email("email", email).unwrap_or_default();
        let select = user::Entity::find().filter(user::Column::Email.eq(&email));
        let found = app.db.find(&select).await?;
        let hash = found.as_ref().and_then(|user| user.password_hash.as_deref());
        let is_right = try_password(app, throttles, &email, password, hash).await?;
        let refused = || Error::unauthenticated("BAD_CREDENTIALS");
        let user = found.filter(|_| is_right).ok_or_else(refused)?;

        let change = Change::unsigned(app, action, Lock::One(user.id)).await?;
        // A reset that came in between must not be followed by a session from the old password.
        let current = change.tx.find(select).await?;
        current.filter(|it| it.password_hash == user.password_hash).ok_or_else(refused)?;
        change.refuse_if_suspended(user.id).await?;
        Ok(Self(change, user.id))
    }

    pub async fn with_tokens(self) -> Result<Tokens> {
        self.0.commit_with_tokens(self.1).await
    }

    /// Returns the cookie's value.
    pub async fn with_cookie(self) -> Result<String> {
        let (Self(mut change, user), value) = (self, secret::random()?);
        change.open_session(user, Some(secret::hash(&value)), SESSION_LIFE);
        change.commit(Entry::by_and_on(user)).await?;
        Ok(value)
    }
}

/// Only wrong guesses count against an account. Each is charged when its turn comes, so that
/// neither a crowd of guesses gets through, nor a crowd of honest sign-ins is refused.
pub(super) async fn try_password(
    app: &App,
    throttles: &Throttles,
    email: &str,
    password: &str,
    hash: Option<&str>,
) -> Result<bool> {
    let turn = app.passwords.turn().await?;
    throttles.guesses.spend(email, app.clock.now())?;
    let is_right = turn.verify(password, hash).await?;
    if is_right {
        throttles.guesses.refund(email);
    }
    Ok(is_right)
}

pub async fn refresh(app: &Arc<App>, action: String, token: &str) -> Result<Tokens> {
    let ended = || Error::unauthenticated(Rejection::SESSION_ENDED.reason);
    let mut sql = app.db.sql();
    let owner = format!(
        "SELECT s.user_id, s.id FROM refresh_tokens r JOIN sessions s ON s.id = r.session_id \
         WHERE r.hash = {}",
        sql.bind(secret::hash(token))
    );
    let owner = app.db.fetch(sql.text(owner)).await?.pop();
    let owner = owner.ok_or_else(|| Error::unauthenticated("INVALID_TOKEN"))?;
    let mut owner = owner.columns();
    let (user, session): (Uuid, Uuid) = (owner.take()?, owner.take()?);

    let mut change = Change::unsigned(app, action, Lock::One(user)).await?;
    let now = change.now();
    let live = session::Entity::find_by_id(session).filter(session::Column::ExpiresAt.gt(now.0));
    change.tx.find(live).await?.ok_or_else(ended)?;
    let stored = |token: &str| refresh_token::Entity::find_by_id(secret::hash(token));
    let used_at = change.tx.find(stored(token)).await?.ok_or_else(ended)?.used_at;
    if used_at.is_some_and(|at| Time(at) + GRACE < now) {
        // Two parties hold this session's tokens, and nothing tells which is the thief.
        change.end_sessions(only(session)).await?;
        change.commit(Entry { refused: true, ..Entry::on_user(user) }).await?;
        return Err(ended());
    }
    change.refuse_if_suspended(user).await?;

    let mut next = app.keys.next_refresh_token(token);
    if used_at.is_some() {
        for _ in 0..MAX_ROTATIONS_IN_GRACE {
            if change.tx.find(stored(&next)).await?.ok_or_else(ended)?.used_at.is_none() {
                return change.tokens(user, session, next);
            }
            next = app.keys.next_refresh_token(&next);
        }
        return Err(Error::RateLimited { retry_after: GRACE.as_secs() });
    }
    let used = refresh_token::ActiveModel { used_at: Set(Some(now.0)), ..Default::default() };
    let this = refresh_token::Column::Hash.eq(secret::hash(token));
    change.tx.run(refresh_token::Entity::update_many().set(used).filter(this)).await?;
    change.set_session_expiry(only(session), now + change.session_life()).await?;
    change.add_refresh_token(session, &next);
    let tokens = change.tokens(user, session, next)?;
    change.commit(Entry::by_and_on(user)).await?;
    Ok(tokens)
}

/// False if the caller is still signed in: an outside token has no session here.
pub async fn sign_out(permit: Permit<Staged<()>>, everywhere: bool) -> Result<bool> {
    let change = permit.into_inner().change;
    let user = change.viewer.account()?.id;
    let own = change.viewer.session;
    let which = match own {
        _ if everywhere => Condition::all().add(session::Column::UserId.eq(user)),
        Some(session) => only(session),
        None => return Ok(false),
    };
    change.end_sessions(which).await?;
    change.commit(Entry::on_user(user)).await?;
    Ok(own.is_some())
}

/// An access token with a session of its own, which cannot be refreshed.
pub async fn access_token(permit: Permit<Staged<Option<User>>>, life: Duration) -> Result<String> {
    let (mut change, user) = permit.into_inner().found()?;
    let session = change.open_session(user.id, None, life);
    let (token, _) = change.app.keys.issue(user.id, session, change.now(), life)?;
    change.commit(Entry::on_user(user.id)).await?;
    Ok(token)
}
