//! Puts a catalogue and a schema together.

use std::{
    borrow::Cow,
    sync::{Arc, OnceLock},
};

use async_graphql::{
    ContextDirective, CustomDirective, CustomDirectiveFactory, ObjectType, Request, Response,
    Schema, SchemaBuilder, ServerError, ServerResult, SubscriptionType, parser::types::Directive,
    registry::Registry,
};
use futures_util::{StreamExt, stream::BoxStream};

use crate::{Access, Caller, Catalogue, Mistake, Mistakes, Rule, Rules, install::install};

/// A catalogue, and replacements for the rules that the decorators declare.
#[derive(Clone, Debug)]
pub struct Policy {
    pub(crate) catalogue: Catalogue,
    pub(crate) replacements: Vec<(String, Rule)>,
}

impl Policy {
    /// The policy that keeps every declared rule.
    pub fn new(catalogue: Catalogue) -> Self {
        Self { catalogue, replacements: Vec::new() }
    }

    /// Replaces the rule of a field (`User.email`), of an input field, or of a type (`User`).
    #[must_use]
    pub fn replace(mut self, coordinate: impl Into<String>, rule: impl Into<Rule>) -> Self {
        self.replacements.push((coordinate.into(), rule.into()));
        self
    }

    /// Checks every rule against the catalogue, and finishes the schema.
    ///
    /// # Errors
    /// Every unknown role, permission and coordinate; every operation that nothing guards; and
    /// every declared rule that needs an object but has none.
    pub fn apply<Q, M, S>(
        self,
        schema: SchemaBuilder<Q, M, S>,
    ) -> Result<GuardedSchema<Q, M, S>, Mistakes> {
        let outcome = Arc::new(OnceLock::new());
        let schema =
            schema.directive(Installer { policy: self, outcome: outcome.clone() }).finish();
        let unvisited = || Err(Mistake::new("async-graphql did not show its registry").into());
        let rules = outcome.get().cloned().unwrap_or_else(unvisited)?;
        Ok(GuardedSchema { schema, rules })
    }
}

/// Registering a directive is the one way to edit the registry of a schema that is being built.
/// An extension could do the same work for each request, but any extension slows every field.
struct Installer {
    policy: Policy,
    outcome: Arc<OnceLock<Result<Rules, Mistakes>>>,
}

impl CustomDirectiveFactory for Installer {
    fn name(&self) -> Cow<'static, str> {
        "roles".into()
    }

    fn register(&self, registry: &mut Registry) {
        self.outcome.get_or_init(|| install(&self.policy, registry));
    }

    fn create(
        &self,
        ctx: &ContextDirective<'_>,
        _: &Directive,
    ) -> ServerResult<Box<dyn CustomDirective>> {
        Err(ServerError::new("@roles belongs in the schema, not in a query.", Some(ctx.item.pos)))
    }
}

/// A schema with its rules in force. Cloning is cheap.
pub struct GuardedSchema<Q, M, S> {
    schema: Schema<Q, M, S>,
    rules: Rules,
}

impl<Q, M, S> Clone for GuardedSchema<Q, M, S> {
    fn clone(&self) -> Self {
        Self { schema: self.schema.clone(), rules: self.rules.clone() }
    }
}

impl<Q, M, S> GuardedSchema<Q, M, S>
where
    Q: ObjectType + 'static,
    M: ObjectType + 'static,
    S: SubscriptionType + 'static,
{
    /// Runs a query or a mutation as `caller`.
    pub async fn execute(&self, request: impl Into<Request>, caller: Caller) -> Response {
        let access = self.access(caller);
        let mut response = self.schema.execute(request.into().data(access.clone())).await;
        access.annotate(&mut response);
        response
    }

    /// Runs a subscription as `caller`. Its own rule is checked once, and the fields of each event
    /// as the event comes. To follow changes of role, call [`Access::set_actor`] from the stream.
    pub fn execute_stream(
        &self,
        request: impl Into<Request>,
        caller: Caller,
    ) -> BoxStream<'static, Response> {
        let access = self.access(caller);
        let responses = self.schema.execute_stream(request.into().data(access.clone()));
        let annotated = responses.map(move |mut response| {
            access.annotate(&mut response);
            response
        });
        annotated.boxed()
    }

    /// The [`Access`] for one request to the inner [`schema`](Self::schema).
    pub fn access(&self, caller: Caller) -> Access {
        Access::new(&self.rules, self.rules.catalogue().actor(caller))
    }

    /// The inner schema. It denies every guarded field to a request that has no [`Access`].
    pub fn schema(&self) -> &Schema<Q, M, S> {
        &self.schema
    }

    /// The rules in force.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The SDL, with the rules in force as `@roles` and `@restricted`.
    pub fn sdl(&self) -> String {
        self.schema.sdl()
    }
}
