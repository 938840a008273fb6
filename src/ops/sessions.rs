//! Signing up, in and out, and refresh tokens.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    change::Change,
    services::Services,
    staged::Staged,
    users::{self, Registration},
};
use crate::{
    auth::Allowance,
    clock::Time,
    error::{Error, Result},
    model::{Credential, Entry, Rejection, Session, User},
    secret,
    store::{
        self, Lock,
        sessions::{NewRefreshToken, NewSession, Sessions},
    },
    text,
};

/// How long a used refresh token still works, for tabs that refresh at the same moment.
const GRACE: Duration = Duration::from_secs(10);
const MAX_ROTATIONS_IN_GRACE: usize = 100;

pub struct Tokens {
    pub access: String,
    pub refresh: String,
    pub expires_at: Time,
    pub credential: Credential,
}

fn open(
    change: &mut Change,
    user_id: Uuid,
    cookie_hash: Option<Vec<u8>>,
    life: Duration,
) -> Session {
    let session = Session { id: Uuid::new_v4(), user_id, expires_at: change.now() + life };
    change.tx.insert(NewSession { session, cookie_hash, created_at: change.now() });
    session
}

pub(super) async fn end(change: &Change, which: Sessions) -> Result<()> {
    store::sessions::set_expiry(&change.tx, which, Session::ENDED).await
}

/// A session outlasts its access token.
fn session_life(change: &Change) -> Duration {
    Session::LIFE.max(change.keys().access_ttl)
}

fn tokens(change: &Change, session: Session, refresh: String) -> Result<Tokens> {
    let (keys, user, session) = (change.keys(), session.user_id, session.id);
    let (access, expires_at) = keys.issue(user, session, change.now(), keys.access_ttl)?;
    let credential = Credential::Token { user, session, expires_at };
    Ok(Tokens { access, refresh, expires_at, credential })
}

async fn commit_tokens(mut change: Change, session: Session, refresh: String) -> Result<Tokens> {
    change.tx.insert(NewRefreshToken { hash: secret::hash(&refresh), session: session.id });
    let tokens = tokens(&change, session, refresh)?;
    change.commit(Entry::by_and_on(session.user_id)).await?;
    Ok(tokens)
}

pub(super) async fn commit_new_session(mut change: Change, user: Uuid) -> Result<Tokens> {
    let life = session_life(&change);
    let session = open(&mut change, user, None, life);
    commit_tokens(change, session, secret::random()?).await
}

async fn refuse_if_suspended(change: &Change, user: Uuid) -> Result<()> {
    let them = change.read_as(user).await?.viewer;
    Ok(change.policy().in_good_standing.require(&them.actor, &())?)
}

pub async fn sign_up(
    services: &Arc<Services>,
    action: String,
    new: Registration,
) -> Result<Tokens> {
    let mut change = Change::unsigned(services, action, Lock::Nothing).await?;
    let user = users::insert(&mut change, new).id;
    commit_new_session(change, user).await
}

/// A user whose password was right a moment ago, under their lock.
pub struct SignIn(Change, Uuid);

impl SignIn {
    /// Answers alike, and takes as long, for a known email and an unknown one.
    pub async fn check(
        services: &Arc<Services>,
        allowance: Allowance<'_>,
        action: String,
        email: &str,
        password: &str,
    ) -> Result<Self> {
        // What is not an address has no account, and must not reach the database.
        let email = text::email_to_find("email", email).unwrap_or_default();
        let found = store::users::account_by_email(services.pool(), &email).await?;
        let hash = found.as_ref().and_then(|account| account.password_hash.as_deref());
        let is_right = try_password(services, allowance, &email, password, hash).await?;
        let refused = || Error::BadCredentials("The email or the password is wrong.");
        let account = found.filter(|_| is_right).ok_or_else(refused)?;

        let change = Change::unsigned(services, action, Lock::One(account.id)).await?;
        // A reset that came in between must not be followed by a session from the old password.
        let current = store::users::account_by_email(change.db(), &email).await?;
        current.filter(|it| it.password_hash == account.password_hash).ok_or_else(refused)?;
        refuse_if_suspended(&change, account.id).await?;
        Ok(Self(change, account.id))
    }

    pub async fn with_tokens(self) -> Result<Tokens> {
        commit_new_session(self.0, self.1).await
    }

    /// Returns the cookie's value.
    pub async fn with_cookie(self) -> Result<String> {
        let (Self(mut change, user), value) = (self, secret::random()?);
        open(&mut change, user, Some(secret::hash(&value)), Session::LIFE);
        change.commit(Entry::by_and_on(user)).await?;
        Ok(value)
    }
}

