//! The specification's rules for selections, over every operation of a document.
//!
//! An operation is walked once, with its fragments expanded, which `shape` has bounded. Fields of
//! one key are walked together, unless they are selected on different types, which `merging` parts.

use std::collections::HashSet;

use async_graphql::{
    Positioned,
    indexmap::IndexMap,
    parser::types::{
        Directive, ExecutableDocument, Field, OperationDefinition, OperationType, Selection,
        SelectionSet, TypeCondition,
    },
    registry::{__DirectiveLocation as Location, MetaType, Registry},
};
use async_graphql_value::Value as Literal;

use super::{
    arguments::Scope,
    fault::{Fault, MAX_ERRORS, suggestion},
    merging::{self, Selected},
    parse::Argument,
    plan::root_of,
};

pub fn check(document: &ExecutableDocument, registry: &Registry) -> Result<(), Vec<Fault>> {
    let mut operations: Vec<_> = document.operations.iter().map(|(_, it)| it).collect();
    operations.sort_by_key(|operation| operation.pos);
    let mut faults = Vec::new();
    for operation in operations {
        let scope = Scope::new(registry);
        // It fails only to stop the search, once there are enough faults.
        if (Walk { document, registry, scope, faults: &mut faults }).operation(operation).is_err() {
            break;
        }
    }
    // A fragment's fault is found wherever it is spread.
    let mut seen = HashSet::new();
    faults.retain(|Fault(error, pos)| seen.insert((*pos, error.message())));
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}

struct Enough;

/// The fields that have one key.
#[derive(Default)]
struct Group<'a> {
    fields: Vec<Selected<'a>>,
    /// False if every one is skipped, whatever the variables are.
    may_run: bool,
}

type Groups<'a> = IndexMap<&'a str, Group<'a>, foldhash::fast::RandomState>;

struct Walk<'a, 'f> {
    document: &'a ExecutableDocument,
    registry: &'a Registry,
    scope: Scope<'a>,
    faults: &'f mut Vec<Fault>,
}

