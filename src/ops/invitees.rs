//! Taking up an invitation from one's inbox, or with no account yet.

use std::sync::Arc;

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    change::Change,
    invitations::{self, MISSING, Pending},
    services::Services,
    sessions::{self, Tokens},
    staged::Staged,
    users::{self, Registration},
};
use crate::{
    error::{Error, Result},
    model::{Credential, Entry, Login, Member, Rejection, Ties, Viewer},
    policy::Occasion,
    secret,
    store::{self, Lock, invitations::InvitationKey},
};

/// An invitation in the caller's inbox, if the id names one. `S_CREATOR` is the inviter.
pub struct Received(Option<Pending>);

/// Someone else's invitation is judged like a missing one, and reported only once the rule has
/// passed. Whatever the policy says, only an address that is verified has an inbox.
pub async fn stage(
    services: &Arc<Services>,
    by: Credential,
    action: String,
    id: Uuid,
) -> Result<Staged<Received>> {
    let key = InvitationKey::Id(id);
    let change = match invitations::lock(services, by.clone(), action.clone(), key).await {
        Ok((change, pending)) if change.read().has_received(id).await? => {
            let created = change.viewer.is(pending.invitation.inviter);
            let ties = Ties { created, ..pending.club.ties };
            return Ok(Staged { change, ties, target: Received(Some(pending)) });
        }
        Ok((change, _)) => change,
        Err(Error::NotFound(_)) => Change::begin(services, by, action, Lock::Nothing).await?,
        Err(other) => return Err(other),
    };
    Ok(Staged::new(change, Received(None)))
}

pub async fn answer(permit: Permit<Staged<Received>>, accept: bool) -> Result<Option<Member>> {
    let Staged { mut change, target: Received(pending), .. } = permit.into_inner();
    let user = Some(change.viewer.account()?.id);
    let pending = pending.ok_or(MISSING)?;
    if accept {
        change.require_siblings(Occasion::Accepting, pending.club.ties)?;
        let member = invitations::redeem(&mut change, pending).await?;
        return change.commit_as_recorded().await.map(|()| Some(member));
    }
    store::invitations::delete(&change.tx, pending.invitation.id).await?;
    change.commit(Entry { user, ..Entry::on_club(pending.club.id) }).await.map(|()| None)
}

/// Makes the account and the member, or neither. The inviter has the token too, so the address is
/// not verified.
pub async fn sign_up(
    services: &Arc<Services>,
    action: String,
    token: &str,
    name: &str,
    password: &str,
) -> Result<Tokens> {
    let key = InvitationKey::TokenHash(secret::hash(token));
    let found = store::invitations::pending(services.pool(), key.clone(), services.clock.now());
    let email = found.await?.ok_or(MISSING)?.email;
    let new =
        Registration::prepare(&services.passwords, Some(&email), name, Some(password)).await?;

    let anonymous = Rejection::NO_TOKEN.into();
    let (mut change, pending) = invitations::lock(services, anonymous, action, key).await?;
    let user = users::insert(&mut change, new);
    let (id, login) = (user.id, Some(Login { user, session: None }));
    let catalogue = change.policy().catalogue();
    change.viewer = Arc::new(Viewer::new(catalogue, Credential::Assumed(id), login, change.now()));
    change.require_siblings(Occasion::NewAccount, pending.club.ties)?;
    invitations::redeem(&mut change, pending).await?;
    sessions::commit_new_session(change, id).await
}
