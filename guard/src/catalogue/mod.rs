//! The real roles of an application.

mod build;
mod definition;

use std::sync::Arc;

pub use definition::RoleDef;

use crate::{
    Mistake, Mistakes, Permission, Role, RoleSet,
    names::{is_reserved, nearest, same_name},
};

/// The real roles of an application, checked. Cloning is cheap.
///
/// ```
/// use clubgate_guard::{Catalogue, Role};
///
/// const ADMIN: Role = Role::new("ADMIN");
/// const EDITOR: Role = Role::new("EDITOR");
///
/// let catalogue = Catalogue::new([ADMIN.define().implies([EDITOR]), EDITOR.define()])?;
/// let held = catalogue.set_of("app", "admin");
/// assert_eq!(catalogue.names(catalogue.effective(held)), ["ADMIN", "EDITOR"]);
/// # Ok::<(), clubgate_guard::Mistakes>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Catalogue(pub(crate) Arc<Inner>);

#[derive(Debug, Default)]
pub(crate) struct Inner {
    /// With canonical names. A role's position here is its number in a `RoleSet`.
    defs: Vec<RoleDef>,
    /// For each role: itself and all that it satisfies.
    satisfies: Vec<RoleSet>,
    pub(crate) blocking: RoleSet,
    /// Those that block, and [`RoleSet::UNKNOWN_SCOPE`].
    pub(crate) shutting_out: RoleSet,
    pub(crate) overriding: RoleSet,
    pub(crate) scoped: RoleSet,
    /// Every scope that has a role, but for `app`.
    scopes: Vec<String>,
}

impl Catalogue {
    /// The most roles that a catalogue can hold, over all scopes.
    pub const MAX_ROLES: usize = 500;

    /// Checks the definitions. A plain [`Role`] is a definition that gives nothing more.
    ///
    /// # Errors
    /// Every bad name, unknown implied role and cycle.
    pub fn new<D: Into<RoleDef>>(roles: impl IntoIterator<Item = D>) -> Result<Self, Mistakes> {
        let (catalogue, mistakes) = Self::recovering(roles);
        Mistakes::or(mistakes, catalogue)
    }

    /// Like [`new`](Self::new), but it also returns what could be made of faulty definitions, so
    /// that rules can be checked and all mistakes reported together.
    pub fn recovering<D: Into<RoleDef>>(
        roles: impl IntoIterator<Item = D>,
    ) -> (Self, Vec<Mistake>) {
        let (inner, mistakes) = build::build(roles.into_iter().map(Into::into));
        (Self(Arc::new(inner)), mistakes)
    }

    /// Every role, in the order of definition.
    pub fn roles(&self) -> &[RoleDef] {
        &self.0.defs
    }

    /// Looks up a name in any letter case. Call it before storing a role.
    ///
    /// # Errors
    /// If the name is unknown in that scope, or starts with `S_`.
    pub fn find(&self, scope: &str, name: &str) -> Result<&Role, Mistake> {
        self.0.find(scope, name).map(|index| &self.0.defs[index].role)
    }

    /// The set of one role. It is empty for an unknown name, which thus gives nothing.
    pub fn set_of(&self, scope: &str, name: &str) -> RoleSet {
        self.0.position(scope, name).map_or(RoleSet::EMPTY, RoleSet::role)
    }

    /// These roles and all that they satisfy.
    pub fn effective(&self, held: RoleSet) -> RoleSet {
        let sets = self.0.satisfies.iter().enumerate();
        sets.filter(|(index, _)| held.has(*index)).map(|(_, set)| *set).collect()
    }

    /// The roles that shut their holder out.
    pub fn blocking(&self) -> RoleSet {
        self.0.blocking
    }

    /// The names of these roles, sorted.
    pub fn names(&self, set: RoleSet) -> Vec<&str> {
        let mut names: Vec<_> = self.0.members(set).map(|def| def.role.name()).collect();
        names.sort_unstable();
        names
    }

    /// The permissions of these roles, inherited ones included, sorted.
    pub fn permissions(&self, held: RoleSet) -> Vec<&str> {
        let roles = self.0.members(self.effective(held));
        let mut names: Vec<_> = roles.flat_map(|def| &def.permissions).map(|p| &*p.name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

impl Inner {
    pub(crate) fn members(&self, set: RoleSet) -> impl Iterator<Item = &RoleDef> {
        self.defs.iter().enumerate().filter(move |(index, _)| set.has(*index)).map(|(_, def)| def)
    }

    fn select(&self, wanted: impl Fn(usize) -> bool) -> RoleSet {
        (0..self.defs.len()).filter(|&index| wanted(index)).map(RoleSet::role).collect()
    }

    pub(crate) fn has_scope(&self, scope: &str) -> bool {
        self.scopes.iter().any(|known| known.eq_ignore_ascii_case(scope))
    }

    pub(crate) fn in_scope(&self, scope: &str) -> RoleSet {
        self.select(|index| self.defs[index].role.scope().eq_ignore_ascii_case(scope))
    }

    fn position(&self, scope: &str, name: &str) -> Option<usize> {
        let is_it =
            |role: &Role| role.scope().eq_ignore_ascii_case(scope) && same_name(role.name(), name);
        // Stored names are canonical already, and a roster looks up hundreds of them.
        let is_exact = |def: &RoleDef| def.role.name() == name && def.role.scope() == scope;
        let exact = self.defs.iter().position(is_exact);
        exact.or_else(|| self.defs.iter().position(|def| is_it(&def.role)))
    }

    fn find(&self, scope: &str, name: &str) -> Result<usize, Mistake> {
        self.position(scope, name).ok_or_else(|| {
            let role = Role::named(scope, &name.chars().take(80).collect::<String>());
            let shown = role.name().escape_debug();
            if is_reserved(role.name()) {
                let message = format!(
                    "`{shown}` starts with `S_`, like the system roles, which are computed at each \
                     check and cannot be given"
                );
                return Mistake::new(message).about(name, None);
            }
            let known = self.members(self.in_scope(scope)).map(|def| def.role.name());
            Mistake::new(format!("there is no {} role `{shown}`", role.scope()))
                .about(name, nearest(name, known).map(str::to_owned))
        })
    }

    /// The roles whose holder passes `role`. Empty if there is no such role.
    pub(crate) fn satisfying(&self, role: &Role) -> RoleSet {
        let wanted = self.position(role.scope(), role.name());
        self.select(|index| wanted.is_some_and(|wanted| self.satisfies[index].has(wanted)))
    }

    /// The roles whose holder has `permission`. Empty if no role gives it.
    pub(crate) fn permitted(&self, permission: &Permission) -> RoleSet {
        let gives = |def: &RoleDef| def.permissions.iter().any(|own| own.name == permission.name);
        let givers =
            self.in_scope(&permission.scope) & self.select(|index| gives(&self.defs[index]));
        self.select(|index| self.satisfies[index].meets(&givers))
    }
}
