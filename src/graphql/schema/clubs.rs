//! Reading clubs.

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use clubgate_guard::{Permit, S_CREATOR, S_USER, S_VERIFIED, can, guarded};

use super::{
    field_access::FieldAccess,
    filters::{ClubMemberOrder, ClubMemberWhere, ClubWhere, RosterArguments, time_test},
    objects::{
        Club, ClubBanConnection, ClubConnection, ClubMember, ClubMemberConnection,
        InvitationConnection, JoinRequest, JoinRequestConnection, User,
    },
};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::reader,
        declare::Declare,
        resolve::{Batched, CustomFields, Id, One, PageArguments, own_tests},
    },
    model::{self, JoinPolicy, Owner, Ties},
    policy::{
        Fact::AlsoTakes,
        roles::{ADMIN, CLUB_MEMBER, MANAGE_FINANCES, MANAGE_MEMBERS, MODERATE_MEMBERS, MODERATOR},
    },
    store::ClubFilter,
    text,
};

/// Who a club exists for.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
pub enum ClubVisibility {
    /// Everyone who passes the rule of `Club`.
    Public,
    /// Its members and app moderators. To anyone else it is the same as a missing club.
    Private,
}

/// A club. `S_CREATOR` is its founder, and `club:` roles are the caller's in it.
#[guarded(S_USER, on = self)]
#[Object]
impl Club {
    /// The club's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The name, which is unique whatever its case and spacing.
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What the club is about.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }

    /// Who the club exists for.
    fn visibility(&self) -> ClubVisibility {
        if self.0.is_private { ClubVisibility::Private } else { ClubVisibility::Public }
    }

    /// How people get in.
    fn join_policy(&self) -> JoinPolicy {
        self.0.join_policy
    }

    /// When the club was founded.
    fn created_at(&self) -> Time {
        self.0.created_at
    }

    /// The founder. Null once that account is deleted, and for an imported club.
    async fn created_by(&self, ctx: &Context<'_>) -> Result<Option<One<User>>> {
        let Some(founder) = self.0.created_by else { return Ok(None) };
        let load = || async {
            let founders = self.0.sibling_ids(|club| club.created_by);
            Ok(Batched::by(reader(ctx).users_by_id(&founders).await?, |user: &model::User| user.id))
        };
        Ok(self.0.related(ctx, founder, load).await?.map(User).map(One))
    }

    /// How many members the club has.
    async fn member_count(&self, ctx: &Context<'_>) -> Result<i64> {
        let load =
            || async { reader(ctx).member_counts(&self.0.sibling_ids(|it| Some(it.id))).await };
        Ok(self.0.related(ctx, self.0.id, load).await?.unwrap_or(0))
    }

    /// The caller's own membership, if they have one.
    async fn viewer_membership(&self, ctx: &Context<'_>) -> Result<Option<One<ClubMember>>> {
        if self.0.viewer_grants.is_none() {
            return Ok(None);
        }
        let load = || async {
            let read = reader(ctx);
            let clubs: Vec<_> = self.0.siblings().filter(|it| it.viewer_grants.is_some()).collect();
            let own = read.member_in_each(&clubs, read.viewer.account()?.id).await?;
            Ok(Batched::by(own, |member: &model::Member| member.club_id))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubMember).map(One))
    }

    /// What the caller may do to this club, by the rules in force.
    fn viewer_can(&self, ctx: &Context<'_>) -> One<ClubAbilities> {
        let read = reader(ctx);
        let may = |coordinate| read.allows(coordinate, &self.0.ties);
        One(ClubAbilities {
            update: may("Mutation.updateClub"),
            delete: may("Mutation.deleteClub"),
            add_members: may("Mutation.addClubMember"),
            assign_roles: may("Mutation.assignClubRoles"),
            ties: self.0.ties,
        })
    }

    /// Where to write to the club.
    #[restricted(S_VERIFIED | CLUB_MEMBER)]
    fn contact_email(&self) -> Option<&str> {
        self.0.contact_email.as_deref()
    }

    /// Where to send the club's bills.
    #[restricted(can(MANAGE_FINANCES) | ADMIN)]
    fn billing_email(&self) -> Option<&str> {
        self.0.billing_email.as_deref()
    }

    /// The founder's own notes.
    #[restricted(S_CREATOR)]
    fn founder_notes(&self) -> Option<&str> {
        self.0.founder_notes.as_deref()
    }

    /// The fields that the policy file declares.
    fn custom(&self) -> Result<One<CustomFields<model::Club>>> {
        CustomFields::of(&self.0.custom, self.0.ties).map(One)
    }

    /// Which of these fields the caller may not read, and which they may change.
    fn viewer_access(&self) -> One<FieldAccess> {
        One(FieldAccess(Owner::Club, self.0.ties))
    }

    /// The members, oldest first unless another order is given.
    #[restricted(CLUB_MEMBER | MODERATOR)]
    async fn members(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Part of the name, or of an address where the caller may read it.")]
        search: Option<String>,
        #[graphql(desc = "A club role that is held now.")] role: Option<String>,
        #[graphql(name = "where")] conditions: Option<ClubMemberWhere>,
        #[graphql(desc = "JOINED_AT unless given.")] order_by: Option<ClubMemberOrder>,
        descending: Option<bool>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<ClubMemberConnection>>> {
        self.roster(
            ctx,
            RosterArguments { search, role, conditions, order_by, descending },
            PageArguments { first, after, last, before },
        )
        .await
    }

    /// One member, or null if the roster does not show this user.
    #[restricted(CLUB_MEMBER | MODERATOR)]
    #[graphql(directive = Declare::apply(&[AlsoTakes("Club.members".into())]))]
    async fn member(&self, ctx: &Context<'_>, user_id: ID) -> Result<Option<One<ClubMember>>> {
        self.one_member(ctx, text::id("userId", &user_id)?).await
    }

    /// The whole roster as the caller sees it, for a spreadsheet. It is audited.
    #[restricted(can(MANAGE_MEMBERS) | can(MANAGE_FINANCES))]
    #[graphql(directive = Declare::apply(&[AlsoTakes("Club.members".into())]))]
    async fn members_csv(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Part of the name, or of an address where the caller may read it.")]
        search: Option<String>,
        #[graphql(desc = "A club role that is held now.")] role: Option<String>,
        #[graphql(name = "where")] conditions: Option<ClubMemberWhere>,
        #[graphql(desc = "JOINED_AT unless given.")] order_by: Option<ClubMemberOrder>,
        descending: Option<bool>,
    ) -> Result<Option<String>> {
        Box::pin(self.csv(ctx, RosterArguments { search, role, conditions, order_by, descending }))
            .await
            .map(Some)
    }

    /// The pending invitations, oldest first.
    #[restricted(can(MANAGE_MEMBERS) | MODERATOR)]
    async fn invitations(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<InvitationConnection>>> {
        let load = || async {
            let request =
                PageArguments { first, after, last, before }.by_time(ctx, "invitations")?;
            let read = reader(ctx);
            let clubs = self.siblings_that_show("Club.invitations", &read);
            Ok(request.listings(read.invitations(&clubs, &request.paging).await?))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(InvitationConnection).map(One))
    }

    /// The caller's own request to join, while it waits.
    async fn viewer_join_request(&self, ctx: &Context<'_>) -> Result<Option<One<JoinRequest>>> {
        self.own_request(ctx).await
    }

    /// The requests to join that wait for a decision, oldest first.
    #[restricted(can(MANAGE_MEMBERS) | MODERATOR)]
    async fn join_requests(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<JoinRequestConnection>>> {
        self.page_of_requests(ctx, PageArguments { first, after, last, before }).await
    }

    /// The bans in force, oldest first.
    #[restricted(can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS) | MODERATOR)]
    async fn bans(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<Option<One<ClubBanConnection>>> {
        self.page_of_bans(ctx, PageArguments { first, after, last, before }).await
    }
}

/// Which of a club's operations the caller passes the rule of.
#[guarded(S_USER, on = self.ties)]
#[derive(SimpleObject)]
pub struct ClubAbilities {
    /// `updateClub`.
    update: bool,
    /// `deleteClub`.
    delete: bool,
    /// `addClubMember`.
    add_members: bool,
    /// `assignClubRoles`.
    assign_roles: bool,
    #[graphql(skip)]
    ties: Ties,
}

#[derive(Default)]
pub struct ClubQueries;

#[guarded(S_USER)]
#[Object]
impl ClubQueries {
    /// One club, or null if there is none with this id that the caller can see.
    #[roles(on = Club::find(ctx, "id", Some(&id)).await?)]
    async fn club(
        &self,
        ctx: &Context<'_>,
        id: ID,
        found: Permit<Option<Club>>,
    ) -> Option<One<Club>> {
        found.into_inner().map(One)
    }

    /// The clubs that the caller can see, by name.
    async fn clubs(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Part of the name.")] search: Option<String>,
        #[graphql(name = "where")] conditions: Option<ClubWhere>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Result<One<ClubConnection>> {
        let request = PageArguments { first, after, last, before }.by_name(ctx, "clubs")?;
        let (read, conditions) = (reader(ctx), conditions.unwrap_or_default());
        let filter = ClubFilter {
            search: text::search(search.as_deref())?,
            created_at: time_test(conditions.created_at),
            own: own_tests(read.policy, conditions.custom)?,
        };
        let page = read.clubs(&filter, &request.paging).await?;
        Ok(One(ClubConnection(request.listing(page))))
    }
}
