//! The roles that are stored for one user, or for one member of a club.

use clubgate_guard::{Catalogue, RoleSet};
use uuid::Uuid;

use super::scope::Scope;
use crate::clock::Time;

pub type Window = clubgate_guard::Window<Time>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grant {
    pub role: String,
    pub window: Window,
}

impl Grant {
    /// Whether it is in force now, or will come into force by itself.
    pub fn is_live(&self, now: Time) -> bool {
        self.window.active && self.window.expires_at.is_none_or(|end| now < end)
    }

    /// Whether it is in force from `now` on, with no end.
    pub fn is_permanent(&self, now: Time) -> bool {
        self.window.contains(now) && self.window.expires_at.is_none()
    }

    /// Whether `window` leaves out some moment, from `now` on, in which this is in force.
    pub fn is_narrowed_by(&self, window: Window, now: Time) -> bool {
        self.is_live(now) && !includes(window, self.window, now)
    }

    /// Whether it is in force at each moment of `window`, from `now` on.
    pub fn covers(&self, window: Window, now: Time) -> bool {
        self.is_live(now) && includes(self.window, window, now)
    }
}

fn includes(outer: Window, inner: Window, now: Time) -> bool {
    let start = |window: Window| window.starts_at.map_or(now, |start| start.max(now));
    let end = |window: Window| window.expires_at.unwrap_or(Time::NEVER);
    outer.active && start(outer) <= start(inner) && end(inner) <= end(outer)
}

/// Sorted by role.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grants(Vec<Grant>);

impl FromIterator<Grant> for Grants {
    fn from_iter<I: IntoIterator<Item = Grant>>(grants: I) -> Self {
        let mut grants: Vec<_> = grants.into_iter().collect();
        grants.sort_unstable_by(|a, b| a.role.cmp(&b.role));
        Self(grants)
    }
}

impl Grants {
    pub fn iter(&self) -> impl Iterator<Item = &Grant> {
        self.0.iter()
    }

    pub fn get(&self, role: &str) -> Option<&Grant> {
        self.iter().find(|grant| grant.role == role)
    }

    /// The next moment at which one of them starts or ends.
    pub fn changes_after(&self, now: Time) -> Time {
        let edges = self.iter().flat_map(|it| [it.window.starts_at, it.window.expires_at]);
        edges.flatten().filter(|edge| now < *edge).min().unwrap_or(Time::NEVER)
    }

    pub fn set(&mut self, role: &str, window: Window) {
        match self.0.binary_search_by(|grant| grant.role.as_str().cmp(role)) {
            Ok(index) => self.0[index].window = window,
            Err(index) => self.0.insert(index, Grant { role: role.to_owned(), window }),
        }
    }

    pub fn remove(&mut self, role: &str) {
        self.0.retain(|grant| grant.role != role);
    }

    /// The roles in force at `now`, and the scope's base role.
    pub fn held(&self, catalogue: &Catalogue, scope: Scope, now: Time) -> RoleSet {
        self.roles(catalogue, scope, |grant| grant.window.contains(now))
            | catalogue.set_of(scope.name(), scope.base_role())
    }

    /// The roles that are in force or scheduled.
    pub fn live(&self, catalogue: &Catalogue, scope: Scope, now: Time) -> RoleSet {
        self.roles(catalogue, scope, |grant| grant.is_live(now))
    }

    /// The roles of some grants. One that the catalogue no longer names gives nothing.
    pub fn roles(
        &self,
        catalogue: &Catalogue,
        scope: Scope,
        keep: impl Fn(&Grant) -> bool,
    ) -> RoleSet {
        let kept = self.iter().filter(|grant| keep(grant));
        kept.map(|grant| catalogue.set_of(scope.name(), &grant.role)).collect()
    }
}

/// A change to the grants of one holder.
#[derive(Clone, Debug)]
pub struct GrantEdit {
    /// None for the app.
    pub club: Option<Uuid>,
    pub user: Uuid,
    pub before: Grants,
    pub after: Grants,
}

impl GrantEdit {
    /// For a holder who goes.
    pub fn removing_all(club: Option<Uuid>, user: Uuid, before: Grants) -> Self {
        Self { club, user, before, after: Grants::default() }
    }

    pub fn removed(&self) -> impl Iterator<Item = &Grant> {
        self.before.iter().filter(|grant| self.after.get(&grant.role).is_none())
    }

    /// The grants that lose some of their time from `now` on, or all of it.
    pub fn weakened(&self, now: Time) -> impl Iterator<Item = &Grant> {
        self.before.iter().filter(move |grant| match self.after.get(&grant.role) {
            Some(after) => grant.is_narrowed_by(after.window, now),
            None => grant.is_live(now),
        })
    }

    /// The grants that are new, or have a new window.
    pub fn written(&self) -> impl Iterator<Item = &Grant> {
        self.after.iter().filter(|&grant| self.before.get(&grant.role) != Some(grant))
    }
}
