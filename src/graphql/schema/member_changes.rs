//! Changing who is in a club, and with which roles.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};
use clubgate_guard::{Permit, S_SELF, S_USER, can, guarded};

use super::objects::ClubMember;
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        declare::Declare,
        resolve::{CustomInput, One, custom_patch, patch},
        stage,
    },
    model::{Club, JoinPolicy, Member},
    ops::{
        self, ClubAndUser, Membership, Staged, club_roles,
        members::{self, MemberPatch},
    },
    policy::{
        Fact::{self, Admits, AlsoTakesFor, NeedsAccount, NeedsJoinPolicy, NeedsRank},
        Occasion,
        roles::{
            CLUB_ADMIN, CLUB_MEMBER, MANAGE_FINANCES, MANAGE_MEMBERS, MODERATE_MEMBERS, MODERATOR,
        },
    },
};

/// An omitted field stays as it is, and null clears it.
#[guarded]
#[derive(InputObject)]
pub struct UpdateClubMemberInput {
    /// The address given to this club.
    #[restricted(S_SELF | can(MANAGE_MEMBERS))]
    contact_email: MaybeUndefined<String>,
    /// Until when the dues are paid.
    #[restricted(can(MANAGE_FINANCES))]
    dues_paid_until: MaybeUndefined<Time>,
    /// What the club's officers have noted about the member.
    #[restricted(can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS))]
    note: MaybeUndefined<String>,
    /// The fields that the policy file declares.
    custom: MaybeUndefined<CustomInput<Member>>,
}

/// The facts of a mutation by which the caller comes in, and can give a contact address.
pub(super) fn way_in(policy: JoinPolicy) -> [Fact; 4] {
    let as_member = "Mutation.updateClubMember UpdateClubMemberInput.contactEmail";
    [
        NeedsAccount,
        NeedsJoinPolicy(policy),
        Admits,
        AlsoTakesFor(Occasion::Contact, as_member.into()),
    ]
}

#[derive(Default)]
pub struct MemberMutations;

#[guarded(S_USER)]
#[Object]
impl MemberMutations {
    /// Joins a club whose `joinPolicy` is OPEN. For a member it changes nothing.
    #[roles(on = stage::club(ctx, "clubId", &club_id).await?)]
    #[graphql(directive = Declare::apply(&way_in(JoinPolicy::Open)))]
    async fn join_club(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        #[graphql(desc = "The address that the caller chooses to give this club.")]
        contact_email: Option<String>,
        permit: Permit<Staged<Club>>,
    ) -> Result<One<ClubMember>> {
        members::join(permit, contact_email.as_deref()).await.map(ClubMember::alone)
    }

    /// Leaves a club. Its last admin cannot.
    #[roles(on = stage::club(ctx, "clubId", &club_id).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount]))]
    async fn leave_club(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        permit: Permit<Staged<Club>>,
    ) -> Result<bool> {
        members::leave(permit).await.map(|()| true)
    }

    /// Adds a user to a club.
    #[roles(can(MANAGE_MEMBERS) | MODERATOR, on = stage::club_and_user(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&[Admits]))]
    async fn add_club_member(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        #[graphql(desc = "Any role beyond MEMBER takes the rule of `assignClubRoles`.")]
        roles: Option<Vec<String>>,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<One<ClubMember>> {
        members::add(permit, &roles.unwrap_or_default()).await.map(ClubMember::alone)
    }

    /// Changes what a club keeps about a member.
    #[roles(CLUB_MEMBER, on = stage::member(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn update_club_member(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        input: UpdateClubMemberInput,
        permit: Permit<Staged<Membership>>,
    ) -> Result<One<ClubMember>> {
        let given = MemberPatch {
            contact_email: patch(input.contact_email),
            dues_paid_until: patch(input.dues_paid_until),
            note: patch(input.note),
            custom: custom_patch(input.custom)?,
        };
        members::update(permit, given).await.map(ClubMember::alone)
    }

    /// Removes a member. For one who has a club role, it takes the rule of `revokeClubRoles` too.
    #[roles(
        can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS) | MODERATOR,
        on = stage::member(ctx, &club_id, &user_id).await?
    )]
    #[graphql(directive = Declare::apply(&[NeedsRank]))]
    async fn remove_club_member(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        permit: Permit<Staged<Membership>>,
    ) -> Result<bool> {
        members::remove(permit).await.map(|()| true)
    }

    /// Gives a member club roles, all or none. For one that is already held, it replaces the window.
    #[roles(CLUB_ADMIN | MODERATOR, on = stage::club_and_user(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn assign_club_roles(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        roles: Vec<String>,
        starts_at: Option<Time>,
        expires_at: Option<Time>,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<One<ClubMember>> {
        club_roles::assign(permit, &roles, ops::window(starts_at, expires_at)?)
            .await
            .map(ClubMember::alone)
    }

    /// Removes a member's club grants, all or none.
    #[roles(CLUB_ADMIN | MODERATOR, on = stage::club_and_user(ctx, &club_id, &user_id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn revoke_club_roles(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        user_id: ID,
        roles: Vec<String>,
        permit: Permit<Staged<ClubAndUser>>,
    ) -> Result<One<ClubMember>> {
        club_roles::revoke(permit, &roles).await.map(ClubMember::alone)
    }
}