impl<'a> Walk<'a, '_> {
    /// Notes a fault, or passes on what was found.
    fn note<T>(&mut self, result: Result<T, Fault>) -> Result<Option<T>, Enough> {
        let found = result.map_err(|fault| self.faults.push(fault)).ok();
        if self.faults.len() < MAX_ERRORS { Ok(found) } else { Err(Enough) }
    }

    fn report(&mut self, fault: Fault) -> Result<(), Enough> {
        self.note::<()>(Err(fault)).map(drop)
    }

    fn directives(&mut self, all: &[Positioned<Directive>], at: Location) -> Result<(), Enough> {
        let checked = self.scope.directives(all, at);
        self.note(checked).map(drop)
    }

    fn operation(&mut self, operation: &'a Positioned<OperationDefinition>) -> Result<(), Enough> {
        let (Positioned { pos, node }, earlier) = (operation, self.faults.len());
        for variable in &node.variable_definitions {
            let defined = self.scope.define(variable);
            self.note(defined)?;
        }
        let location = match node.ty {
            OperationType::Query => Location::QUERY,
            OperationType::Mutation => Location::MUTATION,
            OperationType::Subscription => Location::SUBSCRIPTION,
        };
        self.directives(&node.directives, location)?;
        let Some(root) = self.registry.types.get(root_of(node.ty)) else {
            return self.report(Fault::invalid(*pos, format!("The schema has no {}.", node.ty)));
        };
        let mut groups = Groups::default();
        self.collect(&node.selection_set.node, root, true, &mut groups)?;
        if node.ty == OperationType::Subscription {
            self.note(single_root(&groups))?;
        }
        self.groups(&groups, false)?;
        // A fault can hide a variable's use.
        if self.faults.len() == earlier {
            self.scope.unused().into_iter().try_for_each(|fault| self.report(fault))?;
        }
        Ok(())
    }

    fn collect(
        &mut self,
        set: &'a SelectionSet,
        parent: &'a MetaType,
        may_run: bool,
        groups: &mut Groups<'a>,
    ) -> Result<(), Enough> {
        for Positioned { node: selection, .. } in &set.items {
            let directives = selection.directives();
            let may_run = may_run && !directives.iter().any(|it| always_skips(&it.node));
            let (condition, inner) = match selection {
                Selection::Field(field) => {
                    self.directives(directives, Location::FIELD)?;
                    let group = groups.entry(field.node.response_key().node.as_str()).or_default();
                    group.fields.push(Selected { field, parent });
                    group.may_run |= may_run;
                    continue;
                }
                Selection::InlineFragment(Positioned { node: inline, .. }) => {
                    self.directives(directives, Location::INLINE_FRAGMENT)?;
                    (inline.type_condition.as_ref(), &inline.selection_set.node)
                }
                Selection::FragmentSpread(Positioned { node: spread, .. }) => {
                    self.directives(directives, Location::FRAGMENT_SPREAD)?;
                    let fragment = self.document.fragments.get(&spread.fragment_name.node);
                    let Some(Positioned { node: fragment, .. }) = fragment else { continue };
                    self.directives(&fragment.directives, Location::FRAGMENT_DEFINITION)?;
                    (Some(&fragment.type_condition), &fragment.selection_set.node)
                }
            };
            let narrowed =
                condition.map_or(Ok(parent), |it| narrow(self.registry, &it.node, parent));
            if let Some(ty) = self.note(narrowed)? {
                self.collect(inner, ty, may_run, groups)?;
            }
        }
        Ok(())
    }

    /// `is_shaped` says that the shapes have been compared from further up.
    fn groups(&mut self, groups: &Groups<'a>, is_shaped: bool) -> Result<(), Enough> {
        for (key, Group { fields, .. }) in groups {
            if merging::have_one_parent(fields) {
                self.together(key, fields, is_shaped)?;
                continue;
            }
            if !is_shaped {
                self.note(merging::same_shape(self.document, self.registry, key, fields))?;
            }
            merging::by_object(fields).iter().try_for_each(|set| self.together(key, set, true))?;
        }
        Ok(())
    }

    /// Fields that can all apply to one object.
    fn together(&mut self, key: &str, all: &[Selected<'a>], is_shaped: bool) -> Result<(), Enough> {
        let first = &all[0].field.node;
        if let Some(other) = all[1..].iter().find(|it| !is_same_call(first, &it.field.node)) {
            let message =
                format!("`{key}` names different fields or arguments. Give each an alias.");
            return self.report(Fault::invalid(other.field.pos, message));
        }
        let mut below = Groups::default();
        for &Selected { field, parent } in all {
            let checked = self.field(field, parent);
            let Some(checked) = self.note(checked)? else { break };
            if let Some(ty) = checked {
                self.collect(&field.node.selection_set.node, ty, true, &mut below)?;
            }
        }
        self.groups(&below, is_shaped)
    }

    /// The field's type, if that takes a selection.
    fn field(
        &mut self,
        Positioned { pos, node: field }: &Positioned<Field>,
        parent: &MetaType,
    ) -> Result<Option<&'a MetaType>, Fault> {
        let (name, is_leaf) = (field.name.node.as_str(), field.selection_set.node.items.is_empty());
        let invalid = |message: String| Err(Fault::invalid(*pos, message));
        if name == "__typename" {
            return match is_leaf && field.arguments.is_empty() {
                true => Ok(None),
                false => invalid("`__typename` takes no arguments and no selection.".to_owned()),
            };
        }
        let Some(meta) = parent.field_by_name(name) else {
            let mut types = parent.possible_types().into_iter().flatten();
            let has_it = |ty: &&String| self.registry.types[*ty].field_by_name(name).is_some();
            let hint = match types.find(has_it) {
                Some(ty) => format!(" Select it inside `... on {ty}`."),
                None => suggestion(name, parent.fields().into_iter().flat_map(IndexMap::keys)),
            };
            return invalid(format!(
                "Unknown field \"{name}\" on type \"{}\".{hint}",
                parent.name()
            ));
        };
        self.scope.arguments(name, *pos, &field.arguments, &meta.args)?;
        let object = self.registry.concrete_type_by_name(&meta.ty).filter(|ty| ty.is_composite());
        let ty = &meta.ty;
        match (object, is_leaf) {
            (Some(_), true) => invalid(format!("`{name}` is a {ty}. Give it a selection.")),
            (None, false) => invalid(format!("`{name}` is a {ty}, which takes no selection.")),
            _ => Ok(object),
        }
    }
}

fn always_skips(directive: &Directive) -> bool {
    let condition = directive.get_argument("if").map(|it| &it.node);
    condition == Some(&Literal::Boolean(directive.name.node == "skip"))
}

fn single_root(groups: &Groups<'_>) -> Result<(), Fault> {
    let mut roots = groups.values().filter(|group| group.may_run).map(|it| it.fields[0].field);
    let introspection = roots.next().filter(|field| field.node.name.node.starts_with("__"));
    let message = "A subscription must select exactly one field, and not for introspection.";
    introspection.or(roots.next()).map_or(Ok(()), |field| Err(Fault::invalid(field.pos, message)))
}

/// The type of a fragment, if some object can have both that and `parent`.
fn narrow<'a>(
    registry: &'a Registry,
    condition: &TypeCondition,
    parent: &MetaType,
) -> Result<&'a MetaType, Fault> {
    let Positioned { pos, node: name } = &condition.on;
    let message = match registry.types.get(name.as_str()) {
        Some(ty) if ty.type_overlap(parent) => return Ok(ty),
        Some(_) => format!("A fragment on \"{name}\" cannot be used in a {}.", parent.name()),
        None => format!("Unknown type \"{name}\".{}", suggestion(name, registry.types.keys())),
    };
    Err(Fault::invalid(*pos, message))
}

fn is_same_call(a: &Field, b: &Field) -> bool {
    let in_a = |(name, value): &Argument| {
        a.get_argument(&name.node).is_some_and(|other| other.node == value.node)
    };
    a.name.node == b.name.node
        && a.arguments.len() == b.arguments.len()
        && b.arguments.iter().all(in_a)
}
