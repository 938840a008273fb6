//! The policy in force: the built-in roles and rules, and what a policy file makes of them.

mod cases;
mod explain;
mod file;
mod matrix;
mod persona;
pub mod roles;
mod subject;

use std::path::Path;

use clubgate_guard::{Actor, Catalogue, Check, Mistakes, Rule, Rules, S_NO_ONE, S_USER};
pub use explain::{Explanation, Question, explain};
pub use matrix::{Matrix, Row};
pub use roles::Scope;
pub use subject::Subject;

use self::roles::{ADMIN, CLUB_MEMBER, MODERATOR};
use crate::{
    auth::IssuerConfig,
    error::{Error, Failure, Result},
    graphql::Schema,
};

pub struct Policy {
    /// The schema, with the rules installed.
    pub schema: Schema,
    pub issuers: Vec<IssuerConfig>,
    cases: Vec<cases::Case>,
    /// Who a private club exists for.
    pub sees_private: Check,
    /// Passes anyone who is signed in and not blocked.
    pub in_good_standing: Check,
    pub is_admin: Check,
    closed: Check,
}

impl Policy {
    /// The built-in policy, with the file's additions if there is one.
    pub fn load(file: Option<&Path>) -> Result<Self, Failure> {
        let policy = file::load(file)?;
        let is_wrapper = |coordinate: &&String| {
            let name = coordinate.split('.').next().unwrap_or_default();
            name == "PageInfo" || name.ends_with("Connection") || name.ends_with("Edge")
        };
        match policy.rules().unguarded().iter().find(|coordinate| !is_wrapper(coordinate)) {
            Some(bare) => Err(Failure(format!("{bare} has no rule. Put #[guarded] on its type."))),
            None => Ok(policy),
        }
    }

    fn new(
        schema: Schema,
        issuers: Vec<IssuerConfig>,
        cases: Vec<cases::Case>,
    ) -> Result<Self, Mistakes> {
        let compile = |rule: Rule| schema.rules().catalogue().compile(rule.admin_override(false));
        Ok(Self {
            sees_private: compile(CLUB_MEMBER | MODERATOR)?,
            in_good_standing: compile(S_USER)?,
            is_admin: compile(ADMIN.into())?,
            closed: compile(S_NO_ONE)?,
            schema,
            issuers,
            cases,
        })
    }

    pub fn rules(&self) -> &Rules {
        self.schema.rules()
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

    pub fn allows(&self, coordinate: &str, actor: &Actor, on: &crate::model::Ties) -> bool {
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
}
