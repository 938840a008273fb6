//! What resolvers know of the request that they serve.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex, PoisonError, atomic::AtomicUsize},
};

use async_graphql::{Context, ID};
use clubgate_guard::Access;
use tokio::sync::Notify;
use uuid::Uuid;

use crate::{
    app::App,
    auth::{Credential, Proof, Throttles, Viewer},
    db::Lock,
    error::Result,
    model::{Club, User},
    ops::{Change, Seat, Staged},
    read::{Reader, Source},
    service::Service,
    text,
};

/// Who sent a request, as far as the transport can tell.
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub proof: Proof,
    pub cookies: Cookies,
}

/// Whether a response can set the session cookie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cookies {
    Secure,
    /// On loopback, where there is no TLS.
    Plain,
    /// Over a WebSocket, or for a page of another origin.
    Unavailable,
}

pub struct Visit {
    pub service: Arc<Service>,
    pub address: IpAddr,
    pub proof: Proof,
    pub cookies: Cookies,
    pub access: Access,
    viewer: Mutex<Arc<Viewer>>,
    /// Held by the root field that is running.
    pub turn: tokio::sync::Mutex<()>,
    /// Bytes of the result so far.
    pub written: AtomicUsize,
    /// Asks a subscription to end. Dropping it instead could cut a statement short.
    pub unsubscribed: Notify,
}

/// The caller as they are at this point of the request, for reading.
pub struct Look<'a> {
    pub app: &'a App,
    pub viewer: Arc<Viewer>,
}

impl Look<'_> {
    pub fn read(&self) -> Reader<'_> {
        Reader { app: self.app, viewer: &self.viewer, source: Source::Pool }
    }
}

pub fn look<'a>(ctx: &Context<'a>) -> Look<'a> {
    let visit = Visit::of(ctx);
    Look { app: visit.app(), viewer: visit.viewer() }
}

/// The coordinate of the mutation that is running.
pub fn action(ctx: &Context<'_>) -> String {
    format!("Mutation.{}", ctx.item.node.name.node)
}

impl Visit {
    pub fn new(service: &Arc<Service>, client: &Client, viewer: Viewer) -> Arc<Self> {
        Arc::new(Self {
            service: service.clone(),
            address: client.address,
            proof: client.proof.clone(),
            cookies: client.cookies,
            access: Access::new(service.app.policy.rules(), viewer.actor.clone()),
            viewer: Mutex::new(Arc::new(viewer)),
            turn: tokio::sync::Mutex::new(()),
            written: AtomicUsize::new(0),
            unsubscribed: Notify::new(),
        })
    }

    /// `execute` gives every request one.
    pub fn of<'a, T>(ctx: &async_graphql::ContextBase<'a, T>) -> &'a Arc<Self> {
        ctx.data_unchecked()
    }

    pub fn app(&self) -> &Arc<App> {
        &self.service.app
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
        self.set_viewer(Arc::new(Viewer::load(self.app(), Source::Pool, credential).await?));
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
    pub fn throttled(&self) -> Result<&Throttles> {
        let throttles = &self.service.throttles;
        throttles.admit(self.address, self.app().clock.now()).map(|()| throttles)
    }
}

/// What a mutation's `on = …` calls: each takes a lock, and reads the caller and the target.
pub mod stage {
    use super::*;

    pub async fn begin(ctx: &Context<'_>, lock: Lock) -> Result<Change> {
        let visit = Visit::of(ctx);
        let by = visit.viewer().credential.clone();
        let change = Change::begin(visit.app(), by, action(ctx), lock).await?;
        visit.set_viewer(change.viewer.clone());
        Ok(change)
    }

    /// For the caller's own sessions and password.
    pub async fn account(ctx: &Context<'_>) -> Result<Change> {
        begin(ctx, Lock::One(look(ctx).viewer.account()?.id)).await
    }

    pub async fn user(
        ctx: &Context<'_>,
        field: &'static str,
        id: &ID,
        lock: fn(Uuid) -> Lock,
    ) -> Result<Staged<Option<User>>> {
        let id = text::id(field, id)?;
        begin(ctx, lock(id)).await?.on_user(id).await
    }

    /// For a change to a user's app roles, which bear on every club.
    pub async fn role_holder(ctx: &Context<'_>, id: &ID) -> Result<Staged<Option<User>>> {
        user(ctx, "userId", id, |_| Lock::Everything).await
    }

    pub async fn club(ctx: &Context<'_>, field: &'static str, id: &ID) -> Result<Staged<Club>> {
        let id = text::id(field, id)?;
        begin(ctx, Lock::One(id)).await?.on_club(id).await
    }

    pub async fn club_and_user(ctx: &Context<'_>, club: &ID, user: &ID) -> Result<Staged<Seat>> {
        let (club, user) = (text::id("clubId", club)?, text::id("userId", user)?);
        begin(ctx, Lock::One(club)).await?.on_club_and_user(club, user).await
    }

    pub async fn member(ctx: &Context<'_>, club: &ID, user: &ID) -> Result<Staged<Seat>> {
        club_and_user(ctx, club, user).await.map(Staged::judged_on_the_member)
    }
}
