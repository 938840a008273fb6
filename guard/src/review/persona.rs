//! Imagined callers, and what the rules say to them.

use std::collections::BTreeSet;

use super::occasion::Occasion;
use crate::{
    Caller, Facts, FieldKind, FieldRule, Resource, Role, RoleSet, Rule, Rules, Verdict, names::APP,
    rules::resource_type,
};

/// Judges a schema's rules for imagined callers. It needs no request and no data.
///
/// An imagined caller holds a scoped role in the object's own place. `S_SELF`, `S_CREATOR` and
/// scoped roles count wherever a rule has an object, whatever that object's `describe` states.
pub struct Review<'a> {
    pub(crate) rules: &'a Rules,
    pub(super) extra_callers: Vec<(String, Rule)>,
    pub(super) occasions: Vec<Occasion<'a>>,
    base_roles: Vec<Role>,
    limit: Box<Limit<'a>>,
}

type Limit<'a> = dyn Fn(&FieldRule, Ties) -> Ties + Send + Sync + 'a;

/// What an imagined object is to an imagined caller.
#[doc(hidden)]
#[derive(Clone, Copy, Default)]
pub struct Ties {
    pub own: bool,
    pub created: bool,
    pub roles: RoleSet,
}

impl Resource for Ties {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.is_owner(self.own).is_creator(self.created).holds_all(self.roles);
    }
}

/// The roles of a signed-in caller, as a rule spells them. None is the anonymous caller.
#[doc(hidden)]
pub type Persona = Option<BTreeSet<String>>;

impl<'a> Review<'a> {
    /// A review of these rules.
    pub fn new(rules: &'a Rules) -> Self {
        // An input field is judged on the object of whichever operation takes it.
        let limit = |field: &FieldRule, ties| match (field.kind(), resource_type(field)) {
            (FieldKind::Input, _) | (_, Some(_)) => ties,
            _ => Ties::default(),
        };
        let (extra_callers, occasions, base_roles) = Default::default();
        Self { rules, extra_callers, occasions, base_roles, limit: Box::new(limit) }
    }

    /// Gives the [matrix](Self::matrix) one more column, for a caller who holds every role that
    /// `roles` names, such as `S_VERIFIED & EDITOR`.
    #[must_use]
    pub fn caller(mut self, name: impl Into<String>, roles: impl Into<Rule>) -> Self {
        self.extra_callers.push((name.into(), roles.into()));
        self
    }

    /// For the clubgate server. Whoever is in a scope holds its base role, and `limit` says which
    /// ties the object of a rule can have.
    #[doc(hidden)]
    #[must_use]
    pub fn refined(
        self,
        base_roles: impl IntoIterator<Item = Role>,
        limit: impl Fn(&FieldRule, Ties) -> Ties + Send + Sync + 'a,
    ) -> Self {
        Self { base_roles: base_roles.into_iter().collect(), limit: Box::new(limit), ..self }
    }

    /// Whether every signed-in caller holds this role.
    pub(super) fn is_universal(&self, role: &Role) -> bool {
        !role.is_scoped() && self.base_roles.contains(role)
    }

    /// Refuses a role that is neither in the catalogue nor one that a caller can meet.
    #[cfg(feature = "policy-file")]
    pub(crate) fn check_role(rules: &Rules, role: &str) -> Result<(), crate::Mistake> {
        const SYSTEM: [&str; 5] = ["S_EVERYONE", "S_USER", "S_VERIFIED", "S_SELF", "S_CREATOR"];
        if SYSTEM.iter().any(|system| system.eq_ignore_ascii_case(role.trim())) {
            return Ok(());
        }
        let (scope, name) = split(role);
        rules.catalogue().find(scope, name).map(drop)
    }

    #[cfg(feature = "policy-file")]
    pub(crate) fn passes(&self, field: &FieldRule, persona: &Persona) -> bool {
        matches!(self.verdict(field, persona), Verdict::Met(_) | Verdict::Overridden)
    }

    /// A role that the catalogue lacks gives nothing but its scope's base role.
    pub(super) fn verdict(&self, field: &FieldRule, persona: &Persona) -> Verdict {
        let catalogue = self.rules.catalogue();
        let base = |scope: &str| {
            let roles = self.base_roles.iter().filter(|it| it.scope().eq_ignore_ascii_case(scope));
            roles.cloned().collect::<Vec<_>>()
        };
        let caller = if persona.is_some() { Caller::user("persona") } else { Caller::anonymous() };
        let (mut caller, mut ties) = (caller.with_all(base(APP)), Ties::default());
        for role in persona.iter().flatten() {
            match (role.trim().to_ascii_uppercase().as_str(), split(role)) {
                ("S_VERIFIED", _) => caller = caller.verified(true),
                ("S_SELF", _) => ties.own = true,
                ("S_CREATOR", _) => ties.created = true,
                (_, (scope, name)) if scope.eq_ignore_ascii_case(APP) => caller = caller.with(name),
                (_, (scope, name)) => {
                    let held = base(scope).into_iter().chain([Role::named(scope, name)]);
                    ties.roles |= held.map(|it| catalogue.set_of(it.scope(), it.name())).collect();
                }
            }
        }
        field.check().explain(&catalogue.actor(caller), &(self.limit)(field, ties))
    }
}

/// The scope and the name of a role as a rule spells it.
pub(super) fn split(role: &str) -> (&str, &str) {
    role.split_once(':').map_or((APP, role), |(scope, name)| (scope.trim(), name))
}

/// The system roles that a caller may or may not meet, and what the matrix calls those who do.
pub(super) const NAMED: [(&str, &str); 3] =
    [("S_VERIFIED", "verified"), ("S_SELF", "self"), ("S_CREATOR", "creator")];

/// As the matrix calls them.
pub(super) fn name(persona: &Persona) -> String {
    let Some(roles) = persona else { return "anonymous".to_owned() };
    let names = roles.iter().map(|role| {
        NAMED.iter().find(|(system, _)| system == role).map_or(role.as_str(), |(_, name)| name)
    });
    if roles.is_empty() { "stranger".to_owned() } else { names.collect::<Vec<_>>().join(" & ") }
}
