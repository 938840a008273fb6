//! The caller at one moment. Sessions and roles are read afresh each time, and never cached.

use std::{borrow::Cow, sync::Arc};

use clubgate_guard::{Actor, Caller, Catalogue, S_SELF};
use uuid::Uuid;

use super::{
    credential::{Credential, ExternalIdentity, Rejection},
    grants::Grants,
    objects::User,
    scope::Scope,
    service_key::ServiceKey,
    session::Login,
};
use crate::{
    clock::Time,
    error::{Error, Result},
};

#[derive(Clone)]
pub struct Viewer {
    pub actor: Arc<Actor>,
    /// One of this and `key` is present, unless there is a `rejection`.
    pub user: Option<Arc<User>>,
    pub key: Option<Box<ServiceKey>>,
    pub session: Option<Uuid>,
    /// When their session or their key expires.
    pub expires_at: Time,
    pub rejection: Option<Rejection>,
    pub credential: Credential,
    /// The moment at which every grant is judged.
    pub now: Time,
}

impl Viewer {
    /// `found` is what the database has for the credential.
    pub fn new(
        catalogue: &Catalogue,
        credential: Credential,
        found: Option<Login>,
        now: Time,
    ) -> Self {
        match accept(&credential, found, now) {
            Ok(Login { mut user, session }) => {
                user.ties.own = true;
                credential.add_claims_to(&mut user);
                let actor = Arc::new(catalogue.actor(caller(&user, now)));
                let expires_at = session.map_or(Time::NEVER, |session| session.expires_at);
                let (user, session) = (Some(Arc::new(user)), session.map(|session| session.id));
                Self {
                    actor,
                    user,
                    key: None,
                    session,
                    expires_at,
                    rejection: None,
                    credential,
                    now,
                }
            }
            Err(why) => Self::rejected(catalogue, credential, why, now),
        }
    }

    /// `found` is the key that has the credential's hash.
    pub fn of_key(
        catalogue: &Catalogue,
        credential: Credential,
        found: Option<ServiceKey>,
        now: Time,
    ) -> Self {
        match found {
            None => Self::rejected(catalogue, credential, Rejection::UNKNOWN_KEY, now),
            Some(key) if !key.is_live(now) => {
                Self::rejected(catalogue, credential, Rejection::KEY_EXPIRED, now)
            }
            Some(key) => {
                let actor = Arc::new(catalogue.actor(service(&key)));
                let (expires_at, key) =
                    (key.expires_at.unwrap_or(Time::NEVER), Some(Box::new(key)));
                Self {
                    actor,
                    user: None,
                    key,
                    session: None,
                    expires_at,
                    rejection: None,
                    credential,
                    now,
                }
            }
        }
    }

    fn rejected(catalogue: &Catalogue, credential: Credential, why: Rejection, now: Time) -> Self {
        let actor = Arc::new(catalogue.actor(Caller::rejected(why.reason)));
        let (expires_at, rejection) = (Time::NEVER, Some(why));
        Self { actor, user: None, key: None, session: None, expires_at, rejection, credential, now }
    }

    /// The identity of a caller whose outside token is good, but who has no user yet.
    pub fn newcomer(&self) -> Option<&Arc<ExternalIdentity>> {
        match (&self.credential, self.rejection) {
            (Credential::External(identity), Some(Rejection::USER_NOT_FOUND)) => Some(identity),
            _ => None,
        }
    }

    /// The user's. A key has none, so no row is ever its own or of its making.
    pub fn id(&self) -> Option<Uuid> {
        self.user.as_ref().map(|user| user.id)
    }

    /// The user's or the key's, as audit entries name their actor.
    pub fn actor_id(&self) -> Option<Uuid> {
        self.id().or(self.key.as_ref().map(|key| key.id))
    }

    /// Whether this is a key that `user` made.
    pub fn is_key_of(&self, user: Uuid) -> bool {
        self.key.as_ref().is_some_and(|key| key.created_by == Some(user))
    }

    /// A key is in the hands of its maker, so it does nothing for them that they may not do.
    pub fn is_or_is_key_of(&self, user: Uuid) -> bool {
        self.is(user) || self.is_key_of(user)
    }

    /// The user's or the key's, as they are stored.
    pub fn app_grants(&self) -> Cow<'_, Grants> {
        match (&self.user, &self.key) {
            (Some(user), _) => Cow::Borrowed(&user.grants),
            (_, key) => Cow::Owned(key.as_ref().map(|key| key.grants()).unwrap_or_default()),
        }
    }

    pub fn is(&self, user: Uuid) -> bool {
        self.id() == Some(user)
    }

    /// The next moment at which time alone makes them someone else, or changes their app roles.
    pub fn changes_at(&self) -> Time {
        let roles = self.user.as_ref().map_or(Time::NEVER, |it| it.grants.changes_after(self.now));
        let token = self.credential.expires_at().filter(|_| self.rejection.is_none());
        self.expires_at.min(roles).min(token.unwrap_or(Time::NEVER))
    }

    pub fn is_operator(&self) -> bool {
        matches!(self.credential, Credential::Operator)
    }

    /// For what makes no sense without an account, whatever rule a policy gives it.
    pub fn account(&self) -> Result<&Arc<User>> {
        if self.key.is_some() {
            let message = "This needs an account, and a service key has none. Send a user's token.";
            return Err(Error::Forbidden { rule: S_SELF.to_string(), message: message.to_owned() });
        }
        let reason = self.rejection.unwrap_or(Rejection::NO_TOKEN).reason;
        self.user.as_ref().ok_or_else(|| Error::unauthenticated(reason))
    }
}

fn service(key: &ServiceKey) -> Caller {
    Caller::user(key.id).with_all(key.all_roles())
}

fn accept(credential: &Credential, found: Option<Login>, now: Time) -> Result<Login, Rejection> {
    if let Some(rejection) = credential.rejection(now) {
        return Err(rejection);
    }
    let is_live = |login: &Login| {
        login.session.is_some_and(|it| it.user_id == login.user.id && it.is_live(now))
    };
    match (credential, found) {
        (Credential::Cookie(_), None) => Err(Rejection::SESSION_ENDED),
        (_, None) => Err(Rejection::USER_NOT_FOUND),
        (Credential::Token { .. } | Credential::Cookie(_), Some(login)) if !is_live(&login) => {
            Err(Rejection::SESSION_ENDED)
        }
        (_, Some(login)) => Ok(login),
    }
}

fn caller(user: &User, now: Time) -> Caller {
    let stored = user.grants.iter().filter(|grant| grant.window.contains(now));
    let roles = stored.map(|grant| &grant.role).chain(&user.claimed_roles).map(String::as_str);
    Caller::user(user.id).verified(user.verified).with(Scope::App.base_role()).with_all(roles)
}
