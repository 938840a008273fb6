//! One use of a field, with all the rules that it takes. The matrix and the diff have a row for each.

use clubgate_guard::{FieldRule, Verdict};

use super::{in_force::Policy, occasion::Occasion, persona::Persona, subject::Subject};

pub struct Usage<'a> {
    pub field: &'a FieldRule,
    /// None for the field's own rule alone.
    occasion: Option<Occasion>,
    siblings: Vec<&'a FieldRule>,
}

impl<'a> Usage<'a> {
    /// Each field, followed by its occasions.
    pub fn all(policy: &'a Policy) -> Vec<Self> {
        let mut all = Vec::new();
        for field in policy.rules().iter() {
            all.push(Self { field, occasion: None, siblings: Vec::new() });
            for occasion in policy.declarations.occasions(field.coordinate()) {
                let siblings = policy.declarations.siblings(field.coordinate(), occasion);
                let siblings = siblings.filter_map(|at| policy.rules().get(at)).collect();
                all.push(Self { field, occasion: Some(occasion), siblings });
            }
        }
        all
    }

    /// Such as `Query.me`, or `Query.node (for a club)`.
    pub fn name(&self) -> String {
        let occasion = self.occasion.map(|it| format!(" ({it})")).unwrap_or_default();
        format!("{}{occasion}", self.field.coordinate())
    }

    pub fn siblings(&self) -> impl Iterator<Item = &str> {
        self.siblings.iter().map(|rule| rule.coordinate())
    }

    pub fn is_replaced(&self) -> bool {
        self.field.is_replaced() || self.siblings.iter().any(|rule| rule.is_replaced())
    }

    /// Whether it can take more than one role to pass.
    pub(super) fn asks_for_several(&self) -> bool {
        !self.siblings.is_empty() || self.field.check().rule().to_string().contains('&')
    }

    /// The terms that are unmet are those of all the rules together.
    pub(super) fn verdict(&self, policy: &Policy, persona: &Persona) -> Verdict {
        let catalogue = policy.catalogue();
        let persona = match self.occasion {
            Some(Occasion::OwnMember) => &persona.as_the_member(catalogue),
            _ => persona,
        };
        let judge = |rule: &FieldRule, persona: &Persona| {
            let subject = match self.occasion {
                Some(Occasion::Roles) => Subject::Nothing,
                _ => policy.declarations.subject(rule.coordinate()),
            };
            persona.verdict(catalogue, rule, subject)
        };
        let both = |one, other| match (one, other) {
            (Verdict::Unmet(one), Verdict::Unmet(other)) => Verdict::Unmet([one, other].concat()),
            (Verdict::Met(_) | Verdict::Overridden, other) | (_, other @ Verdict::Blocked(_)) => {
                other
            }
            (one, _) => one,
        };
        let newcomer = match self.occasion {
            Some(Occasion::Verifying) if persona.anonymous => &Persona::default(),
            Some(Occasion::NewAccount) => &Persona::default(),
            Some(Occasion::Contact) => &persona.as_the_member(catalogue),
            _ => persona,
        };
        let older = self.siblings.iter().map(|rule| judge(rule, newcomer));
        older.fold(judge(self.field, persona), both)
    }
}
