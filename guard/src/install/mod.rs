//! Walks a schema's registry once: settles the rule of each field, and writes it into the SDL.

mod directives;
mod entities;
mod inputs;
mod interfaces;
mod layers;
mod objects;
mod relay;
mod restricted;
mod unguarded;
mod walk;

use std::{collections::HashMap, sync::Arc};

use async_graphql::registry::{MetaType, Registry};

use self::{restricted::RestrictedTypes, walk::Walk};
use crate::{
    Mistake, Mistakes, Policy, Rules,
    adapters::is_scaffold,
    parts,
    rules::{Gate, Table},
};

pub(crate) fn install(
    policy: &Policy,
    is_strict: bool,
    registry: &mut Registry,
) -> Result<Rules, Mistakes> {
    registry.types.retain(|name, _| !is_scaffold(name));
    directives::define(registry);
    let mut walk = Walk::new(policy, is_strict);
    walk.mistakes.extend(parts::check(registry));
    let (plumbing, inputs) = (relay::plumbing(registry), inputs::Inputs::read(registry));
    let roots = relay::roots(registry);
    for ty in registry.types.values_mut().filter(|ty| !is_introspection(ty)) {
        let is_root = roots.iter().any(|root| root == ty.name());
        objects::visit(&mut walk, ty, is_root, &plumbing);
        inputs.visit(&mut walk, ty);
    }
    unguarded::check_shared_names(&mut walk, registry);
    entities::visit(&mut walk, registry);
    walk.check_replacements();
    inputs.check(&mut walk);

    walk.found.sort_by(|a, b| a.rule.coordinate.cmp(&b.rule.coordinate));
    let positions = walk.found.iter().enumerate();
    let by_coordinate = positions.map(|(index, it)| (it.rule.coordinate.clone(), index)).collect();
    link_inputs(&mut walk, registry, &by_coordinate);
    interfaces::visit(&mut walk, registry, &by_coordinate);
    unguarded::check_allowances(&mut walk);
    let by_site = index_sites(&mut walk);

    let mut mistakes = Vec::new();
    for mistake in walk.mistakes {
        if !mistakes.contains(&mistake) {
            mistakes.push(mistake);
        }
    }
    let table = Table {
        catalogue: policy.catalogue.clone(),
        fields: walk.found.into_iter().map(|found| found.rule).collect(),
        by_coordinate,
        by_site,
        unguarded: walk.unguarded,
        open_inputs: walk.open_inputs,
        is_strict,
    };
    Mistakes::or(mistakes, Rules(Arc::new(table)))
}

fn is_introspection(ty: &MetaType) -> bool {
    ty.name().starts_with("__") && objects::is_built_in(ty.rust_typename())
}

/// Tells each field's rule which of its arguments to look into.
fn link_inputs(walk: &mut Walk<'_>, registry: &mut Registry, positions: &HashMap<Arc<str>, usize>) {
    let has_rule = |at: &str| positions.contains_key(at);
    let restricted = RestrictedTypes::find(registry, has_rule);
    walk.mistakes.extend(interfaces::bypasses(registry, &restricted, has_rule));
    for directive in registry.directives.values() {
        if directive.args.values().any(|arg| restricted.contains(&arg.ty)) {
            let message = "nothing checks a directive's arguments: give it an input type that has \
                           no restricted field";
            walk.complain(&format!("@{}", directive.name), message);
        }
    }
    for ty in registry.types.values_mut() {
        let MetaType::Object { name, fields, .. } = ty else { continue };
        for field in fields.values_mut() {
            let coordinate = format!("{name}.{}", field.name);
            let args = restricted.arguments(field);
            field.cache_control.public &= args.is_empty();
            match positions.get(coordinate.as_str()) {
                Some(&index) => walk.found[index].rule.restricted_args = args,
                None if args.is_empty() => {}
                None => walk.complain(
                    &coordinate,
                    "this field takes restricted input, so its block needs `#[guarded]`",
                ),
            }
        }
    }
}

fn index_sites(walk: &mut Walk<'_>) -> Vec<Vec<Gate>> {
    let mut by_site: Vec<Vec<Gate>> = Vec::new();
    // A resolver cannot tell who flattened it, so its denials name the least flattened field.
    let mut in_order: Vec<_> = walk.found.iter().enumerate().collect();
    in_order.sort_by_key(|(_, found)| found.layers.len());
    for (index, found) in in_order {
        let field_name = found.rule.coordinate.rsplit('.').next().unwrap_or_default();
        for (depth, (mark, check)) in found.layers.iter().enumerate() {
            by_site.resize_with(by_site.len().max(mark.number + 1), Vec::new);
            let gates = &mut by_site[mark.number];
            // One Rust type is merged or flattened into two GraphQL types, or a field is derived.
            let shares = |gate: &&Gate| {
                gate.owner == mark.owner && (gate.field_name == field_name || !mark.is_flattening())
            };
            if let Some(first) = gates.iter().find(shares) {
                let other = &walk.found[first.index].rule;
                if (other.kind, first.check.rule()) != (found.rule.kind, check.rule()) {
                    let message = format!(
                        "this field shares its resolver with {}, so the two need the same rule",
                        other.coordinate
                    );
                    walk.mistakes.push(Mistake::new(message).at(&found.rule.coordinate));
                }
                if first.field_name == field_name {
                    continue;
                }
            }
            gates.push(Gate {
                owner: mark.owner.clone(),
                field_name: field_name.to_owned(),
                index,
                check: check.clone(),
                is_public: check.is_public(),
                is_nullable: found.is_nullable,
                is_innermost: depth == 0,
            });
        }
    }
    by_site
}
