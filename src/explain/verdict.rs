//! The guard's reasons for a verdict, with what the asker may know of the club and the grants.

use clubgate_guard::{
    Role, Rule, S_CREATOR, S_NO_ONE, S_SELF,
    review::{Explanation, Reason},
};

use super::{
    inquiry::Inquiry,
    obstacle::{self, Obstacle},
};
use crate::{
    error::Result,
    model::{Grants, Scope, Ties},
    policy::Subject,
};

impl Inquiry<'_> {
    pub(super) async fn judge(&self) -> Result<(bool, Vec<String>)> {
        let viewer = &self.read.viewer;
        let mut explanation = Explanation::of(self.check(), &viewer.actor, &self.ties);
        let club_is_missing =
            self.subject.has_club() && self.question.club.is_some() && self.club.is_none();
        if let [Reason::Blocked { role, until }] = &mut explanation.reasons[..] {
            let grant = self.grants(Scope::of(role)).await?.get(role.name()).cloned();
            *until = grant.and_then(|grant| grant.window.expires_at).map(|end| end.to_string());
        } else if club_is_missing && self.subject != Subject::OptionalClub {
            let reason = "There is no such club, or it is private and the user is not a member.";
            return Ok((false, vec![reason.to_owned()]));
        } else if !explanation.allowed {
            for scope in [Scope::Club, Scope::App] {
                for grant in self.grants(scope).await?.iter() {
                    let role = Role::named(scope.name(), &grant.role);
                    explanation.mention_grant(&role, grant.window, viewer.now);
                }
            }
        }

        let mut reasons = Vec::new();
        for reason in explanation.reasons {
            reasons.push(self.word(reason).await?);
        }
        if !explanation.allowed {
            return Ok((false, reasons));
        }
        let (allowed, remark) = match obstacle::find(self).await? {
            None => (true, None),
            Some(Obstacle::Known(reason)) => (false, Some(format!("But {reason}."))),
            Some(Obstacle::Hidden(doubt)) => (true, Some(format!("Unless {doubt}."))),
        };
        reasons.extend(remark);
        Ok((allowed, reasons))
    }

    async fn word(&self, mut reason: Reason) -> Result<String> {
        let lacks_target = self.subject.has_user() && self.question.target.is_none();
        let own_words = match &mut reason {
            Reason::Unmet(term) if *term != S_NO_ONE && self.read.viewer.key.is_some() => {
                Some(format!("This never holds for a service key ({term})."))
            }
            Reason::Unmet(term) if *term == S_SELF && lacks_target => Some(format!(
                "Give targetUserId to judge whether the record is the user's own ({term})."
            )),
            Reason::Unmet(term) if *term == S_CREATOR && self.subject == Subject::Invitation => {
                Some(format!("Whoever made the invitation passes too ({term})."))
            }
            Reason::Lacks { scope, needs, .. } if scope == Scope::Club.name() => {
                self.outside_the_club(needs)
            }
            Reason::Lacks { held, .. } => {
                if !self.may_read_app_roles().await? {
                    *held = None;
                }
                None
            }
            _ => None,
        };
        Ok(own_words.unwrap_or_else(|| reason.to_string()))
    }

    /// None for a member.
    fn outside_the_club(&self, needs: &[Rule]) -> Option<String> {
        let needs = needs.iter().map(Rule::to_string).collect::<Vec<_>>().join(", ");
        Some(match &self.club {
            _ if !self.subject.has_club() => format!("{needs} cannot hold: this has no club."),
            None if self.question.club.is_none() => format!("Give clubId to judge {needs}."),
            Some(club) if club.viewer_grants.is_some() => return None,
            _ => format!("The user is not a member of this club, and needs {needs}."),
        })
    }

    async fn may_read_app_roles(&self) -> Result<bool> {
        let Some(id) = self.read.viewer.id() else { return Ok(self.read.viewer.key.is_some()) };
        let seen = self.asker.user(id).await?.map(|user| user.ties).unwrap_or_default();
        Ok(self.asker.allows("User.roles", &seen))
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
}
