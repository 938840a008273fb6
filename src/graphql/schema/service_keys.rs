//! Keys for other services.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_USER, guarded};

use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::{RequestContext, reader},
        declare::Declare,
        resolve::{Id, Many, Names, One},
        stage,
    },
    model,
    ops::{Staged, service_keys},
    policy::{
        Fact::{AlsoTakesFor, NeedsAccount},
        Occasion,
        roles::ADMIN,
    },
    store, text,
};

pub struct ServiceKey(model::ServiceKey);

/// A caller that is another service, and no user.
#[guarded(S_USER)]
#[Object]
impl ServiceKey {
    /// The key's id, which audit entries give as their actor.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// What the key is for.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// The app roles that it was given, sorted, USER included.
    fn roles(&self) -> Names {
        Names::of(&self.0.all_roles())
    }

    /// When it was made.
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// When it stops working, or null if it has no end.
    fn expires_at(&self) -> Option<Time> {
        self.0.expires_at
    }
}

pub struct ServiceKeyPayload(model::ServiceKey, String);

/// A new service key.
#[guarded(S_USER)]
#[Object]
impl ServiceKeyPayload {
    /// The key.
    fn key(&self) -> One<ServiceKey> {
        One(ServiceKey(self.0.clone()))
    }

    /// Send it as `Authorization: Bearer SECRET`. It is shown only here.
    fn secret(&self) -> &str {
        &self.1
    }
}

#[derive(Default)]
pub struct KeyQueries;

#[guarded]
#[Object]
impl KeyQueries {
    /// Every key that has not been revoked, oldest first. There are 200 at most.
    #[roles(ADMIN)]
    async fn service_keys(&self, ctx: &Context<'_>) -> Result<Many<ServiceKey>> {
        Ok(store::service_keys::all(reader(ctx).db).await?.into_iter().map(ServiceKey).collect())
    }
}

#[derive(Default)]
pub struct KeyMutations;

#[guarded]
#[Object]
impl KeyMutations {
    /// Makes a key for another service. It outlives its maker, and cannot make keys itself.
    #[roles(ADMIN, on = stage::keys(ctx).await?)]
    #[graphql(directive = Declare::apply(&[
        NeedsAccount,
        AlsoTakesFor(Occasion::Roles, "Mutation.assignRoles".into()),
    ]))]
    async fn create_service_key(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "What it is for, in up to 200 characters.")] name: String,
        #[graphql(desc = "App roles. Giving any takes the rule of `assignRoles`.")] roles: Option<
            Vec<String>,
        >,
        #[graphql(desc = "Without it, until it is revoked.")] expires_at: Option<Time>,
        permit: Permit<Staged<()>>,
    ) -> Result<One<ServiceKeyPayload>> {
        let roles = roles.unwrap_or_default();
        let (key, secret) = service_keys::create(permit, &name, &roles, expires_at).await?;
        Ok(One(ServiceKeyPayload(key, secret)))
    }

    /// Makes a key fail from its next request on, and ends its subscriptions.
    #[roles(ADMIN, on = stage::keys(ctx).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn revoke_service_key(
        &self,
        ctx: &Context<'_>,
        id: ID,
        permit: Permit<Staged<()>>,
    ) -> Result<bool> {
        service_keys::revoke(permit, text::id("id", &id)?).await?;
        RequestContext::of(ctx).refresh().await.map(|_| true)
    }
}
