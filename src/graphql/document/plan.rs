//! One operation with its variables applied: no fragments, no directives, and each key once. The
//! one exception is a selection on an interface, which is one inline fragment for each of its types.
//!
//! async-graphql would run a repeated key once for each time that it is written, and would ignore
//! a fragment at the root of a subscription. Resolvers can also see what is selected at a glance.

use async_graphql::{
    Name, Pos, Positioned, Request, Value, Variables,
    indexmap::IndexMap,
    parser::types::{
        Directive, DocumentOperations, ExecutableDocument, Field, InlineFragment,
        OperationDefinition, OperationType, Selection, SelectionSet, TypeCondition,
    },
    registry::{MetaField, MetaType, Registry},
};
use async_graphql_value::Value as Literal;
use uuid::Uuid;

use super::{bindings::Bindings, coerce, fault::Fault};
use crate::{error::Error, settings::Limits};

pub struct Plan {
    pub kind: OperationType,
    /// The name of the root type.
    pub root: &'static str,
    pub selections: Positioned<SelectionSet>,
}

/// What the audit trail needs to know of an operation, should it be denied.
pub struct RootField {
    pub key: Name,
    root: &'static str,
    name: Name,
    /// The arguments of these names.
    pub id: Option<Uuid>,
    pub club_id: Option<Uuid>,
    pub user_id: Option<Uuid>,
}

/// The fields of a plan's selection on an object, which has nothing else.
pub fn fields(set: &SelectionSet) -> impl Iterator<Item = &Positioned<Field>> {
    set.items.iter().filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(field),
        _ => None,
    })
}

/// For a plan's selection on an interface, the name of each type with what is selected on it.
pub fn variants(set: &SelectionSet) -> impl Iterator<Item = (&str, &Positioned<SelectionSet>)> {
    set.items.iter().map_while(|selection| match &selection.node {
        Selection::InlineFragment(Positioned { node, .. }) => {
            Some((node.type_condition.as_ref()?.node.on.node.as_str(), &node.selection_set))
        }
        _ => None,
    })
}

pub fn root_of(kind: OperationType) -> &'static str {
    match kind {
        OperationType::Query => "Query",
        OperationType::Mutation => "Mutation",
        OperationType::Subscription => "Subscription",
    }
}

impl Plan {
    pub(super) fn new(
        document: &ExecutableDocument,
        name: Option<&str>,
        variables: Variables,
        registry: &Registry,
        limits: &Limits,
    ) -> Result<Self, Fault> {
        let Positioned { pos, node: operation } = choose(document, name)?;
        let root = root_of(operation.ty);
        let bindings = Bindings::new(&operation.variable_definitions, variables, limits)?;
        let mut planner = Planner { document, registry, bindings };
        let set = planner.merge([&operation.selection_set.node], registry.types.get(root))?;
        planner.bindings.check(registry)?;
        if operation.ty == OperationType::Subscription && set.items.len() != 1 {
            return Err(Fault::invalid(*pos, "A subscription must select exactly one field."));
        }
        Ok(Self { kind: operation.ty, root, selections: Positioned::new(set, *pos) })
    }

    pub fn root_fields(&self) -> Vec<RootField> {
        let describe = |Positioned { node: field, .. }: &Positioned<Field>| {
            let id = |name| match &field.get_argument(name)?.node {
                Literal::String(text) => Uuid::try_parse(text).ok(),
                _ => None,
            };
            RootField {
                key: field.response_key().node.clone(),
                root: self.root,
                name: field.name.node.clone(),
                id: id("id"),
                club_id: id("clubId"),
                user_id: id("userId"),
            }
        };
        fields(&self.selections.node).map(describe).collect()
    }

    pub fn into_request(self) -> Request {
        let pos = self.selections.pos;
        let operation = OperationDefinition {
            ty: self.kind,
            variable_definitions: Vec::new(),
            directives: Vec::new(),
            selection_set: self.selections,
        };
        let operations = DocumentOperations::Single(Positioned::new(operation, pos));
        let mut request = Request::new("");
        request.set_parsed_query(ExecutableDocument { operations, fragments: Default::default() });
        request
    }
}

impl RootField {
    pub fn coordinate(&self) -> String {
        format!("{}.{}", self.root, self.name)
    }
}

fn choose<'a>(
    document: &'a ExecutableDocument,
    name: Option<&str>,
) -> Result<&'a Positioned<OperationDefinition>, Error> {
    let mut all = document.operations.iter();
    let (found, otherwise) = match name {
        Some(name) => (
            all.find(|(it, _)| it.is_some_and(|it| it == name)),
            "The document has no operation with this `operationName`.",
        ),
        None => (
            all.next().filter(|_| all.len() == 0),
            "The document has several operations. Choose one with `operationName`.",
        ),
    };
    found.map(|(_, operation)| operation).ok_or_else(|| Error::Invalid(otherwise.to_owned()))
}

/// For each key, its first field and any others.
type ByKey<'a> = IndexMap<
    &'a str,
    (&'a Positioned<Field>, Vec<&'a Positioned<Field>>),
    foldhash::fast::RandomState,
>;

