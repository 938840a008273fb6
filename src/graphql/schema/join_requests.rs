//! Requests to join a club. The rules of its lists are on `Club`.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_USER, can, guarded};

use super::{
    member_changes::way_in,
    objects::{Club, ClubMember, JoinRequest, JoinRequestConnection, User},
};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::{RequestContext, reader},
        declare::Declare,
        resolve::{Batched, Id, One, PageArguments},
        stage,
    },
    model::{self, JoinPolicy},
    ops::{ClubAndUser, Staged, join_requests},
    policy::{
        Fact::{self, AlsoTakes, AuditedAs, NeedsAccount, Reveals},
        roles::{MANAGE_MEMBERS, MODERATOR},
    },
};

/// The audit trail shows a request only to those who could list it.
fn about_a_request(more: &[Fact]) -> Vec<Fact> {
    [&[Reveals("Club.joinRequests".into()), Reveals("JoinRequest.id".into())], more].concat()
}

/// A user's wish to join a club. `S_SELF` is that user, and `S_CREATOR` is the club's founder.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl JoinRequest {
    /// The request's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// Who asks.
    async fn user(&self, ctx: &Context<'_>) -> Result<One<User>> {
        User::named_by(ctx, &self.0, |request| request.user_id).await
    }

    /// When they asked.
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// What they wrote to the club.
    fn message(&self) -> Option<&str> {
        self.0.message.as_deref()
    }

    /// The address that they chose to give the club. It is never filled from `User.email`.
    #[graphql(directive = Declare::apply(&[AlsoTakes("ClubMember.contactEmail".into())]))]
    fn contact_email(&self) -> Option<&str> {
        self.0.contact_email.as_deref()
    }
}

impl Club {
    pub(super) async fn own_request(&self, ctx: &Context<'_>) -> Result<Option<One<JoinRequest>>> {
        let Some(user) = reader(ctx).viewer.id() else { return Ok(None) };
        let load = || async {
            let clubs: Vec<_> = self.0.siblings().collect();
            let own = reader(ctx).join_request_in_each(&clubs, user).await?;
            Ok(Batched::by(own, |request: &model::JoinRequest| request.club_id))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(JoinRequest).map(One))
    }

    pub(super) async fn page_of_requests(
        &self,
        ctx: &Context<'_>,
        page: PageArguments,
    ) -> Result<Option<One<JoinRequestConnection>>> {
        let load = || async {
            let (request, read) = (page.by_time(ctx, "join-requests")?, reader(ctx));
            let clubs = self.siblings_that_show("Club.joinRequests", &read);
            Ok(request.listings(read.join_requests(&clubs, &request.paging).await?))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(JoinRequestConnection).map(One))
    }
}

#[derive(Default)]
pub struct JoinRequestMutations;

#[guarded(S_USER)]
#[Object]
impl JoinRequestMutations {
    /// Asks to join a club whose `joinPolicy` is ON_REQUEST. Asking again changes nothing. After
    /// five refusals within a day, the caller must wait.
    #[roles(on = stage::club(ctx, "clubId", &club_id).await?)]
    #[graphql(directive = Declare::apply(&about_a_request(&[
        &way_in(JoinPolicy::OnRequest)[..],
        &[AlsoTakes("Mutation.joinClub".into())],
    ].concat())))]
    async fn request_to_join(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        #[graphql(desc = "For the club's officers. Up to 5,000 characters.")] message: Option<
            String,
        >,
        #[graphql(desc = "The address that the caller chooses to give this club.")]
        contact_email: Option<String>,
        permit: Permit<Staged<model::Club>>,
    ) -> Result<One<JoinRequest>> {
        let asked = join_requests::ask(permit, message.as_deref(), contact_email.as_deref()).await;
        Ok(One(JoinRequest(Batched::alone(asked?))))
    }

    /// Takes back the caller's request.
    #[roles(on = stage::club(ctx, "clubId", &club_id).await?)]
    #[graphql(directive = Declare::apply(&about_a_request(&[NeedsAccount])))]
    async fn withdraw_join_request(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        permit: Permit<Staged<model::Club>>,
    ) -> Result<bool> {
        join_requests::withdraw(permit).await.map(|()| true)
    }

    /// Makes a member of someone in `Club.joinRequests`, and mails them.
    #[roles(can(MANAGE_MEMBERS) | MODERATOR, on = stage::club_and_user(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&about_a_request(&[
        AlsoTakes("Mutation.addClubMember".into()),
        AuditedAs("Mutation.addClubMember".into()),
    ])))]
    async fn approve_join_request(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<One<ClubMember>> {
        let allowance = RequestContext::of(ctx).allowance();
        join_requests::approve(permit, allowance).await.map(ClubMember::alone)
    }

    /// Turns down someone in `Club.joinRequests`, and mails them. They may ask again.
    #[roles(can(MANAGE_MEMBERS) | MODERATOR, on = stage::club_and_user(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&about_a_request(&[])))]
    async fn decline_join_request(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<bool> {
        join_requests::decline(permit, RequestContext::of(ctx).allowance()).await.map(|()| true)
    }
}
