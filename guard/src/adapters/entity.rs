//! The result of an entity resolver, which is no field and so cannot be marked like one.

use std::{borrow::Cow, marker::PhantomData};

use async_graphql::{
    ContextSelectionSet, InputType, OutputType, Positioned, ServerResult, Value,
    parser::types::Field as Selection,
    registry::{MetaDirectiveInvocation, MetaType, Registry},
};

use super::Marked;
use crate::site::Mark;

pub(crate) const MARK: &str = "unappliedEntity";
pub(crate) const HAS_RESTRICTED_KEY: &str = "hasRestrictedKey";
/// The names of the key's input types, with spaces between.
pub(crate) const KEY_TYPES: &str = "keyTypes";

/// The `T` that resolver `N` of `O` found. Registering it marks `T`, once for each key that
/// async-graphql adds, so a key without a mark is that of an unguarded resolver.
pub struct Entity<O: ?Sized, T, const N: u64>(T, PhantomData<fn(&O)>);

impl<O: ?Sized, T, const N: u64> Entity<O, T, N> {
    /// Wraps what the resolver returned.
    pub fn new(value: T) -> Self {
        Self(value, PhantomData)
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<O: Marked<N> + ?Sized, T: OutputType, const N: u64> OutputType for Entity<O, T, N> {
    fn type_name() -> Cow<'static, str> {
        T::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        let name = T::create_type_info(registry);
        if let Some(
            MetaType::Object { directive_invocations, .. }
            | MetaType::Interface { directive_invocations, .. },
        ) = registry.types.get_mut(&*T::type_name())
        {
            directive_invocations.push(MetaDirectiveInvocation { name: MARK.into(), ..O::mark() });
        }
        name
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Selection>,
    ) -> ServerResult<Value> {
        self.0.resolve(ctx, field).await
    }
}

/// The types of an entity resolver's parameters, which the schema never registers.
#[derive(Default)]
pub struct KeyTypes(Registry);

impl KeyTypes {
    /// Adds one.
    #[must_use]
    pub fn with<T: InputType>(mut self) -> Self {
        T::create_type_info(&mut self.0);
        self
    }

    /// Says in the resolver's mark which they are, and whether any has a restricted field.
    pub fn note_in(self, mut mark: MetaDirectiveInvocation) -> MetaDirectiveInvocation {
        let is_restricted = self.0.types.values().any(|ty| {
            matches!(ty, MetaType::InputObject { input_fields, .. }
                if input_fields.values().any(|field| Mark::is_among(&field.directive_invocations)))
        });
        mark.args.insert(HAS_RESTRICTED_KEY.to_owned(), is_restricted.into());
        let names: Vec<_> = self.0.types.keys().map(String::as_str).collect();
        mark.args.insert(KEY_TYPES.to_owned(), names.join(" ").into());
        mark
    }
}
