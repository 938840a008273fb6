//! Clubs. A private one does not exist for a viewer who may not see it.

use uuid::Uuid;

use super::{Key, Page, Paging, Position, Reader, paging::List};
use crate::{
    db::{Columns, Sql},
    error::Result,
    model::{Club, Grants, Ties},
    text,
};

const BY_NAME: List = List { table: "clubs", alias: "c", key: "c.name_key", newest_first: false };

impl Reader<'_> {
    pub async fn club(&self, id: Uuid) -> Result<Option<Club>> {
        Ok(self.clubs_by_id(&[id]).await?.pop())
    }

    pub async fn clubs_by_id(&self, ids: &[Uuid]) -> Result<Vec<Club>> {
        let mut clubs = self.clubs_even_if_hidden(ids).await?;
        clubs.retain(|club| self.sees(club));
        Ok(clubs)
    }

    pub fn sees(&self, club: &Club) -> bool {
        !club.is_private
            || self.viewer.is_operator()
            || self.app.policy.sees_private.allows(&self.viewer.actor, &club.ties)
    }

    /// For a viewer whose right comes from elsewhere, such as an invitation.
    pub async fn clubs_even_if_hidden(&self, ids: &[Uuid]) -> Result<Vec<Club>> {
        let mut sql = self.app.db.sql();
        let (columns, wanted) = (self.club_columns(&mut sql), sql.wanted(ids));
        let join = sql.join_one("clubs", "c", "c.id = wanted.id");
        let sql = sql.text(format!("SELECT {columns} FROM {wanted} {join}"));
        self.rows(sql, |row| self.club_from(row)).await
    }

    pub async fn clubs(&self, search: Option<&str>, paging: &Paging) -> Result<Page<Club>> {
        let filter = |sql: &mut Sql| {
            let listable = self.listable_clubs(sql).unwrap_or_else(|| "TRUE".to_owned());
            match search {
                Some(it) => {
                    format!("{} AND {listable}", sql.contains("c.name_key", text::fold(it)))
                }
                None => listable,
            }
        };
        let columns = |sql: &mut Sql| format!("{}, c.name_key", self.club_columns(sql));
        let read = |row: &mut Columns<'_>| {
            let club = self.club_from(row)?;
            let position = Position(Key::Text(row.take()?), club.id);
            Ok((club, position))
        };
        self.page(BY_NAME, paging, filter, columns, read).await
    }

    fn club_columns(&self, sql: &mut Sql) -> String {
        format!(
            "{}, c.created_by, c.id, c.name, c.description, c.is_private, c.is_open, \
             c.contact_email, c.billing_email, c.founder_notes, c.created_at",
            self.viewer_grants(sql, "c.id")
        )
    }

    fn club_from(&self, row: &mut Columns<'_>) -> Result<Club> {
        let viewer_grants = Grants::parse_if_member(row.take()?)?;
        let created_by: Option<Uuid> = row.take()?;
        Ok(Club {
            id: row.take()?,
            name: row.take()?,
            description: row.take()?,
            is_private: row.take()?,
            is_open: row.take()?,
            contact_email: row.take()?,
            billing_email: row.take()?,
            founder_notes: row.take()?,
            created_at: row.time()?,
            ties: Ties {
                own: false,
                created: created_by.is_some_and(|id| self.viewer.is(id)),
                club: self.club_roles(viewer_grants.as_ref()),
            },
            created_by,
            viewer_grants,
        })
    }
}
