//! How a [`Fact`] gets from a resolver to the policy: as a directive in the schema's registry, which
//! is taken out again before anyone sees the schema.

use std::{
    borrow::Cow,
    sync::{Arc, Mutex, PoisonError},
};

use async_graphql::{
    ContextDirective, CustomDirective, CustomDirectiveFactory, ServerError, ServerResult,
    TypeDirective,
    parser::types::Directive,
    registry::{MetaDirectiveInvocation, MetaType, MetaTypeName, Registry, location_traits},
};
use foldhash::HashMap;

use crate::policy::Fact;

const NAME: &str = "declare";

/// For `#[graphql(directive = Declare::apply(&[…]))]` on a resolver.
pub struct Declare;

impl Declare {
    pub fn apply(facts: &[Fact]) -> MetaDirectiveInvocation {
        let facts = async_graphql::to_value(facts).unwrap_or_default();
        MetaDirectiveInvocation { name: NAME.to_owned(), args: [(NAME.to_owned(), facts)].into() }
    }
}

impl TypeDirective for Declare {
    fn name(&self) -> Cow<'static, str> {
        NAME.into()
    }

    fn register(&self, _: &mut Registry) {}
}

impl location_traits::Directive_At_FIELD_DEFINITION for Declare {}

#[derive(Default)]
pub struct Collected {
    /// By coordinate.
    pub facts: HashMap<String, Vec<Fact>>,
    /// The name of each argument's type, with the coordinate of its field.
    pub inputs: Vec<(String, String)>,
}

/// Registering a directive is the one way to edit the registry of a schema that is being built.
#[derive(Clone, Default)]
pub struct Collector(Arc<Mutex<Collected>>);

impl Collector {
    pub fn take(&self) -> Collected {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl CustomDirectiveFactory for Collector {
    fn name(&self) -> Cow<'static, str> {
        NAME.into()
    }

    fn register(&self, registry: &mut Registry) {
        let mut collected = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for ty in registry.types.values_mut() {
            let MetaType::Object { name, fields, .. } = ty else { continue };
            for field in fields.values_mut() {
                let coordinate = format!("{name}.{}", field.name);
                for mut mark in field.directive_invocations.extract_if(.., |it| it.name == NAME) {
                    let facts = mark.args.swap_remove(NAME).map(async_graphql::from_value);
                    if let Some(Ok::<Vec<Fact>, _>(facts)) = facts {
                        collected.facts.entry(coordinate.clone()).or_default().extend(facts);
                    }
                }
                let types = field.args.values().map(|it| MetaTypeName::concrete_typename(&it.ty));
                collected.inputs.extend(types.map(|input| (input.to_owned(), coordinate.clone())));
            }
        }
    }

    fn create(
        &self,
        ctx: &ContextDirective<'_>,
        _: &Directive,
    ) -> ServerResult<Box<dyn CustomDirective>> {
        Err(ServerError::new("There is no such directive.", Some(ctx.item.pos)))
    }
}
