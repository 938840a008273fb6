//! A caller whose roles have been looked up in a catalogue.

use std::{any::Any, collections::BTreeMap, fmt, sync::Arc, time::SystemTime};

use crate::{
    Caller, Catalogue, RoleSet,
    caller::{Identity, system_time},
    id::{self, Id},
    rule::System,
};

/// A [`Caller`] as of one moment, ready for deciding. [`Catalogue::actor`] makes one.
pub struct Actor {
    pub(crate) catalogue: Catalogue,
    pub(crate) identity: Identity,
    /// The system and app roles that hold whatever the object.
    pub(crate) held: RoleSet,
    /// Scoped roles by scope, and then sorted by id.
    pub(crate) places: Vec<(String, Vec<(Id, RoleSet)>)>,
    /// A role source failed.
    pub(crate) unknown: bool,
    data: Option<Arc<dyn Any + Send + Sync>>,
    /// When a grant next starts or expires by the system clock, and whom to look up again then.
    pub(crate) next_change: Option<Box<(SystemTime, Caller)>>,
    /// It took the place of an actor whose time was up.
    pub(crate) is_renewed: bool,
}

impl Catalogue {
    /// Looks up the caller's roles, and keeps the grants that are in force.
    pub fn actor(&self, caller: Caller) -> Actor {
        let unknown = caller.failure.is_some();
        let mut held = RoleSet::system(System::Everyone);
        let mut places = BTreeMap::<String, BTreeMap<Id, RoleSet>>::new();
        let mut next_change = None;
        if caller.id().is_some() && !unknown {
            held |= RoleSet::system(System::User);
            if caller.verified {
                held |= RoleSet::system(System::Verified);
            }
            let now = caller.now.unwrap_or_else(system_time);
            if caller.now.is_none() {
                next_change = caller.next_change(now).map(|at| Box::new((at, caller.clone())));
            }
            for grant in caller.grants.into_iter().filter(|grant| grant.window.contains(now)) {
                let role = self.set_of(grant.role.scope(), grant.role.name());
                match (grant.role.is_scoped(), grant.place) {
                    (false, None) => held |= role,
                    (true, Some(id)) if !role.is_empty() => {
                        let scope = places.entry(grant.role.scope().to_ascii_lowercase());
                        *scope.or_default().entry(Id::new(id)).or_default() |= role;
                    }
                    // A role without its place, or an app role with one, must not hold everywhere.
                    (true, _) | (false, Some(_)) => {}
                }
            }
        }
        let places = places.into_iter().map(|(scope, ids)| (scope, Vec::from_iter(ids))).collect();
        let Caller { identity, data, .. } = caller;
        let catalogue = self.clone();
        Actor { catalogue, identity, held, places, unknown, data, next_change, is_renewed: false }
    }
}

impl Actor {
    /// The user's id, unless the caller is anonymous.
    pub fn id(&self) -> Option<&str> {
        self.identity.id()
    }

    /// The record that was attached with [`Caller::data`], if it is a `T`.
    pub fn data<T: Any>(&self) -> Option<&T> {
        self.data.as_deref()?.downcast_ref()
    }

    /// The names of the app roles held now, sorted.
    pub fn roles(&self) -> Vec<&str> {
        self.catalogue.names(self.held)
    }

    /// The names of the roles held now in one project (club, team, …), sorted.
    pub fn roles_within(&self, scope: &str, id: impl fmt::Display) -> Vec<&str> {
        self.catalogue.names(self.held_within(scope, &id))
    }

    /// The permissions that the app roles give, sorted.
    pub fn permissions(&self) -> Vec<&str> {
        self.catalogue.permissions(self.held)
    }

    /// The ids in `scope` at which the caller holds one of `roles`. It turns a
    /// [`Condition::Holds`](crate::Condition::Holds) into an `IN` list.
    pub fn places(&self, scope: &str, roles: RoleSet) -> impl Iterator<Item = &str> {
        let ids = self.ids_in(scope).iter();
        ids.filter(move |(_, held)| held.meets(&roles)).map(|(id, _)| id.as_str())
    }

    pub(crate) fn held_within(&self, scope: &str, id: &impl fmt::Display) -> RoleSet {
        id::find(self.ids_in(scope), id).copied().unwrap_or_default()
    }

    /// The same caller as of now, if a grant has started or expired since.
    pub(crate) fn renewed(&self) -> Option<Self> {
        let (_, caller) = self.next_change.as_deref().filter(|(at, _)| *at <= system_time())?;
        Some(Self { is_renewed: true, ..self.catalogue.actor(caller.clone()) })
    }

    #[inline]
    pub(crate) fn ids_in(&self, scope: &str) -> &[(Id, RoleSet)] {
        let found = self.places.iter().find(|(name, _)| name.eq_ignore_ascii_case(scope));
        found.map_or(&[], |(_, ids)| ids)
    }

    #[inline]
    pub(crate) fn is(&self, id: &impl fmt::Display) -> bool {
        matches!(&self.identity, Identity::User(own) if own.is(id))
    }
}

impl fmt::Debug for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Actor").field("id", &self.id()).field("roles", &self.roles()).finish()
    }
}
