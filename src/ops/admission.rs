//! The one door into a club. Joining, adding, approving, every kind of invitation and the import
//! all pass [`let_in`], under the club's lock.

use std::sync::Arc;

use foldhash::HashMap;
use uuid::Uuid;

use super::{change::Change, grants};
use crate::{
    error::{Error, Result},
    model::{
        Club, Custom, Entry, EventKind, GrantEdit, Grants, JoinPolicy, Member, Scope, Ties, User,
        Window,
    },
    store::{self, joining::Pair, members::NewMember},
};

/// Who comes into a club, and how.
pub(super) struct Admission<'a> {
    pub user: Arc<User>,
    /// Canonical names, without the base role.
    pub roles: &'a [String],
    pub added_by: Option<Uuid>,
    pub contact: Option<Contact>,
}

/// Where a new member's contact address comes from.
pub(super) enum Contact {
    Invited(String),
    /// The member typed it, so it counts as an edit: it could be anyone's.
    Chosen(String),
}

/// Refuses a way in that the club's join policy does not offer, and names the one that it does.
pub(super) fn require_policy(change: &Change, club: &Club, needed: JoinPolicy) -> Result<()> {
    let offered = club.way_in();
    let remedy = match offered {
        _ if offered == needed => return Ok(()),
        JoinPolicy::Open => "Call joinClub.",
        JoinPolicy::InviteOnly => "Ask for one.",
        JoinPolicy::OnRequest => "Call requestToJoin.",
    };
    let rule = change.policy().check("Mutation.addClubMember").rule().to_string();
    Err(Error::Forbidden { rule, message: format!("This club {}. {remedy}", offered.in_words()) })
}

pub(super) async fn refuse_the_banned(change: &Change, pairs: &[Pair]) -> Result<()> {
    let banned = store::joining::banned(change.db(), pairs, change.now()).await?;
    if banned.is_empty() { Ok(()) } else { Err(Error::Banned) }
}

/// Refuses the banned, and closes what the newcomers no longer need: their requests, and the
/// invitations to their accounts' addresses. One that offers a further role stays good.
pub(super) async fn let_in<R: AsRef<str> + Sync>(
    change: &Change,
    newcomers: &[(Pair, &[R])],
) -> Result<()> {
    let pairs: Vec<_> = newcomers.iter().map(|(pair, _)| *pair).collect();
    refuse_the_banned(change, &pairs).await?;
    store::joining::close_requests(&change.tx, &pairs).await?;
    let given: HashMap<_, _> = newcomers.iter().copied().collect();
    let is_fulfilled = |pair: Pair, offered: &[String]| {
        let Some(given) = given.get(&pair) else { return false };
        offered.iter().all(|role| given.iter().any(|it| it.as_ref() == role))
    };
    store::invitations::delete_sent_to_accounts(&change.tx, &pairs, is_fulfilled).await
}

/// Adds the member, and records the entry with the event.
pub(super) async fn admit(change: &mut Change, club: &Club, new: Admission<'_>) -> Result<Member> {
    let_in(change, &[((club.id, new.user.id), new.roles)]).await?;
    let (roles, event) = (new.roles.to_vec(), Some(EventKind::MemberAdded));
    let is_chosen = matches!(new.contact, Some(Contact::Chosen(_)));
    let fields = Vec::from_iter(is_chosen.then(|| "contactEmail".into()));
    let member = insert(change, club, new).await?;
    change.record(Entry { roles, fields, event, ..Entry::on_member(&member) });
    Ok(member)
}

/// For a club that is made in the same change, and so has no ban, request or invitation.
pub(super) async fn seat_founder(
    change: &mut Change,
    club: &Club,
    founder: Arc<User>,
    roles: &[String],
) -> Result<Member> {
    insert(change, club, Admission { user: founder, roles, added_by: None, contact: None }).await
}

async fn insert(change: &mut Change, club: &Club, new: Admission<'_>) -> Result<Member> {
    let Admission { user, roles, added_by, contact } = new;
    let contact_email = contact.map(|(Contact::Invited(it) | Contact::Chosen(it))| it);
    let (id, joined_at) = (Uuid::new_v4(), change.now());
    change.tx.insert(NewMember {
        id,
        club: club.id,
        user: user.id,
        name: user.display_name.clone(),
        user_created_by: user.created_by,
        contact_email: contact_email.clone(),
        added_by,
        joined_at,
    });
    let mut after = Grants::default();
    roles.iter().for_each(|role| after.set(role, Window::ALWAYS));
    let edit = GrantEdit { club: Some(club.id), user: user.id, before: Grants::default(), after };
    grants::save(change, &edit).await?;
    let created = added_by.is_some_and(|id| change.viewer.is(id));
    let mut ties = Ties { own: user.ties.own, created, ..club.ties };
    if ties.own {
        ties.club = edit.after.held(change.policy().catalogue(), Scope::Club, joined_at);
    }
    Ok(Member {
        id,
        club_id: club.id,
        user_id: user.id,
        contact_email,
        dues_paid_until: None,
        note: None,
        custom: Custom::default(),
        joined_at,
        grants: edit.after,
        user: Some(user),
        ties,
    })
}
