//! Who gains and who loses what, between two policies.

use std::collections::{BTreeMap, BTreeSet};

use clubgate_guard::Verdict;

use super::{in_force::Policy, persona::Persona, usage::Usage};
use crate::model::Owner;

/// A rule that takes more steps than this to go through is reported as a gain.
const MAX_STEPS: usize = 20_000;
const TOO_INVOLVED: &str = "possibly others: the rule has too many combinations to go through";

/// The roles of a signed-in caller, as a rule spells them. None is the anonymous one.
type Caller = Option<BTreeSet<String>>;

/// By the name of each use of a field, the kinds of caller who gain it, and those who lose it.
pub struct Diff(BTreeMap<String, [Vec<String>; 2]>);

/// One of the two policies.
struct Side<'a> {
    policy: &'a Policy,
    usages: BTreeMap<String, Usage<'a>>,
}

impl<'a> Side<'a> {
    fn of(policy: &'a Policy) -> Self {
        Self { policy, usages: Usage::all(policy).into_iter().map(|it| (it.name(), it)).collect() }
    }
}

impl Diff {
    pub fn between(old: &Policy, new: &Policy) -> Self {
        let (old, new) = (&Side::of(old), &Side::of(new));
        // These only lead to own fields, each of which has its rule.
        let coordinates =
            old.usages.keys().chain(new.usages.keys()).map(String::as_str).filter(|at| {
                !Owner::ALL.iter().any(|owner| at.strip_suffix(".custom") == Some(owner.name()))
            });
        let coordinates: BTreeSet<_> = coordinates.collect();
        let changes = |at: &str| (at.to_owned(), [gains(old, new, at), gains(new, old, at)]);
        let all = coordinates.into_iter().map(changes);
        Self(all.filter(|(_, [gain, lose])| !gain.is_empty() || !lose.is_empty()).collect())
    }

    pub fn has_gains(&self) -> bool {
        self.0.values().any(|[gain, _]| !gain.is_empty())
    }
}

impl std::fmt::Display for Diff {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (coordinate, [gain, lose]) in &self.0 {
            writeln!(f, "{coordinate}")?;
            for (sign, word, callers) in [('+', "gains", gain), ('-', "loses", lose)] {
                callers.iter().try_for_each(|caller| writeln!(f, "  {sign} {caller} {word} it"))?;
            }
        }
        if self.0.is_empty() { writeln!(f, "No one gains or loses anything.") } else { Ok(()) }
    }
}

/// Who passes under `new`, and not under `old`. These are columns of the matrix, and the least
/// combinations of them that a rule with `&` asks for.
fn gains(old: &Side<'_>, new: &Side<'_>, at: &str) -> Vec<String> {
    let roles = new.policy.catalogue().roles().iter().chain(old.policy.catalogue().roles());
    let asks_for_several = new.usages.get(at).is_some_and(Usage::asks_for_several);
    let mut singles: BTreeSet<_> = roles.map(|it| it.role.to_string()).collect();
    singles.extend(["S_VERIFIED", "S_SELF", "S_CREATOR"].map(str::to_owned));
    singles.remove("USER");
    let passes = |side, caller: &Caller| {
        matches!(judge(side, at, caller), Some(Verdict::Met(_) | Verdict::Overridden))
    };
    let with = |roles: &BTreeSet<String>, role: &String| {
        roles.iter().chain([role]).cloned().collect::<BTreeSet<_>>()
    };

    let plain = BTreeSet::new();
    let mut callers = vec![None, Some(plain.clone())];
    callers.extend(singles.iter().map(|role| Some(with(&plain, role))));
    let mut seen: BTreeSet<_> = callers.iter().cloned().collect();
    let (mut found, mut next) = (Vec::<Caller>::new(), 0);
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
            (Some(Verdict::Met(_) | Verdict::Overridden), _) if !passes(old, &caller) => {
                found.push(caller);
            }
            // A role that `old` blocks could be added to anyone who passes.
            (Some(Verdict::Met(_) | Verdict::Overridden), Some(roles)) => {
                let freed = singles.iter().filter(|it| blocks(old, it) && !blocks(new, it));
                callers.extend(
                    freed.map(|it| Some(with(roles, it))).filter(|it| seen.insert(it.clone())),
                );
            }
            (Some(Verdict::Unmet(lacking)), Some(roles)) if asks_for_several => {
                let helps = |more: &Caller| match judge(new, at, more) {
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

fn blocks(Side { policy, .. }: &Side<'_>, role: &str) -> bool {
    let (scope, name) = role.split_once(':').unwrap_or(("app", role));
    !(policy.catalogue().set_of(scope, name) & policy.catalogue().blocking()).is_empty()
}

/// None if the policy has no rule there. A role that it lacks gives nothing, but for membership.
fn judge(Side { policy, usages }: &Side<'_>, at: &str, caller: &Caller) -> Option<Verdict> {
    let catalogue = policy.catalogue();
    let mut persona = if caller.is_some() { Persona::default() } else { Persona::anonymous() };
    for role in caller.iter().flatten() {
        if persona.add(catalogue, role).is_err() && role.starts_with("club:") {
            persona.add(catalogue, "club:MEMBER").unwrap_or_default();
        }
    }
    match usages.get(at) {
        Some(usage) => Some(usage.verdict(policy, &persona)),
        None => policy.is_open_input(at).then(|| Verdict::Met(Vec::new())),
    }
}

/// As the matrix calls them.
fn name(caller: &Caller) -> String {
    let Some(roles) = caller else { return "anonymous".to_owned() };
    let names = roles.iter().map(|role| match role.as_str() {
        "S_VERIFIED" => "verified",
        "S_SELF" => "self",
        "S_CREATOR" => "creator",
        role => role,
    });
    if roles.is_empty() { "stranger".to_owned() } else { names.collect::<Vec<_>>().join(" & ") }
}
