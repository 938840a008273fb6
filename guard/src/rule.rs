//! Rules as values: roles and permissions that compose with `|` and `&`.

use std::{
    borrow::Cow,
    fmt,
    ops::{BitAnd, BitOr},
};

use crate::names::{APP, canonical, same_name};

/// The name of a role. Make each one a constant, and a misspelt role does not compile.
///
/// ```
/// use clubgate_guard::Role;
///
/// const ADMIN: Role = Role::new("ADMIN");
/// const OWNER: Role = Role::scoped("project", "OWNER");
/// assert_eq!((OWNER | ADMIN).to_string(), "project:OWNER | ADMIN");
/// ```
#[derive(Clone, Debug)]
pub struct Role {
    scope: Cow<'static, str>,
    name: Cow<'static, str>,
}

impl Role {
    /// A role of the scope `app`, which holds everywhere.
    pub const fn new(name: &'static str) -> Self {
        Self::scoped(APP, name)
    }

    /// A role that is held in one club, project or whatever else `scope` names.
    pub const fn scoped(scope: &'static str, name: &'static str) -> Self {
        Self { scope: Cow::Borrowed(scope), name: Cow::Borrowed(name) }
    }

    /// A role whose name is known only at run time. The scope `app` holds everywhere.
    pub fn named(scope: &str, name: &str) -> Self {
        Self { scope: scope.to_ascii_lowercase().into(), name: canonical(name).into_owned().into() }
    }

    /// The role's scope: `app` unless it was given another.
    pub fn scope(&self) -> &str {
        &self.scope
    }

    /// The role's name, without its scope.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_scoped(&self) -> bool {
        !self.scope.eq_ignore_ascii_case(APP)
    }
}

impl PartialEq for Role {
    fn eq(&self, other: &Self) -> bool {
        self.scope.eq_ignore_ascii_case(&other.scope) && same_name(&self.name, &other.name)
    }
}

impl Eq for Role {}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scope(f, &self.scope)?;
        f.write_str(&canonical(&self.name))
    }
}

/// The name of something that roles may do, such as `members:manage`. [`can`] makes it a rule.
#[derive(Clone, Debug)]
pub struct Permission {
    pub(crate) scope: Cow<'static, str>,
    pub(crate) name: Cow<'static, str>,
}

impl Permission {
    /// A permission that roles of the scope `app` give.
    pub const fn new(name: &'static str) -> Self {
        Self::scoped(APP, name)
    }

    /// A permission that roles of `scope` give.
    pub const fn scoped(scope: &'static str, name: &'static str) -> Self {
        Self { scope: Cow::Borrowed(scope), name: Cow::Borrowed(name) }
    }

    /// A permission whose name is known only at run time.
    pub fn named(scope: &str, name: &str) -> Self {
        Self { scope: scope.to_ascii_lowercase().into(), name: name.to_owned().into() }
    }
}

impl PartialEq for Permission {
    fn eq(&self, other: &Self) -> bool {
        self.scope.eq_ignore_ascii_case(&other.scope) && self.name == other.name
    }
}

impl Eq for Permission {}

impl fmt::Display for Permission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scope(f, &self.scope)?;
        write!(f, "can({})", self.name)
    }
}

fn write_scope(f: &mut fmt::Formatter<'_>, scope: &str) -> fmt::Result {
    if scope.eq_ignore_ascii_case(APP) {
        return Ok(());
    }
    write!(f, "{}:", scope.to_ascii_lowercase())
}

/// The rule that any role with this permission passes.
pub fn can(permission: Permission) -> Rule {
    Rule::of(Expr::Can(permission))
}

/// Always holds, also for anonymous and blocked callers.
pub const S_EVERYONE: Rule = Rule::of(Expr::System(System::Everyone));
/// Never holds, for admins too. It stands alone in a rule.
pub const S_NO_ONE: Rule = Rule::of(Expr::System(System::NoOne));
/// The caller is signed in.
pub const S_USER: Rule = Rule::of(Expr::System(System::User));
/// The caller is [verified](crate::Caller::verified).
pub const S_VERIFIED: Rule = Rule::of(Expr::System(System::Verified));
/// The object is the caller, or is the caller's [own record](crate::Facts::owner).
pub const S_SELF: Rule = Rule::of(Expr::System(System::Own));
/// The caller [created](crate::Facts::creator) the object.
pub const S_CREATOR: Rule = Rule::of(Expr::System(System::Creator));

/// The roles that are computed at each check. The discriminant is the role's bit in a `RoleSet`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum System {
    Everyone,
    NoOne,
    User,
    Verified,
    Own,
    Creator,
}

impl System {
    pub(crate) const ALL: [Self; 6] =
        [Self::Everyone, Self::NoOne, Self::User, Self::Verified, Self::Own, Self::Creator];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Everyone => "S_EVERYONE",
            Self::NoOne => "S_NO_ONE",
            Self::User => "S_USER",
            Self::Verified => "S_VERIFIED",
            Self::Own => "S_SELF",
            Self::Creator => "S_CREATOR",
        }
    }
}

