//! Finds interface fields that would get past the rules of an implementing type.
//!
//! async-graphql resolves an interface's field by calling a method with positional arguments, and
//! never checks that the type has such a field. The method could be a skipped one, which nothing
//! guards, or the arguments could have other names than the ones that are checked.

use async_graphql::registry::{MetaType, Registry};

use super::inputs::RestrictedTypes;
use crate::Mistake;

pub(super) fn bypasses(
    registry: &Registry,
    restricted: &RestrictedTypes,
    has_rule: impl Fn(&str) -> bool,
) -> Vec<Mistake> {
    let mut mistakes = Vec::new();
    for interface in registry.types.values() {
        let MetaType::Interface { name, fields, possible_types, .. } = interface else { continue };
        for ty in possible_types.iter().filter_map(|name| registry.types.get(name)) {
            let mut own_fields = ty.fields().into_iter().flat_map(|fields| fields.keys());
            let is_guarded = own_fields.any(|field| has_rule(&format!("{}.{field}", ty.name())));
            for field in fields.values() {
                let args = restricted.arguments(field);
                let agrees = match ty.field_by_name(&field.name) {
                    Some(own) => restricted.arguments(own) == args,
                    None => !is_guarded && args.is_empty(),
                };
                if !agrees {
                    let message = format!(
                        "to be guarded, this field must be on {} too, with the same arguments",
                        ty.name()
                    );
                    mistakes.push(Mistake::new(message).at(format!("{name}.{}", field.name)));
                }
            }
        }
    }
    mistakes
}
