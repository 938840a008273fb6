//! What a mutation's `on = …` calls: each takes a lock, and reads the caller and the target.

use std::sync::Arc;

use async_graphql::{Context, ID};
use uuid::Uuid;

use super::context::{RequestContext, action};
use crate::{
    error::Result,
    model::{Club, Credential, User},
    ops::{
        Change, ClubAndUser, Membership, Services, Staged,
        invitations::{self, Pending, Presented},
        invitees::{self, Received},
    },
    store::Lock,
    text,
};

async fn begin(ctx: &Context<'_>, lock: Lock) -> Result<Change> {
    let request = RequestContext::of(ctx);
    let by = request.viewer().credential.clone();
    let change = Change::begin(&request.services, by, action(ctx), lock).await?;
    request.set_viewer(change.viewer.clone());
    Ok(change)
}

/// For a change that makes a new object.
pub async fn creation<T>(ctx: &Context<'_>, new: T) -> Result<Staged<T>> {
    Ok(Staged::new(begin(ctx, Lock::Nothing).await?, new))
}

/// For service keys, which hold app roles.
pub async fn keys(ctx: &Context<'_>) -> Result<Staged<()>> {
    Ok(Staged::new(begin(ctx, Lock::Everything).await?, ()))
}

/// For the caller's own sessions and password.
pub async fn account<T>(ctx: &Context<'_>, with: T) -> Result<Staged<T>> {
    let user = RequestContext::of(ctx).viewer().account()?.id;
    Ok(Staged::new(begin(ctx, Lock::One(user)).await?, with))
}

/// For a caller who may be suspended, or whose credential may have expired.
pub async fn own_session(ctx: &Context<'_>) -> Result<Staged<()>> {
    let viewer = RequestContext::of(ctx).viewer();
    let user = match viewer.credential {
        Credential::Token { user, .. } => Some(user),
        _ => viewer.id(),
    };
    Ok(Staged::new(begin(ctx, user.map_or(Lock::Nothing, Lock::One)).await?, ()))
}

pub async fn user(
    ctx: &Context<'_>,
    field: &'static str,
    id: &ID,
    lock: fn(Uuid) -> Lock,
) -> Result<Staged<Option<User>>> {
    let id = text::id(field, id)?;
    Staged::user(begin(ctx, lock(id)).await?, id).await
}

/// For a change to a user's app roles, which bear on every club.
pub async fn role_holder(ctx: &Context<'_>, id: &ID) -> Result<Staged<Option<User>>> {
    user(ctx, "userId", id, |_| Lock::Everything).await
}

pub async fn club(ctx: &Context<'_>, field: &'static str, id: &ID) -> Result<Staged<Club>> {
    let id = text::id(field, id)?;
    Staged::club(begin(ctx, Lock::One(id)).await?, id).await
}

pub async fn club_and_user(ctx: &Context<'_>, club: &ID, user: &ID) -> Result<Staged<ClubAndUser>> {
    let (club, user) = (text::id("clubId", club)?, text::id("userId", user)?);
    Staged::club_and_user(begin(ctx, Lock::One(club)).await?, club, user).await
}

pub async fn member(ctx: &Context<'_>, club: &ID, user: &ID) -> Result<Staged<Membership>> {
    let (club, user) = (text::id("clubId", club)?, text::id("userId", user)?);
    Staged::membership(begin(ctx, Lock::One(club)).await?, club, user).await
}

pub async fn invitation(ctx: &Context<'_>, id: &ID) -> Result<Staged<Pending>> {
    let id = text::id("id", id)?;
    in_its_club(ctx, |services, by, action| invitations::stage_by_id(services, by, action, id))
        .await
}

pub async fn received_invitation(ctx: &Context<'_>, id: &ID) -> Result<Staged<Received>> {
    let id = text::id("id", id)?;
    in_its_club(ctx, |services, by, action| invitees::stage(services, by, action, id)).await
}

pub async fn invitation_token(ctx: &Context<'_>, token: &str) -> Result<Staged<Presented>> {
    in_its_club(ctx, |services, by, action| {
        invitations::stage_by_token(services, by, action, token)
    })
    .await
}

/// Like [`begin`], for an invitation, which must be read before its club's lock can be taken.
async fn in_its_club<'a, T, F: Future<Output = Result<Staged<T>>>>(
    ctx: &'a Context<'_>,
    stage: impl FnOnce(&'a Arc<Services>, Credential, String) -> F,
) -> Result<Staged<T>> {
    let request = RequestContext::of(ctx);
    let by = request.viewer().credential.clone();
    let staged = stage(&request.services, by, action(ctx)).await?;
    request.set_viewer(staged.change.viewer.clone());
    Ok(staged)
}
