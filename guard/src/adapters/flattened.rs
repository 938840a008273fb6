//! A flattened value, behind the rule of the type that flattens it.

use std::{any::type_name, borrow::Cow, marker::PhantomData};

use async_graphql::{
    ContainerType, Context, ContextSelectionSet, ObjectType, OutputType, Positioned, Result,
    ServerResult, Value,
    parser::types::Field as Selection,
    registry::{MetaField, MetaType, Registry},
};

use super::{Marked, null::report};
use crate::{Access, site::Field};

/// The `T` that resolver `N` of `O` flattens, or the answer that was given without it.
pub struct Flattened<O: ?Sized, T, const N: u64>(
    Result<T, ServerResult<Option<Value>>>,
    PhantomData<fn(&O)>,
);

impl<O: Marked<N> + ?Sized, T: ContainerType, const N: u64> Flattened<O, T, N> {
    /// For a caller who passed.
    pub fn new(value: T) -> Self {
        Self(Ok(value), PhantomData)
    }

    /// async-graphql offers each field to every flattened value in turn. This declines those that
    /// the schema has from elsewhere.
    pub fn decline(ctx: &Context<'_>, field: Field) -> Option<Self> {
        let is_foreign = Access::find(ctx)?.rules().0.named(field, ctx).is_none();
        is_foreign.then_some(Self(Err(Ok(None)), PhantomData))
    }

    /// Given what `admit_flattened` returned for a caller who did not pass.
    pub fn refuse(ctx: &Context<'_>, field: Field, verdict: Result<bool>) -> Self {
        let gate = Access::find(ctx).and_then(|access| access.rules().0.named(field, ctx));
        let answer = match verdict {
            Ok(_) => Ok(Some(Value::Null)),
            Err(error) if gate.is_some_and(|gate| gate.is_nullable) => {
                report(ctx, error);
                Ok(Some(Value::Null))
            }
            Err(error) => Err(ctx.set_error_path(error.into_server_error(ctx.item.pos))),
        };
        Self(Err(answer), PhantomData)
    }

    /// async-graphql calls this without importing its trait.
    pub fn create_type_info(registry: &mut Registry) -> String {
        let inner = registry.create_fake_output_type::<T>();
        let mut fields = inner.fields().cloned().unwrap_or_default();
        fields.values_mut().for_each(|field| field.directive_invocations.push(O::mark()));
        scaffold::<Self>(registry, fields)
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<O: Marked<N> + ?Sized, T: ContainerType, const N: u64> OutputType for Flattened<O, T, N> {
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
        async_graphql::resolver_utils::resolve_container(ctx, self).await
    }
}

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<O: Marked<N> + ?Sized, T: ContainerType, const N: u64> ContainerType for Flattened<O, T, N> {
    async fn resolve_field(&self, ctx: &Context<'_>) -> ServerResult<Option<Value>> {
        match &self.0 {
            Ok(value) => value.resolve_field(ctx).await,
            Err(answer) => answer.clone(),
        }
    }
}

impl<O: Marked<N> + ?Sized, T: ContainerType, const N: u64> ObjectType for Flattened<O, T, N> {}

/// No GraphQL name has a space.
const SCAFFOLD: &str = "fields of ";

pub(super) fn scaffold_name<T>() -> Cow<'static, str> {
    format!("{SCAFFOLD}{}", type_name::<T>()).into()
}

pub(crate) fn is_scaffold(name: &str) -> bool {
    name.starts_with(SCAFFOLD)
}

/// Registers a type that is there only for async-graphql to copy its fields.
pub(super) fn scaffold<T>(
    registry: &mut Registry,
    fields: impl IntoIterator<Item = (String, MetaField)>,
) -> String {
    let name = scaffold_name::<T>().into_owned();
    let ty = MetaType::Object {
        name: name.clone(),
        description: None,
        fields: fields.into_iter().collect(),
        cache_control: Default::default(),
        extends: false,
        shareable: false,
        resolvable: true,
        keys: None,
        visible: None,
        inaccessible: false,
        interface_object: false,
        tags: Vec::new(),
        is_subscription: false,
        rust_typename: None,
        directive_invocations: Vec::new(),
        requires_scopes: Vec::new(),
    };
    registry.types.insert(name.clone(), ty);
    name
}
