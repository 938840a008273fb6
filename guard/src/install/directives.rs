//! `@roles` and `@restricted`, as the SDL shows them.

use async_graphql::{
    Value,
    registry::{
        __DirectiveLocation as Location, MetaDirective, MetaDirectiveInvocation, MetaInputValue,
        Registry,
    },
};

use crate::{FieldKind, Rule};

pub(super) fn define(registry: &mut Registry) {
    let mut add = |name: &str, description: &str, locations, args: &[(&str, &str)]| {
        let args = args.iter().map(|&(arg, ty)| (arg.to_owned(), argument(arg, ty)));
        registry.add_directive(MetaDirective {
            name: name.to_owned(),
            description: Some(description.to_owned()),
            locations,
            args: args.collect(),
            is_repeatable: false,
            visible: None,
            composable: None,
        });
    };
    add(
        "roles",
        "Who may run an operation. Anyone else gets an error. An admin passes too, unless \
         `adminOverride` is false or the rule is `S_NO_ONE`. A field's rule replaces its type's.",
        vec![Location::OBJECT, Location::FIELD_DEFINITION],
        &[("rule", "String!"), ("adminOverride", "Boolean")],
    );
    add(
        "restricted",
        "Who may read or write a field. Anyone else reads null, and is refused a write. An admin \
         passes only if the rule says so. A field's rule replaces its type's.",
        vec![Location::OBJECT, Location::FIELD_DEFINITION, Location::INPUT_FIELD_DEFINITION],
        &[("rule", "String!")],
    );
}

/// async-graphql 7 has no constructor for this.
fn argument(name: &str, ty: &str) -> MetaInputValue {
    MetaInputValue {
        name: name.to_owned(),
        description: None,
        ty: ty.to_owned(),
        deprecation: Default::default(),
        default_value: None,
        visible: None,
        inaccessible: false,
        tags: Vec::new(),
        is_secret: false,
        directive_invocations: Vec::new(),
    }
}

pub(super) fn invoke(kind: FieldKind, rule: &Rule) -> MetaDirectiveInvocation {
    let is_operation = kind == FieldKind::Operation;
    let mut args = vec![("rule".to_owned(), Value::from(rule.to_string()))];
    if is_operation && rule.opts_out_of_override() {
        args.push(("adminOverride".to_owned(), Value::from(false)));
    }
    let name = if is_operation { "roles" } else { "restricted" };
    MetaDirectiveInvocation { name: name.to_owned(), args: args.into_iter().collect() }
}
