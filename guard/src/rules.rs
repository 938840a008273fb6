//! The rules in force for one schema.

use std::{collections::HashMap, sync::Arc};

use async_graphql::Context;

use crate::{Catalogue, Check, site::Field};

/// The rule in force for each guarded field of a schema. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Rules(pub(crate) Arc<Table>);

#[derive(Debug, Default)]
pub(crate) struct Table {
    pub(crate) catalogue: Catalogue,
    /// Sorted by coordinate.
    pub(crate) fields: Vec<FieldRule>,
    pub(crate) by_coordinate: HashMap<Arc<str>, usize>,
    /// By site number. A site has several gates if its type is generic, or if it serves several
    /// fields: derived ones, or those that it flattens.
    pub(crate) by_site: Vec<Vec<Gate>>,
    pub(crate) unguarded: Vec<String>,
    /// The input fields that have no rule.
    #[cfg_attr(not(feature = "review"), expect(dead_code, reason = "only the diff reads it"))]
    pub(crate) open_inputs: Vec<String>,
    /// Whether [`Policy::build`](crate::Policy::build) made it.
    pub(crate) is_strict: bool,
}

/// What one resolver enforces for one field. That is the field's whole rule, unless the field is
/// flattened: then each type on the way to it has a share, which is judged on that type's object.
#[derive(Debug)]
pub(crate) struct Gate {
    /// The Rust type.
    pub(crate) owner: String,
    pub(crate) field_name: String,
    /// The field's position in [`Table::fields`].
    pub(crate) index: usize,
    pub(crate) check: Check,
    pub(crate) is_public: bool,
    pub(crate) is_nullable: bool,
    /// The innermost gate also checks the field's input.
    pub(crate) is_innermost: bool,
}

impl Table {
    #[inline]
    fn gates(&self, field: Field) -> &[Gate] {
        let gates = field.site.number.get().and_then(|&number| self.by_site.get(number));
        gates.map_or(&[], Vec::as_slice)
    }

    /// The gate of a resolver, which can also be called while another field is resolved.
    #[inline]
    pub(crate) fn gate(&self, field: Field, ctx: &Context<'_>) -> Option<&Gate> {
        match self.gates(field) {
            [only] => Some(only),
            all => self.named(field, ctx).or_else(|| all.iter().find(|it| it.owner == field.owner)),
        }
    }

    /// The gate that a site has for the very field that is being resolved.
    pub(crate) fn named(&self, field: Field, ctx: &Context<'_>) -> Option<&Gate> {
        let name = ctx.item.node.name.node.as_str();
        self.gates(field).iter().find(|gate| gate.field_name == name && gate.owner == field.owner)
    }
}

impl Rules {
    /// The roles that the rules name.
    pub fn catalogue(&self) -> &Catalogue {
        &self.0.catalogue
    }

    /// The rule of the field at a coordinate such as `User.email`.
    pub fn get(&self, coordinate: &str) -> Option<&FieldRule> {
        self.0.by_coordinate.get(coordinate).map(|&index| &self.0.fields[index])
    }

    /// Every guarded field, sorted by coordinate.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &FieldRule> {
        self.0.fields.iter()
    }

    /// The fields and entity resolvers that have no rule, their own or their type's. Whoever
    /// reaches their object reads them. After [`Policy::build`](crate::Policy::build), these are
    /// the ones that [`Policy::allow_unguarded`](crate::Policy::allow_unguarded) let through.
    pub fn unguarded(&self) -> &[String] {
        &self.0.unguarded
    }
}

/// What a denial does to a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// `@roles`: an error. The admin override applies.
    Operation,
    /// `@restricted` on output: null with no error, or an error if the field is non-null.
    Output,
    /// `@restricted` on input: giving the field, even as null, fails the whole operation.
    Input,
}

/// One field's rule in force.
#[derive(Debug)]
pub struct FieldRule {
    pub(crate) coordinate: Arc<str>,
    pub(crate) kind: FieldKind,
    pub(crate) check: Check,
    pub(crate) replaced: bool,
    pub(crate) resource: Option<String>,
    /// Name and type of each argument in which a restricted input field can occur.
    pub(crate) restricted_args: Vec<(String, String)>,
}

impl FieldRule {
    /// Such as `User.email`.
    pub fn coordinate(&self) -> &str {
        &self.coordinate
    }

    /// What a denial does.
    pub fn kind(&self) -> FieldKind {
        self.kind
    }

    /// The check that enforces the rule.
    pub fn check(&self) -> &Check {
        &self.check
    }

    /// Whether the policy replaced the declared rule.
    pub fn is_replaced(&self) -> bool {
        self.replaced
    }
}

/// The name of the Rust type that a rule is judged on: the resolver's `Permit<_>`, or the guarded
/// type for its own `on = …`. It is empty if the decorators do not show the type.
pub fn resource_type(rule: &FieldRule) -> Option<&str> {
    rule.resource.as_deref()
}
