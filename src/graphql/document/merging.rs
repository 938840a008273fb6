//! Fields that share a key, although they are selected on different types.

use async_graphql::{
    Positioned,
    indexmap::IndexMap,
    parser::types::{ExecutableDocument, Field, Selection, SelectionSet},
    registry::{MetaType, MetaTypeName, Registry},
};

use super::fault::Fault;

/// A field, with the type of the fragment or selection that it stands in.
#[derive(Clone, Copy)]
pub struct Selected<'a> {
    pub field: &'a Positioned<Field>,
    pub parent: &'a MetaType,
}

pub fn have_one_parent(fields: &[Selected<'_>]) -> bool {
    fields.windows(2).all(|pair| std::ptr::eq(pair[0].parent, pair[1].parent))
}

/// For each object type, the fields that can apply to it together. Those of an interface are in each.
pub fn by_object<'a>(fields: &[Selected<'a>]) -> Vec<Vec<Selected<'a>>> {
    let (shared, own): (Vec<Selected<'a>>, Vec<Selected<'a>>) =
        fields.iter().partition(|it| it.parent.is_abstract());
    let mut sets = IndexMap::<_, Vec<Selected<'a>>>::new();
    for selected in own {
        sets.entry(selected.parent.name()).or_insert_with(|| shared.clone()).push(selected);
    }
    if sets.is_empty() { vec![shared] } else { sets.into_values().collect() }
}

/// Whichever of the fields applies, a client must find the same shape under their key, all the way
/// down. A field that the schema lacks is reported elsewhere.
pub fn same_shape<'a>(
    document: &'a ExecutableDocument,
    registry: &'a Registry,
    key: &str,
    fields: &[Selected<'a>],
) -> Result<(), Fault> {
    let (mut first, mut below) = (None, IndexMap::new());
    for &Selected { field, parent } in fields {
        let Some(meta) = parent.field_by_name(&field.node.name.node) else { continue };
        let (one, other) = (*first.get_or_insert(meta.ty.as_str()), meta.ty.as_str());
        if !are_alike(registry, one, other) {
            let message = format!("`{key}` is both a {one} and a {other}. Give each an alias.");
            return Err(Fault::invalid(field.pos, message));
        }
        if let Some(ty) = registry.concrete_type_by_name(other) {
            gather(document, registry, &field.node.selection_set.node, ty, &mut below);
        }
    }
    below.iter().try_for_each(|(key, fields)| same_shape(document, registry, key, fields))
}

fn are_alike(registry: &Registry, one: &str, other: &str) -> bool {
    use MetaTypeName::{List, Named, NonNull};
    let is_composite = |name| registry.types.get(name).is_some_and(MetaType::is_composite);
    match (MetaTypeName::create(one), MetaTypeName::create(other)) {
        (List(one), List(other)) | (NonNull(one), NonNull(other)) => {
            are_alike(registry, one, other)
        }
        (Named(one), Named(other)) => one == other || (is_composite(one) && is_composite(other)),
        _ => false,
    }
}

fn gather<'a>(
    document: &'a ExecutableDocument,
    registry: &'a Registry,
    set: &'a SelectionSet,
    parent: &'a MetaType,
    by_key: &mut IndexMap<&'a str, Vec<Selected<'a>>>,
) {
    for Positioned { node: selection, .. } in &set.items {
        let (condition, inner) = match selection {
            Selection::Field(field) => {
                let key = field.node.response_key().node.as_str();
                by_key.entry(key).or_default().push(Selected { field, parent });
                continue;
            }
            Selection::InlineFragment(Positioned { node: inline, .. }) => {
                (inline.type_condition.as_ref(), &inline.selection_set.node)
            }
            Selection::FragmentSpread(Positioned { node: spread, .. }) => {
                let Some(it) = document.fragments.get(&spread.fragment_name.node) else { continue };
                (Some(&it.node.type_condition), &it.node.selection_set.node)
            }
        };
        let named = condition.and_then(|it| registry.types.get(it.node.on.node.as_str()));
        gather(document, registry, inner, named.unwrap_or(parent), by_key);
    }
}
