//! What the walk over a registry has found so far.

use std::sync::Arc;

use crate::{
    Check, FieldKind, FieldRule, Mistake, Mistakes, Policy, Rule, S_NO_ONE, names::nearest,
    site::Mark,
};

pub(super) struct Walk<'a> {
    pub(super) policy: &'a Policy,
    pub(super) is_strict: bool,
    /// Every coordinate that a policy may name.
    pub(super) known: Vec<String>,
    pub(super) found: Vec<Found>,
    /// Each field that a type's replacement reaches: the type, the coordinate, the declared rule.
    pub(super) reached: Vec<(String, String, Rule)>,
    pub(super) unguarded: Vec<String>,
    pub(super) open_inputs: Vec<String>,
    pub(super) mistakes: Vec<Mistake>,
}

pub(super) struct Found {
    pub(super) rule: FieldRule,
    /// The resolvers that enforce it, from the inside out, each with its share.
    pub(super) layers: Vec<(Mark, Check)>,
    pub(super) is_nullable: bool,
}

impl<'a> Walk<'a> {
    pub(super) fn new(policy: &'a Policy, is_strict: bool) -> Self {
        let (known, found, reached, unguarded, open_inputs, mistakes) = Default::default();
        Self { policy, is_strict, known, found, reached, unguarded, open_inputs, mistakes }
    }

    pub(super) fn complain(&mut self, place: &str, message: &str) {
        self.mistakes.push(Mistake::new(message).at(place));
    }

    pub(super) fn replacement(&self, coordinate: &str) -> Option<&'a Rule> {
        let latest = self.policy.replacements.iter().rfind(|(at, _)| at == coordinate);
        latest.map(|(_, rule)| rule)
    }

    pub(super) fn compile(&mut self, place: &str, kind: FieldKind, rule: &Rule) -> Check {
        let overridable = kind == FieldKind::Operation && !rule.opts_out_of_override();
        match self.policy.catalogue.compile(rule.clone().admin_override(overridable)) {
            Ok(check) => check,
            Err(Mistakes(found)) => {
                self.mistakes.extend(found.into_iter().map(|mistake| mistake.at(place)));
                self.compile(place, kind, &S_NO_ONE)
            }
        }
    }

    /// Adds a field's rule, as yet with no resolver to enforce it.
    pub(super) fn add(
        &mut self,
        at: &str,
        kind: FieldKind,
        mut check: Check,
        replaced: bool,
    ) -> &mut Found {
        let coordinate = Arc::<str>::from(at);
        check.coordinate = Some(coordinate.clone());
        let (resource, restricted_args) = Default::default();
        let rule = FieldRule { coordinate, kind, check, replaced, resource, restricted_args };
        self.known.push(at.to_owned());
        let index = self.found.len();
        self.found.push(Found { rule, layers: Vec::new(), is_nullable: true });
        &mut self.found[index]
    }

    pub(super) fn check_replacements(&mut self) {
        for (coordinate, rule) in &self.policy.replacements {
            if !self.known.contains(coordinate) {
                let near = nearest(coordinate, &self.known).cloned();
                let mistake =
                    Mistake::new("no field or type that takes a rule has this coordinate");
                self.mistakes.push(mistake.about(coordinate, near).at(coordinate));
            }
            // Also reports on a rule that no field ended up with.
            self.compile(coordinate, FieldKind::Output, rule);
        }
        self.check_parts();
    }

    /// Whoever replaces the rule of a type with several parts may have had just one of them in
    /// mind. A part that is stricter than another must not be opened along with it.
    fn check_parts(&mut self) {
        let implies = |rule, other| self.policy.catalogue.implies(rule, other);
        let mut mistakes = Vec::new();
        for (name, coordinate, declared) in &self.reached {
            let is_opened = self.replacement(name).is_some_and(|new| !implies(new, declared));
            let mut parts = self.reached.iter().filter(|(other, ..)| other == name);
            if is_opened && parts.any(|(.., other)| !implies(other, declared)) {
                let message = format!(
                    "the parts of {name} have different rules, and its replacement would loosen \
                     this field's `{declared}`: replace this field's rule by its own coordinate"
                );
                mistakes.push(Mistake::new(message).at(coordinate));
            }
        }
        self.mistakes.extend(mistakes);
    }
}
