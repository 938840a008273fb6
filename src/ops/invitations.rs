//! Invitations. One is a secret, single-use token that carries its inviter's right, and no more.

use std::{sync::Arc, time::Duration};

use clubgate_guard::{Permit, S_SELF};
use uuid::Uuid;

use super::{
    admission::{self, Admission, Contact},
    change::Change,
    club_roles, rank,
    services::Services,
    spare_invitations,
    staged::Staged,
};
use crate::{
    auth::Allowance,
    error::{Error, Result},
    model::{Club, Credential, Entry, Invitation, MailPurpose, Member, Scope, Ties, Window},
    secret,
    store::{
        self, Lock,
        invitations::{InvitationKey, StoredInvitation},
    },
    text,
};

const VALID_FOR: Duration = Duration::from_secs(7 * 86_400);
pub(super) const MISSING: Error = Error::NotFound("pending invitation");

/// Returns the invitation and its token. It replaces the club's pending one to that address.
pub async fn invite(
    permit: Permit<Staged<Club>>,
    allowance: Allowance<'_>,
    email: &str,
    roles: &[String],
) -> Result<(Invitation, String)> {
    let Staged { mut change, target: club, .. } = permit.into_inner();
    let inviter = change.viewer.account()?.id;
    let email = text::email("email", email)?;
    let roles = change.policy().storable_roles(Scope::Club, roles)?;
    rank::to_give_club_roles(&change.read(), &club, false, &roles)?;
    if let Some(role) = roles.iter().find(|role| change.policy().blocks(Scope::Club, role)) {
        return Err(Error::bad("roles", format!("{role} blocks, so no invitation can give it.")));
    }
    allowance.spend_mail(MailPurpose::Invitation, &email, change.now())?;
    store::invitations::delete_sent_to(&change.tx, club.id, &email).await?;
    let token = change.queue_mail(MailPurpose::Invitation, &email, Some(&club.name));
    let (id, expires_at) = (Uuid::new_v4(), change.now() + VALID_FOR);
    change.tx.insert(StoredInvitation {
        id,
        club: club.id,
        token_hash: secret::hash(&token),
        email: email.clone(),
        roles: roles.clone(),
        inviter,
        created_at: change.now(),
        expires_at,
    });
    change.commit(Entry { roles: roles.clone(), ..Entry::on_club(club.id) }).await?;
    let ties = Ties { created: true, ..club.ties };
    Ok((Invitation { id, email, roles, expires_at, ties }, token))
}

/// An invitation that was named by its id. `S_CREATOR` is the inviter.
pub struct Pending {
    pub(super) invitation: StoredInvitation,
    pub(super) club: Club,
}

/// An invitation whose token was shown. Its holder may see the club, also a private one, and rules
/// are judged on the club.
pub struct Presented(Pending);

pub(super) async fn lock(
    services: &Arc<Services>,
    by: Credential,
    action: String,
    key: InvitationKey,
) -> Result<(Change, Pending)> {
    // The first read only finds out which club to lock.
    let found = store::invitations::pending(services.pool(), key.clone(), services.clock.now());
    let club = found.await?.ok_or(MISSING)?.club;
    let change = Change::begin(services, by, action, Lock::One(club)).await?;
    let invitation = store::invitations::pending(change.db(), key, change.now()).await?;
    let club = change.read().clubs_even_if_hidden(&[club]).await?.pop();
    let (invitation, club) = invitation.zip(club).ok_or(MISSING)?;
    Ok((change, Pending { invitation, club }))
}

pub async fn stage_by_token(
    services: &Arc<Services>,
    by: Credential,
    action: String,
    token: &str,
) -> Result<Staged<Presented>> {
    let key = InvitationKey::TokenHash(secret::hash(token));
    let (change, pending) = lock(services, by, action, key).await?;
    Ok(Staged { change, ties: pending.club.ties, target: Presented(pending) })
}

pub async fn stage_by_id(
    services: &Arc<Services>,
    by: Credential,
    action: String,
    id: Uuid,
) -> Result<Staged<Pending>> {
    let (change, target) = lock(services, by, action, InvitationKey::Id(id)).await?;
    if !change.read().sees(&target.club) {
        return Err(MISSING);
    }
    let ties = Ties { created: change.viewer.is(target.invitation.inviter), ..target.club.ties };
    Ok(Staged { change, ties, target })
}

pub async fn accept(permit: Permit<Staged<Presented>>) -> Result<Member> {
    let Staged { mut change, target: Presented(pending), .. } = permit.into_inner();
    let member = redeem(&mut change, pending).await?;
    change.commit_as_recorded().await.map(|()| member)
}

/// Spends an invitation on the change's caller, however they came by it, and records the entry.
pub(super) async fn redeem(change: &mut Change, pending: Pending) -> Result<Member> {
    let (user, policy) = (change.viewer.account()?.clone(), change.policy());
    let held = pending.club.viewer_grants.as_ref();
    if spare_invitations::is_spare(change, &pending.invitation, user.id, held).await? {
        return Err(MISSING);
    }
    let Pending { invitation: StoredInvitation { id, email, mut roles, inviter, .. }, club } =
        pending;
    let is_to_user = user.email.as_deref().map(text::email_key) == Some(text::email_key(&email));
    if user.id == inviter && !is_to_user {
        let message = "You sent this invitation to someone else. It is still good for them.";
        return Err(Error::Forbidden { rule: S_SELF.to_string(), message: message.to_owned() });
    }
    roles.retain(|it| {
        policy.role(Scope::Club, "roles", it).is_ok() && !policy.blocks(Scope::Club, it)
    });
    inviter_still_could(change, inviter, club.id, &roles).await?;
    store::invitations::delete(&change.tx, id).await?;

    let Some(mut member) = change.read().member(&club, user.id).await? else {
        let (added_by, contact) = (Some(inviter), Some(Contact::Invited(email)));
        let new = Admission { user, roles: &roles, added_by, contact };
        return admission::admit(change, &club, new).await;
    };
    let mut grants = member.grants.clone();
    roles.iter().for_each(|role| grants.set(role, Window::ALWAYS));
    let event = club_roles::regrant(change, &mut member, grants).await?;
    member.contact_email.get_or_insert(email);
    store::members::update_details(&change.tx, &member).await?;
    change.record(Entry { roles, event, ..Entry::on_member(&member) });
    Ok(member)
}

async fn inviter_still_could(
    change: &Change,
    inviter: Uuid,
    club: Uuid,
    roles: &[String],
) -> Result<()> {
    let theirs = change.read_as(inviter).await?;
    let could = theirs.club(club).await?.is_some_and(|club| {
        theirs.allows("Mutation.inviteToClub", &club.ties)
            && rank::to_give_club_roles(&theirs, &club, change.viewer.is(inviter), roles).is_ok()
    });
    if could {
        return Ok(());
    }
    Err(Error::Forbidden {
        rule: change.policy().check("Mutation.inviteToClub").rule().to_string(),
        message: "Whoever sent this invitation may no longer do so. Ask for a new one.".to_owned(),
    })
}

pub async fn revoke(permit: Permit<Staged<Pending>>) -> Result<()> {
    let Staged { change, target: Pending { invitation, club }, .. } = permit.into_inner();
    store::invitations::delete(&change.tx, invitation.id).await?;
    change.commit(Entry { roles: invitation.roles, ..Entry::on_club(club.id) }).await
}
