//! Federation's entity resolvers, which `_entities` reaches without passing any field.

use async_graphql::{
    Value,
    registry::{MetaType, Registry},
};

use super::{
    layers::{Target, settle},
    unguarded,
    walk::{Found, Walk},
};
use crate::{
    FieldKind,
    adapters::{ENTITY_MARK, HAS_RESTRICTED_KEY, KEY_TYPES},
    site::{Mark, text},
};

pub(super) fn visit(walk: &mut Walk<'_>, registry: &mut Registry) {
    let root = &registry.query_type;
    for ty in registry.types.values_mut() {
        // An unresolvable type has one key that no resolver added.
        let given = usize::from(matches!(ty, MetaType::Object { resolvable: false, .. }));
        let (MetaType::Object { name, keys, directive_invocations, .. }
        | MetaType::Interface { name, keys, directive_invocations, .. }) = ty
        else {
            continue;
        };
        let place = format!("{root}._entities.{name}");
        let marks: Vec<_> =
            directive_invocations.extract_if(.., |it| it.name == ENTITY_MARK).collect();
        if keys.as_ref().map_or(0, Vec::len) > given + marks.len() {
            let message = "nothing guards this entity resolver: put `#[guarded]` on its block";
            unguarded::report(walk, place.clone(), false, message);
        }
        for (index, raw) in marks.iter().enumerate() {
            // A block is registered again each time that a type names it.
            let is_repeat = marks[..index].iter().any(|earlier| earlier.args == raw.args);
            let Some(mark) = Mark::read(raw).filter(|_| !is_repeat) else { continue };
            let coordinate = &format!("{place}.{}", mark.methods);
            let key_types = text(raw, KEY_TYPES).unwrap_or_default();
            let is_replaced = walk.found.iter().any(|Found { rule, .. }| {
                let ty = rule.coordinate.split('.').next();
                rule.kind == FieldKind::Input && key_types.split(' ').any(|it| Some(it) == ty)
            });
            if is_replaced || raw.args.get(HAS_RESTRICTED_KEY) == Some(&Value::Boolean(true)) {
                let message = "nothing checks an entity's key: give it a type that has no \
                               restricted field";
                walk.complain(coordinate, message);
            }
            let type_kind = FieldKind::Operation;
            let target = Target { type_name: root, type_kind, coordinate, is_nullable: true };
            settle(walk, &target, vec![mark]);
        }
    }
}
