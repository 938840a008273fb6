//! Who may ask what, and the answer.

use clubgate_guard::{__private::nearest, FieldRule};
use uuid::Uuid;

use super::inquiry::{Inquiry, Question};
use crate::{
    auth::load_viewer,
    error::{Error, Result},
    model::{Credential, Ties},
    store::Reader,
};

pub struct Explanation {
    pub allowed: bool,
    pub rule: String,
    pub reasons: Vec<String>,
}

pub async fn explain(asker: &Reader<'_>, question: Question) -> Result<Explanation> {
    let policy = asker.policy;
    let field = policy.rules().get(&question.field).ok_or_else(|| {
        let near = nearest(&question.field, policy.rules().iter().map(FieldRule::coordinate));
        let near = near.unwrap_or_default();
        Error::bad("field", format!("No field with a rule is there. Did you mean `{near}`?"))
    })?;
    let other = match question.user.filter(|&id| !asker.viewer.is(id)) {
        Some(id) => {
            policy.is_admin.require(&asker.viewer.actor, &())?;
            let other =
                load_viewer(asker.db, policy, Credential::Assumed(id), asker.viewer.now).await?;
            may_ask_about(asker, id, field, &question).await?;
            for occasion in policy.declarations.occasions(field.coordinate()) {
                let siblings = policy.declarations.siblings(field.coordinate(), occasion);
                for sibling in siblings.flat_map(|at| policy.rules().get(at)).collect::<Vec<_>>() {
                    may_ask_about(asker, id, sibling, &question).await?;
                }
            }
            Some(asker.as_viewer(other))
        }
        None => None,
    };
    let read = other.as_ref().unwrap_or(asker);
    let inquiry = Inquiry::load(asker, read, field, &question).await?;
    let (mut allowed, mut reasons) = inquiry.judge().await?;
    if allowed {
        let remarks;
        (allowed, remarks) = inquiry.judge_occasions().await?;
        reasons.extend(remarks);
    }
    Ok(Explanation { allowed, rule: field.check().rule().to_string(), reasons })
}

/// An answer gives away what it depends on, so the asker must be free to read that.
async fn may_ask_about(
    asker: &Reader<'_>,
    user: Uuid,
    field: &FieldRule,
    question: &Question,
) -> Result<()> {
    let require =
        |coordinate, on: &Ties| asker.policy.check(coordinate).require(&asker.viewer.actor, on);
    let user = asker.user(user).await?.ok_or(Error::NotFound("user"))?;
    require("User.roles", &user.ties)?;
    if field.check().rule().to_string().contains("S_VERIFIED") {
        require("User.verified", &user.ties)?;
    }
    if let Some(id) =
        question.club.filter(|_| asker.policy.declarations.subject(field.coordinate()).has_club())
        && let Some(club) = asker.club(id).await?
    {
        require("Club.members", &club.ties)?;
        require("ClubMember.roles", &Ties { created: false, ..club.ties })?;
    }
    Ok(())
}
