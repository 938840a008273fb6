//! The schema's types, as async-graphql has registered them.
//!
//! The library shows its registry only to a request. So a second schema, which has no rules and no
//! data, gets an extension that keeps it.

use std::sync::{Arc, OnceLock};

use async_graphql::{
    ObjectType, Request, SchemaBuilder, SchemaEnv, ServerResult, SubscriptionType,
    async_trait::async_trait,
    extensions::{Extension, ExtensionContext, ExtensionFactory, NextPrepareRequest},
    registry::{MetaType, Registry},
};
use futures_util::FutureExt;

use crate::error::{Error, Failure};

pub struct Types(SchemaEnv);

impl Types {
    pub fn new<Q, M, S>(builder: SchemaBuilder<Q, M, S>) -> Result<Self, Failure>
    where
        Q: ObjectType + 'static,
        M: ObjectType + 'static,
        S: SubscriptionType + 'static,
    {
        let keeper = Keeper::default();
        builder.extension(keeper.clone()).finish().execute("").now_or_never();
        let env = keeper.0.get().ok_or_else(|| Error::internal("the schema has no registry"))?;
        match env.registry.types.values().find(|ty| !is_supported(&env.registry, ty)) {
            Some(ty) => Err(Failure(format!(
                "{} is a union or a @oneOf input, nests an interface, or is one with an object in \
                 it. Teach `graphql/document` its rules and its bounds.",
                ty.name()
            ))),
            None => Ok(Self(env.clone())),
        }
    }

    pub fn registry(&self) -> &Registry {
        &self.0.registry
    }
}

/// A selection on an interface is checked and planned once for each of its types. That multiplies,
/// unless interfaces stand only at the root, and have only leaves.
fn is_supported(registry: &Registry, ty: &MetaType) -> bool {
    let fields = ty.fields().into_iter().flat_map(|fields| fields.values());
    let mut leads_to = fields.filter_map(|field| registry.concrete_type_by_name(&field.ty));
    match ty {
        MetaType::Union { .. } | MetaType::InputObject { oneof: true, .. } => false,
        MetaType::Interface { .. } => !leads_to.any(MetaType::is_composite),
        _ => ty.name() == registry.query_type || !leads_to.any(MetaType::is_abstract),
    }
}

#[derive(Clone, Default)]
struct Keeper(Arc<OnceLock<SchemaEnv>>);

impl ExtensionFactory for Keeper {
    fn create(&self) -> Arc<dyn Extension> {
        Arc::new(self.clone())
    }
}

#[async_trait]
impl Extension for Keeper {
    async fn prepare_request(
        &self,
        ctx: &ExtensionContext<'_>,
        request: Request,
        _: NextPrepareRequest<'_>,
    ) -> ServerResult<Request> {
        self.0.get_or_init(|| ctx.schema_env.clone());
        Ok(request)
    }
}
