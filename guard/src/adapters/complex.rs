//! Joins a guarded struct and its `#[ComplexObject]` block.

use std::borrow::Cow;

use async_graphql::{
    ComplexObject, ContainerType, Context, ContextSelectionSet, OutputType, Positioned,
    ServerResult, Value, parser::types::Field as Selection, registry::Registry,
    resolver_utils::resolve_container,
};

use super::flattened::{scaffold, scaffold_name};
use crate::{Facts, Resource, site::Field};

/// What a `#[ComplexObject]` block takes over from its struct.
#[diagnostic::on_unimplemented(
    message = "this block takes its rule from `{Self}`, which has none",
    note = "put `#[guarded]` above the struct's `#[derive(SimpleObject)]` and `#[graphql(complex)]`"
)]
pub trait GuardedStruct {
    /// The site that has the struct's rule.
    fn site() -> Field;

    /// Describes the struct's `on = …`.
    fn describe_on(&self, facts: &mut Facts<'_>);
}

/// The object that the struct's rule is judged on.
pub struct AsStruct<'a, T>(pub &'a T);

impl<T: GuardedStruct> Resource for AsStruct<'_, T> {
    #[inline]
    fn describe(&self, facts: &mut Facts<'_>) {
        self.0.describe_on(facts);
    }
}

/// The fields of the block, for the struct to flatten.
pub struct Complex<'a, T>(pub &'a T);

impl<T: ComplexObject + Sync> Complex<'_, T> {
    /// async-graphql calls this without importing its trait.
    pub fn create_type_info(registry: &mut Registry) -> String {
        let fields = T::fields(registry);
        scaffold::<Self>(registry, fields)
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<T: ComplexObject + Sync> OutputType for Complex<'_, T> {
    fn type_name() -> Cow<'static, str> {
        scaffold_name::<Self>()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        Self::create_type_info(registry)
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        _: &Positioned<Selection>,
    ) -> ServerResult<Value> {
        resolve_container(ctx, self).await
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<T: ComplexObject + Sync> ContainerType for Complex<'_, T> {
    async fn resolve_field(&self, ctx: &Context<'_>) -> ServerResult<Option<Value>> {
        ComplexObject::resolve_field(self.0, ctx).await
    }
}
