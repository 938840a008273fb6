//! The reasons for a verdict.

use clubgate_guard::{Rule, Verdict};

use super::{
    inquiry::Inquiry,
    obstacle::{self, Obstacle},
};
use crate::{
    clock::Time,
    error::Result,
    model::{Grant, Grants, Scope, Ties},
    policy::Subject,
};

impl Inquiry<'_> {
    pub(super) async fn judge(&self) -> Result<(bool, Vec<String>)> {
        let refuse = |reason: &str| Ok((false, vec![reason.to_owned()]));
        let takes_missing_club = self.subject == Subject::OptionalClub;
        let verdict = self.check().explain(&self.read.viewer.actor, &self.ties);
        let club_is_missing =
            self.subject.has_club() && self.question.club.is_some() && self.club.is_none();
        let mut reasons = match verdict {
            Verdict::Blocked(role) => {
                let scope = Scope::of(&role);
                let grant = self.grants(scope).await?.get(role.name()).cloned();
                let end = grant.and_then(|grant| grant.window.expires_at);
                let until = end.map(|end| format!(" until {end}")).unwrap_or_default();
                return refuse(&format!(
                    "The user is suspended{until}: the role {role} fails every rule but S_EVERYONE."
                ));
            }
            _ if club_is_missing && !takes_missing_club => {
                return refuse(
                    "There is no such club, or it is private and the user is not a member.",
                );
            }
            Verdict::Met(terms) => terms.iter().map(met).collect(),
            Verdict::Overridden => {
                vec!["Passed by admin override: an app admin passes this operation's rule.".into()]
            }
            Verdict::Unmet(terms) => return Ok((false, self.unmet(&terms).await?)),
            _ => return refuse("The rule denies."),
        };
        let (allowed, remark) = match obstacle::find(self).await? {
            None => (true, None),
            Some(Obstacle::Known(reason)) => (false, Some(format!("But {reason}."))),
            Some(Obstacle::Hidden(doubt)) => (true, Some(format!("Unless {doubt}."))),
        };
        reasons.extend(remark);
        Ok((allowed, reasons))
    }

    async fn unmet(&self, terms: &[Rule]) -> Result<Vec<String>> {
        let Some(id) = self.read.viewer.actor_id() else {
            return Ok(vec!["The user is not signed in.".to_owned()]);
        };
        let (policy, now) = (self.read.policy, self.read.viewer.now);
        let terms: Vec<_> = terms.iter().map(Rule::to_string).collect();
        let (system, real): (Vec<_>, Vec<_>) =
            terms.iter().map(String::as_str).partition(|term| term.starts_with("S_"));
        let (in_club, in_app): (Vec<_>, Vec<_>) =
            real.into_iter().partition(|term| term.starts_with("club:"));
        let mut reasons: Vec<_> = system.into_iter().map(|term| self.lacking(term)).collect();

        if !in_club.is_empty() {
            let needs = in_club.join(", ");
            reasons.push(match &self.club {
                _ if !self.subject.has_club() => format!("{needs} cannot hold: this has no club."),
                None if self.question.club.is_none() => format!("Give clubId to judge {needs}."),
                Some(club) if club.viewer_grants.is_some() => {
                    let held = policy.catalogue().names(club.ties.club).join(", ");
                    format!("The user holds {held} in this club, and needs {needs}.")
                }
                _ => format!("The user is not a member of this club, and needs {needs}."),
            });
        }
        if !in_app.is_empty() {
            let needs = in_app.join(", ");
            let seen = self.asker.user(id).await?.map(|user| user.ties).unwrap_or_default();
            let is_key = self.read.viewer.key.is_some();
            reasons.push(if is_key || self.asker.allows("User.roles", &seen) {
                let held = self.read.viewer.actor.roles().join(", ");
                format!("The user holds {held} in the app, and lacks {needs}.")
            } else {
                format!("The user lacks {needs} in the app.")
            });
        }
        for scope in [Scope::Club, Scope::App] {
            for grant in self.grants(scope).await?.iter() {
                if !grant.window.contains(now) && self.would_help(scope, grant) {
                    reasons.push(out_of_force(scope, grant, now));
                }
            }
        }
        Ok(reasons)
    }

    fn lacking(&self, term: &str) -> String {
        let reason = match term {
            "S_NO_ONE" => "This is closed to everyone, admins too",
            _ if self.read.viewer.key.is_some() => "This never holds for a service key",
            "S_VERIFIED" => "The user is not verified",
            "S_SELF" if self.subject.has_user() && self.question.target.is_none() => {
                "Give targetUserId to judge whether the record is the user's own"
            }
            "S_SELF" => "This is not the user's own record",
            "S_CREATOR" if self.subject == Subject::Invitation => {
                "Whoever made the invitation passes too"
            }
            _ => "The user did not create this",
        };
        format!("{reason} ({term}).")
    }

    /// The user's stored grants in a scope, if the asker may read them.
    async fn grants(&self, scope: Scope) -> Result<Grants> {
        let Some(id) = self.read.viewer.id() else { return Ok(Grants::default()) };
        let asker = self.asker;
        let grants = match (scope, &self.askers_club) {
            (Scope::App, _) => {
                let user = asker.user(id).await?;
                user.filter(|user| asker.allows("User.grants", &user.ties)).map(|user| user.grants)
            }
            (Scope::Club, Some(club)) => {
                let member = asker.member(club, id).await?;
                let member = member.filter(|it| asker.allows("ClubMember.grants", &it.ties));
                member.map(|member| member.grants)
            }
            (Scope::Club, None) => None,
        };
        let mut parts = ["RoleGrant.role", "RoleGrant.startsAt", "RoleGrant.expiresAt"].into_iter();
        let are_whole = parts.all(|part| asker.allows(part, &Ties::default()));
        Ok(grants.filter(|_| are_whole).unwrap_or_default())
    }

    /// Whether the grant would bring the user nearer to passing, were it in force.
    fn would_help(&self, scope: Scope, grant: &Grant) -> bool {
        let (catalogue, viewer) = (self.read.policy.catalogue(), &self.read.viewer);
        let (mut caller, mut ties) = (viewer.caller(), self.ties);
        match scope {
            Scope::App => caller = caller.with(grant.role.as_str()),
            Scope::Club => ties.club |= catalogue.set_of(scope.name(), &grant.role),
        }
        let with_it = self.check().explain(&catalogue.actor(caller), &ties);
        !matches!(with_it, Verdict::Blocked(_))
            && with_it != self.check().explain(&viewer.actor, &self.ties)
    }
}

fn met(term: &Rule) -> String {
    let term = term.to_string();
    let reason = match term.as_str() {
        "S_EVERYONE" => "This is open to everyone",
        "S_USER" => "The user is signed in",
        "S_VERIFIED" => "The user is verified",
        "S_SELF" => "This is the user's own record",
        "S_CREATOR" => "The user created this",
        _ => return format!("The user's roles give {term}."),
    };
    format!("{reason} ({term}).")
}

fn out_of_force(scope: Scope, grant: &Grant, now: Time) -> String {
    let state = match (grant.window.starts_at, grant.window.expires_at) {
        (_, Some(end)) if end <= now => format!("expired at {end}"),
        (Some(start), _) if grant.window.active => format!("does not start until {start}"),
        _ => "is inactive".to_owned(),
    };
    let prefix = if scope == Scope::Club { "club:" } else { "" };
    format!("The grant of {prefix}{} {state}.", grant.role)
}
