//! Counts the fields of an introspection result exactly. An estimate from the longest lists would
//! refuse the standard query.

use async_graphql::{
    parser::types::Field,
    registry::{MetaDirective, MetaField, MetaInputValue, MetaType, MetaTypeName, Registry},
};
use async_graphql_value::Value as Literal;

use super::plan::fields;

/// Each root field walks the whole schema once, which costs about as much as this many fields.
const SET_UP: usize = 500;

#[derive(Clone, Copy)]
enum Object<'a> {
    Schema,
    /// As it is written, such as `[User!]!`.
    Type(&'a str),
    Field(&'a MetaField),
    Input(&'a MetaInputValue),
    Directive(&'a MetaDirective),
    EnumValue,
}

/// What is left of `room` after `__schema` or `__type`, if it is enough.
pub fn spend(registry: &Registry, root: &Field, room: usize) -> Option<usize> {
    let object = match root.get_argument("name").map(|name| &name.node) {
        Some(Literal::String(name)) => Object::Type(name),
        _ => Object::Schema,
    };
    walk(registry, object, root, room.checked_sub(SET_UP)?)
}

fn walk(registry: &Registry, object: Object<'_>, parent: &Field, room: usize) -> Option<usize> {
    fields(&parent.selection_set.node).try_fold(room, |room, field| {
        let children = children(registry, object, &field.node.name.node);
        let room = room.checked_sub(children.len().max(1))?;
        children.into_iter().try_fold(room, |room, child| walk(registry, child, &field.node, room))
    })
}

fn children<'a>(registry: &'a Registry, object: Object<'a>, field: &str) -> Vec<Object<'a>> {
    match (object, field) {
        (Object::Schema, "types") => registry.types.keys().map(|name| Object::Type(name)).collect(),
        (Object::Schema, "directives") => {
            registry.directives.values().map(Object::Directive).collect()
        }
        (Object::Schema, "queryType") => vec![Object::Type("Query")],
        (Object::Schema, "mutationType") => vec![Object::Type("Mutation")],
        (Object::Schema, "subscriptionType") => vec![Object::Type("Subscription")],
        (Object::Field(field), "args") => field.args.values().map(Object::Input).collect(),
        (Object::Field(field), "type") => vec![Object::Type(&field.ty)],
        (Object::Input(input), "type") => vec![Object::Type(&input.ty)],
        (Object::Directive(directive), "args") => {
            directive.args.values().map(Object::Input).collect()
        }
        (Object::Type(ty), "ofType") => match MetaTypeName::create(ty) {
            MetaTypeName::List(inner) | MetaTypeName::NonNull(inner) => vec![Object::Type(inner)],
            MetaTypeName::Named(_) => Vec::new(),
        },
        (Object::Type(ty), _) => match (registry.types.get(ty), field) {
            (
                Some(MetaType::Object { fields, .. } | MetaType::Interface { fields, .. }),
                "fields",
            ) => fields.values().map(Object::Field).collect(),
            (Some(MetaType::Object { name, .. }), "interfaces") => registry
                .implements
                .get(name)
                .into_iter()
                .flatten()
                .map(|it| Object::Type(it))
                .collect(),
            (Some(MetaType::Interface { possible_types, .. }), "possibleTypes") => {
                possible_types.iter().map(|name| Object::Type(name)).collect()
            }
            (Some(MetaType::InputObject { input_fields, .. }), "inputFields") => {
                input_fields.values().map(Object::Input).collect()
            }
            (Some(MetaType::Enum { enum_values, .. }), "enumValues") => {
                vec![Object::EnumValue; enum_values.len()]
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}
