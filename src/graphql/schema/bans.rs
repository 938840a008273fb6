//! Bans from a club. The rule of their list is on `Club`.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_USER, can, guarded};

use super::objects::{Club, ClubBan, ClubBanConnection, User};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::reader,
        declare::Declare,
        resolve::{Batched, Id, One, PageArguments},
        stage,
    },
    ops::{ClubAndUser, Membership, Staged, bans},
    policy::{
        Fact::{self, AlsoTakes, AlsoTakesFor, AuditedAs, NeedsAnother, NeedsRank, Reveals},
        Occasion,
        roles::{MANAGE_MEMBERS, MODERATE_MEMBERS, MODERATOR},
    },
};

/// The audit trail shows a ban only to those who could list it.
fn about_a_ban(more: &[Fact]) -> Vec<Fact> {
    [&[Reveals("Club.bans".into()), Reveals("ClubBan.id".into()), NeedsAnother], more].concat()
}

/// It keeps a user out of a club. `S_SELF` is that user, and `S_CREATOR` is the club's founder.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl ClubBan {
    /// The ban's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// Who is banned.
    async fn user(&self, ctx: &Context<'_>) -> Result<One<User>> {
        User::named_by(ctx, &self.0, |ban| ban.user_id).await
    }

    /// When it began.
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// When it ends. Null if it lasts until it is lifted.
    fn until(&self) -> Option<Time> {
        self.0.until
    }

    /// What the club's officers have noted about it.
    #[restricted(can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS) | MODERATOR)]
    fn reason(&self) -> Option<&str> {
        self.0.reason.as_deref()
    }
}

impl Club {
    pub(super) async fn page_of_bans(
        &self,
        ctx: &Context<'_>,
        page: PageArguments,
    ) -> Result<Option<One<ClubBanConnection>>> {
        let load = || async {
            let (request, read) = (page.by_time(ctx, "bans")?, reader(ctx));
            let clubs = self.siblings_that_show("Club.bans", &read);
            Ok(request.listings(read.bans(&clubs, &request.paging).await?))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubBanConnection).map(One))
    }
}

#[derive(Default)]
pub struct BanMutations;

#[guarded(S_USER)]
#[Object]
impl BanMutations {
    /// Removes a user from a club if they are in it, closes their request, and refuses them every way
    /// in. For a member who has a club role, it takes the rule of `revokeClubRoles` too.
    #[roles(
        can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS) | MODERATOR,
        on = stage::member(ctx, &club_id, &user_id).await?
    )]
    #[graphql(directive = Declare::apply(&about_a_ban(&[
        AlsoTakes("Mutation.removeClubMember".into()),
        AlsoTakesFor(Occasion::Outsider, "Query.user".into()),
        AuditedAs("Mutation.removeClubMember".into()),
        NeedsRank,
    ])))]
    async fn ban_from_club(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        #[graphql(desc = "For the club's officers. Up to 5,000 characters.")] reason: Option<
            String,
        >,
        #[graphql(desc = "No end unless given. A ban in force is never shortened: lift it first.")]
        until: Option<Time>,
        permit: Permit<Staged<Membership>>,
    ) -> Result<One<ClubBan>> {
        Ok(One(ClubBan(Batched::alone(bans::ban(permit, reason.as_deref(), until).await?))))
    }

    /// Ends someone else's ban. It does not make them a member again.
    #[roles(
        can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS) | MODERATOR,
        on = stage::club_and_user(ctx, &club_id, &user_id).await?
    )]
    #[graphql(directive = Declare::apply(&about_a_ban(&[])))]
    async fn lift_club_ban(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<bool> {
        bans::lift(permit).await.map(|()| true)
    }
}
