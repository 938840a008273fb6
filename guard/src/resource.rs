//! The objects that rules are judged on.

use std::{fmt::Display, sync::Arc};

use crate::{Actor, Catalogue, Role, RoleSet, id, rule::System};

/// An object that a rule can be judged on. It says whose it is and where it lies.
///
/// ```
/// use clubgate_guard::{Facts, Resource};
///
/// struct Task { assignee: u64, created_by: Option<u64>, project: u64 }
///
/// impl Resource for Task {
///     fn describe(&self, facts: &mut Facts<'_>) {
///         facts.owner(self.assignee).within("project", self.project);
///         if let Some(user) = self.created_by {
///             facts.creator(user);
///         }
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "a rule cannot be judged on `{Self}`",
    note = "implement `clubgate_guard::Resource` for it, to say whose it is and in which scope it lies"
)]
pub trait Resource {
    /// States the facts. It can run at each decision, so it should do no I/O.
    fn describe(&self, facts: &mut Facts<'_>);
}

/// No object: `S_SELF`, `S_CREATOR` and scoped roles do not hold.
impl Resource for () {
    #[inline]
    fn describe(&self, _: &mut Facts<'_>) {}
}

impl<T: Resource + ?Sized> Resource for &T {
    #[inline]
    fn describe(&self, facts: &mut Facts<'_>) {
        T::describe(self, facts);
    }
}

/// What a DataLoader tends to hand out.
impl<T: Resource + ?Sized> Resource for Arc<T> {
    #[inline]
    fn describe(&self, facts: &mut Facts<'_>) {
        T::describe(self, facts);
    }
}

/// A missing object is judged like no object, so a refusal does not tell whether it exists.
impl<T: Resource> Resource for Option<T> {
    #[inline]
    fn describe(&self, facts: &mut Facts<'_>) {
        if let Some(resource) = self {
            resource.describe(facts);
        }
    }
}

/// The project (club, team, …) with this id, for `on = within("project", id)`.
///
/// Give the id as the resolver will use it, parsed. Ids are compared as text, so a client's `"07"`
/// would load project 7 and miss a role that blocks there.
pub fn within(scope: &str, id: impl Display) -> impl Resource {
    struct Within<'a, I>(&'a str, I);

    impl<I: Display> Resource for Within<'_, I> {
        #[inline]
        fn describe(&self, facts: &mut Facts<'_>) {
            facts.lies_in(self.0, &self.1);
        }
    }

    Within(scope, id)
}

/// What a [`Resource`] states about itself and the caller. Facts only add up.
pub struct Facts<'a> {
    actor: &'a Actor,
    held: RoleSet,
    wanted: Wanted,
    /// For a [`Snapshot`]: where the object lies is noted, and not looked up.
    places: Option<&'a mut Vec<(String, String)>>,
}

/// The facts that can change the answer of one check. The others are not looked up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    owner: bool,
    creator: bool,
    pub(crate) scoped: bool,
}

impl Wanted {
    /// For a check that looks at these roles.
    pub(crate) fn of(roles: RoleSet, catalogue: &Catalogue) -> Self {
        Self {
            owner: roles.meets(&RoleSet::system(System::Own)),
            creator: roles.meets(&RoleSet::system(System::Creator)),
            scoped: roles.meets(&catalogue.0.scoped),
        }
    }
}

