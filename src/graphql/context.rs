//! What resolvers know of the request that they serve.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex, PoisonError, atomic::AtomicUsize},
};

use async_graphql::{Context, ContextBase};
use clubgate_guard::Access;
use tokio::sync::Notify;

use crate::{
    auth::{Allowance, Authenticator, Cookies, RawCredential, Throttles, load_viewer},
    error::Result,
    events::Feed,
    model::{Credential, User, Viewer},
    ops::{Services, proof::Ownership},
    settings::Limits,
    store::Reader,
};

/// Who sent a request, as far as the transport can tell.
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub credential: RawCredential,
    pub cookies: Cookies,
}

pub struct RequestContext {
    pub services: Arc<Services>,
    pub authenticator: Arc<Authenticator>,
    pub(super) feed: Arc<Feed>,
    pub(super) throttles: Arc<Throttles>,
    pub limits: Limits,
    pub client: Client,
    pub access: Access,
    pub(super) viewer: Mutex<Arc<Viewer>>,
    /// Held by the root field that is running.
    pub turn: tokio::sync::Mutex<()>,
    /// Bytes of the result so far.
    pub written: AtomicUsize,
    /// Bytes of CSV so far. `written` learns of them only when their object is complete.
    pub exported: AtomicUsize,
    /// Asks a subscription to end. Dropping it instead could cut a statement short.
    pub unsubscribed: Notify,
}

/// Reads as the caller is at this point of the request.
pub fn reader<'a>(ctx: &Context<'a>) -> Reader<'a> {
    let request = RequestContext::of(ctx);
    request.services.read(request.viewer())
}

/// The coordinate of the mutation that is running.
pub fn action(ctx: &Context<'_>) -> String {
    format!("Mutation.{}", ctx.item.node.name.node)
}

impl RequestContext {
    /// The engine gives every request one.
    pub fn of<'a, T>(ctx: &ContextBase<'a, T>) -> &'a Arc<Self> {
        ctx.data_unchecked()
    }

    pub fn viewer(&self) -> Arc<Viewer> {
        self.viewer.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set_viewer(&self, viewer: Arc<Viewer>) {
        self.access.set_actor(viewer.actor.clone());
        *self.viewer.lock().unwrap_or_else(PoisonError::into_inner) = viewer;
    }

    /// Makes the holder of `credential` the caller for the rest of the request.
    pub async fn switch_to(&self, credential: Credential) -> Result<Arc<Viewer>> {
        let Services { policy, clock, .. } = &*self.services;
        let viewer = load_viewer(self.services.pool(), policy, credential, clock.now()).await?;
        self.set_viewer(Arc::new(viewer));
        Ok(self.viewer())
    }

    /// Reads the caller again, after a change that may have touched them.
    pub async fn refresh(&self) -> Result<Arc<Viewer>> {
        self.switch_to(self.viewer().credential.clone()).await
    }

    /// A changed user, to be filtered for the caller as they are after the change.
    pub async fn after_change_to(&self, user: User) -> Result<Arc<User>> {
        let caller = if user.ties.own { self.refresh().await?.user.clone() } else { None };
        Ok(caller.unwrap_or_else(|| Arc::new(user)))
    }

    /// Counts a password or mail operation against the client's address.
    pub fn throttled(&self) -> Result<Allowance<'_>> {
        self.throttles.admit(self.client.address, self.services.clock.now())
    }

    /// Counts nothing against the client's address: for an operation that has been
    /// [counted](Self::throttled), or whose mail answers another user's request.
    pub fn allowance(&self) -> Allowance<'_> {
        self.throttles.allowance(self.client.address)
    }

    /// What the caller offers to show that a mailed token is for an account of theirs.
    pub fn ownership<'a>(&'a self, password: &'a str) -> Result<Ownership<'a>> {
        Ok(Ownership { caller: self.viewer().id(), password, allowance: self.throttled()? })
    }
}
