//! Reading members.

use async_graphql::{Context, Object};
use clubgate_guard::{S_SELF, S_USER, can, guarded};

use super::{
    field_access::FieldAccess,
    objects::{Club, ClubMember, User},
    roles::RoleGrant,
};
use crate::{
    clock::Time,
    error::{Error, Result},
    graphql::{
        context::reader,
        declare::Declare,
        resolve::{Batched, CustomFields, Id, Many, Names, One},
    },
    model::{self, Owner, Parts, Scope},
    policy::{
        Fact::Reads,
        roles::{CLUB_ADMIN, MANAGE_FINANCES, MANAGE_MEMBERS, MODERATE_MEMBERS, MODERATOR},
    },
};

/// A user's place in a club. `S_SELF` is that user, and `S_CREATOR` is whoever added or invited them.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl ClubMember {
    /// The membership's id.
    #[graphql(directive = Declare::apply(&[Reads(Parts::NONE)]))]
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The club.
    #[graphql(directive = Declare::apply(&[Reads(Parts::NONE)]))]
    async fn club(&self, ctx: &Context<'_>) -> Result<One<Club>> {
        let load = || async {
            let clubs = self.0.sibling_ids(|member| Some(member.club_id));
            Ok(Batched::by(reader(ctx).clubs_by_id(&clubs).await?, |club: &model::Club| club.id))
        };
        let club = self.0.related(ctx, self.0.club_id, load).await?;
        Ok(One(Club(club.ok_or(Error::NotFound("club"))?)))
    }

    /// The user.
    #[graphql(directive = Declare::apply(&[Reads(Parts::USER_NAME)]))]
    async fn user(&self, ctx: &Context<'_>) -> Result<One<User>> {
        let users = || self.0.siblings().filter_map(|member| member.user.clone());
        let gather = || async { Ok(Batched::by(users(), |user: &model::User| user.id)) };
        let user = self.0.related(ctx, self.0.user_id, gather).await?;
        Ok(One(User(user.ok_or_else(|| Error::internal("a member was read without its user"))?)))
    }

    /// The club roles held now, sorted, MEMBER included.
    #[graphql(directive = Declare::apply(&[Reads(Parts::GRANTS)]))]
    fn roles(&self, ctx: &Context<'_>) -> Names {
        let read = reader(ctx);
        let catalogue = read.policy.catalogue();
        Names::of(&catalogue.names(self.0.grants.held(catalogue, Scope::Club, read.viewer.now)))
    }

    /// When the user joined.
    #[graphql(directive = Declare::apply(&[Reads(Parts::NONE)]))]
    fn joined_at(&self) -> Time {
        self.0.joined_at
    }

    /// The club grants as stored, in force or not.
    #[restricted(S_SELF | CLUB_ADMIN | MODERATOR)]
    #[graphql(directive = Declare::apply(&[Reads(Parts::GRANTS)]))]
    fn grants(&self) -> Option<Many<RoleGrant>> {
        Some(RoleGrant::list(&self.0.grants))
    }

    /// The address given to this club. It is never filled from `User.email`.
    #[restricted(S_SELF | can(MANAGE_MEMBERS))]
    #[graphql(directive = Declare::apply(&[Reads(Parts::DETAILS)]))]
    fn contact_email(&self) -> Option<&str> {
        self.0.contact_email.as_deref()
    }

    /// Until when the dues are paid.
    #[restricted(S_SELF | can(MANAGE_FINANCES))]
    #[graphql(directive = Declare::apply(&[Reads(Parts::DETAILS)]))]
    fn dues_paid_until(&self) -> Option<Time> {
        self.0.dues_paid_until
    }

    /// What the club's officers have noted about the member.
    #[restricted(can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS))]
    #[graphql(directive = Declare::apply(&[Reads(Parts::DETAILS)]))]
    fn note(&self) -> Option<&str> {
        self.0.note.as_deref()
    }

    /// The fields that the policy file declares.
    #[graphql(directive = Declare::apply(&[Reads(Parts::CUSTOM)]))]
    fn custom(&self) -> Result<One<CustomFields<model::Member>>> {
        CustomFields::of(&self.0.custom, self.0.ties).map(One)
    }

    /// Which of these fields the caller may not read, and which they may change.
    #[graphql(directive = Declare::apply(&[Reads(Parts::NONE)]))]
    fn viewer_access(&self) -> One<FieldAccess> {
        One(FieldAccess(Owner::Member, self.0.ties))
    }
}