impl Facts<'_> {
    /// The object is this user, or their own record: `S_SELF` holds for them.
    #[inline]
    pub fn owner(&mut self, user: impl Display) -> &mut Self {
        self.is_owner(self.wanted.owner && self.is_caller(user))
    }

    /// This user created the object: `S_CREATOR` holds for them.
    #[inline]
    pub fn creator(&mut self, user: impl Display) -> &mut Self {
        self.is_creator(self.wanted.creator && self.is_caller(user))
    }

    /// The object lies in this project (club, team, …): the caller's roles there count.
    ///
    /// A scope in which the catalogue has no role denies every rule that a scoped role could pass
    /// or block, since a misspelling would otherwise hide a block.
    #[inline]
    pub fn within(&mut self, scope: &str, id: impl Display) -> &mut Self {
        self.lies_in(scope, &id)
    }

    #[inline]
    fn lies_in(&mut self, scope: &str, id: &impl Display) -> &mut Self {
        if !self.wanted.scoped {
            return self;
        }
        if let Some(places) = &mut self.places {
            note(places, scope, id);
            return self;
        }
        match self.actor.ids_in(scope) {
            [] => self.check_scope(scope),
            ids => self.held |= id::find(ids, id).copied().unwrap_or_default(),
        }
        self
    }

    #[inline]
    fn check_scope(&mut self, scope: &str) {
        if !self.actor.catalogue.0.has_scope(scope) {
            self.held |= RoleSet::UNKNOWN_SCOPE;
        }
    }

    /// Whether this is the caller's id.
    pub fn is_caller(&self, user: impl Display) -> bool {
        self.actor.is(&user)
    }

    /// The caller holds this scoped role on the object. An object cannot give an app role.
    pub fn holds(&mut self, role: &Role) -> &mut Self {
        if self.wanted.scoped && role.is_scoped() {
            self.check_scope(role.scope());
            self.holds_all(self.actor.catalogue.set_of(role.scope(), role.name()));
        }
        self
    }

    /// Like [`holds`](Self::holds), for roles that were looked up when the object was loaded.
    #[inline]
    pub fn holds_all(&mut self, roles: RoleSet) -> &mut Self {
        self.held |= roles & self.actor.catalogue.0.scoped;
        self
    }

    /// Like [`owner`](Self::owner), for an object that already knows the answer.
    #[inline]
    pub fn is_owner(&mut self, yes: bool) -> &mut Self {
        self.system(System::Own, yes)
    }

    /// Like [`creator`](Self::creator), for an object that already knows the answer.
    #[inline]
    pub fn is_creator(&mut self, yes: bool) -> &mut Self {
        self.system(System::Creator, yes)
    }

    #[inline]
    fn system(&mut self, system: System, yes: bool) -> &mut Self {
        if yes {
            self.held |= RoleSet::system(system);
        }
        self
    }
}

impl Actor {
    /// The roles that the caller holds towards `resource`, before blocking, as far as they are wanted.
    #[inline]
    pub(crate) fn towards(&self, resource: &(impl Resource + ?Sized), wanted: Wanted) -> RoleSet {
        let mut facts = Facts { actor: self, held: self.held, wanted, places: None };
        if self.held.meets(&RoleSet::system(System::User)) {
            resource.describe(&mut facts);
        }
        facts.held
    }
}

#[cold]
fn note(places: &mut Vec<(String, String)>, scope: &str, id: &impl Display) {
    places.push((scope.to_owned(), id.to_string()));
}

/// What an object said about itself and one caller, kept to judge them again when it is gone.
pub(crate) struct Snapshot {
    user: Option<String>,
    /// It holds for that user only.
    stated: RoleSet,
    places: Vec<(String, String)>,
}

impl Snapshot {
    pub(crate) fn of(resource: &impl Resource, actor: &Actor) -> Self {
        let mut places = Vec::new();
        let wanted = Wanted { owner: true, creator: true, scoped: true };
        let mut facts = Facts { actor, held: RoleSet::EMPTY, wanted, places: Some(&mut places) };
        resource.describe(&mut facts);
        Self { user: actor.id().map(str::to_owned), stated: facts.held, places }
    }
}

impl Resource for Snapshot {
    fn describe(&self, facts: &mut Facts<'_>) {
        if facts.actor.id() == self.user.as_deref() {
            facts.held |= self.stated;
        }
        for (scope, id) in &self.places {
            facts.lies_in(scope, id);
        }
    }
}
