//! The roles that are stored for one user, or for one member of a club.

use clubgate_guard::{Catalogue, RoleSet};

use crate::{
    clock::Time,
    error::{Error, Result},
    policy::Scope,
};

const AGGREGATE: &str = "string_agg(concat(g.role, ',', CAST(g.active AS integer), ',', \
                         g.starts_at, ',', g.expires_at), ';')";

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

    /// Whether `window` leaves out some moment, from `now` on, in which this is in force.
    pub fn is_narrowed_by(&self, window: Window, now: Time) -> bool {
        let start = |window: Window| window.starts_at.map_or(now, |start| start.max(now));
        let end = |window: Window| window.expires_at.unwrap_or(Time(i64::MAX));
        self.is_live(now)
            && (!window.active
                || start(window) > start(self.window)
                || end(window) < end(self.window))
    }
}

/// Sorted by role.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grants(Vec<Grant>);

impl Grants {
    /// The SQL column with the app grants of the row `user`, which [`parse`](Self::parse) reads.
    pub fn of_user(user: &str) -> String {
        format!("(SELECT {AGGREGATE} FROM app_grants g WHERE g.user_id = {user}.id)")
    }

    /// The same, for the club grants of the row `member`.
    pub fn of_member(member: &str) -> String {
        format!(
            "(SELECT {AGGREGATE} FROM club_grants g \
             WHERE g.club_id = {member}.club_id AND g.user_id = {member}.user_id)"
        )
    }

    pub fn parse(column: Option<&str>) -> Result<Self> {
        let grant = |text: &str| {
            let mut parts = text.split(',');
            let (role, active) = (parts.next()?.to_owned(), parts.next()? == "1");
            let mut time = || match parts.next()? {
                "" => Some(None),
                micros => micros.parse().ok().map(|micros| Some(Time(micros))),
            };
            Some(Grant { role, window: Window { active, starts_at: time()?, expires_at: time()? } })
        };
        let grants: Option<Vec<_>> =
            column.unwrap_or("").split_terminator(';').map(grant).collect();
        let mut grants = grants.ok_or_else(|| Error::internal("a stored grant is malformed"))?;
        grants.sort_unstable_by(|a, b| a.role.cmp(&b.role));
        Ok(Self(grants))
    }

    /// Reads a column that is null for someone who is not a member.
    pub fn parse_if_member(column: Option<&str>) -> Result<Option<Self>> {
        column.map(|_| Self::parse(column)).transpose()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Grant> {
        self.0.iter()
    }

    pub fn get(&self, role: &str) -> Option<&Grant> {
        self.iter().find(|grant| grant.role == role)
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
