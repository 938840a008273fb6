//! Invitations.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_CREATOR, S_USER, can, guarded};

use super::members::ClubMember;
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        resolve::{Id, Names, Node, One, connection},
        visit::{Visit, action, stage},
    },
    model::{self, Club},
    ops::{
        Staged,
        invitations::{self, Handle, Pending},
    },
    policy::{
        Scope,
        roles::{CLUB_ADMIN, MANAGE_MEMBERS, MODERATOR},
    },
    text,
};

pub struct Invitation(Node<model::Invitation>);

connection!(InvitationConnection, InvitationEdge, Invitation, model::Invitation, total_count);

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
        let mut roles: Vec<_> = self.0.roles.iter().map(String::as_str).collect();
        roles.push(Scope::Club.base_role());
        roles.sort_unstable();
        Names::of(&roles)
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

pub struct InvitationPayload(Node<model::Invitation>, String);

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
    #[roles(can(MANAGE_MEMBERS) | MODERATOR, on = stage::club(ctx, "clubId", &club_id).await?)]
    async fn invite_to_club(
        &self,
        ctx: &Context<'_>,
        club_id: ID,
        email: String,
        #[graphql(desc = "Any role beyond MEMBER takes the rule of `assignClubRoles`.")]
        roles: Option<Vec<String>>,
        permit: Permit<Staged<Club>>,
    ) -> Result<One<InvitationPayload>> {
        Visit::of(ctx).throttled()?;
        let (invitation, token) =
            invitations::invite(permit, &email, &roles.unwrap_or_default()).await?;
        Ok(One(InvitationPayload(Node::alone(invitation), token)))
    }

    /// Makes the caller a member. For one who already is, it adds the roles and lowers none.
    #[roles(on = pending(ctx, Handle::Token(&token)).await?)]
    async fn accept_invitation(
        &self,
        ctx: &Context<'_>,
        token: String,
        permit: Permit<Staged<Pending>>,
    ) -> Result<One<ClubMember>> {
        invitations::accept(permit).await.map(ClubMember::alone)
    }

    /// Withdraws an invitation.
    #[roles(S_CREATOR | CLUB_ADMIN | MODERATOR, on = pending(ctx, Handle::Id(text::id("id", &id)?)).await?)]
    async fn revoke_invitation(
        &self,
        ctx: &Context<'_>,
        id: ID,
        permit: Permit<Staged<Pending>>,
    ) -> Result<bool> {
        invitations::revoke(permit).await.map(|()| true)
    }
}

async fn pending(ctx: &Context<'_>, handle: Handle<'_>) -> Result<Staged<Pending>> {
    let visit = Visit::of(ctx);
    let by = visit.viewer().credential.clone();
    let staged = invitations::stage(visit.app(), by, action(ctx), handle).await?;
    visit.set_viewer(staged.change.viewer.clone());
    Ok(staged)
}
