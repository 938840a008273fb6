//! Members of clubs.

use std::sync::Arc;

use clubgate_guard::RoleSet;
use foldhash::HashMap;
use uuid::Uuid;

use super::{Key, Page, Paging, Position, Reader, filter::Links, paging::List, user_columns};
use crate::{
    clock::Time,
    db::{Columns, Sql},
    error::Result,
    model::{Club, Grants, Member, Ties},
};

const BY_AGE: List = List { table: "members", alias: "m", key: "m.joined_at", newest_first: false };
const LINKS: Links =
    Links { owner: Some("m.user_id"), creator: Some("m.created_by"), club: Some("m.club_id") };

/// What to read along with each member.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// The contact address, the dues and the note.
    pub details: bool,
    pub grants: bool,
    pub user: bool,
    pub user_grants: bool,
}

impl Extras {
    pub const ALL: Self = Self { details: true, grants: true, user: true, user_grants: true };

    /// The columns, and the joins that they need. `by_club` says that `wanted` has club ids.
    fn select(self, sql: &Sql, by_club: bool) -> (String, String) {
        let mut columns = "m.id, m.club_id, m.user_id, m.created_by, m.joined_at".to_owned();
        let mut joins = String::new();
        if self.details {
            columns += ", m.contact_email, m.dues_paid_until, m.note";
        }
        if self.grants && by_club && sql.is_postgres() {
            // Most members have no grant. One short look at the club's spares a lookup for each.
            joins += "CROSS JOIN LATERAL (SELECT array(SELECT user_id FROM club_grants \
                      WHERE club_id = wanted.id LIMIT 32) ids OFFSET 0) holders ";
            let may_hold = "m.user_id = ANY (holders.ids) OR cardinality(holders.ids) = 32";
            columns += &format!(", CASE WHEN {may_hold} THEN {} END", Grants::of_member("m"));
        } else if self.grants {
            columns += &format!(", {}", Grants::of_member("m"));
        }
        if self.user {
            joins += &sql.join_one("users", "u", "u.id = m.user_id");
            columns += &format!(", {}", user_columns(self.user_grants));
        }
        (columns, joins)
    }
}

impl Reader<'_> {
    pub async fn member(&self, club: &Club, user: Uuid) -> Result<Option<Member>> {
        Ok(self.member_in_each(&[club], user).await?.pop())
    }

    /// One user's membership of each of these clubs that has it, with all extras.
    pub async fn member_in_each(&self, clubs: &[&Club], user: Uuid) -> Result<Vec<Member>> {
        let (ids, roles) = roles_by_club(clubs);
        let mut sql = self.app.db.sql();
        let (columns, joins) = Extras::ALL.select(&sql, false);
        let (wanted, user) = (sql.wanted(&ids), sql.bind(user));
        let join =
            sql.join_one("members", "m", &format!("m.club_id = wanted.id AND m.user_id = {user}"));
        let sql = sql.text(format!("SELECT {columns} FROM {wanted} {join} {joins}"));
        self.rows(sql, |row| self.member_from(row, Extras::ALL, &roles)).await
    }

    /// A page of each club's members.
    pub async fn rosters(
        &self,
        clubs: &[&Club],
        paging: &Paging,
        extras: Extras,
    ) -> Result<HashMap<Uuid, Page<Member>>> {
        let (ids, roles) = roles_by_club(clubs);
        let filter = |sql: &mut Sql| {
            format!("m.club_id = wanted.id AND {}", self.readable(sql, "ClubMember.id", LINKS))
        };
        let read = |row: &mut Columns<'_>| {
            let member = self.member_from(row, extras, &roles)?;
            let position = position(&member);
            Ok((member.club_id, member, position))
        };
        self.pages(BY_AGE, &ids, paging, filter, |sql| extras.select(sql, true), read).await
    }

    /// A page of each user's memberships, in the clubs that the viewer can list.
    pub async fn memberships(
        &self,
        users: &[Uuid],
        paging: &Paging,
        extras: Extras,
    ) -> Result<HashMap<Uuid, Page<Member>>> {
        let filter = |sql: &mut Sql| {
            let in_sight = self.listable_clubs(sql).map_or(String::new(), |listable| {
                format!(
                    " AND (SELECT 1 FROM clubs c WHERE c.id = m.club_id AND {listable}) IS NOT NULL"
                )
            });
            let readable = self.readable(sql, "ClubMember.id", LINKS);
            format!("m.user_id = wanted.id AND {readable}{in_sight}")
        };
        let select = |sql: &mut Sql| {
            let (columns, joins) = extras.select(sql, false);
            (format!("{columns}, {}", self.viewer_grants(sql, "m.club_id")), joins)
        };
        let unknown = RolesByClub::default();
        let read = |row: &mut Columns<'_>| {
            let mut member = self.member_from(row, extras, &unknown)?;
            member.ties.club = self.club_roles(Grants::parse_if_member(row.take()?)?.as_ref());
            let position = position(&member);
            Ok((member.user_id, member, position))
        };
        self.pages(BY_AGE, users, paging, filter, select, read).await
    }

    pub async fn member_counts(&self, clubs: &[Uuid]) -> Result<HashMap<Uuid, i64>> {
        self.counts(BY_AGE, clubs, |_| "m.club_id = wanted.id".to_owned()).await
    }

    fn member_from(
        &self,
        row: &mut Columns<'_>,
        extras: Extras,
        roles: &RolesByClub,
    ) -> Result<Member> {
        let (id, club_id, user_id) = (row.take()?, row.take()?, row.take()?);
        Ok(Member {
            id,
            club_id,
            user_id,
            ties: Ties {
                own: self.viewer.is(user_id),
                created: row.take::<Option<Uuid>>()?.is_some_and(|id| self.viewer.is(id)),
                club: roles.get(&club_id).copied().unwrap_or_default(),
            },
            joined_at: row.time()?,
            contact_email: row.take_if(extras.details)?,
            dues_paid_until: row.take_if(extras.details)?.map(Time),
            note: row.take_if(extras.details)?,
            grants: Grants::parse(row.take_if(extras.grants)?)?,
            user: if extras.user { Some(Arc::new(self.user_from(row)?)) } else { None },
        })
    }
}

fn position(member: &Member) -> Position {
    Position(Key::Number(member.joined_at.0), member.id)
}

/// The viewer's roles in each club.
pub(super) type RolesByClub = HashMap<Uuid, RoleSet>;

/// The clubs' ids, each once, and the viewer's roles in them.
pub(super) fn roles_by_club(clubs: &[&Club]) -> (Vec<Uuid>, RolesByClub) {
    let roles: RolesByClub = clubs.iter().map(|club| (club.id, club.ties.club)).collect();
    (roles.keys().copied().collect(), roles)
}
