//! A change whose target has been read under its lock, ready for a rule to be judged on.

use clubgate_guard::{Facts, Resource};
use uuid::Uuid;

use super::Change;
use crate::{
    error::{Error, Result},
    model::{Club, Member, Ties, User},
};

pub struct Staged<T> {
    pub change: Change,
    pub target: T,
    pub(super) ties: Ties,
}

impl<T> Resource for Staged<T> {
    fn describe(&self, facts: &mut Facts<'_>) {
        self.ties.describe(facts);
    }
}

/// A user's place in a club, which may be empty.
pub struct Seat {
    pub club: Club,
    pub user: Uuid,
    pub member: Option<Member>,
}

impl Seat {
    pub(super) fn take_member(&mut self) -> Result<Member> {
        self.member.take().ok_or(Error::NotFound("member of this club"))
    }
}

impl Change {
    /// For a change that names no stored object.
    pub fn with<T>(self, target: T) -> Staged<T> {
        Staged { change: self, target, ties: Ties::default() }
    }

    /// A missing user is judged like a stranger, and reported only once the rule has passed.
    pub async fn on_user(self, id: Uuid) -> Result<Staged<Option<User>>> {
        let target = self.read().user(id).await?;
        let ties = target.as_ref().map(|user| user.ties).unwrap_or_default();
        Ok(Staged { change: self, target, ties })
    }

    /// A club that the caller may not see is missing.
    pub async fn on_club(self, id: Uuid) -> Result<Staged<Club>> {
        let target = self.read().club(id).await?.ok_or(Error::NotFound("club"))?;
        Ok(Staged { change: self, ties: target.ties, target })
    }

    /// Judged on the club. `S_CREATOR` is its founder, so adding someone gives no power over them.
    pub async fn on_club_and_user(self, club: Uuid, user: Uuid) -> Result<Staged<Seat>> {
        let Staged { change, target: club, .. } = self.on_club(club).await?;
        let member = change.read().member(&club, user).await?;
        let ties = Ties { own: change.viewer.is(user), ..club.ties };
        Ok(Staged { change, target: Seat { club, user, member }, ties })
    }
}

impl Staged<Seat> {
    /// Makes `S_CREATOR` whoever added the member.
    pub fn judged_on_the_member(mut self) -> Self {
        self.ties.created = self.target.member.as_ref().is_some_and(|it| it.ties.created);
        self
    }
}

impl Staged<Option<User>> {
    pub(super) fn found(self) -> Result<(Change, User)> {
        Ok((self.change, self.target.ok_or(Error::NotFound("user"))?))
    }
}
