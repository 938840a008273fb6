//! Why a rule passes or fails, in plain words.

use std::fmt;

use crate::{
    Actor, Check, Resource, Role, Rule, Verdict, Window,
    names::APP,
    rule::{Expr, System},
};

/// Why one caller passes or fails one rule on one object.
///
/// The reasons name the caller's roles and their ties to the object. Show them only to someone who
/// may know those.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// What [`Check::allows`] answers.
    pub allowed: bool,
    /// At least one.
    pub reasons: Vec<Reason>,
    /// Passes the roles that would bring a refused caller nearer to passing.
    lacking: Option<Check>,
}

/// One reason. It displays as a sentence; match on it to reword it, or to leave something out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The caller meets this term of the rule.
    Met(Rule),
    /// The caller passes by admin override.
    Overridden,
    /// The caller is anonymous.
    NotSignedIn,
    /// A role source failed.
    RolesUnknown,
    /// The caller holds a role that blocks.
    Blocked {
        /// That role.
        role: Role,
        /// When its grant ends, for the application to fill in.
        until: Option<String>,
    },
    /// The caller does not meet this system role.
    Unmet(Rule),
    /// The caller lacks roles or permissions of one scope.
    Lacks {
        /// `app`, or a scope of the catalogue.
        scope: String,
        /// The roles that they do hold there. Set it to none to keep those to yourself.
        held: Option<Vec<String>>,
        /// The terms of the rule that they do not meet.
        needs: Vec<Rule>,
    },
    /// A grant would help, were it in force. See [`Explanation::mention_grant`].
    OutOfForce {
        /// Its role.
        role: Role,
        /// Such as `expired at 2026-03-01T00:00:00Z`.
        state: String,
    },
}

impl Explanation {
    /// Judges `check` for `actor` on `resource`.
    pub fn of(check: &Check, actor: &Actor, resource: &(impl Resource + ?Sized)) -> Self {
        let mut lacking = None;
        let reasons = match check.explain(actor, resource) {
            Verdict::Met(terms) => terms.into_iter().map(Reason::Met).collect(),
            Verdict::Overridden => vec![Reason::Overridden],
            Verdict::Blocked(role) => vec![Reason::Blocked { role, until: None }],
            Verdict::Unmet(_) if actor.unknown => vec![Reason::RolesUnknown],
            Verdict::Unmet(_) if actor.id().is_none() => vec![Reason::NotSignedIn],
            Verdict::Unmet(terms) => {
                let any =
                    Rule::any(terms.clone()).admin_override(check.rule().has_admin_override());
                lacking = check.catalogue.compile(any).ok();
                unmet(check, actor, resource, terms)
            }
        };
        Self { allowed: check.allows(actor, resource), reasons, lacking }
    }

    /// Tells of a grant that the caller has in the app, or in the object's place. It becomes a
    /// reason if it is out of force at `now`, and would otherwise bring them nearer to passing.
    pub fn mention_grant<T>(&mut self, role: &Role, window: Window<T>, now: T)
    where
        T: Ord + Copy + fmt::Display,
    {
        let helps = |it: &Check| it.passes(&it.catalogue.set_of(role.scope(), role.name()));
        if window.contains(now) || !self.lacking.as_ref().is_some_and(helps) {
            return;
        }
        let state = match (window.starts_at, window.expires_at) {
            (_, Some(end)) if end <= now => format!("expired at {end}"),
            (Some(start), _) if window.active => format!("does not start until {start}"),
            _ => "is inactive".to_owned(),
        };
        self.reasons.push(Reason::OutOfForce { role: role.clone(), state });
    }
}

/// The system roles, then each scope, then the app.
fn unmet(
    check: &Check,
    actor: &Actor,
    resource: &(impl Resource + ?Sized),
    terms: Vec<Rule>,
) -> Vec<Reason> {
    let (mut reasons, mut by_scope) = (Vec::new(), Vec::<(String, Vec<Rule>)>::new());
    for term in terms {
        let scope = match &term.expr {
            Expr::Role(role) => role.scope().to_ascii_lowercase(),
            Expr::Can(permission) => permission.scope.to_ascii_lowercase(),
            _ => {
                reasons.push(Reason::Unmet(term));
                continue;
            }
        };
        match by_scope.iter_mut().find(|(known, _)| *known == scope) {
            Some((_, needs)) => needs.push(term),
            None => by_scope.push((scope, vec![term])),
        }
    }
    by_scope.sort_by_key(|(scope, _)| scope == APP);
    let (catalogue, held) = (&check.catalogue, check.held(actor, resource));
    reasons.extend(by_scope.into_iter().map(|(scope, needs)| {
        let names = catalogue.names(held & catalogue.0.in_scope(&scope));
        Reason::Lacks { scope, held: Some(names.into_iter().map(str::to_owned).collect()), needs }
    }));
    reasons
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Met(term) => match words(term) {
                Some((met, _)) => write!(f, "{met} ({term})."),
                None => write!(f, "The user's roles give {term}."),
            },
            Self::Unmet(term) => match words(term) {
                Some((_, unmet)) => write!(f, "{unmet} ({term})."),
                None => write!(f, "The user lacks {term}."),
            },
            Self::Overridden => {
                f.write_str("Passed by admin override: an app admin passes this operation's rule.")
            }
            Self::NotSignedIn => f.write_str("The user is not signed in."),
            Self::RolesUnknown => f.write_str("The user's roles could not be read."),
            Self::Blocked { role, until } => {
                let until = until.as_ref().map(|end| format!(" until {end}")).unwrap_or_default();
                let effect = "fails every rule but S_EVERYONE";
                write!(f, "The user is suspended{until}: the role {role} {effect}.")
            }
            Self::Lacks { scope, held, needs } => {
                let needs = needs.iter().map(Rule::to_string).collect::<Vec<_>>().join(", ");
                let (place, verb) = match scope.as_str() {
                    APP => ("the app".to_owned(), "lacks"),
                    scope => (format!("this {scope}"), "needs"),
                };
                let held = match held.as_deref() {
                    None => return write!(f, "The user lacks {needs} in {place}."),
                    Some([]) => "no role".to_owned(),
                    Some(roles) => roles.join(", "),
                };
                write!(f, "The user holds {held} in {place}, and {verb} {needs}.")
            }
            Self::OutOfForce { role, state } => write!(f, "The grant of {role} {state}."),
        }
    }
}

/// What is said of a system role when it holds, and when it does not.
fn words(term: &Rule) -> Option<(&'static str, &'static str)> {
    let Expr::System(system) = term.expr else { return None };
    Some(match system {
        System::Everyone | System::NoOne => {
            ("This is open to everyone", "This is closed to everyone, admins too")
        }
        System::User => ("The user is signed in", "The user is not signed in"),
        System::Verified => ("The user is verified", "The user is not verified"),
        System::Own => ("This is the user's own record", "This is not the user's own record"),
        System::Creator => ("The user created this", "The user did not create this"),
    })
}
