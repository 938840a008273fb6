//! The fields of one object type.

use std::collections::HashSet;

use async_graphql::registry::{MetaField, MetaType};

use super::{
    directives,
    layers::{Target, settle},
    unguarded,
    walk::Walk,
};
use crate::{
    FieldKind, Rule,
    site::{Mark, take_rule},
};

/// `plumbing` has the coordinates that make up connections.
pub(super) fn visit(
    walk: &mut Walk<'_>,
    ty: &mut MetaType,
    is_root: bool,
    plumbing: &HashSet<String>,
) {
    let MetaType::Object { name, fields, directive_invocations, rust_typename, .. } = ty else {
        return;
    };
    let type_kind = if is_root { FieldKind::Operation } else { FieldKind::Output };
    let (mut bare, mut inheriting) = (Vec::new(), Vec::new());
    let guarded_before = walk.found.len();
    let is_introspection = |name: &str| is_root && matches!(name, "__schema" | "__type");
    for field in fields.values_mut().filter(|field| !is_introspection(&field.name)) {
        let coordinate = format!("{name}.{}", field.name);
        if let Some(declared) = take_rule(&mut field.directive_invocations) {
            added_at_run_time(walk, &coordinate, field, &declared);
            continue;
        }
        let marks = Mark::take(&mut field.directive_invocations);
        if marks.first().is_none_or(Mark::is_flattening) {
            bare.push(coordinate.clone());
        }
        if marks.is_empty() {
            continue;
        }
        let is_nullable = !field.ty.ends_with('!');
        let target = Target { type_name: name, type_kind, coordinate: &coordinate, is_nullable };
        let settled = settle(walk, &target, marks);
        field.cache_control.public &= settled.is_public;
        if settled.inherits {
            inheriting.push((field, settled.rule));
        } else {
            field.directive_invocations.push(directives::invoke(settled.kind, &settled.rule));
        }
    }

    let is_partly_guarded = walk.found.len() > guarded_before;
    // async-graphql's own connections and edges take in the additional fields of a guarded type.
    let needs_no_mark =
        if is_partly_guarded { is_built_in(*rust_typename) } else { walk.is_strict };
    for coordinate in bare.into_iter().filter(|at| !(needs_no_mark && plumbing.contains(at))) {
        let is_required = is_root || is_partly_guarded;
        let part = if is_required { "block" } else { "type" };
        let message = format!("nothing guards this field: put `#[guarded]` on its {part}");
        unguarded::report(walk, coordinate, is_required, &message);
    }

    // The parts of a merged object can each have a rule of their own.
    let Some(shared) = inheriting.first().map(|(_, rule)| rule.clone()) else { return };
    if inheriting.iter().all(|(_, rule)| *rule == shared) {
        directive_invocations.push(directives::invoke(type_kind, &shared));
        return;
    }
    for (field, rule) in inheriting {
        field.directive_invocations.push(directives::invoke(type_kind, &rule));
    }
}

pub(super) fn is_built_in(rust_name: Option<&str>) -> bool {
    rust_name.is_some_and(|path| path.starts_with("async_graphql::"))
}

fn added_at_run_time(walk: &mut Walk<'_>, at: &str, field: &mut MetaField, declared: &Rule) {
    let replacement = walk.replacement(at);
    let rule = replacement.unwrap_or(declared);
    let check = walk.compile(at, FieldKind::Output, rule);
    field.cache_control.public &= check.is_public();
    walk.add(at, FieldKind::Output, check, replacement.is_some());
    field.directive_invocations.push(directives::invoke(FieldKind::Output, rule));
}
