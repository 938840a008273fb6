//! A small schema with every kind of operation.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use async_graphql::{
    Context, InputObject, Object, Schema, SimpleObject, Subscription,
    futures_util::{Stream, stream},
};
use clubgate_guard::*;
use tokio::sync::Semaphore;

use crate::support::{ADMIN, EDITOR, MEMBER, policy};

#[guarded(S_USER, on = self)]
#[derive(SimpleObject)]
pub struct Post {
    project: u32,
    #[restricted(S_CREATOR | EDITOR)]
    notes: Option<String>,
}

impl Resource for Post {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.creator("ann").within("project", self.project);
    }
}

fn post(project: u32) -> Post {
    Post { project, notes: Some("draft".to_owned()) }
}

#[derive(InputObject)]
struct Draft {
    title: Option<String>,
}

pub struct Query;

#[guarded]
#[Object]
impl Query {
    #[roles(S_EVERYONE)]
    async fn echo(&self, text: String) -> String {
        text
    }

    async fn me(&self, ctx: &Context<'_>) -> async_graphql::Result<Option<String>> {
        Ok(Access::of(ctx)?.actor().id().map(str::to_owned))
    }

    async fn post(&self) -> Post {
        post(1)
    }

    #[roles(ADMIN, admin_override = false)]
    async fn secret(&self) -> bool {
        true
    }
}

pub struct Mutation(Arc<AtomicU32>);

#[guarded]
#[Object]
impl Mutation {
    async fn publish(&self, _draft: Option<Draft>) -> u32 {
        self.0.fetch_add(1, Ordering::SeqCst) + 1
    }
}

pub struct Events(Arc<Semaphore>);

#[guarded]
#[Subscription]
impl Events {
    #[roles(MEMBER, on = within("project", project))]
    async fn posts(&self, project: u32) -> impl Stream<Item = Post> + use<> {
        stream::unfold(self.0.clone(), move |events| async move {
            events.acquire().await.ok()?.forget();
            Some((post(project), events))
        })
    }
}

pub type Api = GuardedSchema<Query, Mutation, Events>;

#[derive(Clone)]
pub struct Service {
    /// How often the mutation has run.
    pub published: Arc<AtomicU32>,
    /// Each permit is one event, for whichever subscription takes it.
    pub events: Arc<Semaphore>,
}

impl Service {
    pub fn new() -> Self {
        Self { published: Arc::default(), events: Arc::new(Semaphore::new(0)) }
    }

    pub fn build(&self, policy: Policy) -> Result<Api, Mistakes> {
        let (mutation, events) = (Mutation(self.published.clone()), Events(self.events.clone()));
        policy.build(Schema::build(Query, mutation, events))
    }

    pub fn api(&self) -> Api {
        self.build(policy()).unwrap()
    }
}
