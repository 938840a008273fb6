//! Creating, changing and deleting clubs.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};
use clubgate_guard::{Permit, S_CREATOR, S_USER, can, guarded};

use super::{clubs::ClubVisibility, objects::Club};
use crate::{
    error::Result,
    graphql::{
        declare::Declare,
        resolve::{CustomInput, Id, One, custom_patch, patch},
        stage,
    },
    model::{self, JoinPolicy},
    ops::{
        Staged,
        clubs::{self, ClubPatch},
    },
    policy::{
        Fact::{NeedsAccount, Reveals},
        roles::{ADMIN, CLUB_ADMIN, MANAGE_FINANCES, MODERATOR},
    },
};

/// A new club.
#[derive(InputObject)]
pub struct CreateClubInput {
    /// A name that no other club has, whatever its case and spacing.
    name: String,
    /// What the club is about.
    description: Option<String>,
    /// PUBLIC unless given.
    visibility: Option<ClubVisibility>,
    /// INVITE_ONLY unless given.
    join_policy: Option<JoinPolicy>,
    /// Where to write to the club.
    contact_email: Option<String>,
    /// Where to send the club's bills.
    billing_email: Option<String>,
    /// The founder's own notes.
    founder_notes: Option<String>,
}

/// An omitted field stays as it is, and null clears it.
#[guarded]
#[derive(InputObject)]
pub struct UpdateClubInput {
    /// A name that no other club has, whatever its case and spacing.
    name: MaybeUndefined<String>,
    /// What the club is about.
    description: MaybeUndefined<String>,
    /// Who the club exists for.
    visibility: MaybeUndefined<ClubVisibility>,
    /// How people get in.
    join_policy: MaybeUndefined<JoinPolicy>,
    /// Where to write to the club.
    contact_email: MaybeUndefined<String>,
    /// Where to send the club's bills.
    #[restricted(can(MANAGE_FINANCES) | ADMIN)]
    billing_email: MaybeUndefined<String>,
    /// The founder's own notes.
    #[restricted(S_CREATOR)]
    founder_notes: MaybeUndefined<String>,
    /// The fields that the policy file declares.
    custom: MaybeUndefined<CustomInput<model::Club>>,
}

#[derive(Default)]
pub struct ClubMutations;

#[guarded(S_USER)]
#[Object]
impl ClubMutations {
    /// Founds a club. The caller becomes its first member and its admin.
    #[roles(on = stage::creation(ctx, ()).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount, Reveals("Club.createdBy".into())]))]
    async fn create_club(
        &self,
        ctx: &Context<'_>,
        input: CreateClubInput,
        permit: Permit<Staged<()>>,
    ) -> Result<One<Club>> {
        let given = ClubPatch {
            name: Some(Some(input.name)),
            description: input.description.map(Some),
            is_private: input.visibility.map(|it| Some(it == ClubVisibility::Private)),
            join_policy: input.join_policy.map(Some),
            contact_email: input.contact_email.map(Some),
            billing_email: input.billing_email.map(Some),
            founder_notes: input.founder_notes.map(Some),
        };
        clubs::create(permit, given).await.map(Club::alone)
    }

    /// Changes a club.
    #[roles(CLUB_ADMIN | MODERATOR, on = stage::club(ctx, "id", &id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn update_club(
        &self,
        ctx: &Context<'_>,
        id: ID,
        input: UpdateClubInput,
        permit: Permit<Staged<model::Club>>,
    ) -> Result<One<Club>> {
        let given = ClubPatch {
            name: patch(input.name),
            description: patch(input.description),
            is_private: patch(input.visibility.map_value(|it| it == ClubVisibility::Private)),
            join_policy: patch(input.join_policy),
            contact_email: patch(input.contact_email),
            billing_email: patch(input.billing_email),
            founder_notes: patch(input.founder_notes),
        };
        clubs::update(permit, given, custom_patch(input.custom)?).await.map(Club::alone)
    }

    /// Deletes a club with its members, invitations, requests and bans, and returns the id.
    #[roles(CLUB_ADMIN | MODERATOR, on = stage::club(ctx, "id", &id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn delete_club(
        &self,
        ctx: &Context<'_>,
        id: ID,
        permit: Permit<Staged<model::Club>>,
    ) -> Result<Id> {
        clubs::delete(permit).await.map(Id)
    }
}
