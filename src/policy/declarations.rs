//! What the schema declares of each field besides its rule.

use std::{borrow::Cow, collections::BTreeMap};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{occasion::Occasion, subject::Subject};
use crate::model::{JoinPolicy, Parts};

/// Something about a field that lower floors need, and that its resolver's signature does not show.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fact {
    /// The mutation's audit entry gives away this field of its user or club, and so takes its rule.
    Reveals(Cow<'static, str>),
    /// To those who may not read what it reveals, the mutation's change to a roster is audited as
    /// this older mutation. They see the roster change, so a missing entry would give it away.
    AuditedAs(Cow<'static, str>),
    /// The mutation refuses an anonymous caller, whatever its rule.
    NeedsAccount,
    /// The mutation asks more of the caller if its target holds a role.
    NeedsRank,
    /// The mutation refuses a caller who is its target.
    NeedsAnother,
    /// The mutation refuses a newcomer to a club that takes members in another way.
    NeedsJoinPolicy(JoinPolicy),
    /// The mutation refuses a banned user: its target if it has one, and otherwise the caller.
    Admits,
    /// The field is a newer way to do what this one does. Under any policy, that one's rule binds
    /// this field too.
    AlsoTakes(Cow<'static, str>),
    /// The same on one occasion only, with spaces between the coordinates. The operation or the
    /// resolver enforces them, by [`Declarations::siblings`].
    AlsoTakesFor(Occasion, Cow<'static, str>),
    /// In a list of members, the field needs only these parts. Without this fact, all are read.
    Reads(Parts),
}

#[derive(Debug, Default)]
pub struct Declaration {
    pub subject: Subject,
    pub facts: Vec<Fact>,
}

/// By coordinate.
#[derive(Debug)]
pub struct Declarations(pub HashMap<String, Declaration>);

impl Declarations {
    pub fn subject(&self, coordinate: &str) -> Subject {
        self.0.get(coordinate).map(|declared| declared.subject).unwrap_or_default()
    }

    pub fn facts(&self, coordinate: &str) -> &[Fact] {
        self.0.get(coordinate).map_or(&[], |declared| &declared.facts)
    }

    pub fn occasions(&self, coordinate: &str) -> Vec<Occasion> {
        let occasion = |fact: &Fact| match fact {
            Fact::AlsoTakesFor(occasion, _) => Some(*occasion),
            _ => None,
        };
        self.facts(coordinate).iter().filter_map(occasion).collect()
    }

    /// The coordinates whose rules a field also takes on an occasion.
    pub fn siblings(&self, coordinate: &str, occasion: Occasion) -> std::str::Split<'_, char> {
        let declared = self.facts(coordinate).iter().find_map(|fact| match fact {
            Fact::AlsoTakesFor(it, siblings) if *it == occasion => Some(siblings.as_ref()),
            _ => None,
        });
        // With none declared, this is one coordinate that the schema lacks, which denies.
        declared.unwrap_or("").split(' ')
    }

    pub fn reads(&self, coordinate: &str) -> Parts {
        let parts = |fact: &Fact| if let Fact::Reads(parts) = fact { Some(*parts) } else { None };
        self.facts(coordinate).iter().find_map(parts).unwrap_or(Parts::ALL)
    }

    /// By action, the older one that [stands in](Fact::AuditedAs) for it.
    pub fn older_actions(&self) -> BTreeMap<&str, &str> {
        let all = self.0.iter().flat_map(|(at, it)| it.facts.iter().map(move |fact| (at, fact)));
        all.filter_map(|(action, fact)| match fact {
            Fact::AuditedAs(older) => Some((action.as_str(), older.as_ref())),
            _ => None,
        })
        .collect()
    }

    /// Each field that an audit entry can reveal, with the actions that do, sorted.
    pub fn revealing_actions(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut by_field = BTreeMap::<_, Vec<_>>::new();
        for (action, declared) in &self.0 {
            for fact in &declared.facts {
                if let Fact::Reveals(field) = fact {
                    by_field.entry(field.as_ref()).or_default().push(action.as_str());
                }
            }
        }
        by_field.values_mut().for_each(|actions| actions.sort_unstable());
        by_field
    }
}
