//! A rule, reduced for one caller to a condition on rows.

use crate::{Actor, Check, RoleSet, check::Node, names::APP, rule::System};

/// The rows on which one caller passes a rule. Turn it into a `WHERE` clause, so that lists,
/// counts and searches agree with the fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Every row.
    Always,
    /// No row.
    Never,
    /// The caller's own rows.
    Own,
    /// The rows that the caller created.
    Created,
    /// The rows in a place of this scope where the caller holds one of these roles. The set is
    /// complete: it has every role that implies a wanted one.
    Holds(String, RoleSet),
    /// The rows that `Holds` would not select.
    Lacks(String, RoleSet),
    /// The rows that any part selects. There are two parts or more, none of them constant.
    Any(Vec<Condition>),
    /// The rows that every part selects. There are two parts or more, none of them constant.
    All(Vec<Condition>),
}

impl Condition {
    fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::group(parts, Self::Never, Self::Always, Self::Any)
    }

    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::group(parts, Self::Always, Self::Never, Self::All)
    }

    fn group(
        parts: impl IntoIterator<Item = Self>,
        neutral: Self,
        decisive: Self,
        group: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut parts: Vec<_> = parts.into_iter().filter(|part| *part != neutral).collect();
        match parts.len() {
            _ if parts.contains(&decisive) => decisive,
            0 | 1 => parts.pop().unwrap_or(neutral),
            _ => group(parts),
        }
    }
}

impl Check {
    /// The rows on which [`allows`](Self::allows) is true for this caller.
    pub fn condition(&self, actor: &Actor) -> Condition {
        let held = self.held(actor, &());
        let blocking = self.catalogue.blocking();
        let signed_in = held.meets(&RoleSet::system(System::User));
        if !signed_in || held.meets(&blocking) || self.is_public() {
            return if self.passes(&held) { Condition::Always } else { Condition::Never };
        }
        let passing = if self.is_overridden(&held) {
            Condition::Always
        } else {
            self.reduce(&self.root, &held)
        };
        Condition::all([passing].into_iter().chain(self.by_scope(blocking, Condition::Lacks)))
    }

    fn reduce(&self, node: &Node, held: &RoleSet) -> Condition {
        match node {
            Node::Any(parts) => Condition::any(parts.iter().map(|part| self.reduce(part, held))),
            Node::All(parts) => Condition::all(parts.iter().map(|part| self.reduce(part, held))),
            Node::OneOf(roles) if roles.meets(held) => Condition::Always,
            Node::OneOf(roles) => {
                let on_row = [(System::Own, Condition::Own), (System::Creator, Condition::Created)]
                    .into_iter()
                    .filter(|(system, _)| roles.meets(&RoleSet::system(*system)))
                    .map(|(_, condition)| condition);
                Condition::any(on_row.chain(self.by_scope(*roles, Condition::Holds)))
            }
        }
    }

    /// One condition for each scope, other than the app, that has some of `roles`.
    fn by_scope(&self, roles: RoleSet, make: fn(String, RoleSet) -> Condition) -> Vec<Condition> {
        let catalogue = &self.catalogue.0;
        let mut scopes: Vec<_> = catalogue.members(roles).map(|def| def.role.scope()).collect();
        scopes.sort_unstable();
        scopes.dedup();
        let scopes = scopes.into_iter().filter(|scope| *scope != APP);
        scopes.map(|scope| make(scope.to_owned(), roles & catalogue.in_scope(scope))).collect()
    }
}
