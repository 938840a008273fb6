//! Invitations.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_CREATOR, S_USER, can, guarded};

use super::objects::{ClubMember, Invitation};
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::RequestContext,
        declare::Declare,
        resolve::{Batched, Id, Names, One},
        stage,
    },
    model::{self, Club, Scope},
    ops::{
        Staged,
        invitations::{self, Pending, Presented},
    },
    policy::{
        Fact::{Admits, NeedsAccount},
        roles::{CLUB_ADMIN, MANAGE_MEMBERS, MODERATOR},
    },
};

/// The club roles that an invitation gives.
pub(super) fn with_base_role(stored: &[String]) -> Names {
    let mut roles: Vec<_> = stored.iter().map(String::as_str).collect();
    roles.push(Scope::Club.base_role());
    roles.sort_unstable();
    Names::of(&roles)
}

/// A pending invitation to a club. `S_CREATOR` is the inviter.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl Invitation {
    /// The invitation's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The club roles that accepting gives, sorted, MEMBER included.
    fn roles(&self) -> Names {
        with_base_role(&self.0.roles)
    }

    /// When the token stops working.
    fn expires_at(&self) -> Time {
        self.0.expires_at
    }

    /// The address that it was sent to.
    #[restricted(S_CREATOR | CLUB_ADMIN)]
    fn email(&self) -> Option<&str> {
        Some(&self.0.email)
    }
}

pub struct InvitationPayload(Batched<model::Invitation>, String);

/// A new invitation.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl InvitationPayload {
    /// The invitation.
    fn invitation(&self) -> One<Invitation> {
        One(Invitation(self.0.clone()))
    }

    /// The secret for `acceptInvitation`. It is shown only here and in the mail.
    fn token(&self) -> &str {
        &self.1
    }
}

#[derive(Default)]
pub struct InvitationMutations;

#[guarded(S_USER)]
#[Object]
impl InvitationMutations {
    /// Mails a single-use token. It lasts 7 days, and only while the inviter could still issue it.
    /// It replaces the club's pending invitation to that address.
    #[roles(can(MANAGE_MEMBERS) | MODERATOR, on = stage::club(ctx, "clubId", &club_id).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount]))]
    async fn invite_to_club(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        email: String,
        #[graphql(desc = "Any role beyond MEMBER takes the rule of `assignClubRoles`.")]
        roles: Option<Vec<String>>,
        permit: Permit<Staged<Club>>,
    ) -> Result<One<InvitationPayload>> {
        let allowance = RequestContext::of(ctx).throttled()?;
        let (invitation, token) =
            invitations::invite(permit, allowance, &email, &roles.unwrap_or_default()).await?;
        Ok(One(InvitationPayload(Batched::alone(invitation), token)))
    }

    /// Makes the caller a member. For one who already is, it adds the roles and lowers none.
    #[roles(on = stage::invitation_token(ctx, &token).await?)]
    #[graphql(directive = Declare::apply(&[NeedsAccount, Admits]))]
    async fn accept_invitation(
        &self,
        ctx: &Context<'_>,
        token: String,
        permit: Permit<Staged<Presented>>,
    ) -> Result<One<ClubMember>> {
        invitations::accept(permit).await.map(ClubMember::alone)
    }

    /// Withdraws an invitation.
    #[roles(S_CREATOR | CLUB_ADMIN | MODERATOR, on = stage::invitation(ctx, &id).await?)]
    #[graphql(directive = Declare::apply(&[]))]
    async fn revoke_invitation(
        &self,
        ctx: &Context<'_>,
        id: ID,
        permit: Permit<Staged<Pending>>,
    ) -> Result<bool> {
        invitations::revoke(permit).await.map(|()| true)
    }
}