/// Only wrong guesses count against an account. Each is charged when its turn comes, so that
/// neither a crowd of guesses gets through, nor a crowd of honest sign-ins is refused.
pub(super) async fn try_password(
    services: &Services,
    allowance: Allowance<'_>,
    email: &str,
    password: &str,
    hash: Option<&str>,
) -> Result<bool> {
    let turn = services.passwords.turn().await?;
    allowance.guess(email, services.clock.now(), turn.verify(password, hash)).await
}

pub async fn refresh(services: &Arc<Services>, action: String, token: &str) -> Result<Tokens> {
    let ended = || Error::unauthenticated(Rejection::SESSION_ENDED.reason);
    let stored = |db, token: &str| store::sessions::refresh_token(db, secret::hash(token));
    // The first read only finds out which user to lock.
    let found = stored(services.pool(), token).await?;
    let user = found.ok_or_else(|| Error::unauthenticated("INVALID_TOKEN"))?.session.user_id;

    let change = Change::unsigned(services, action, Lock::One(user)).await?;
    let now = change.now();
    let found = stored(change.db(), token).await?.filter(|it| it.session.is_live(now));
    let (session, used_at) = found.map(|it| (it.session, it.used_at)).ok_or_else(ended)?;
    if used_at.is_some_and(|at| at + GRACE < now) {
        // Two parties hold this session's tokens, and nothing tells which is the thief.
        end(&change, Sessions::One(session.id)).await?;
        change.commit(Entry { refused: true, ..Entry::on_user(user) }).await?;
        return Err(ended());
    }
    refuse_if_suspended(&change, user).await?;

    let mut next = services.keys.next_refresh_token(token);
    if used_at.is_some() {
        for _ in 0..MAX_ROTATIONS_IN_GRACE {
            if stored(change.db(), &next).await?.ok_or_else(ended)?.used_at.is_none() {
                return tokens(&change, session, next);
            }
            next = services.keys.next_refresh_token(&next);
        }
        return Err(Error::RateLimited { retry_after: GRACE.as_secs() });
    }
    store::sessions::mark_used(&change.tx, secret::hash(token), now).await?;
    let until = now + session_life(&change);
    store::sessions::set_expiry(&change.tx, Sessions::One(session.id), until).await?;
    commit_tokens(change, session, next).await
}

/// Whether the caller had a session to end. An outside token has none here.
pub async fn sign_out(permit: Permit<Staged<()>>, everywhere: bool) -> Result<bool> {
    let change = permit.into_inner().change;
    let viewer = &change.viewer;
    let own = match viewer.credential {
        // An access token that has expired still has a session, which its refresh token would renew.
        Credential::Token { user, session, .. } => {
            let login = store::sessions::login(change.db(), &viewer.credential).await?;
            let stored = login.and_then(|login| login.session);
            stored.filter(|it| it.is_live(change.now())).map(|_| (user, session))
        }
        _ => viewer.id().zip(viewer.session),
    };
    let (user, which) = match own {
        _ if everywhere => {
            let user = viewer.account()?.id;
            (user, Sessions::OfUser { user, except: None })
        }
        Some((user, session)) => (user, Sessions::One(session)),
        None => return Ok(false),
    };
    end(&change, which).await?;
    change.commit(Entry::by_and_on(user)).await?;
    Ok(own.is_some())
}

/// Another user's session is missing, also for an admin.
pub async fn end_own(permit: Permit<Staged<()>>, id: Uuid) -> Result<()> {
    let change = permit.into_inner().change;
    let user = change.viewer.account()?.id;
    let found = store::sessions::logins(change.db(), &[id]).await?.remove(&id);
    let session = found.and_then(|login| login.session);
    if !session.is_some_and(|it| it.user_id == user && it.is_live(change.now())) {
        return Err(Error::NotFound("session of yours"));
    }
    end(&change, Sessions::One(id)).await?;
    change.commit(Entry::on_user(user)).await
}

/// An access token with a session of its own, which cannot be refreshed.
pub async fn access_token(permit: Permit<Staged<Option<User>>>, life: Duration) -> Result<String> {
    let (mut change, user) = permit.into_inner().found()?;
    if !store::users::without_login(change.db(), &[user.id]).await?.is_empty() {
        return Err(Error::bad("USER", "This person has no email, so nothing signs in as them."));
    }
    let session = open(&mut change, user.id, None, life);
    let (token, _) = change.keys().issue(user.id, session.id, change.now(), life)?;
    change.commit(Entry::on_user(user.id)).await?;
    Ok(token)
}