struct Planner<'a> {
    document: &'a ExecutableDocument,
    registry: &'a Registry,
    bindings: Bindings<'a>,
}

impl<'a> Planner<'a> {
    fn merge(
        &mut self,
        sets: impl IntoIterator<Item = &'a SelectionSet>,
        parent: Option<&'a MetaType>,
    ) -> Result<SelectionSet, Fault> {
        let mut by_key = ByKey::default();
        for set in sets {
            self.collect(set, parent, &mut by_key)?;
        }
        let mut items = Vec::with_capacity(by_key.len());
        for (first, others) in by_key.into_values() {
            let meta = parent.and_then(|parent| parent.field_by_name(&first.node.name.node));
            let field = self.field(first, &others, meta)?;
            items.push(Positioned::new(
                Selection::Field(Positioned::new(field, first.pos)),
                first.pos,
            ));
        }
        Ok(SelectionSet { items })
    }

    fn split(
        &mut self,
        sets: impl Iterator<Item = &'a SelectionSet> + Clone,
        types: impl Iterator<Item = &'a String>,
        pos: Pos,
    ) -> Result<SelectionSet, Fault> {
        let variant = |name: &String| {
            let set = self.merge(sets.clone(), self.registry.types.get(name))?;
            let on = Positioned::new(Name::new(name), pos);
            let inline = InlineFragment {
                type_condition: Some(Positioned::new(TypeCondition { on }, pos)),
                directives: Vec::new(),
                selection_set: Positioned::new(set, pos),
            };
            Ok(Positioned::new(Selection::InlineFragment(Positioned::new(inline, pos)), pos))
        };
        Ok(SelectionSet { items: types.map(variant).collect::<Result<_, Fault>>()? })
    }

    fn applies(&self, condition: &TypeCondition, object: Option<&MetaType>) -> bool {
        let (on, object) = (condition.on.node.as_str(), object.map_or("", MetaType::name));
        on == object || self.registry.types.get(on).is_some_and(|it| it.is_possible_type(object))
    }

    fn collect(
        &mut self,
        set: &'a SelectionSet,
        object: Option<&'a MetaType>,
        by_key: &mut ByKey<'a>,
    ) -> Result<(), Fault> {
        by_key.reserve(set.items.len());
        for selection in &set.items {
            match &selection.node {
                any if !self.is_included(any.directives())? => {}
                Selection::Field(field) => {
                    let entry = by_key.entry(&field.node.response_key().node);
                    entry
                        .and_modify(|(_, others)| others.push(field))
                        .or_insert((field, Vec::new()));
                }
                Selection::InlineFragment(Positioned { node: inline, .. }) => {
                    if inline.type_condition.iter().all(|it| self.applies(&it.node, object)) {
                        self.collect(&inline.selection_set.node, object, by_key)?;
                    }
                }
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) =
                        self.document.fragments.get(&spread.node.fragment_name.node)
                        && self.applies(&fragment.node.type_condition.node, object)
                    {
                        self.collect(&fragment.node.selection_set.node, object, by_key)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_included(&mut self, directives: &[Positioned<Directive>]) -> Result<bool, Fault> {
        let mut included = true;
        for Positioned { pos, node } in directives {
            let condition = node.get_argument("if").map(|it| self.value_of(it));
            let Some(Value::Boolean(condition)) = condition.transpose()?.flatten() else {
                return Err(Fault::invalid(*pos, "`if` needs a value of type Boolean!."));
            };
            included &= condition == (node.name.node == "include");
        }
        Ok(included)
    }

    fn value_of(&mut self, given: &Positioned<Literal>) -> Result<Option<Value>, Fault> {
        self.bindings.apply(&given.node).map_err(|it| Fault(it, Some(given.pos)))
    }

    fn field(
        &mut self,
        Positioned { pos, node: first }: &'a Positioned<Field>,
        others: &[&'a Positioned<Field>],
        meta: Option<&'a MetaField>,
    ) -> Result<Field, Fault> {
        let mut arguments = Vec::with_capacity(first.arguments.len());
        for (name, given) in &first.arguments {
            let mut value = self.value_of(given)?;
            if let Some(meta) = meta.and_then(|meta| meta.args.get(name.node.as_str())) {
                coerce::input(self.registry, meta, value.as_mut())
                    .map_err(|it| Fault(it, Some(given.pos)))?;
            }
            arguments.extend(
                value.map(|it| (name.clone(), Positioned::new(it.into_value(), given.pos))),
            );
        }
        let mut below = SelectionSet::default();
        if !first.selection_set.node.items.is_empty() {
            let sets = others.iter().map(|other| &other.node.selection_set.node);
            let ty = meta.and_then(|meta| self.registry.concrete_type_by_name(&meta.ty));
            let sets = [&first.selection_set.node].into_iter().chain(sets);
            below = match ty.and_then(MetaType::possible_types) {
                Some(types) => self.split(sets, types.iter(), *pos)?,
                None => self.merge(sets, ty)?,
            };
        }
        Ok(Field {
            alias: first.alias.clone(),
            name: first.name.clone(),
            arguments,
            directives: Vec::new(),
            selection_set: Positioned::new(below, *pos),
        })
    }
}
