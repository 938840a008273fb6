//! The caller at one moment. Sessions and roles are read afresh each time, and never cached.

use std::sync::Arc;

use clubgate_guard::{Actor, Caller};
use uuid::Uuid;

use super::Outsider;
use crate::{
    app::App,
    clock::Time,
    db::Sql,
    error::{Error, Result},
    model::User,
    policy::Scope,
    read::{Source, user_columns, user_from},
};

/// Why a caller is anonymous.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// For `extensions.reason`.
    pub reason: &'static str,
    /// What is wrong with the token.
    pub detail: Option<&'static str>,
}

impl Rejection {
    pub const NO_TOKEN: Self = Self { reason: "NO_TOKEN", detail: None };
    pub const TOKEN_EXPIRED: Self = Self { reason: "TOKEN_EXPIRED", detail: None };
    pub const USER_NOT_FOUND: Self = Self { reason: "USER_NOT_FOUND", detail: None };
    pub const SESSION_ENDED: Self = Self { reason: "SESSION_ENDED", detail: None };

    pub const fn invalid(detail: &'static str) -> Self {
        Self { reason: "INVALID_TOKEN", detail: Some(detail) }
    }
}

/// Proof that has been checked as far as it can be without the database.
#[derive(Clone)]
pub enum Credential {
    Rejected(Rejection),
    Token {
        user: Uuid,
        session: Uuid,
        expires_at: Time,
    },
    /// The hash of a session cookie.
    Cookie(Vec<u8>),
    Outside(Arc<Outsider>),
    /// A user who is not the caller, to find out what they could do.
    Assumed(Uuid),
    /// Whoever runs a command. No rule applies to them, but every invariant does.
    Operator,
}

impl From<Rejection> for Credential {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl Credential {
    /// What an outside token says holds for the request that carries it, and is not stored.
    pub fn add_claims_to(&self, user: &mut User) {
        if let Self::Outside(outsider) = self {
            user.verified |= outsider.verified;
            user.claimed_roles.clone_from(&outsider.roles);
        }
    }

    /// The statement for the user, followed by their session's id if it is live.
    fn look_up(&self, mut sql: Sql, now: Time) -> Result<Sql, Rejection> {
        let (session, from) = match self {
            Self::Rejected(rejection) => return Err(*rejection),
            Self::Operator => return Err(Rejection::NO_TOKEN),
            Self::Token { expires_at, .. } if *expires_at <= now => {
                return Err(Rejection::TOKEN_EXPIRED);
            }
            Self::Outside(outsider) if outsider.expires_at <= now => {
                return Err(Rejection::TOKEN_EXPIRED);
            }
            Self::Token { user, session, .. } => (
                format!(
                    "(SELECT s.id FROM sessions s \
                     WHERE s.id = {} AND s.user_id = u.id AND {} < s.expires_at)",
                    sql.bind(*session),
                    sql.bind(now.0)
                ),
                format!("users u WHERE u.id = {}", sql.bind(*user)),
            ),
            Self::Cookie(hash) => (
                "s.id".to_owned(),
                format!(
                    "sessions s JOIN users u ON u.id = s.user_id \
                     WHERE s.cookie_hash = {} AND {} < s.expires_at",
                    sql.bind(hash.clone()),
                    sql.bind(now.0)
                ),
            ),
            Self::Outside(outsider) => (
                "NULL".to_owned(),
                format!(
                    "identities i JOIN users u ON u.id = i.user_id \
                     WHERE i.issuer = {} AND i.subject = {}",
                    sql.bind(&outsider.issuer),
                    sql.bind(&outsider.subject)
                ),
            ),
            Self::Assumed(user) => {
                ("NULL".to_owned(), format!("users u WHERE u.id = {}", sql.bind(*user)))
            }
        };
        Ok(sql.text(format!("SELECT {}, {session} FROM {from}", user_columns(true))))
    }
}

pub struct Viewer {
    pub actor: Arc<Actor>,
    /// Present unless there is a `rejection`.
    pub user: Option<Arc<User>>,
    pub session: Option<Uuid>,
    pub rejection: Option<Rejection>,
    pub credential: Credential,
    /// The moment at which every grant is judged.
    pub now: Time,
}

impl Viewer {
    pub async fn load(app: &App, source: Source<'_>, credential: Credential) -> Result<Self> {
        let now = app.clock.now();
        let found = match credential.look_up(app.db.sql(), now) {
            Ok(sql) => source.fetch(app, sql).await?.pop(),
            Err(rejection) => return Ok(Self::anonymous(app, credential, rejection)),
        };
        let Some(row) = found else {
            let rejection = match credential {
                Credential::Cookie(_) => Rejection::SESSION_ENDED,
                _ => Rejection::USER_NOT_FOUND,
            };
            return Ok(Self::anonymous(app, credential, rejection));
        };
        let mut row = row.columns();
        let user = user_from(&mut row, |_| false)?;
        let session: Option<Uuid> = row.take()?;
        if session.is_none() && matches!(credential, Credential::Token { .. }) {
            return Ok(Self::anonymous(app, credential, Rejection::SESSION_ENDED));
        }
        Ok(Self::signed_in(app, credential, user, session, now))
    }

    pub(super) fn signed_in(
        app: &App,
        credential: Credential,
        mut user: User,
        session: Option<Uuid>,
        now: Time,
    ) -> Self {
        user.ties.own = true;
        credential.add_claims_to(&mut user);
        let actor = Arc::new(app.policy.catalogue().actor(caller(&user, now)));
        Self { actor, user: Some(Arc::new(user)), session, rejection: None, credential, now }
    }

    fn anonymous(app: &App, credential: Credential, rejection: Rejection) -> Self {
        let actor = Arc::new(app.policy.catalogue().actor(Caller::rejected(rejection.reason)));
        let (rejection, now) = (Some(rejection), app.clock.now());
        Self { actor, user: None, session: None, rejection, credential, now }
    }

    pub fn id(&self) -> Option<Uuid> {
        self.user.as_ref().map(|user| user.id)
    }

    pub fn is(&self, user: Uuid) -> bool {
        self.id() == Some(user)
    }

    pub fn is_operator(&self) -> bool {
        matches!(self.credential, Credential::Operator)
    }

    /// For what makes no sense without an account, whatever rule a policy gives it.
    pub fn account(&self) -> Result<&Arc<User>> {
        let reason = self.rejection.unwrap_or(Rejection::NO_TOKEN).reason;
        self.user.as_ref().ok_or_else(|| Error::unauthenticated(reason))
    }

    /// What the actor was made from.
    pub fn caller(&self) -> Caller {
        self.user.as_ref().map_or_else(Caller::anonymous, |user| caller(user, self.now))
    }
}

fn caller(user: &User, now: Time) -> Caller {
    let stored = user.grants.iter().filter(|grant| grant.window.contains(now));
    let roles = stored.map(|grant| &grant.role).chain(&user.claimed_roles).map(String::as_str);
    Caller::user(user.id).verified(user.verified).with(Scope::App.base_role()).with_all(roles)
}
