//! What a merged or flattening type was made of.
//!
//! Of two fields with one name, the registry keeps the last, while the first may be the one that
//! runs. By the time a policy is applied the parts are gone, so they are noted as they pass.

use std::borrow::Cow;

use async_graphql::{
    TypeDirective,
    registry::{MetaDirectiveInvocation, MetaType, Registry, location_traits},
};

use crate::{
    Mistake,
    site::{Mark, SUBSCRIPTION, number, take, text},
};

/// The notes lie among the registry's names that may conflict. No GraphQL name has a tab.
const INPUT: &str = "input\t";
const FLATTENS: &str = "unappliedFlattens";

fn restricted_fields(ty: &MetaType) -> usize {
    let MetaType::InputObject { input_fields, .. } = ty else { return 0 };
    input_fields.values().filter(|field| Mark::is_among(&field.directive_invocations)).count()
}

/// The type directive of a guarded input that flattens others.
pub struct Flattens;

impl Flattens {
    /// Given how many restricted fields it has of its own, and the names of those others.
    pub fn apply(own: usize, parts: &[Cow<'static, str>]) -> MetaDirectiveInvocation {
        let args = [("own".to_owned(), own.into()), ("parts".to_owned(), parts.join(" ").into())];
        MetaDirectiveInvocation { name: FLATTENS.to_owned(), args: args.into() }
    }
}

impl TypeDirective for Flattens {
    fn name(&self) -> Cow<'static, str> {
        FLATTENS.into()
    }

    fn register(&self, registry: &mut Registry) {
        let counts = registry.types.iter().map(|(name, ty)| (name, restricted_fields(ty)));
        for (name, count) in counts.filter(|(_, count)| *count > 0) {
            registry.ignore_name_conflicts.insert(format!("{INPUT}{name}\t{count}"));
        }
    }
}

impl location_traits::Directive_At_INPUT_OBJECT for Flattens {}

/// Removes the notes, and reports each rule that a field of the same name has displaced or dodges.
/// The marks must still be there.
pub(crate) fn check(registry: &mut Registry) -> Vec<Mistake> {
    let notes: Vec<_> = registry.ignore_name_conflicts.extract_if(|it| it.contains('\t')).collect();
    let noted = |kind: &str, name: &str| {
        let start = format!("{kind}{name}\t");
        notes.iter().filter_map(move |note| note.strip_prefix(&start))
    };
    let mut mistakes = Vec::new();
    let root = registry.subscription_type.clone().unwrap_or_default();
    let fields = registry.types.get(&root).and_then(MetaType::fields);
    for field in fields.into_iter().flat_map(|fields| fields.values()) {
        let owner = Mark::owner_among(&field.directive_invocations).unwrap_or_default();
        if noted(SUBSCRIPTION, &field.name).any(|other| other != owner) {
            let message = "two of the merged parts have this field: rename or remove one";
            mistakes.push(Mistake::new(message).at(format!("{root}.{}", field.name)));
        }
    }

    for (name, note) in take_flattens(registry) {
        let of_part = |part: &str| {
            let then = noted(INPUT, part).find_map(|count| count.parse().ok());
            then.max(registry.types.get(part).map(restricted_fields)).unwrap_or(0)
        };
        let parts = text(&note, "parts").unwrap_or_default();
        let expected =
            number(&note, "own").unwrap_or(0) + parts.split(' ').map(of_part).sum::<usize>();
        if registry.types.get(&name).map(restricted_fields) != Some(expected) {
            let message = "flattening loses a restricted field here: two fields have one name, or \
                           a flattened type contains this one";
            mistakes.push(Mistake::new(message).at(name));
        }
    }
    mistakes
}

fn take_flattens(registry: &mut Registry) -> Vec<(String, MetaDirectiveInvocation)> {
    let of_type = |ty: &mut MetaType| {
        let MetaType::InputObject { name, directive_invocations: all, .. } = ty else {
            return None;
        };
        Some((name.clone(), take(all, FLATTENS)?))
    };
    registry.types.values_mut().filter_map(of_type).collect()
}
