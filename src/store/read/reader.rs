//! A viewer, with the rules that they are under and the place to read from.

use std::sync::Arc;

use clubgate_guard::RoleSet;
use foldhash::HashMap;
use uuid::Uuid;

use crate::{
    model::{Club, Grants, Scope, Ties, Viewer},
    policy::Policy,
    store::db::Executor,
};

pub struct Reader<'a> {
    pub db: Executor<'a>,
    pub policy: &'a Policy,
    pub viewer: Arc<Viewer>,
}

impl Reader<'_> {
    /// The same place, as someone else sees it.
    pub fn as_viewer(&self, viewer: Viewer) -> Self {
        Self { db: self.db, policy: self.policy, viewer: Arc::new(viewer) }
    }

    pub fn allows(&self, coordinate: &str, on: &Ties) -> bool {
        self.policy.allows(coordinate, &self.viewer.actor, on)
    }

    /// The roles that the viewer holds now in a club where they have these grants, or are no member.
    pub fn club_roles(&self, grants: Option<&Grants>) -> RoleSet {
        let (catalogue, now) = (self.policy.catalogue(), self.viewer.now);
        grants.map(|grants| grants.held(catalogue, Scope::Club, now)).unwrap_or_default()
    }

    /// The ties to the membership that the viewer would have, in a club to which they have these.
    pub fn as_member(&self, club: Ties) -> Ties {
        let roles = club.club | self.club_roles(Some(&Grants::default()));
        Ties { own: true, created: false, club: roles }
    }
}

/// The viewer's ties to each of some clubs.
pub(super) struct TiesByClub(HashMap<Uuid, Ties>);

impl TiesByClub {
    pub fn of(clubs: &[&Club]) -> Self {
        Self(clubs.iter().map(|club| (club.id, club.ties)).collect())
    }

    /// Each once.
    pub fn clubs(&self) -> Vec<Uuid> {
        self.0.keys().copied().collect()
    }

    pub fn get(&self, club: Uuid) -> Ties {
        self.0.get(&club).copied().unwrap_or_default()
    }
}
