//! An imagined caller, for the matrix and for a policy's tests.

use clubgate_guard::{Caller, Catalogue, FieldRule, Mistake, Verdict};

use super::subject::Subject;
use crate::model::{Scope, Ties};

#[derive(Clone, Default)]
pub struct Persona {
    pub anonymous: bool,
    verified: bool,
    app_roles: Vec<String>,
    ties: Ties,
}

impl Persona {
    /// Someone who sent no credentials. The default is a signed-in stranger.
    pub fn anonymous() -> Self {
        Self { anonymous: true, ..Self::default() }
    }

    /// Adds a role as a rule spells it: `MODERATOR`, `club:ADMIN` or `S_SELF`.
    pub fn add(&mut self, catalogue: &Catalogue, role: &str) -> Result<(), Mistake> {
        match role.trim().to_ascii_uppercase().as_str() {
            "S_EVERYONE" | "S_USER" => {}
            "S_VERIFIED" => self.verified = true,
            "S_SELF" => self.ties.own = true,
            "S_CREATOR" => self.ties.created = true,
            _ => {
                let (scope, name) = role.split_once(':').unwrap_or((Scope::App.name(), role));
                let role = catalogue.find(scope.trim(), name)?;
                match Scope::of(role) {
                    Scope::App => self.app_roles.push(role.name().to_owned()),
                    Scope::Club => {
                        self.ties.club |= catalogue.set_of(role.scope(), role.name());
                        self.ties.club |= member(catalogue);
                    }
                }
            }
        }
        Ok(())
    }

    /// The same caller, where the object is a membership of their own.
    pub fn as_the_member(&self, catalogue: &Catalogue) -> Self {
        let ties = Ties { own: true, club: self.ties.club | member(catalogue), ..self.ties };
        if self.anonymous { self.clone() } else { Self { ties, ..self.clone() } }
    }

    pub fn passes(&self, catalogue: &Catalogue, rule: &FieldRule, subject: Subject) -> bool {
        matches!(self.verdict(catalogue, rule, subject), Verdict::Met(_) | Verdict::Overridden)
    }

    pub fn verdict(&self, catalogue: &Catalogue, rule: &FieldRule, subject: Subject) -> Verdict {
        let caller = if self.anonymous { Caller::anonymous() } else { Caller::user("persona") };
        let caller = caller.verified(self.verified).with(Scope::App.base_role());
        let mut ties = subject.limit(self.ties);
        if subject == Subject::Member && ties.own {
            ties.club |= member(catalogue);
        }
        rule.check().explain(&catalogue.actor(caller.with_all(self.app_roles.clone())), &ties)
    }
}

fn member(catalogue: &Catalogue) -> clubgate_guard::RoleSet {
    catalogue.set_of(Scope::Club.name(), Scope::Club.base_role())
}
