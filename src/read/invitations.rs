//! Pending invitations.

use foldhash::HashMap;
use uuid::Uuid;

use super::{
    Key, Page, Paging, Position, Reader, filter::Links, members::roles_by_club, paging::List,
};
use crate::{
    db::{Columns, Sql},
    error::Result,
    model::{self, Club, Invitation, Ties},
};

const BY_AGE: List =
    List { table: "invitations", alias: "i", key: "i.created_at", newest_first: false };
const LINKS: Links = Links { owner: None, creator: Some("i.created_by"), club: Some("i.club_id") };
const COLUMNS: &str = "i.club_id, i.id, i.email, i.roles, i.expires_at, i.created_by, i.created_at";

impl Reader<'_> {
    /// A page of each club's pending invitations.
    pub async fn invitations(
        &self,
        clubs: &[&Club],
        paging: &Paging,
    ) -> Result<HashMap<Uuid, Page<Invitation>>> {
        let (ids, roles) = roles_by_club(clubs);
        let filter = |sql: &mut Sql| {
            let now = sql.bind(self.viewer.now.0);
            let readable = self.readable(sql, "Invitation.id", LINKS);
            format!("i.club_id = wanted.id AND {now} < i.expires_at AND {readable}")
        };
        let read = |row: &mut Columns<'_>| {
            let (club, id) = (row.take()?, row.take()?);
            let invitation = Invitation {
                id,
                email: row.take()?,
                roles: model::names(row.take()?),
                expires_at: row.time()?,
                ties: Ties {
                    own: false,
                    created: self.viewer.is(row.take()?),
                    club: roles.get(&club).copied().unwrap_or_default(),
                },
            };
            Ok((club, invitation, Position(Key::Number(row.take()?), id)))
        };
        self.pages(BY_AGE, &ids, paging, filter, |_| (COLUMNS.into(), String::new()), read).await
    }
}
