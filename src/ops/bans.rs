//! Keeping someone out of a club. `admission` enforces it.

use clubgate_guard::{Permit, S_NO_ONE};
use uuid::Uuid;

use super::{
    members, rank,
    staged::{ClubAndUser, Membership, Staged},
};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Ban, Entry},
    store, text,
};

fn not_on_oneself(is_own: bool, message: &str) -> Result<()> {
    if !is_own {
        return Ok(());
    }
    Err(Error::Forbidden { rule: S_NO_ONE.to_string(), message: message.to_owned() })
}

/// An outsider's invitations stay, and are refused when they are used: anyone can found a club, and
/// one that vanished would confirm a guess at the address of whomever they ban.
pub async fn ban(
    permit: Permit<Staged<Membership>>,
    reason: Option<&str>,
    until: Option<Time>,
) -> Result<Ban> {
    let Staged { mut change, target: Membership(target), ties } = permit.into_inner();
    let ClubAndUser { club, user, member } = target;
    let reason = reason.map(|it| text::prose("reason", it)).transpose()?;
    if until.is_some_and(|until| until <= change.now()) {
        return Err(Error::bad("until", "`until` has passed. Give a time in the future."));
    }
    not_on_oneself(ties.own, "No one can ban themselves. Call leaveClub instead.")?;
    match &member {
        Some(member) => rank::over_member(&change.read(), &club, member)?,
        None => drop(change.read().user(user).await?.ok_or(Error::NotFound("user"))?),
    }
    let ban = match change.read().ban(&club, user).await? {
        // Shortening one would be a way round the rule of lifting it.
        Some(stored) => Ban {
            reason: reason.or(stored.reason),
            until: stored.until.zip(until).map(|(one, other)| one.max(other)),
            ..stored
        },
        None => {
            let (id, created_at) = (Uuid::new_v4(), change.now());
            Ban { id, club_id: club.id, user_id: user, reason, created_at, until, ties: club.ties }
        }
    };
    store::joining::delete_ban(&change.tx, (club.id, user)).await?;
    store::joining::close_requests(&change.tx, &[(club.id, user)]).await?;
    change.tx.insert(ban.clone());
    match member {
        Some(member) => members::dismiss(change, member).await?,
        None => change.commit(Entry { user: Some(user), ..Entry::on_club(club.id) }).await?,
    }
    Ok(ban)
}

pub async fn lift(permit: Permit<Staged<ClubAndUser>>) -> Result<()> {
    let Staged { change, target: ClubAndUser { club, user, .. }, .. } = permit.into_inner();
    let is_own = change.viewer.is_or_is_key_of(user);
    not_on_oneself(is_own, "No one can lift their own ban. Ask another of the club's officers.")?;
    change.read().ban(&club, user).await?.ok_or(Error::NotFound("ban"))?;
    store::joining::delete_ban(&change.tx, (club.id, user)).await?;
    change.commit(Entry { user: Some(user), ..Entry::on_club(club.id) }).await
}
