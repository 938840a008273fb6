//! Bounds what a plan can cost, before any of it runs. Nested pages multiply.

use async_graphql::{
    parser::types::{Field, OperationType, SelectionSet},
    registry::{MetaType, Registry},
};
use async_graphql_value::Value as Literal;

use super::{
    fault::{Fault, too_large},
    introspection,
    plan::{Plan, fields, variants},
};
use crate::{
    error::Error,
    model::{ServiceKey, Session},
    settings::Limits,
};

/// A generous guess at the grants of one user or member.
const GRANTS: usize = 4;
/// What a roster as CSV counts for. Its real size is bounded while it is written.
const CSV: usize = 500;

pub fn check(
    plan: &Plan,
    registry: &Registry,
    limits: &Limits,
    role_count: usize,
) -> Result<(), Fault> {
    let set = &plan.selections.node;
    if plan.kind == OperationType::Mutation
        && fields(set).filter(|field| hashes(&field.node)).count() > limits.max_password_operations
    {
        let what = "password operation a request";
        return Err(
            Error::limit("max-password-operations", limits.max_password_operations, what).into()
        );
    }
    let mut estimator = Estimator { registry, limits, role_count, room: limits.max_result_fields };
    estimator.spend(set, registry.types.get(plan.root), 1, 1)
}

fn hashes(mutation: &Field) -> bool {
    let is_password = |name: &str, value: &Literal| {
        matches!(name, "password" | "newPassword") && *value != Literal::Null
    };
    mutation.arguments.iter().any(|(name, value)| match &value.node {
        Literal::Object(input) => input.iter().any(|(name, value)| is_password(name, value)),
        value => is_password(&name.node, value),
    })
}

struct Estimator<'a> {
    registry: &'a Registry,
    limits: &'a Limits,
    role_count: usize,
    room: usize,
}

impl Estimator<'_> {
    /// `times` is how many objects get this selection, and `page` the size of the nearest page.
    fn spend(
        &mut self,
        set: &SelectionSet,
        parent: Option<&MetaType>,
        times: usize,
        page: usize,
    ) -> Result<(), Fault> {
        // An object has one type, so the dearest counts.
        let before = self.room;
        for (name, variant) in variants(set) {
            let least = std::mem::replace(&mut self.room, before);
            self.spend(&variant.node, self.registry.types.get(name), times, page)?;
            self.room = self.room.min(least);
        }
        // A page's rows are read for `pageInfo` too, although none of them is in the result.
        let selects = |name: &str| fields(set).any(|field| field.node.name.node == name);
        if selects("pageInfo") && !selects("nodes") && !selects("edges") {
            let rows = times.saturating_mul(page);
            self.room = self.room.checked_sub(rows).ok_or_else(|| too_large(self.limits))?;
        }
        for positioned in fields(set) {
            let field = &positioned.node;
            self.room = self.room.checked_sub(times).ok_or_else(|| too_large(self.limits))?;
            let name = field.name.node.as_str();
            if name == "membersCsv" && parent.is_some_and(|it| it.name() == "Club") {
                let cost = times.saturating_mul(CSV);
                self.room = self.room.checked_sub(cost).ok_or_else(|| too_large(self.limits))?;
            }
            if matches!(name, "__schema" | "__type") {
                let room = introspection::spend(self.registry, field, self.room);
                self.room = room.ok_or_else(|| too_large(self.limits))?;
            } else if !field.selection_set.node.items.is_empty()
                && let Some(meta) = parent.and_then(|parent| parent.field_by_name(name))
            {
                let each = match name {
                    "nodes" | "edges" => page,
                    "roles" => self.role_count,
                    "grants" => GRANTS,
                    "sessions" => Session::MAX_LISTED,
                    "serviceKeys" => ServiceKey::MAX,
                    _ => 1,
                };
                let page = self.page_size(field).map_err(|it| Fault(it, Some(positioned.pos)))?;
                let ty = self.registry.concrete_type_by_name(&meta.ty);
                self.spend(&field.selection_set.node, ty, times.saturating_mul(each), page)?;
            }
        }
        Ok(())
    }

    fn page_size(&self, field: &Field) -> Result<usize, Error> {
        let size = |name| match &field.get_argument(name)?.node {
            Literal::Number(size) => Some(size),
            _ => None,
        };
        let Some(first) = size("first").or_else(|| size("last")) else {
            return Ok(self.limits.page_size());
        };
        // A negative one is the resolver's to refuse.
        let first = first.as_u64().unwrap_or(0);
        let allowed =
            usize::try_from(first).ok().filter(|first| *first <= self.limits.max_page_size);
        allowed.ok_or(Error::limit(
            "max-page-size",
            self.limits.max_page_size,
            "items as a page size",
        ))
    }
}