/// `Any` and `All` hold two parts or more, and none of their own kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    System(System),
    Role(Role),
    Can(Permission),
    Any(Vec<Expr>),
    All(Vec<Expr>),
}

impl Expr {
    /// Calls `visit` on each role and permission, from left to right.
    pub(crate) fn each_term<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().for_each(|p| p.each_term(visit)),
            term => visit(term),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, separator) = match self {
            Self::System(system) => return f.write_str(system.name()),
            Self::Role(role) => return role.fmt(f),
            Self::Can(permission) => return permission.fmt(f),
            Self::Any(parts) => (parts, " | "),
            Self::All(parts) => (parts, " & "),
        };
        for (index, part) in parts.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { separator })?;
            match part {
                Self::Any(_) | Self::All(_) => write!(f, "({part})")?,
                _ => part.fmt(f)?,
            }
        }
        Ok(())
    }
}

/// Who may do or see something.
///
/// ```
/// use clubgate_guard::{Role, Rule, S_SELF};
///
/// const EDITOR: Role = Role::new("EDITOR");
///
/// fn author_or_editor() -> Rule {
///     S_SELF | EDITOR
/// }
/// assert_eq!("s_self | editor".parse(), Ok(author_or_editor()));
/// ```
#[derive(Clone, Debug, Eq)]
pub struct Rule {
    pub(crate) expr: Expr,
    /// What was asked for, if anything was.
    pub(crate) admin_override: Option<bool>,
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.expr == other.expr && self.opts_out_of_override() == other.opts_out_of_override()
    }
}

impl Rule {
    /// The most bytes that rule text may have, as given and as printed.
    pub const MAX_LENGTH: usize = 2048;
    /// How deep brackets may nest in rule text, as given and as printed.
    pub const MAX_NESTING: usize = 32;

    pub(crate) const fn of(expr: Expr) -> Self {
        Self { expr, admin_override: None }
    }

    /// Passes when any of the rules does. With none, it is [`S_NO_ONE`].
    pub fn any<R: Into<Rule>>(rules: impl IntoIterator<Item = R>) -> Self {
        rules.into_iter().map(Into::into).reduce(BitOr::bitor).unwrap_or(S_NO_ONE)
    }

    /// Passes when all of the rules do. With none, it is [`S_NO_ONE`]: an empty list opens nothing.
    pub fn all<R: Into<Rule>>(rules: impl IntoIterator<Item = R>) -> Self {
        rules.into_iter().map(Into::into).reduce(BitAnd::bitand).unwrap_or(S_NO_ONE)
    }

    /// Sets whether a role that [overrides](crate::RoleDef::overrides) passes this rule on an
    /// operation. Left unsaid, it does, unless the field's type or the rule that this one replaces
    /// turned it off. A combination has it only if every part has. Restricted fields never have it.
    #[must_use]
    pub fn admin_override(self, on: bool) -> Self {
        Self { admin_override: Some(on), ..self }
    }

    /// Whether a role that overrides passes this rule.
    pub fn has_admin_override(&self) -> bool {
        !self.opts_out_of_override() && self.expr != S_NO_ONE.expr
    }

    pub(crate) fn opts_out_of_override(&self) -> bool {
        self.admin_override == Some(false)
    }

    fn join(self, other: Self, group: fn(Vec<Expr>) -> Expr) -> Self {
        let kind = group(Vec::new());
        let parts = |expr| match (expr, &kind) {
            (Expr::Any(parts), Expr::Any(_)) | (Expr::All(parts), Expr::All(_)) => parts,
            (expr, _) => vec![expr],
        };
        let mut joined = parts(self.expr);
        joined.extend(parts(other.expr));
        let admin_override = match (self.admin_override, other.admin_override) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (one, other) => one.and(other),
        };
        Self { expr: group(joined), admin_override }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.expr.fmt(f)
    }
}

impl From<Role> for Rule {
    fn from(role: Role) -> Self {
        Self::of(Expr::Role(role))
    }
}

impl<R: Into<Rule>> BitOr<R> for Rule {
    type Output = Rule;

    fn bitor(self, other: R) -> Rule {
        self.join(other.into(), Expr::Any)
    }
}

impl<R: Into<Rule>> BitAnd<R> for Rule {
    type Output = Rule;

    fn bitand(self, other: R) -> Rule {
        self.join(other.into(), Expr::All)
    }
}

impl<R: Into<Rule>> BitOr<R> for Role {
    type Output = Rule;

    fn bitor(self, other: R) -> Rule {
        Rule::from(self) | other
    }
}

impl<R: Into<Rule>> BitAnd<R> for Role {
    type Output = Rule;

    fn bitand(self, other: R) -> Rule {
        Rule::from(self) & other
    }
}
