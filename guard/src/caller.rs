//! Who is asking, as the application says it.

use std::{any::Any, borrow::Cow, fmt::Display, sync::Arc, time::SystemTime};

use crate::{Role, SourceError, id::Id, names::APP};

/// Who is asking, and with which grants. Make one for each request, from current data.
///
/// ```
/// use clubgate_guard::{Caller, Grant, Role};
///
/// const EDITOR: Role = Role::new("EDITOR");
///
/// let caller = Caller::user(7).with(EDITOR).with(Grant::within("project", 123, "owner"));
/// assert_eq!(caller.id(), Some("7"));
/// ```
#[derive(Clone)]
pub struct Caller {
    pub(crate) identity: Identity,
    pub(crate) verified: bool,
    pub(crate) grants: Vec<Grant>,
    pub(crate) now: Option<SystemTime>,
    pub(crate) data: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) failure: Option<Arc<SourceError>>,
}

#[derive(Clone)]
pub(crate) enum Identity {
    /// With the reason that guarded operations report.
    Anonymous(Cow<'static, str>),
    User(Id),
}

impl Caller {
    fn new(identity: Identity) -> Self {
        Self { identity, verified: false, grants: Vec::new(), now: None, data: None, failure: None }
    }

    /// Someone who sent no credentials.
    pub fn anonymous() -> Self {
        Self::rejected("NO_TOKEN")
    }

    /// Someone whose credentials were bad. Public fields still work, and guarded operations report
    /// `UNAUTHENTICATED` with this `reason`, such as `TOKEN_EXPIRED`.
    pub fn rejected(reason: impl Into<Cow<'static, str>>) -> Self {
        Self::new(Identity::Anonymous(reason.into()))
    }

    /// A signed-in user. Ids of any type are compared as they display. An empty id, which is what
    /// a missing header or claim tends to become, is [anonymous](Self::anonymous).
    pub fn user(id: impl Display) -> Self {
        let id = id.to_string();
        if id.is_empty() { Self::anonymous() } else { Self::new(Identity::User(Id::new(id))) }
    }

    /// Sets whether `S_VERIFIED` holds.
    #[must_use]
    pub fn verified(self, verified: bool) -> Self {
        Self { verified, ..self }
    }

    /// Adds an app role, its name, or a [`Grant`]. A role that the catalogue does not name gives
    /// nothing, and neither does any role of an anonymous caller.
    #[must_use]
    pub fn with(self, grant: impl Into<Grant>) -> Self {
        self.with_all([grant])
    }

    /// Adds several roles or grants.
    #[must_use]
    pub fn with_all<G: Into<Grant>>(mut self, grants: impl IntoIterator<Item = G>) -> Self {
        self.grants.extend(grants.into_iter().map(Into::into));
        self
    }

    /// Judges the windows of grants at this time, instead of by the system clock. Time then stands
    /// still for this caller, during a subscription too.
    #[must_use]
    pub fn at(self, now: SystemTime) -> Self {
        Self { now: Some(now), ..self }
    }

    /// Attaches the application's own user record, for [`Actor::data`](crate::Actor::data).
    #[must_use]
    pub fn data(self, data: impl Any + Send + Sync) -> Self {
        Self { data: Some(Arc::new(data)), ..self }
    }

    /// The user's id, unless the caller is anonymous.
    pub fn id(&self) -> Option<&str> {
        self.identity.id()
    }

    /// The first moment after `now` at which a grant starts or expires.
    pub(crate) fn next_change(&self, now: SystemTime) -> Option<SystemTime> {
        let ends = self.grants.iter().flat_map(|it| [it.window.starts_at, it.window.expires_at]);
        ends.flatten().filter(|moment| *moment > now).min()
    }
}

#[allow(clippy::disallowed_methods, reason = "`Caller::at` injects the time")]
pub(crate) fn system_time() -> SystemTime {
    SystemTime::now()
}

impl Identity {
    pub(crate) fn id(&self) -> Option<&str> {
        match self {
            Self::User(id) => Some(id.as_str()),
            Self::Anonymous(_) => None,
        }
    }
}

/// When a grant is in force: while it is active and `starts_at <= now < expires_at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window<T = SystemTime> {
    /// A grant that is switched off is never in force.
    pub active: bool,
    /// The first moment in force, or none for "from the start".
    pub starts_at: Option<T>,
    /// The first moment out of force, or none for "for good".
    pub expires_at: Option<T>,
}

impl<T: Ord + Copy> Window<T> {
    /// In force at all times.
    pub const ALWAYS: Self = Self { active: true, starts_at: None, expires_at: None };

    /// Whether the grant is in force at `now`.
    pub fn contains(&self, now: T) -> bool {
        self.active
            && self.starts_at.is_none_or(|start| start <= now)
            && self.expires_at.is_none_or(|end| now < end)
    }
}

/// A role that a caller holds: everywhere or in one place, always or for a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grant {
    pub(crate) role: Role,
    /// The id of the club or project. A scoped role without one gives nothing.
    pub(crate) place: Option<String>,
    pub(crate) window: Window,
}

impl Grant {
    /// A role of `scope`, held in the one project (club, team, …) that has this id.
    pub fn within(scope: &str, id: impl Display, role: &str) -> Self {
        Role::named(scope, role).within(id)
    }

    /// Reads a token claim: `editor` is an app role, and `project:123:owner` a scoped one.
    pub fn from_claim(claim: &str) -> Self {
        let scoped =
            claim.split_once(':').and_then(|(scope, rest)| Some((scope, rest.rsplit_once(':')?)));
        match scoped {
            Some((scope, (id, role))) => Self::within(scope, id, role),
            None => claim.into(),
        }
    }

    /// Limits the grant to a window of time.
    #[must_use]
    pub fn during(self, window: Window) -> Self {
        Self { window, ..self }
    }
}

impl Role {
    /// This scoped role, held in the one project (club, team, …) that has this id.
    pub fn within(self, id: impl Display) -> Grant {
        Grant { place: Some(id.to_string()), ..self.into() }
    }
}

impl From<Role> for Grant {
    fn from(role: Role) -> Self {
        Self { role, place: None, window: Window::ALWAYS }
    }
}

impl From<&str> for Grant {
    fn from(app_role: &str) -> Self {
        Role::named(APP, app_role).into()
    }
}

impl From<String> for Grant {
    fn from(app_role: String) -> Self {
        app_role.as_str().into()
    }
}
