//! The rules of older fields, which a field takes on some occasions.

use clubgate_guard::Caller;

use super::inquiry::{Inquiry, Question};
use crate::{
    error::Result,
    model::{Scope, Ties},
    policy::{Occasion, Policy},
};

impl Inquiry<'_> {
    /// Whether the ids of the question say that it is about this occasion.
    fn names(&self, occasion: Occasion) -> bool {
        let Question { club, target, .. } = self.question;
        match (occasion, club, target) {
            (Occasion::User, None, Some(_))
            | (Occasion::Club, Some(_), None)
            | (Occasion::Member, Some(_), Some(_)) => true,
            (Occasion::OwnMember, Some(_), Some(target)) => self.read.viewer.is(*target),
            _ => false,
        }
    }

    /// The same question about another field. It tells no more than asking that would.
    async fn passes(&self, coordinate: &str) -> Result<bool> {
        let Some(field) = self.read.policy.rules().get(coordinate) else { return Ok(false) };
        Ok(Inquiry::load(self.asker, self.read, field, self.question).await?.judge().await?.0)
    }

    /// Whether one of the occasions that the question names passes, if it names any, and why.
    pub(super) async fn judge_occasions(&self) -> Result<(bool, Vec<String>)> {
        let (policy, at) = (self.read.policy, self.field.coordinate());
        let mut occasions = policy.declarations.occasions(at);
        let is_specific = occasions.iter().any(|it| self.names(*it));
        occasions.retain(|it| !is_specific || self.names(*it));
        let (mut allowed, mut reasons) = (!is_specific, Vec::new());
        let in_club = self.club.as_ref().map(|club| club.ties).unwrap_or_default();
        for occasion in occasions {
            let siblings: Vec<_> = policy.declarations.siblings(at, occasion).collect();
            let mut failed = Vec::new();
            for &sibling in &siblings {
                let fails = match occasion {
                    Occasion::Roles | Occasion::Outsider => {
                        !self.read.allows(sibling, &Ties::default())
                    }
                    Occasion::Accepting => !self.read.allows(sibling, &in_club),
                    Occasion::Contact => !self.read.allows(sibling, &self.read.as_member(in_club)),
                    Occasion::Verifying if self.read.viewer.user.is_some() => {
                        !self.read.allows(sibling, &Ties::default())
                    }
                    Occasion::NewAccount | Occasion::Verifying => {
                        let new = Caller::user("new").with(Scope::App.base_role());
                        !policy.allows(sibling, &policy.catalogue().actor(new), &Ties::default())
                    }
                    _ => is_specific && !self.passes(sibling).await?,
                };
                failed.extend(fails.then_some(sibling));
            }
            allowed = match occasion {
                // The mutation has no other use.
                Occasion::NewAccount => failed.is_empty(),
                _ => allowed || failed.is_empty(),
            };
            // A side use is worth a word only where it would be refused.
            if !matches!(occasion, Occasion::Contact | Occasion::Outsider) || !failed.is_empty() {
                reasons.push(reason(policy, occasion, &siblings, &failed));
            }
        }
        Ok((allowed, reasons))
    }
}

fn reason(policy: &Policy, occasion: Occasion, siblings: &[&str], failed: &[&str]) -> String {
    let rules = siblings.iter().map(|at| format!("{at} ({})", policy.check(at).rule()));
    let rules = rules.collect::<Vec<_>>().join(", ");
    let verdict = match failed {
        [] => String::new(),
        _ => format!(" The user does not pass {}.", failed.join(", ")),
    };
    format!("Used {occasion}, this also takes the rule of {rules}.{verdict}")
}
