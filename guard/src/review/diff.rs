//! Who gains and who loses what, between two policies.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use super::persona::{NAMED, Persona, Review, name, split};
use crate::Verdict;

/// A rule that takes more steps than this to go through is reported as a gain.
const MAX_STEPS: usize = 20_000;
const TOO_INVOLVED: &str = "possibly others: the rule has too many combinations to go through";

/// By coordinate, the kinds of caller who gain it, and those who lose it. It displays as a list.
///
/// The callers are the matrix's own, and the least combinations of them that a rule with `&` asks
/// for.
#[derive(Debug)]
pub struct Diff(BTreeMap<String, [Vec<String>; 2]>);

impl Diff {
    /// What changes when `new` takes the place of `old`.
    pub fn between(old: &Review<'_>, new: &Review<'_>) -> Self {
        let mut coordinates = BTreeSet::new();
        for Review { rules, occasions, .. } in [old, new] {
            coordinates.extend(occasions.iter().map(|occasion| occasion.name.as_str()));
            coordinates.extend(rules.iter().map(|rule| rule.coordinate()));
            coordinates.extend(rules.unguarded().iter().map(String::as_str));
        }
        let changes = |at: &str| (at.to_owned(), [gains(old, new, at), gains(new, old, at)]);
        let all = coordinates.into_iter().map(changes);
        Self(all.filter(|(_, [gain, lose])| !gain.is_empty() || !lose.is_empty()).collect())
    }

    /// Whether anyone gains anything. A deployment can be gated on it.
    pub fn has_gains(&self) -> bool {
        self.0.values().any(|[gain, _]| !gain.is_empty())
    }

    /// Keeps only the coordinates that are `wanted`.
    pub fn retain(&mut self, mut wanted: impl FnMut(&str) -> bool) {
        self.0.retain(|coordinate, _| wanted(coordinate));
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (coordinate, [gain, lose]) in &self.0 {
            writeln!(f, "{coordinate}")?;
            for (sign, word, callers) in [('+', "gains", gain), ('-', "loses", lose)] {
                callers.iter().try_for_each(|caller| writeln!(f, "  {sign} {caller} {word} it"))?;
            }
        }
        if self.0.is_empty() { writeln!(f, "No one gains or loses anything.") } else { Ok(()) }
    }
}

/// Who passes under `new`, and not under `old`.
fn gains(old: &Review<'_>, new: &Review<'_>, at: &str) -> Vec<String> {
    let roles = new.rules.catalogue().roles().iter().chain(old.rules.catalogue().roles());
    let roles = roles.map(|def| &def.role).filter(|role| !new.is_universal(role));
    let mut singles: BTreeSet<_> = roles.map(ToString::to_string).collect();
    singles.extend(NAMED.map(|(system, _)| system.to_owned()));
    let passed = |caller: &Persona| {
        matches!(judge(old, at, caller), Some(Verdict::Met(_) | Verdict::Overridden))
    };
    let with = |roles: &BTreeSet<String>, role: &String| {
        roles.iter().chain([role]).cloned().collect::<BTreeSet<_>>()
    };

    let plain = BTreeSet::new();
    let mut callers = vec![None, Some(plain.clone())];
    callers.extend(singles.iter().map(|role| Some(with(&plain, role))));
    let mut seen: BTreeSet<_> = callers.iter().cloned().collect();
    let (mut found, mut next) = (Vec::<Persona>::new(), 0);
    while let Some(caller) = callers.get(next).cloned() {
        if next == MAX_STEPS {
            return found.iter().map(name).chain([TOO_INVOLVED.to_owned()]).collect();
        }
        next += 1;
        let is_implied = |roles: &BTreeSet<_>| {
            roles.len() > 1 && found.iter().flatten().any(|fewer| fewer.is_subset(roles))
        };
        match (judge(new, at, &caller), &caller) {
            (_, Some(roles)) if is_implied(roles) => {}
            (Some(Verdict::Met(_) | Verdict::Overridden), _) if !passed(&caller) => {
                found.push(caller);
            }
            // A role that `old` blocks could be added to anyone who passes.
            (Some(Verdict::Met(_) | Verdict::Overridden), Some(roles)) => {
                let freed = singles.iter().filter(|it| blocks(old, it) && !blocks(new, it));
                callers.extend(
                    freed.map(|it| Some(with(roles, it))).filter(|it| seen.insert(it.clone())),
                );
            }
            (Some(Verdict::Unmet(lacking)), Some(roles)) if asks_for_several(new, at) => {
                let helps = |more: &Persona| match judge(new, at, more) {
                    Some(Verdict::Unmet(left)) => left.len() < lacking.len(),
                    verdict => matches!(verdict, Some(Verdict::Met(_))),
                };
                let more = singles.iter().map(|it| Some(with(roles, it))).filter(helps);
                callers.extend(more.filter(|it| seen.insert(it.clone())));
            }
            _ => {}
        }
    }
    found.iter().map(name).collect()
}

fn asks_for_several(review: &Review<'_>, at: &str) -> bool {
    review.occasion(at).is_some()
        || review.rules.get(at).is_some_and(|rule| rule.check().rule().to_string().contains('&'))
}

fn blocks(review: &Review<'_>, role: &str) -> bool {
    let (catalogue, (scope, name)) = (review.rules.catalogue(), split(role));
    catalogue.set_of(scope, name).meets(&catalogue.blocking())
}

/// None if the schema has no such field. One that has no rule is open to all who reach it.
fn judge(review: &Review<'_>, at: &str, caller: &Persona) -> Option<Verdict> {
    if let Some(field) = review.rules.get(at) {
        return Some(review.verdict(field, caller));
    }
    if let Some(occasion) = review.occasion(at) {
        return Some(occasion.verdict(review, caller));
    }
    let mut open = review.rules.unguarded().iter().chain(&review.rules.0.open_inputs);
    open.any(|open| open == at).then(|| Verdict::Met(Vec::new()))
}
