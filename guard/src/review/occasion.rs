//! A use of a field on which it takes the rules of other fields too.

use std::fmt::Display;

use super::persona::{Persona, Review};
use crate::{FieldRule, Verdict};

pub(super) struct Occasion<'a> {
    pub(super) field: &'a FieldRule,
    /// Such as `Query.node (for a club)`.
    pub(super) name: String,
    pub(super) siblings: Vec<&'a FieldRule>,
    judged_as: Box<JudgedAs<'a>>,
}

type JudgedAs<'a> = dyn Fn(&Persona) -> [Persona; 2] + Send + Sync + 'a;

impl Occasion<'_> {
    /// The terms that are unmet are those of all the rules together.
    pub(super) fn verdict(&self, review: &Review<'_>, caller: &Persona) -> Verdict {
        let both = |one, other| match (one, other) {
            (Verdict::Unmet(one), Verdict::Unmet(other)) => Verdict::Unmet([one, other].concat()),
            (Verdict::Met(_) | Verdict::Overridden, other) | (_, other @ Verdict::Blocked(_)) => {
                other
            }
            (one, _) => one,
        };
        let [own, theirs] = (self.judged_as)(caller);
        let others = self.siblings.iter().map(|sibling| review.verdict(sibling, &theirs));
        others.fold(review.verdict(self.field, &own), both)
    }
}

impl<'a> Review<'a> {
    /// For the clubgate server, which enforces this itself: on this occasion, `field` takes the
    /// rules of `siblings` too. The matrix and the diff get a row for it. `judged_as` says whom
    /// the field's rule is judged for, and whom theirs are.
    #[doc(hidden)]
    pub fn add_occasion(
        &mut self,
        field: &'a FieldRule,
        occasion: impl Display,
        siblings: Vec<&'a FieldRule>,
        judged_as: impl Fn(&Persona) -> [Persona; 2] + Send + Sync + 'a,
    ) {
        let name = format!("{} ({occasion})", field.coordinate());
        self.occasions.push(Occasion { field, name, siblings, judged_as: Box::new(judged_as) });
    }

    pub(super) fn occasion(&self, name: &str) -> Option<&Occasion<'a>> {
        self.occasions.iter().find(|occasion| occasion.name == name)
    }
}
