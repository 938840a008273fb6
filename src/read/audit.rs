//! The audit trail. An entry tells no more than the fields that it is about would.

use clubgate_entity::audit_entry::Model as Entry;
use clubgate_guard::Condition;
use uuid::Uuid;

use super::{
    Key, Page, Paging, Position, Reader,
    filter::{CLUB, Links, USER},
    paging::List,
};
use crate::{
    db::{Columns, Sql},
    error::Result,
    model::Ties,
};

const NEWEST_FIRST: List =
    List { table: "audit_entries", alias: "a", key: "a.at", newest_first: true };
/// Whoever added a member is not on record here, so `S_CREATOR` shows no entry.
const MEMBER: Links =
    Links { owner: Some("a.target_user_id"), creator: None, club: Some("a.club_id") };
const INVITATION: Links = Links { owner: None, ..MEMBER };
const ITS_CLUB: &str = "clubs c WHERE c.id = a.club_id";
const ITS_USER: &str = "users u WHERE u.id = a.target_user_id";
/// Actions whose very name gives the value of a field of their target.
const TELLING: [(&str, &str); 2] = [
    ("'Mutation.suspendUser', 'Mutation.reinstateUser'", "User.roles"),
    ("'Mutation.verifyEmail'", "User.verified"),
];

pub struct AuditFilter {
    pub club: Option<Uuid>,
    /// The actor or the target.
    pub user: Option<Uuid>,
}

impl Reader<'_> {
    pub async fn audit_log(&self, filter: &AuditFilter, paging: &Paging) -> Result<Page<Entry>> {
        let columns = |sql: &mut Sql| {
            let roles = self.shown_roles(sql);
            format!(
                "a.at, a.id, a.action, a.allowed, a.actor_id, a.target_user_id, a.club_id, {roles}, a.fields"
            )
        };
        let read = |row: &mut Columns<'_>| {
            let entry = Entry {
                at: row.take()?,
                id: row.take()?,
                action: row.take()?,
                allowed: row.take()?,
                actor_id: row.take()?,
                target_user_id: row.take()?,
                club_id: row.take()?,
                roles: row.take()?,
                fields: row.take()?,
                event: None,
            };
            let position = Position(Key::Number(entry.at), entry.id);
            Ok((entry, position))
        };
        self.page(NEWEST_FIRST, paging, |sql| self.matching_entries(sql, filter), columns, read)
            .await
    }

    fn matching_entries(&self, sql: &mut Sql, filter: &AuditFilter) -> String {
        let mut parts = vec!["TRUE".to_owned()];
        let mut matches =
            |coordinate, column: &str, id: Uuid| match self.allows(coordinate, &Ties::default()) {
                true => format!("a.{column} = {}", sql.bind(id)),
                false => "FALSE".to_owned(),
            };
        if let Some(club) = filter.club {
            parts.push(matches("AuditEntry.clubId", "club_id", club));
        }
        if let Some(user) = filter.user {
            let by = matches("AuditEntry.actorId", "actor_id", user);
            let on = matches("AuditEntry.targetUserId", "target_user_id", user);
            parts.push(format!("({by} OR {on})"));
        }
        if let Some(listable) = self.listable_clubs(sql) {
            let if_gone = self.app.policy.sees_private.allows(&self.viewer.actor, &())
                && self.allows("Club.id", &Ties::default());
            parts.push(format!("(a.club_id IS NULL OR {})", on_row(ITS_CLUB, &listable, if_gone)));
        }
        let roster = self.may_read(sql, "Club.members", ITS_CLUB, CLUB);
        let member = self.readable(sql, "ClubMember.id", MEMBER);
        parts.push(format!(
            "(a.club_id IS NULL OR a.target_user_id IS NULL OR ({roster} AND {member}))"
        ));
        for (actions, coordinate) in TELLING {
            let shown = self.may_read(sql, coordinate, ITS_USER, USER);
            parts.push(format!("(NOT a.allowed OR a.action NOT IN ({actions}) OR {shown})"));
        }
        parts.join(" AND ")
    }

    /// An entry names a role also if it is not in force, so the rule is that of the stored grants.
    fn shown_roles(&self, sql: &mut Sql) -> String {
        let of_user = self.may_read(sql, "User.grants", ITS_USER, USER);
        let of_invitation = self.may_read(sql, "Club.invitations", ITS_CLUB, CLUB);
        let invitation = self.readable(sql, "Invitation.id", INVITATION);
        let of_member = self.readable(sql, "ClubMember.grants", MEMBER);
        format!(
            "CASE WHEN CASE WHEN a.club_id IS NULL THEN {of_user} \
             WHEN a.target_user_id IS NULL THEN {of_invitation} AND {invitation} \
             ELSE {of_member} END THEN a.roles ELSE '' END"
        )
    }

    /// Whether the viewer may read a field of the row that an entry names. One that is gone is
    /// judged like a row to which they have no ties.
    fn may_read(&self, sql: &mut Sql, coordinate: &str, row: &str, links: Links) -> String {
        if self.condition(coordinate) == Condition::Always {
            return "TRUE".to_owned();
        }
        let readable = self.readable(sql, coordinate, links);
        on_row(row, &readable, self.allows(coordinate, &Ties::default()))
    }
}

fn on_row(row: &str, condition: &str, if_gone: bool) -> String {
    format!("coalesce((SELECT ({condition}) IS TRUE FROM {row}), {if_gone})")
}
