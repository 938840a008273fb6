//! Clubs. A private one does not exist for a viewer who may not see it.

use clubgate_entity::club;
use sea_orm::{
    ColumnTrait, ExprTrait,
    sea_query::{Expr, SelectStatement},
};
use uuid::Uuid;

use super::{
    conditions::{OwnTests, TimeTest},
    filter::{TieColumns, ViewerGrants},
    paging::{Key, List, Page, Paging, Position},
    reader::Reader,
};
use crate::{
    clock::Time,
    error::Result,
    model::{Club, Custom, Grants, JoinPolicy, Ties},
    store::db::{
        FromRow, Kept, Row,
        dialect::{IndexJoin, constant, contains, wanted_id},
        projection,
    },
    text,
};

pub struct ClubFilter {
    pub search: Option<String>,
    pub created_at: TimeTest,
    pub own: OwnTests,
}

projection! {
    struct ClubRow from club {
        id: Uuid,
        name: String,
        description: Option<String>,
        is_private: bool,
        is_open: bool,
        takes_requests: bool,
        contact_email: Option<String>,
        billing_email: Option<String>,
        founder_notes: Option<String>,
        created_by: Option<Uuid>,
        created_at: i64,
        custom: Option<String>,
    }
}

projection! {
    struct SearchKey from club {
        search_key: String,
    }
}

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
            || self.policy.sees_private.allows(&self.viewer.actor, &club.ties)
    }

    /// For a viewer whose right comes from elsewhere, such as an invitation.
    pub async fn clubs_even_if_hidden(&self, ids: &[Uuid]) -> Result<Vec<Club>> {
        static KEPT: Kept = Kept::new();
        let sql = KEPT.for_each(
            self.db.backend(),
            ids,
            self.viewer.id(),
            |backend, mut select, viewer| {
                let id = || club::Column::Id.into_expr();
                select.look_up(backend, club::Entity, id().eq(wanted_id()));
                select.exprs(ClubRow::columns()).expr(ViewerGrants::in_club(id(), viewer)).take()
            },
        );
        self.db.map_rendered(sql, |row| self.decode_club(row)).await
    }

    pub async fn clubs(&self, wanted: &ClubFilter, paging: &Paging) -> Result<Page<Club>> {
        let (key, id) = (club::Column::SearchKey.into_expr(), club::Column::Id.into_expr());
        let mut filter = self.listable_clubs().unwrap_or_else(|| constant(true));
        if let Some(search) = &wanted.search {
            filter = contains(self.db.backend(), key.clone(), text::search_key(search)).and(filter);
        }
        let (ties, founded) = (TieColumns::of_clubs(), club::Column::CreatedAt.into_expr());
        let founded = self.passes_time(wanted.created_at, founded, "Club.createdAt", &ties);
        let filter =
            founded.into_iter().chain(self.passes_own(&wanted.own, &ties)).fold(filter, Expr::and);
        let list = List { table: club::Entity, filter, key, id, descending: false };
        let select =
            |select: &mut SelectStatement| self.select_club(select.exprs(SearchKey::columns()));
        let read = |(row, SearchKey { search_key })| {
            let club = self.decode_club(row)?;
            let position = Position(Key::Text(search_key), club.id);
            Ok((club, position))
        };
        list.page(self.db, paging, select, read).await
    }

    fn select_club(&self, select: &mut SelectStatement) {
        select.exprs(ClubRow::columns()).expr(self.viewer_grants(club::Column::Id.into_expr()));
    }

    fn decode_club(&self, (row, grants): (ClubRow, ViewerGrants)) -> Result<Club> {
        let club = Club {
            id: row.id,
            name: row.name,
            description: row.description,
            is_private: row.is_private,
            join_policy: match (row.is_open, row.takes_requests) {
                (true, _) => JoinPolicy::Open,
                (_, true) => JoinPolicy::OnRequest,
                _ => JoinPolicy::InviteOnly,
            },
            contact_email: row.contact_email,
            billing_email: row.billing_email,
            founder_notes: row.founder_notes,
            created_by: row.created_by,
            created_at: Time(row.created_at),
            custom: Custom(row.custom),
            ties: Ties::default(),
            viewer_grants: None,
        };
        Ok(self.tied(club, grants.unpack()?))
    }

    /// The club as the viewer sees it, who has these grants there.
    pub fn tied(&self, club: Club, viewer_grants: Option<Grants>) -> Club {
        let created = club.created_by.is_some_and(|id| self.viewer.is(id));
        let ties = Ties { own: false, created, club: self.club_roles(viewer_grants.as_ref()) };
        Club { ties, viewer_grants, ..club }
    }
}
