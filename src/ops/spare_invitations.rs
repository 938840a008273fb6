//! An invitation that was kept in reserve brings back nothing that its holder has lost since.
//!
//! Those that went to the member's addresses are deleted, which stops a second account too. For one
//! that went elsewhere, the audit trail says whether it is older than the loss.

use std::time::Duration;

use uuid::Uuid;

use super::change::Change;
use crate::{
    error::Result,
    model::{EventKind, Grants, Member, Scope, User},
    store::{
        self,
        audit::{self, MemberChange, Since},
        invitations::StoredInvitation,
    },
    text,
};

/// For a member who leaves or is removed.
pub async fn void_all(change: &Change, member: &Member) -> Result<()> {
    void(change, member, |_| true).await
}

/// For a member whose grants of `roles` are revoked or cut short.
pub async fn void_those_that_give(change: &Change, member: &Member, roles: &[&str]) -> Result<()> {
    if roles.is_empty() {
        return Ok(());
    }
    void(change, member, |invitation| gives_any(change, invitation, roles)).await
}

/// For a user who gives up their address, after which nothing would tie these invitations to them.
pub async fn void_with_address(change: &Change, user: &User) -> Result<()> {
    let Some(email) = &user.email else { return Ok(()) };
    store::invitations::delete_from_clubs_of(&change.tx, user.id, email, change.now()).await
}

async fn void(
    change: &Change,
    member: &Member,
    is_spare: impl Fn(&StoredInvitation) -> bool,
) -> Result<()> {
    let (email, contact) = (member.user()?.email.as_deref(), member.contact_email.as_deref());
    let addresses: Vec<_> = email.into_iter().chain(contact).collect();
    let sent = store::invitations::sent_to(change.db(), member.club_id, &addresses).await?;
    for invitation in sent.iter().filter(|it| is_spare(it)) {
        let is_to_account = email.map(text::email_key) == Some(text::email_key(&invitation.email));
        if is_to_account || !has_edited_contact(change, member).await? {
            store::invitations::delete(&change.tx, invitation.id).await?;
        }
    }
    Ok(())
}

/// An edited address could be a guess at a hidden one, or aimed at someone else's invitation.
async fn has_edited_contact(change: &Change, member: &Member) -> Result<bool> {
    // The entry of joining counts too: a newcomer can choose the address.
    let since = Since::Time(member.joined_at - Duration::from_micros(1));
    let history = audit::about_member(change.db(), member.club_id, member.user_id, since).await?;
    Ok(history.iter().flat_map(|entry| &entry.fields).any(|field| field == "contactEmail"))
}

/// Whether the user has been removed, or has lost a role that the invitation gives, since it was sent.
/// One who left of their own accord may come back, but with no role. `held` has their grants now.
pub async fn is_spare(
    change: &Change,
    invitation: &StoredInvitation,
    user: Uuid,
    held: Option<&Grants>,
) -> Result<bool> {
    let since = Since::Time(invitation.created_at);
    let history = audit::about_member(change.db(), invitation.club, user, since).await?;
    let is_theirs = |role: &str| {
        held.and_then(|grants| grants.get(role)).is_some_and(|it| it.is_permanent(change.now()))
    };
    let is_loss = |entry: &MemberChange| match entry.action.as_str() {
        "Mutation.leaveClub" => !invitation.roles.is_empty(),
        // The trail does not say whether assigning cut a role short, so any window counts.
        "Mutation.revokeClubRoles" | "Mutation.assignClubRoles" => {
            let lost = entry.roles.iter().map(String::as_str).filter(|role| !is_theirs(role));
            gives_any(change, invitation, &lost.collect::<Vec<_>>())
        }
        _ => entry.event == Some(EventKind::MemberRemoved),
    };
    Ok(history.iter().any(is_loss))
}

/// Roles that are only implied count too, on both sides.
fn gives_any(change: &Change, invitation: &StoredInvitation, lost: &[&str]) -> bool {
    let catalogue = change.policy().catalogue();
    let set_of = |role: &str| catalogue.set_of(Scope::Club.name(), role);
    let given = catalogue.effective(invitation.roles.iter().map(|role| set_of(role)).collect());
    let lost = catalogue.effective(lost.iter().map(|role| set_of(role)).collect());
    catalogue.names(given & lost).into_iter().any(|role| role != Scope::Club.base_role())
}
