//! Reading clubs.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use clubgate_guard::{Facts, Permit, Resource, S_CREATOR, S_USER, S_VERIFIED, can, guarded};

use super::{
    invitations::InvitationConnection,
    members::{self, ClubMember, ClubMemberConnection},
    users::User,
};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        resolve::{Id, Node, One, PageRequest, connection},
        visit::{Look, look},
    },
    model::{self, Ties},
    policy::roles::{ADMIN, CLUB_MEMBER, MANAGE_FINANCES, MANAGE_MEMBERS, MODERATOR},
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

/// How people get into a club.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
pub enum JoinPolicy {
    /// Anyone who can see the club may call `joinClub`.
    Open,
    /// Members are added or invited.
    InviteOnly,
}

pub struct Club(pub Node<model::Club>);

connection!(ClubConnection, ClubEdge, Club, model::Club, total_count);

impl Resource for Club {
    fn describe(&self, facts: &mut Facts<'_>) {
        self.0.ties.describe(facts);
    }
}

impl Club {
    pub fn alone(club: impl Into<Arc<model::Club>>) -> One<Self> {
        One(Self(Node::alone(club)))
    }

    /// The club with this id, if it exists for the caller.
    pub async fn find(
        ctx: &Context<'_>,
        field: &'static str,
        id: Option<&ID>,
    ) -> Result<Option<Self>> {
        let Some(id) = id else { return Ok(None) };
        Ok(look(ctx).read().club(text::id(field, id)?).await?.map(Node::alone).map(Self))
    }

    fn siblings_that_show(&self, coordinate: &str, look: &Look<'_>) -> Vec<&model::Club> {
        let check = look.app.policy.check(coordinate);
        self.0.siblings().filter(|club| check.allows(&look.viewer.actor, &club.ties)).collect()
    }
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
        if self.0.is_open { JoinPolicy::Open } else { JoinPolicy::InviteOnly }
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
            Ok(Node::by(look(ctx).read().users_by_id(&founders).await?, |user: &model::User| {
                user.id
            }))
        };
        Ok(self.0.related(ctx, founder, load).await?.map(User).map(One))
    }

    /// How many members the club has.
    async fn member_count(&self, ctx: &Context<'_>) -> Result<i64> {
        let load = || async {
            look(ctx).read().member_counts(&self.0.sibling_ids(|it| Some(it.id))).await
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.unwrap_or(0))
    }

    /// The caller's own membership, if they have one.
    async fn viewer_membership(&self, ctx: &Context<'_>) -> Result<Option<One<ClubMember>>> {
        if self.0.viewer_grants.is_none() {
            return Ok(None);
        }
        let load = || async {
            let look = look(ctx);
            let clubs: Vec<_> = self.0.siblings().filter(|it| it.viewer_grants.is_some()).collect();
            let own = look.read().member_in_each(&clubs, look.viewer.account()?.id).await?;
            Ok(Node::by(own, |member: &model::Member| member.club_id))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubMember).map(One))
    }

    /// What the caller may do to this club, by the rules in force.
    fn viewer_can(&self, ctx: &Context<'_>) -> One<ClubAbilities> {
        let look = look(ctx);
        let may = |coordinate| look.read().allows(coordinate, &self.0.ties);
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

    /// The members, oldest first.
    #[restricted(CLUB_MEMBER | MODERATOR)]
    async fn members(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<Option<One<ClubMemberConnection>>> {
        let load = || async {
            let request = PageRequest::by_time(ctx, "members", first, after.as_deref())?;
            let look = look(ctx);
            let clubs = self.siblings_that_show("Club.members", &look);
            Ok(request.listings(
                look.read().rosters(&clubs, &request.paging, members::extras(ctx)).await?,
            ))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(ClubMemberConnection).map(One))
    }

    /// The pending invitations, oldest first.
    #[restricted(can(MANAGE_MEMBERS) | MODERATOR)]
    async fn invitations(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<Option<One<InvitationConnection>>> {
        let load = || async {
            let request = PageRequest::by_time(ctx, "invitations", first, after.as_deref())?;
            let look = look(ctx);
            let clubs = self.siblings_that_show("Club.invitations", &look);
            Ok(request.listings(look.read().invitations(&clubs, &request.paging).await?))
        };
        Ok(self.0.related(ctx, self.0.id, load).await?.map(InvitationConnection).map(One))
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
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<One<ClubConnection>> {
        let request = PageRequest::by_text(ctx, "clubs", first, after.as_deref())?;
        let search = text::search(search.as_deref())?;
        let page = look(ctx).read().clubs(search.as_deref(), &request.paging).await?;
        Ok(One(ClubConnection(request.listing(page))))
    }
}
