//! Says in plain words why a rule passes or fails. The verdict is the enforcing evaluator's.

mod obstacle;

use clubgate_guard::{__private::nearest, Check, FieldRule, Rule, Verdict};
use uuid::Uuid;

use self::obstacle::Obstacle;
use super::{Scope, Subject};
use crate::{
    auth::{Credential, Viewer},
    error::{Error, Result},
    model::{Club, Grant, Grants, Ties, User},
    read::Reader,
};

pub struct Question {
    pub field: String,
    /// Whom it is about, if not the asker.
    pub user: Option<Uuid>,
    pub club: Option<Uuid>,
    pub target: Option<Uuid>,
}

pub struct Explanation {
    pub allowed: bool,
    pub rule: String,
    pub reasons: Vec<String>,
}

pub async fn explain(asker: Reader<'_>, question: Question) -> Result<Explanation> {
    let policy = &asker.app.policy;
    let field = policy.rules().get(&question.field).ok_or_else(|| {
        let near = nearest(&question.field, policy.rules().iter().map(FieldRule::coordinate));
        let near = near.unwrap_or_default();
        Error::bad("field", format!("No field with a rule is there. Did you mean `{near}`?"))
    })?;
    let other = match question.user.filter(|&id| !asker.viewer.is(id)) {
        Some(id) => {
            policy.is_admin.require(&asker.viewer.actor, &())?;
            let other = Viewer::load(asker.app, asker.source, Credential::Assumed(id)).await?;
            may_ask_about(asker, id, field, &question).await?;
            Some(other)
        }
        None => None,
    };
    let read = Reader { viewer: other.as_ref().unwrap_or(asker.viewer), ..asker };
    let scene = Scene::load(asker, read, field, &question).await?;
    let (allowed, reasons) = scene.judge().await?;
    Ok(Explanation { allowed, rule: field.check().rule().to_string(), reasons })
}

/// An answer gives away what it depends on, so the asker must be free to read that.
async fn may_ask_about(
    asker: Reader<'_>,
    user: Uuid,
    field: &FieldRule,
    question: &Question,
) -> Result<()> {
    let require =
        |coordinate, on: &Ties| asker.app.policy.check(coordinate).require(&asker.viewer.actor, on);
    let user = asker.user(user).await?.ok_or(Error::NotFound("user"))?;
    require("User.roles", &user.ties)?;
    if field.check().rule().to_string().contains("S_VERIFIED") {
        require("User.verified", &user.ties)?;
    }
    if let Some(id) = question.club.filter(|_| Subject::of(field.coordinate()).has_club())
        && let Some(club) = asker.club(id).await?
    {
        require("Club.members", &club.ties)?;
        require("ClubMember.roles", &Ties { created: false, ..club.ties })?;
    }
    Ok(())
}

/// The objects of a question, as seen by the user whom it is about.
struct Scene<'a> {
    asker: Reader<'a>,
    read: Reader<'a>,
    field: &'a FieldRule,
    subject: Subject,
    question: &'a Question,
    club: Option<Club>,
    /// The same club, with its ties to the asker.
    askers_club: Option<Club>,
    user: Option<User>,
    ties: Ties,
}

impl<'a> Scene<'a> {
    async fn load(
        asker: Reader<'a>,
        read: Reader<'a>,
        field: &'a FieldRule,
        question: &'a Question,
    ) -> Result<Self> {
        let subject = Subject::of(field.coordinate());
        let (mut club, mut user, mut member) = (None, None, None);
        let mut askers_club = None;
        if let Some(id) = question.club.filter(|_| subject.has_club()) {
            askers_club = asker.club(id).await?;
            club = read.club(id).await?.filter(|_| askers_club.is_some());
        }
        match (subject, question.target, &club) {
            (Subject::User, Some(id), _) => user = read.user(id).await?,
            (Subject::Member, Some(id), Some(club)) => member = read.member(club, id).await?,
            _ => {}
        }
        let of_club = club.as_ref().map(|club| club.ties).unwrap_or_default();
        let own = question.target.is_some_and(|id| read.viewer.is(id));
        let ties = match subject {
            Subject::User => user.as_ref().map(|user| user.ties).unwrap_or_default(),
            Subject::Member | Subject::Invitation => {
                let created = member.as_ref().is_some_and(|member| member.ties.created);
                subject.limit(Ties { own, created, ..of_club })
            }
            _ => subject.limit(Ties { own, ..of_club }),
        };
        Ok(Self { asker, read, field, subject, question, club, askers_club, user, ties })
    }

    fn check(&self) -> &Check {
        self.field.check()
    }

    async fn judge(&self) -> Result<(bool, Vec<String>)> {
        let refuse = |reason: &str| Ok((false, vec![reason.to_owned()]));
        let takes_missing_club = matches!(self.field.coordinate(), "Query.club" | "Query.auditLog");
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
        let (allowed, remark) = match self.obstacle().await? {
            None => (true, None),
            Some(Obstacle::Known(reason)) => (false, Some(format!("But {reason}."))),
            Some(Obstacle::Hidden(doubt)) => (true, Some(format!("Unless {doubt}."))),
        };
        reasons.extend(remark);
        Ok((allowed, reasons))
    }

    async fn unmet(&self, terms: &[Rule]) -> Result<Vec<String>> {
        let Some(user) = &self.read.viewer.user else {
            return Ok(vec!["The user is not signed in.".to_owned()]);
        };
        let (policy, now) = (&self.read.app.policy, self.read.viewer.now);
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
            let seen = self.asker.user(user.id).await?.map(|user| user.ties).unwrap_or_default();
            reasons.push(if self.asker.allows("User.roles", &seen) {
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
        let (catalogue, viewer) = (self.read.app.policy.catalogue(), self.read.viewer);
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

fn out_of_force(scope: Scope, grant: &Grant, now: crate::clock::Time) -> String {
    let state = match (grant.window.starts_at, grant.window.expires_at) {
        (_, Some(end)) if end <= now => format!("expired at {end}"),
        (Some(start), _) if grant.window.active => format!("does not start until {start}"),
        _ => "is inactive".to_owned(),
    };
    let prefix = if scope == Scope::Club { "club:" } else { "" };
    format!("The grant of {prefix}{} {state}.", grant.role)
}
