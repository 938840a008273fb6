//! Keeping someone out of a club. `admission` enforces it.

use clubgate_guard::{Permit, S_NO_ONE};
use uuid::Uuid;

use super::{
    change::Change,
    join_requests, members, rank,
    staged::{ClubAndUser, Membership, Staged},
};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Ban, Club, Entry},
    policy::Occasion,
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
    let Staged { mut change, target: Membership(target), .. } = permit.into_inner();
    let ClubAndUser { club, user, member } = target;
    let reason = reason.map(|it| text::prose("reason", it)).transpose()?;
    if until.is_some_and(|until| until <= change.now()) {
        return Err(Error::bad("until", "`until` has passed. Give a time in the future."));
    }
    let is_own = change.viewer.is_or_is_key_of(user);
    not_on_oneself(is_own, "No one can ban themselves. Call leaveClub instead.")?;
    let (read, is_reason_given) = (change.read(), reason.is_some());
    let stored = read.ban(&club, user).await?;
    let is_listed = stored.as_ref().is_some_and(|ban| {
        read.allows("Club.bans", &club.ties) && read.allows("ClubBan.id", &ban.ties)
    });
    match &member {
        Some(member) => rank::over_member(&read, &club, member)?,
        None if is_listed => {}
        None => find_outsider(&change, &club, user).await?,
    }
    let ban = match stored {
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
    Ok(Ban { reason: ban.reason.filter(|_| is_reason_given || is_listed), ..ban })
}

/// A ban leads to its user, so it must be no way to look up a stranger.
async fn find_outsider(change: &Change, club: &Club, user: Uuid) -> Result<()> {
    let found = change.read().user(user).await?;
    if join_requests::listed(change, club, user).await?.is_none() {
        let ties = found.as_ref().map(|user| user.ties).unwrap_or_default();
        change.require_siblings(Occasion::Outsider, ties)?;
    }
    found.map(drop).ok_or(Error::NotFound("user"))
}

pub async fn lift(permit: Permit<Staged<ClubAndUser>>) -> Result<()> {
    let Staged { change, target: ClubAndUser { club, user, .. }, .. } = permit.into_inner();
    let is_own = change.viewer.is_or_is_key_of(user);
    not_on_oneself(is_own, "No one can lift their own ban. Ask another of the club's officers.")?;
    change.read().ban(&club, user).await?.ok_or(Error::NotFound("ban"))?;
    store::joining::delete_ban(&change.tx, (club.id, user)).await?;
    change.commit(Entry { user: Some(user), ..Entry::on_club(club.id) }).await
}
