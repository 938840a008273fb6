//! The evaluator. Enforcement, explanations and row conditions all start from a [`Check`].

use std::sync::Arc;

use crate::{
    Actor, Catalogue, Denial, Facts, Mistake, Mistakes, Resource, RoleSet, Rule,
    caller::Identity,
    names::nearest,
    resource::Wanted,
    rule::{Expr, System},
};

/// A rule whose names have been looked up in a catalogue. Deciding does no I/O and no allocation.
///
/// ```
/// use clubgate_guard::{Caller, Catalogue, Role};
///
/// let catalogue = Catalogue::new([Role::new("EDITOR")])?;
/// let check = catalogue.compile("S_VERIFIED & editor".parse::<clubgate_guard::Rule>()?)?;
/// let ann = catalogue.actor(Caller::user("ann").verified(true).with("editor"));
/// assert!(check.allows(&ann, &()));
/// # Ok::<(), clubgate_guard::Mistakes>(())
/// ```
#[derive(Clone, Debug)]
pub struct Check {
    rule: Rule,
    pub(crate) root: Node,
    pub(crate) wanted: Wanted,
    pub(crate) catalogue: Catalogue,
    pub(crate) coordinate: Option<Arc<str>>,
}

/// A rule in which each term has become the set of the roles that pass it.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    OneOf(RoleSet),
    Any(Vec<Node>),
    All(Vec<Node>),
}

impl Node {
    /// Most rules are one set. Keeping the recursion apart lets that case be inlined.
    #[inline]
    fn passes(&self, held: &RoleSet) -> bool {
        match self {
            Self::OneOf(roles) => roles.meets(held),
            Self::Any(parts) => Self::any_is(true, parts, held),
            Self::All(parts) => !Self::any_is(false, parts, held),
        }
    }

    fn any_is(answer: bool, parts: &[Self], held: &RoleSet) -> bool {
        parts.iter().any(|part| part.passes(held) == answer)
    }

    /// Whether whoever passes this is sure to pass `other`. It can miss a case, and never invents one.
    fn implies(&self, other: &Self) -> bool {
        let has = |roles: &RoleSet, system| roles.meets(&RoleSet::system(system));
        match (self, other) {
            (Self::Any(parts), _) => parts.iter().all(|part| part.implies(other)),
            (_, Self::All(parts)) => parts.iter().all(|part| self.implies(part)),
            (Self::All(parts), _) => parts.iter().any(|part| part.implies(other)),
            (_, Self::Any(parts)) => parts.iter().any(|part| self.implies(part)),
            (Self::OneOf(own), Self::OneOf(theirs)) => {
                *own & *theirs == *own
                    || has(theirs, System::Everyone)
                    || (has(theirs, System::User) && !has(own, System::Everyone))
            }
        }
    }

    fn roles(&self) -> RoleSet {
        match self {
            Self::OneOf(roles) => *roles,
            Self::Any(parts) | Self::All(parts) => parts.iter().map(Self::roles).collect(),
        }
    }
}

/// Why a rule passes or fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The rule holds. These are its terms that the caller meets.
    Met(Vec<Rule>),
    /// The rule does not hold, but the caller passes by admin override.
    Overridden,
    /// The rule does not hold. These are its terms that the caller does not meet.
    Unmet(Vec<Rule>),
    /// The caller holds this role, which blocks.
    Blocked(crate::Role),
}

impl Catalogue {
    /// Makes a rule ready for deciding, as the rule of an operation.
    ///
    /// # Errors
    /// Every unknown role and permission, and `S_NO_ONE` beside other terms.
    pub fn compile(&self, rule: impl Into<Rule>) -> Result<Check, Mistakes> {
        let rule = rule.into();
        let mut mistakes = Vec::new();
        let mut seen = Vec::new();
        rule.expr.each_term(&mut |term| {
            if !seen.contains(&term) {
                seen.push(term);
                mistakes.extend(self.fault_in(term, &rule));
            }
        });
        let root = self.node(&rule.expr);
        let wanted = Wanted::of(root.roles() | self.0.blocking, self);
        let check = Check { rule, root, wanted, catalogue: self.clone(), coordinate: None };
        Mistakes::or(mistakes, check)
    }

