//! Asking to join a club, and the club's answer.

use std::{sync::Arc, time::Duration};

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    admission::{self, Admission, Contact},
    change::Change,
    members,
    staged::{ClubAndUser, Staged},
};
use crate::{
    auth::Allowance,
    error::{Error, Result},
    model::{Club, Entry, JoinPolicy, JoinRequest, MailPurpose, Member, Ties, User},
    store::{
        self,
        audit::{self, Since},
    },
    text,
};

/// One who has been declined this often within [`REFUSALS_COUNT_FOR`] must wait.
const MAX_REFUSALS: usize = 5;
const REFUSALS_COUNT_FOR: Duration = Duration::from_secs(86_400);
const MISSING: Error = Error::NotFound("join request");

fn entry(request: &JoinRequest) -> Entry {
    Entry { user: Some(request.user_id), ..Entry::on_club(request.club_id) }
}

async fn pending(change: &Change, club: &Club, user: Uuid) -> Result<Option<JoinRequest>> {
    Ok(change.read().join_request_in_each(&[club], user).await?.pop())
}

/// A user's request, if the caller may list it.
pub(super) async fn listed(
    change: &Change,
    club: &Club,
    user: Uuid,
) -> Result<Option<JoinRequest>> {
    let read = change.read();
    Ok(pending(change, club, user).await?.filter(|it| {
        read.allows("Club.joinRequests", &club.ties) && read.allows("JoinRequest.id", &it.ties)
    }))
}

/// Asking again changes nothing.
pub async fn ask(
    permit: Permit<Staged<Club>>,
    message: Option<&str>,
    contact_email: Option<&str>,
) -> Result<JoinRequest> {
    let Staged { mut change, target: club, .. } = permit.into_inner();
    let user_id = change.viewer.account()?.id;
    let message = message.map(|it| text::prose("message", it)).transpose()?;
    let contact_email = members::chosen_address(&change, &club, contact_email)?;
    if club.viewer_grants.is_some() {
        let message = "You are already a member of this club, and need not ask.";
        return Err(Error::Conflict { field: "clubId", message });
    }
    admission::require_policy(&change, &club, JoinPolicy::OnRequest)?;
    admission::refuse_the_banned(&change, &[(club.id, user_id)]).await?;
    if let Some(request) = pending(&change, &club, user_id).await? {
        return Ok(request);
    }
    refuse_if_often_declined(&change, club.id, user_id).await?;
    let request = JoinRequest {
        id: Uuid::new_v4(),
        club_id: club.id,
        user_id,
        message,
        contact_email,
        created_at: change.now(),
        ties: Ties { own: true, ..club.ties },
    };
    change.tx.insert(request.clone());
    change.commit(entry(&request)).await?;
    Ok(request)
}

/// The audit trail counts, so that all servers agree and a restart forgets nothing.
async fn refuse_if_often_declined(change: &Change, club: Uuid, user: Uuid) -> Result<()> {
    let start = change.now() - REFUSALS_COUNT_FOR;
    let history = audit::about_member(change.db(), club, user, Since::Time(start)).await?;
    let refusals = history.iter().filter(|it| it.action == "Mutation.declineJoinRequest");
    let mut times: Vec<_> = refusals.map(|it| it.at).collect();
    times.sort_unstable();
    match times.iter().rev().nth(MAX_REFUSALS - 1) {
        Some(oldest) => {
            Err(Error::RateLimited { retry_after: oldest.0.abs_diff(start.0).div_ceil(1_000_000) })
        }
        None => Ok(()),
    }
}

pub async fn withdraw(permit: Permit<Staged<Club>>) -> Result<()> {
    let Staged { change, target: club, .. } = permit.into_inner();
    let request = pending(&change, &club, change.viewer.account()?.id).await?.ok_or(MISSING)?;
    close(change, &request).await
}

async fn close(change: Change, request: &JoinRequest) -> Result<()> {
    store::joining::close_requests(&change.tx, &[(request.club_id, request.user_id)]).await?;
    change.commit(entry(request)).await
}

/// Finds the request, and queues the mail that tells of the decision. A request that the caller may
/// not list is missing.
async fn decide(
    change: &mut Change,
    ClubAndUser { club, user, .. }: &ClubAndUser,
    allowance: Allowance<'_>,
    decision: MailPurpose,
) -> Result<(JoinRequest, User)> {
    let request = listed(change, club, *user).await?.ok_or(MISSING)?;
    let user = change.read().user(*user).await?.ok_or(MISSING)?;
    // A flooded mailbox must not keep a club from deciding, nor show how other clubs have decided.
    if let Some(email) = &user.email
        && allowance.spend_mail(decision, email, change.now()).is_ok()
    {
        change.queue_mail(decision, email, Some(&club.name));
    }
    Ok((request, user))
}

pub async fn approve(
    permit: Permit<Staged<ClubAndUser>>,
    allowance: Allowance<'_>,
) -> Result<Member> {
    let Staged { mut change, target, .. } = permit.into_inner();
    let (request, user) = decide(&mut change, &target, allowance, MailPurpose::Approval).await?;
    let (added_by, contact) = (change.viewer.id(), request.contact_email.map(Contact::Chosen));
    let new = Admission { user: Arc::new(user), roles: &[], added_by, contact };
    members::bring_in(change, &target.club, new).await
}

pub async fn decline(permit: Permit<Staged<ClubAndUser>>, allowance: Allowance<'_>) -> Result<()> {
    let Staged { mut change, target, .. } = permit.into_inner();
    let (request, _) = decide(&mut change, &target, allowance, MailPurpose::Refusal).await?;
    close(change, &request).await
}
