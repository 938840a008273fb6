//! The fields of input types. Any can be given a rule: the operation that takes it does the checking.

use async_graphql::registry::{MetaType, Registry};

use super::{directives, unguarded, walk::Walk};
use crate::{
    FieldKind, S_USER,
    site::{Declared, Mark, Note, take_rule},
};

/// Every input type. Flattening copies one's fields into another, and leaves no trace of its own.
pub(super) struct Inputs(Vec<Input>);

struct Input {
    name: String,
    rust_name: Option<&'static str>,
    fields: Vec<Field>,
}

#[derive(PartialEq)]
struct Field {
    name: String,
    /// Its type, default and description.
    definition: [Option<String>; 3],
    /// The Rust type that declares it, if that is `#[guarded]`.
    origin: Option<String>,
}

impl Inputs {
    pub(super) fn read(registry: &mut Registry) -> Self {
        let input = |ty: &mut MetaType| {
            let MetaType::InputObject { name, input_fields, rust_typename, .. } = ty else {
                return None;
            };
            let fields = input_fields.values_mut().map(|it| Field {
                name: it.name.clone(),
                definition: [Some(it.ty.clone()), it.default_value.clone(), it.description.clone()],
                origin: Note::take(&mut it.directive_invocations),
            });
            Some(Input { name: name.clone(), rust_name: *rust_typename, fields: fields.collect() })
        };
        Self(registry.types.values_mut().filter_map(input).collect())
    }

    pub(super) fn visit(&self, walk: &mut Walk<'_>, ty: &mut MetaType) {
        let MetaType::InputObject { name, input_fields, .. } = ty else { return };
        for field in input_fields.values_mut() {
            let coordinate = format!("{name}.{}", field.name);
            let mark = Mark::take(&mut field.directive_invocations).pop();
            let declared = mark.map(|mark| (mark.site.of_field)(S_USER));
            let declared = declared.or_else(|| take_rule(&mut field.directive_invocations));
            let of_origin = || walk.replacement(&self.origin(name, &field.name)?);
            let replacement = walk.replacement(&coordinate).or_else(of_origin);
            match replacement.cloned().or(declared) {
                Some(rule) => {
                    let check = walk.compile(&coordinate, FieldKind::Input, &rule);
                    walk.add(&coordinate, FieldKind::Input, check, replacement.is_some());
                    field.directive_invocations.push(directives::invoke(FieldKind::Input, &rule));
                }
                None => {
                    walk.known.push(coordinate.clone());
                    walk.open_inputs.push(coordinate);
                }
            }
        }
    }

    /// The coordinate that a field has in the type that declares it.
    fn origin(&self, type_name: &str, field: &str) -> Option<String> {
        let input = self.0.iter().find(|input| input.name == type_name)?;
        let origin = input.fields.iter().find(|it| it.name == field)?.origin.as_deref()?;
        let declaring = self.0.iter().find(|input| input.rust_name == Some(origin))?;
        Some(format!("{}.{field}", declaring.name))
    }

    pub(super) fn check(&self, walk: &mut Walk<'_>) {
        for input in &self.0 {
            for field in &input.fields {
                self.check_copies(walk, input, field);
                if walk.is_strict && field.origin.is_none() {
                    check_unseen(walk, input, field);
                }
            }
        }
    }

    /// Reports where a replaced field seems to have been copied, if the replacement cannot follow.
    fn check_copies(&self, walk: &mut Walk<'_>, input: &Input, field: &Field) {
        let at = format!("{}.{}", input.name, field.name);
        let declares = |input: &Input| {
            field.origin.as_deref().is_some_and(|origin| input.rust_name == Some(origin))
        };
        if walk.replacement(&at).is_none() || declares(input) {
            return;
        }
        for other in self.0.iter().filter(|other| !declares(other)) {
            let copy = format!("{}.{}", other.name, field.name);
            if walk.replacement(&copy).is_none()
                && other.fields.windows(input.fields.len()).any(|run| run == input.fields)
            {
                let message = format!(
                    "this looks like {at}, flattened, and its replacement cannot follow it here: \
                     replace this rule too, or put `#[guarded]` on the type that declares the field"
                );
                walk.complain(&copy, &message);
            }
        }
    }
}

/// Reports an input field whose `#[restricted]` went to the output type alone, because
/// `InputObject` was derived above `#[guarded]`.
fn check_unseen(walk: &mut Walk<'_>, input: &Input, field: &Field) {
    let at = format!("{}.{}", input.name, field.name);
    let is_decorated = walk.found.iter().any(|found| {
        found.rule.coordinate.rsplit('.').next() == Some(&field.name)
            && found.layers.first().is_some_and(|(mark, _)| {
                mark.site.declared != Declared::ByType && input.rust_name == Some(&mark.owner)
            })
    });
    let is_guarded = |it: &Field| it.origin.is_some() && it.origin.as_deref() == input.rust_name;
    if is_decorated && walk.replacement(&at).is_none() && !input.fields.iter().any(is_guarded) {
        let message = "this field has a rule for reading only: put `#[guarded]` above every \
                       `#[derive]` of its struct";
        unguarded::report(walk, at, false, message);
    }
}