    /// Whether `rule` is at least as strict as `other`, the override aside.
    pub(crate) fn implies(&self, rule: &Rule, other: &Rule) -> bool {
        rule.expr == other.expr || self.node(&rule.expr).implies(&self.node(&other.expr))
    }

    /// `first & second`, without one that adds nothing.
    pub(crate) fn both(&self, first: Rule, second: Rule) -> Rule {
        let joined = first.clone() & second.clone();
        match (self.implies(&first, &second), self.implies(&second, &first)) {
            (true, _) => Rule { expr: first.expr, ..joined },
            (_, true) => Rule { expr: second.expr, ..joined },
            _ => joined,
        }
    }

    fn node(&self, expr: &Expr) -> Node {
        match expr {
            Expr::System(System::NoOne) => Node::OneOf(RoleSet::EMPTY),
            Expr::System(system) => Node::OneOf(RoleSet::system(*system)),
            Expr::Role(role) => Node::OneOf(self.0.satisfying(role)),
            Expr::Can(permission) => Node::OneOf(self.0.permitted(permission)),
            Expr::All(parts) => Node::All(parts.iter().map(|part| self.node(part)).collect()),
            Expr::Any(parts) => {
                let (mut merged, mut rest) = (RoleSet::EMPTY, Vec::new());
                for part in parts {
                    match self.node(part) {
                        Node::OneOf(roles) => merged |= roles,
                        group => rest.push(group),
                    }
                }
                if rest.is_empty() {
                    return Node::OneOf(merged);
                }
                rest.push(Node::OneOf(merged));
                Node::Any(rest)
            }
        }
    }

    fn fault_in(&self, term: &Expr, rule: &Rule) -> Option<Mistake> {
        match term {
            Expr::System(System::NoOne) if *term != rule.expr => {
                Some(Mistake::new("`S_NO_ONE` must stand alone in a rule").about("S_NO_ONE", None))
            }
            Expr::Role(role) if self.0.satisfying(role).is_empty() => {
                let real = self.roles().iter().map(|def| def.role.to_string());
                let known = real.chain(System::ALL.map(|system| system.name().to_owned()));
                let mistake = Mistake::new(format!("there is no role `{role}`"));
                Some(mistake.about(role.name(), nearest(&role.to_string(), known)))
            }
            Expr::Can(permission) if self.0.permitted(permission).is_empty() => {
                let known = self.roles().iter().flat_map(|def| &def.permissions);
                let near = nearest(&permission.to_string(), known.map(ToString::to_string));
                let mistake = Mistake::new(format!("no role has the permission `{permission}`"));
                Some(mistake.about(&permission.name, near))
            }
            _ => None,
        }
    }
}

impl Check {
    /// The rule that this was compiled from.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// Whether the caller passes, judged on `resource`. An actor of another catalogue does not.
    #[inline]
    pub fn allows(&self, actor: &Actor, resource: &(impl Resource + ?Sized)) -> bool {
        self.passes(&self.held(actor, resource))
    }

    /// Like [`allows`](Self::allows), with the error for the client.
    ///
    /// # Errors
    /// If the caller does not pass.
    pub fn require(
        &self,
        actor: &Actor,
        resource: &(impl Resource + ?Sized),
    ) -> Result<(), Denial> {
        if self.allows(actor, resource) { Ok(()) } else { Err(self.denial(actor, resource)) }
    }

    /// Why [`allows`](Self::allows) answers as it does.
    pub fn explain(&self, actor: &Actor, resource: &(impl Resource + ?Sized)) -> Verdict {
        let held = self.held(actor, resource);
        let allowed = self.passes(&held);
        let blocker = self.catalogue.0.members(held & self.catalogue.0.blocking).next();
        match blocker {
            Some(def) if !allowed => Verdict::Blocked(def.role.clone()),
            _ if allowed && !self.root.passes(&held) => Verdict::Overridden,
            _ if allowed => Verdict::Met(self.terms(&held, true)),
            _ => Verdict::Unmet(self.terms(&held, false)),
        }
    }

