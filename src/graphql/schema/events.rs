//! Live events.

use async_graphql::{Context, ID, Object, Subscription};
use clubgate_guard::{Permit, S_USER, guarded};
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio_util::sync::CancellationToken;

use super::objects::{Club, ClubMember};
use crate::{
    clock::Time,
    error::{Error, Result},
    events::{Event, Subscriber},
    graphql::{
        context::RequestContext,
        resolve::{Id, One},
    },
    model::EventKind,
    policy::roles::{CLUB_MEMBER, MODERATOR},
};

pub struct ClubEvent(Event);

/// Something that happened in a club, filtered for the subscriber as they are when it is sent.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl ClubEvent {
    /// What happened.
    fn kind(&self) -> EventKind {
        self.0.kind
    }

    /// When it happened.
    fn at(&self) -> Time {
        self.0.at
    }

    /// The club as it is now. Null once it is deleted.
    fn club(&self) -> Option<One<Club>> {
        self.0.club.clone().map(Club::alone)
    }

    /// The member as they are now. Null once they are gone.
    fn member(&self) -> Option<One<ClubMember>> {
        self.0.member.clone().map(ClubMember::alone)
    }

    /// The member's user, for an event about a member.
    fn user_id(&self) -> Option<Id> {
        self.0.user.map(Id)
    }
}

pub struct Subscription;

/// What can be followed, over the WebSocket protocol `graphql-transport-ws`.
// `Subscriber` reads the caller and the club afresh for each event, and judges the rule itself.
#[guarded(S_USER, recheck = false)]
#[Subscription]
impl Subscription {
    /// A club's changes, from now on. When access ends, the stream ends with the reason.
    #[roles(CLUB_MEMBER | MODERATOR, on = find(ctx, &club_id).await?)]
    async fn club_events(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        club: Permit<Club>,
    ) -> Result<BoxStream<'static, Result<One<ClubEvent>>>> {
        let request = RequestContext::of(ctx).clone();
        let subscriber = Subscriber::start(
            &request.feed,
            request.authenticator.clone(),
            request.client.credential.clone(),
            request.viewer(),
            club.0.id,
            &request.limits,
        );
        let subscriber = Box::pin(subscriber).await?;
        if let Some(starting) = ctx.data_opt::<CancellationToken>() {
            starting.cancel();
        }
        let events =
            stream::try_unfold((subscriber, request), async |(mut subscriber, request)| {
                let event = subscriber.next(&request.unsubscribed).await;
                request.set_viewer(subscriber.viewer.clone());
                Ok(event?.map(|event| (One(ClubEvent(event)), (subscriber, request))))
            });
        Ok(events.boxed())
    }
}

async fn find(ctx: &Context<'_>, id: &ID) -> Result<Club> {
    Club::find(ctx, "clubId", Some(id)).await?.ok_or(Error::NotFound("club"))
}
