//! Finds interface fields that would get past the rules of an implementing type.
//!
//! async-graphql resolves an interface's field by calling a method with positional arguments, and
//! never checks that the type has such a field. The method could be a skipped one, which nothing
//! guards, or the arguments could have other names than the ones that are checked.

use std::{collections::HashMap, sync::Arc};

use async_graphql::registry::{MetaType, Registry};

use super::{restricted::RestrictedTypes, unguarded, walk::Walk};
use crate::{Mistake, site::Note};

/// Checks that each field of an interface calls the resolver of that field, and no other method.
pub(super) fn visit(
    walk: &mut Walk<'_>,
    registry: &mut Registry,
    positions: &HashMap<Arc<str>, usize>,
) {
    let private = private_fields(registry);
    let mut calls = HashMap::new();
    for ty in registry.types.values_mut() {
        let MetaType::Interface { name, fields, .. } = ty else { continue };
        for field in fields.values_mut() {
            let coordinate = format!("{name}.{}", field.name);
            field.cache_control.public &= !private.contains(&coordinate);
            calls.extend(Note::take(&mut field.directive_invocations).map(|it| (coordinate, it)));
        }
    }
    for interface in registry.types.values() {
        let MetaType::Interface { name, fields, possible_types, .. } = interface else { continue };
        for field in fields.keys() {
            let coordinate = format!("{name}.{field}");
            let Some(method) = calls.get(&coordinate) else {
                if walk.is_strict {
                    let message = "this field could call any method: put `#[guarded]` on its enum";
                    unguarded::report(walk, coordinate, false, message);
                }
                continue;
            };
            for ty in possible_types.iter().filter_map(|name| registry.types.get(name)) {
                let own = format!("{}.{field}", ty.name());
                let found = positions.get(own.as_str()).map(|&index| &walk.found[index]);
                let agrees = match found.and_then(|found| found.layers.first()) {
                    Some((mark, _)) => {
                        ty.rust_typename() == Some(&mark.owner)
                            && mark.methods.split(' ').any(|it| it == method)
                    }
                    // An interface in an interface, or a field that has no rule to get past.
                    None => match (calls.get(&own), ty) {
                        (Some(inner), _) => inner == method,
                        (None, MetaType::Interface { fields, .. }) => fields.contains_key(field),
                        (None, _) => true,
                    },
                };
                if !agrees {
                    let message = format!(
                        "this field calls `{method}`, which does not enforce the rule of {own}: \
                         make that method the field's resolver"
                    );
                    unguarded::report(walk, coordinate.clone(), true, &message);
                }
            }
        }
    }
}

/// The interfaces' fields that no shared cache may keep for some implementing type.
fn private_fields(registry: &Registry) -> Vec<String> {
    fn is_private(registry: &Registry, ty: &MetaType, field: &str) -> bool {
        let mut below = ty.possible_types().into_iter().flatten();
        ty.field_by_name(field).is_some_and(|field| !field.cache_control.public)
            || below.any(|name| {
                registry.types.get(name).is_some_and(|ty| is_private(registry, ty, field))
            })
    }

    let interfaces = registry.types.values().filter(|ty| matches!(ty, MetaType::Interface { .. }));
    let fields = interfaces.flat_map(|ty| {
        let names = ty.fields().into_iter().flat_map(|fields| fields.keys());
        names.map(move |field| (ty, field))
    });
    let private = fields.filter(|(ty, field)| is_private(registry, ty, field));
    private.map(|(ty, field)| format!("{}.{field}", ty.name())).collect()
}

/// Finds the fields that an implementing type lacks, or has with other restricted arguments.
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