    fn terms(&self, held: &RoleSet, met: bool) -> Vec<Rule> {
        let mut terms = Vec::new();
        self.rule.expr.each_term(&mut |term| {
            let rule = Rule::of(term.clone());
            if self.catalogue.node(term).passes(held) == met && !terms.contains(&rule) {
                terms.push(rule);
            }
        });
        terms
    }

    #[inline]
    pub(crate) fn held(&self, actor: &Actor, resource: &(impl Resource + ?Sized)) -> RoleSet {
        if self.shares_catalogue(actor) {
            actor.towards(resource, self.wanted)
        } else {
            RoleSet::EMPTY
        }
    }

    #[inline]
    fn shares_catalogue(&self, actor: &Actor) -> bool {
        Arc::ptr_eq(&self.catalogue.0, &actor.catalogue.0)
    }

    #[inline(always)]
    pub(crate) fn passes(&self, held: &RoleSet) -> bool {
        let catalogue = &*self.catalogue.0;
        if held.meets(&catalogue.shutting_out) {
            return self.is_public();
        }
        self.root.passes(held) || self.is_overridden(held)
    }

    pub(crate) fn is_public(&self) -> bool {
        self.root.passes(&RoleSet::system(System::Everyone))
    }

    #[inline]
    pub(crate) fn is_overridden(&self, held: &RoleSet) -> bool {
        held.meets(&self.catalogue.0.overriding) && self.rule.has_admin_override()
    }

    /// Whether the caller passes on every object. Facts only add roles, so only a scoped role that
    /// blocks can undo a pass.
    pub(crate) fn always_allows(&self, actor: &Actor) -> bool {
        let catalogue = &*self.catalogue.0;
        let worst = actor.held | (catalogue.blocking & catalogue.scoped);
        self.shares_catalogue(actor) && self.passes(&worst)
    }

    /// Whether some object exists on which the caller would pass.
    pub(crate) fn could_allow(&self, actor: &Actor) -> bool {
        struct Best(RoleSet);

        impl Resource for Best {
            fn describe(&self, facts: &mut Facts<'_>) {
                facts.is_owner(true).is_creator(true).holds_all(self.0);
            }
        }

        let held = self.held(actor, &Best(self.catalogue.0.scoped));
        if actor.held.meets(&self.catalogue.0.blocking) {
            return self.is_public();
        }
        self.root.passes(&held) || self.is_overridden(&held)
    }

    /// Whether the rule has a term that only an object can make true.
    pub(crate) fn needs_resource(&self) -> bool {
        let on_object = self.catalogue.0.scoped
            | RoleSet::system(System::Own)
            | RoleSet::system(System::Creator);
        let mut needs = false;
        self.rule.expr.each_term(&mut |term| needs |= self.catalogue.node(term).passes(&on_object));
        needs
    }

    #[cold]
    pub(crate) fn denial(&self, actor: &Actor, resource: &(impl Resource + ?Sized)) -> Denial {
        let closed = self.rule.expr == Expr::System(System::NoOne);
        let denial = match (&actor.identity, self.explain(actor, resource)) {
            _ if !self.shares_catalogue(actor) => {
                Denial::not_set_up("The caller's `Actor` was made by another catalogue.")
            }
            _ if actor.unknown => Denial::unavailable(),
            (Identity::Anonymous(reason), _) if !closed => Denial::unauthenticated(reason),
            (_, Verdict::Blocked(role)) => Denial::blocked(&self.rule, &role),
            _ if self.held(actor, resource).meets(&RoleSet::UNKNOWN_SCOPE) => {
                Denial::unknown_scope(&self.rule)
            }
            _ => Denial::forbidden(&self.rule),
        };
        denial.at(self.coordinate.as_deref())
    }
}
