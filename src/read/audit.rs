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
};

const NEWEST_FIRST: List =
    List { table: "audit_entries", alias: "a", key: "a.at", newest_first: true };
/// Whoever added a member is not on record here, so `S_CREATOR` shows no entry.
const MEMBER: Links =
    Links { owner: Some("a.target_user_id"), creator: None, club: Some("a.club_id") };

pub struct AuditFilter {
    pub club: Option<Uuid>,
    /// The actor or the target.
    pub user: Option<Uuid>,
}

impl Reader<'_> {
    pub async fn audit_log(&self, filter: &AuditFilter, paging: &Paging) -> Result<Page<Entry>> {
        let columns = |sql: &mut Sql| {
            let roles =
                match self.on_row(sql, "User.roles", "users u", "u.id = a.target_user_id", USER) {
                    Some(shown) => {
                        format!(
                            "CASE WHEN a.club_id IS NOT NULL OR {shown} THEN a.roles ELSE '' END"
                        )
                    }
                    None => "a.roles".to_owned(),
                };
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
        if let Some(club) = filter.club {
            parts.push(format!("a.club_id = {}", sql.bind(club)));
        }
        if let Some(user) = filter.user {
            parts.push(format!("(a.actor_id = {0} OR a.target_user_id = {0})", sql.bind(user)));
        }
        if let Some(listable) = self.listable_clubs(sql) {
            let in_sight = format!("SELECT 1 FROM clubs c WHERE c.id = a.club_id AND {listable}");
            parts.push(format!("(a.club_id IS NULL OR ({in_sight}) IS NOT NULL)"));
        }
        let roster = self.on_row(sql, "Club.members", "clubs c", "c.id = a.club_id", CLUB);
        let member = self.readable(sql, "ClubMember.id", MEMBER);
        let roster = roster.as_deref().unwrap_or("TRUE");
        parts.push(format!(
            "(a.club_id IS NULL OR a.target_user_id IS NULL OR ({roster} AND {member}))"
        ));
        parts.join(" AND ")
    }

    /// Whether the viewer may read a field of the row that an entry names. None if they may read
    /// it on every row, so also on one that is gone.
    fn on_row(
        &self,
        sql: &mut Sql,
        coordinate: &str,
        table: &str,
        key: &str,
        links: Links,
    ) -> Option<String> {
        (self.condition(coordinate) != Condition::Always).then(|| {
            let readable = self.readable(sql, coordinate, links);
            format!("(SELECT 1 FROM {table} WHERE {key} AND {readable}) IS NOT NULL")
        })
    }
}
