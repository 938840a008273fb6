//! The policy in force: the built-in roles and rules, and what a policy file makes of them.

use clubgate_guard::{
    Actor, Catalogue, Check, Mistakes, Rule, Rules, S_NO_ONE, S_USER, policy_file::__private::Case,
};

use super::{
    declarations::Declarations,
    fields::Fields,
    file::PolicyFile,
    issuer::IssuerConfig,
    roles::{ADMIN, CLUB_MEMBER, MODERATOR},
};
use crate::{
    error::{Error, Result},
    model::{Owner, Scope, Ties},
};

pub struct Policy {
    rules: Rules,
    pub declarations: Declarations,
    pub issuers: Vec<IssuerConfig>,
    pub fields: Fields,
    /// Whether there was no file, or an empty one.
    pub is_stand_in: bool,
    /// About terms in `[rules]` that can never hold.
    pub warnings: Vec<String>,
    pub(super) cases: Vec<Case>,
    /// Who a private club exists for.
    pub sees_private: Check,
    /// Passes anyone who is signed in and not blocked.
    pub in_good_standing: Check,
    pub is_admin: Check,
    /// The coordinates whose rules name `S_VERIFIED`.
    pub asks_for_verified: Vec<String>,
    closed: Check,
}

impl Policy {
    pub fn new(file: PolicyFile, declarations: Declarations) -> Result<Self, Mistakes> {
        let PolicyFile { rules, issuers, cases, fields, replaced, is_stand_in } = file;
        let idle = |(key, place): &(String, String)| {
            // A type's rule shows in its `id`.
            let is_there = |at: &str| at == key || (at.strip_suffix(".id") == Some(key));
            let rule = rules.iter().find(|rule| is_there(rule.coordinate()))?;
            let terms = declarations.subject(rule.coordinate()).idle_terms(rule.check().rule());
            let terms = Some(terms.join("`, `")).filter(|terms| !terms.is_empty())?;
            Some(format!("{place}: `{terms}` can never hold on {key}, and so lets no one in"))
        };
        let compile = |rule: Rule| rules.catalogue().compile(rule.admin_override(false));
        let asking = rules.iter().filter(|it| it.check().rule().to_string().contains("S_VERIFIED"));
        Ok(Self {
            warnings: replaced.iter().filter_map(idle).collect(),
            is_stand_in,
            fields,
            asks_for_verified: asking.map(|it| it.coordinate().to_owned()).collect(),
            sees_private: compile(CLUB_MEMBER | MODERATOR)?,
            in_good_standing: compile(S_USER)?,
            is_admin: compile(ADMIN.into())?,
            closed: compile(S_NO_ONE)?,
            rules,
            declarations,
            issuers,
            cases,
        })
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn catalogue(&self) -> &Catalogue {
        self.rules().catalogue()
    }

    /// The rule in force at a coordinate. One that the schema lacks denies.
    pub fn check(&self, coordinate: &str) -> &Check {
        let rule = self.rules().get(coordinate);
        debug_assert!(rule.is_some(), "the schema has no rule at {coordinate}");
        rule.map_or(&self.closed, |rule| rule.check())
    }

    /// The coordinate of a field that an audit entry names, if the schema has it.
    pub fn coordinate_of(&self, owner: Owner, path: &str) -> Option<String> {
        match path.strip_prefix("custom.") {
            Some(name) => self.fields.get(owner, name).map(|field| field.coordinate.clone()),
            None => Some(format!("{}.{path}", owner.name())),
        }
    }

    pub fn allows(&self, coordinate: &str, actor: &Actor, on: &Ties) -> bool {
        self.check(coordinate).allows(actor, on)
    }

    /// The canonical name of a role that a client gave in `field`.
    pub fn role(&self, scope: Scope, field: &'static str, given: &str) -> Result<String> {
        let role = self.catalogue().find(scope.name(), given);
        role.map(|role| role.name().to_owned())
            .map_err(|wrong| Error::bad(field, wrong.to_string()))
    }

    /// The roles that `given` names, sorted, each once, and without the base role.
    pub fn storable_roles(&self, scope: Scope, given: &[String]) -> Result<Vec<String>> {
        let roles = given.iter().map(|name| self.role(scope, "roles", name));
        let mut roles = roles.collect::<Result<Vec<_>>>()?;
        roles.retain(|role| role != scope.base_role());
        roles.sort_unstable();
        roles.dedup();
        Ok(roles)
    }

    pub fn blocks(&self, scope: Scope, role: &str) -> bool {
        let catalogue = self.catalogue();
        !(catalogue.set_of(scope.name(), role) & catalogue.blocking()).is_empty()
    }

    pub fn test_count(&self) -> usize {
        self.cases.len()
    }
}
