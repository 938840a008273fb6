//! What refuses an operation although its own rule passes. Only what the asker may read counts.

use super::inquiry::Inquiry;
use crate::{
    error::Result,
    model::{Club, Grants, JoinPolicy, Member, Ties, User},
    ops::rank,
    policy::Fact,
};

pub enum Obstacle {
    Known(String),
    /// It depends on a value that the asker may not read, and is stated whatever that value is.
    Hidden(String),
}

pub async fn find(inquiry: &Inquiry<'_>) -> Result<Option<Obstacle>> {
    let Inquiry { read, field, user, club, askers_club, question, .. } = inquiry;
    let facts = read.policy.declarations.facts(field.coordinate());
    let known = |reason: &str| Ok(Some(Obstacle::Known(reason.to_owned())));
    if read.viewer.user.is_none() && facts.contains(&Fact::NeedsAccount) {
        let remedy = if read.viewer.key.is_some() { "and a key has none" } else { "so sign in" };
        return known(&format!("this needs an account, {remedy}"));
    }
    if question.target.is_some_and(|id| read.viewer.is(id)) && facts.contains(&Fact::NeedsAnother) {
        return known("no one can do this to themselves");
    }
    let mut doubts = Vec::new();
    for fact in facts {
        let found = match (fact, user, club.as_ref().zip(askers_club.as_ref())) {
            (Fact::NeedsRank, Some(user), _) => inquiry.rank_of_user(user).await?,
            (Fact::NeedsRank, _, Some((club, seen))) => inquiry.rank_of_member(club, seen).await?,
            (Fact::NeedsJoinPolicy(needed), _, Some((club, seen))) => {
                inquiry.join_policy(club, seen, *needed)
            }
            (Fact::Admits, _, Some((_, seen))) => inquiry.ban(seen).await?,
            _ => None,
        };
        match found {
            Some(Obstacle::Hidden(doubt)) => doubts.push(doubt),
            Some(known) => return Ok(Some(known)),
            None => {}
        }
    }
    Ok((!doubts.is_empty()).then(|| Obstacle::Hidden(doubts.join(", or "))))
}

impl Inquiry<'_> {
    fn join_policy(&self, club: &Club, seen: &Club, needed: JoinPolicy) -> Option<Obstacle> {
        if club.viewer_grants.is_some() {
            None
        } else if self.asker.allows("Club.joinPolicy", &seen.ties) {
            let reason = format!("this club {}", club.way_in().in_words());
            (club.way_in() != needed).then_some(Obstacle::Known(reason))
        } else {
            Some(Obstacle::Hidden("this club takes members in another way".to_owned()))
        }
    }

    /// One's own ban is no secret: every way in says so.
    async fn ban(&self, seen: &Club) -> Result<Option<Obstacle>> {
        let (asker, has_target) = (self.asker, self.subject.has_user());
        let newcomer = if has_target { self.question.target } else { self.read.viewer.id() };
        let Some(newcomer) = newcomer else { return Ok(None) };
        let who = if has_target { "the target" } else { "the user" };
        let reason = format!("{who} is banned from this club");
        let is_listed =
            asker.allows("Club.bans", &seen.ties) && asker.allows("ClubBan.id", &seen.ties);
        if !is_listed && !asker.viewer.is(newcomer) {
            return Ok(Some(Obstacle::Hidden(reason)));
        }
        Ok(asker.ban(seen, newcomer).await?.map(|_| Obstacle::Known(reason)))
    }

    async fn rank_of_user(&self, user: &User) -> Result<Option<Obstacle>> {
        const RULE: &str = "Mutation.revokeRoles";
        if user.ties.own || self.read.allows(RULE, &user.ties) {
            return Ok(None);
        }
        let seen = self.asker.user(user.id).await?.map(|user| user.ties).unwrap_or_default();
        let (roles, all) =
            (self.asker.allows("User.roles", &seen), self.asker.allows("User.grants", &seen));
        let user = User { grants: self.readable(&user.grants, roles, all), ..user.clone() };
        Ok(self.outranked(rank::over_user(self.read, &user).is_err(), all, "an app", RULE))
    }

    async fn rank_of_member(&self, club: &Club, seen: &Club) -> Result<Option<Obstacle>> {
        const RULE: &str = "Mutation.revokeClubRoles";
        let Some(target) = self.question.target else { return Ok(None) };
        let own = self.read.viewer.is(target);
        if self.read.allows(RULE, &Ties { own, ..club.ties }) {
            return Ok(None);
        }
        // Judged without the row, so that the answer does not tell whether there is one.
        let ties = Ties { own: self.asker.viewer.is(target), created: false, ..seen.ties };
        let roles = (ties.own || self.asker.allows("Club.members", &seen.ties))
            && self.asker.allows("ClubMember.roles", &ties);
        let all = roles && self.asker.allows("ClubMember.grants", &ties);
        let refused = self.read.member(club, target).await?.is_some_and(|member| {
            let member = Member { grants: self.readable(&member.grants, roles, all), ..member };
            rank::over_member(self.read, club, &member).is_err()
        });
        Ok(self.outranked(refused, all, "a club", RULE))
    }

    /// All of the grants, those behind the roles that are held now, or none.
    fn readable(&self, grants: &Grants, roles: bool, all: bool) -> Grants {
        let (mut shown, now) = (Grants::default(), self.read.viewer.now);
        for grant in grants.iter().filter(|it| all || (roles && it.window.contains(now))) {
            shown.set(&grant.role, grant.window);
        }
        shown
    }

    fn outranked(&self, refused: bool, sure: bool, kind: &str, rule: &str) -> Option<Obstacle> {
        let rule = self.read.policy.check(rule).rule();
        if refused {
            let reason = format!("the target has {kind} role, so this also needs {rule}");
            return Some(Obstacle::Known(reason));
        }
        let doubt = format!("the target has {kind} role that you cannot see, which needs {rule}");
        (!sure).then_some(Obstacle::Hidden(doubt))
    }
}
