//! What has no rule: refused, or listed.

use async_graphql::registry::{MetaType, Registry};

use super::walk::Walk;

fn covers(allowance: &str, coordinate: &str) -> bool {
    match allowance.strip_prefix('*') {
        Some(ending) => coordinate.ends_with(ending),
        None => coordinate
            .strip_prefix(allowance)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('.')),
    }
}

/// `is_required` says that even `Policy::apply` refuses it.
pub(super) fn report(walk: &mut Walk<'_>, coordinate: String, is_required: bool, message: &str) {
    let is_allowed = walk.policy.allowed.iter().any(|allowance| covers(allowance, &coordinate));
    if (is_required || walk.is_strict) && !is_allowed {
        walk.complain(&coordinate, message);
    } else if !walk.unguarded.contains(&coordinate) {
        walk.unguarded.push(coordinate);
    }
}

/// Where several Rust types may share a name, the registry shows only the first.
pub(super) fn check_shared_names(walk: &mut Walk<'_>, registry: &Registry) {
    for (name, ty) in &registry.types {
        let has_fields = ty.fields().is_some() || matches!(ty, MetaType::InputObject { .. });
        if walk.is_strict && has_fields && registry.ignore_name_conflicts.contains(name) {
            let message = "another Rust type of this name would go unchecked: give each its own \
                           name, and take this one out of `build_with_ignore_name_conflicts`";
            report(walk, name.clone(), false, message);
        }
    }
}

pub(super) fn check_allowances(walk: &mut Walk<'_>) {
    for allowance in &walk.policy.allowed {
        if !walk.unguarded.iter().any(|coordinate| covers(allowance, coordinate)) {
            walk.complain(allowance, "nothing here is unguarded: take it out of `allow_unguarded`");
        }
    }
}
