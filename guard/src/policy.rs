//! Puts a catalogue and a schema together.

use std::{
    borrow::Cow,
    sync::{Arc, OnceLock},
};

use async_graphql::{
    ContextDirective, CustomDirective, CustomDirectiveFactory, Data, ObjectType, Request, Response,
    Schema, SchemaBuilder, ServerError, ServerResult, SubscriptionType, parser::types::Directive,
    registry::Registry,
};
use futures_util::{StreamExt, stream::BoxStream};

use crate::{
    Access, Caller, Catalogue, Mistake, Mistakes, Rule, Rules, caller::system_time,
    install::install,
};

/// A catalogue, and replacements for the rules that the decorators declare.
#[derive(Clone, Debug)]
pub struct Policy {
    pub(crate) catalogue: Catalogue,
    pub(crate) replacements: Vec<(String, Rule)>,
    pub(crate) allowed: Vec<String>,
}

impl Policy {
    /// The policy that keeps every declared rule.
    pub fn new(catalogue: Catalogue) -> Self {
        Self { catalogue, replacements: Vec::new(), allowed: Vec::new() }
    }

    /// Replaces the rule of a field (`User.email`), of an input field, or of a type (`User`).
    /// An admin override that was off stays off, unless `rule` [asks for it](Rule::admin_override).
    #[must_use]
    pub fn replace(mut self, coordinate: impl Into<String>, rule: impl Into<Rule>) -> Self {
        self.replacements.push((coordinate.into(), rule.into()));
        self
    }

    /// Lets these start without a rule, while a schema is guarded type by type. Each is a type
    /// (`Invoice`), a field (`Query.legacy`) or a field's ending (`*Connection.totalCount`).
    /// [`Rules::unguarded`] lists what they let through. One that lets nothing through is a
    /// mistake, so the list can only shrink.
    #[must_use]
    pub fn allow_unguarded<C: Into<String>>(mut self, places: impl IntoIterator<Item = C>) -> Self {
        self.allowed.extend(places.into_iter().map(Into::into));
        self
    }

    /// Checks every rule against the catalogue, and finishes a schema in which every field has
    /// one. Only the fields that make up a Relay connection need none.
    ///
    /// # Errors
    /// Every unknown role, permission and coordinate; every field, interface and entity resolver
    /// that nothing guards; and every declared rule that needs an object but has none.
    pub fn build<Q, M, S>(
        self,
        schema: SchemaBuilder<Q, M, S>,
    ) -> Result<GuardedSchema<Q, M, S>, Mistakes> {
        self.finish(schema, true)
    }

    /// Like [`build`](Self::build), but it serves the types, interfaces and entity resolvers that
    /// have no `#[guarded]`. Prefer `build`.
    ///
    /// # Errors
    /// Those of `build`, except that only roots and partly guarded types must be guarded in full.
    pub fn apply<Q, M, S>(
        self,
        schema: SchemaBuilder<Q, M, S>,
    ) -> Result<GuardedSchema<Q, M, S>, Mistakes> {
        self.finish(schema, false)
    }

    fn finish<Q, M, S>(
        self,
        schema: SchemaBuilder<Q, M, S>,
        is_strict: bool,
    ) -> Result<GuardedSchema<Q, M, S>, Mistakes> {
        let outcome = Arc::new(OnceLock::new());
        let installer = Installer { policy: self, is_strict, outcome: outcome.clone() };
        let schema = schema.directive(installer).finish();
        let unvisited = || Err(Mistake::new("async-graphql did not show its registry").into());
        let rules = outcome.get().cloned().unwrap_or_else(unvisited)?;
        Ok(GuardedSchema { schema, rules })
    }
}

/// Registering a directive is the one way to edit the registry of a schema that is being built.
/// An extension could do the same work for each request, but any extension slows every field.
struct Installer {
    policy: Policy,
    is_strict: bool,
    outcome: Arc<OnceLock<Result<Rules, Mistakes>>>,
}

impl CustomDirectiveFactory for Installer {
    fn name(&self) -> Cow<'static, str> {
        "roles".into()
    }

    fn register(&self, registry: &mut Registry) {
        self.outcome.get_or_init(|| install(&self.policy, self.is_strict, registry));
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
    pub(crate) rules: Rules,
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
        // One operation is judged as of one moment.
        let now = caller.now.unwrap_or_else(system_time);
        let access = self.access(caller.at(now));
        let mut response = self.schema.execute(request.into().data(access.clone())).await;
        access.annotate(&mut response);
        response
    }

    /// Runs a subscription as `caller`. Each event is judged by the grants that are in force when
    /// it comes. To follow other changes of role, call [`Access::set_actor`] from the stream.
    pub fn execute_stream(
        &self,
        request: impl Into<Request>,
        caller: Caller,
    ) -> BoxStream<'static, Response> {
        self.stream_in_session(request.into(), caller, Arc::default())
    }

    pub(crate) fn stream_in_session(
        &self,
        request: Request,
        caller: Caller,
        session: Arc<Data>,
    ) -> BoxStream<'static, Response> {
        let access = self.access(caller);
        let request = request.data(access.clone());
        let responses = self.schema.execute_stream_with_session_data(request, session);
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
