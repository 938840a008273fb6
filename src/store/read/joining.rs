//! A club's join requests and bans. Their ties are the club's, and `S_SELF` is the user they name.

use clubgate_entity::{club, club_ban, join_request};
use foldhash::HashMap;
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait,
    sea_query::{Expr, Query, SelectStatement},
};
use uuid::Uuid;

use super::{
    filter::TieColumns,
    paging::{Key, List, Page, Paging, Position},
    reader::{Reader, TiesByClub},
};
use crate::{
    clock::Time,
    error::Result,
    model::{Ban, Club, JoinRequest, Ties},
    store::{
        db::{
            FromRow, Row,
            dialect::{IndexJoin, for_each, wanted_id},
            projection,
        },
        joining::{around, is_in_force},
    },
};

projection! {
    struct RequestRow from join_request {
        id: Uuid,
        club_id: Uuid,
        user_id: Uuid,
        message: Option<String>,
        contact_email: Option<String>,
        created_at: i64,
    }
}

projection! {
    struct BanRow from club_ban {
        id: Uuid,
        club_id: Uuid,
        user_id: Uuid,
        reason: Option<String>,
        created_at: i64,
        expires_at: Option<i64>,
    }
}

impl Reader<'_> {
    /// A page of each club's requests, oldest first.
    pub async fn join_requests(
        &self,
        clubs: &[&Club],
        paging: &Paging,
    ) -> Result<HashMap<Uuid, Page<JoinRequest>>> {
        use join_request::Column::{ClubId, CreatedAt, Id, UserId};
        let places = TiesByClub::of(clubs);
        let list =
            self.of_club(join_request::Entity, "JoinRequest.id", [Id, ClubId, UserId, CreatedAt]);
        let select = |select: &mut SelectStatement| {
            select.exprs(RequestRow::columns());
        };
        let read = |row: RequestRow| {
            let position = Position(Key::Number(row.created_at), row.id);
            Ok((row.club_id, self.decode_request(&places, row), position))
        };
        list.pages(self.db, &places.clubs(), paging, select, read).await
    }

    /// One user's request to each of these clubs that has one, whatever the rules say.
    pub async fn join_request_in_each(
        &self,
        clubs: &[&Club],
        user: Uuid,
    ) -> Result<Vec<JoinRequest>> {
        use join_request::Column::{ClubId, UserId};
        let (places, backend) = (TiesByClub::of(clubs), self.db.backend());
        let mut select = for_each(backend, &places.clubs());
        let theirs = ClubId.into_expr().eq(wanted_id()).and(UserId.eq(user));
        select.look_up(backend, join_request::Entity, theirs).exprs(RequestRow::columns());
        self.db.map(&select, |row| Ok(self.decode_request(&places, row))).await
    }

    /// A page of each club's bans in force, oldest first.
    pub async fn bans(&self, clubs: &[&Club], paging: &Paging) -> Result<HashMap<Uuid, Page<Ban>>> {
        use club_ban::Column::{ClubId, CreatedAt, Id, UserId};
        let places = TiesByClub::of(clubs);
        let mut list =
            self.of_club(club_ban::Entity, "ClubBan.id", [Id, ClubId, UserId, CreatedAt]);
        list.filter = list.filter.and(is_in_force(self.viewer.now));
        let select = |select: &mut SelectStatement| {
            select.exprs(BanRow::columns());
        };
        let read = |row: BanRow| {
            let position = Position(Key::Number(row.created_at), row.id);
            Ok((row.club_id, self.decode_ban(&places, row), position))
        };
        list.pages(self.db, &places.clubs(), paging, select, read).await
    }

    /// A user's ban in force, whatever the rules say.
    pub async fn ban(&self, club: &Club, user: Uuid) -> Result<Option<Ban>> {
        use club_ban::Column::{ClubId, UserId};
        let mut select = Query::select();
        select.exprs(BanRow::columns()).from(club_ban::Entity);
        select.and_where(around(&[(club.id, user)], ClubId, UserId));
        let row = self.db.one(select.and_where(is_in_force(self.viewer.now))).await?;
        Ok(row.map(|row| self.decode_ban(&TiesByClub::of(&[club]), row)))
    }

    /// The wanted club's rows on which the viewer passes the rule at `coordinate`, oldest first.
    fn of_club<E: EntityTrait>(
        &self,
        table: E,
        coordinate: &str,
        columns: [E::Column; 4],
    ) -> List<E> {
        let [id, club, user, key] = columns.map(|column| column.into_expr());
        let mut founder = Query::select();
        founder.expr(club::Column::CreatedBy.into_expr()).from(club::Entity);
        founder.and_where(club::Column::Id.into_expr().eq(club.clone()));
        let creator = Some(Expr::from(founder));
        let ties = TieColumns { owner: Some(user), creator, club: Some(club.clone()) };
        let filter = club.eq(wanted_id()).and(self.readable(coordinate, &ties));
        List { table, filter, key, id, descending: false }
    }

    fn ties_in(&self, places: &TiesByClub, club: Uuid, user: Uuid) -> Ties {
        Ties { own: self.viewer.is(user), ..places.get(club) }
    }

    fn decode_request(&self, places: &TiesByClub, row: RequestRow) -> JoinRequest {
        let RequestRow { id, club_id, user_id, message, contact_email, created_at } = row;
        let (created_at, ties) = (Time(created_at), self.ties_in(places, club_id, user_id));
        JoinRequest { id, club_id, user_id, message, contact_email, created_at, ties }
    }

    fn decode_ban(&self, places: &TiesByClub, row: BanRow) -> Ban {
        let BanRow { id, club_id, user_id, reason, created_at, expires_at } = row;
        let (until, ties) = (expires_at.map(Time), self.ties_in(places, club_id, user_id));
        Ban { id, club_id, user_id, reason, created_at: Time(created_at), until, ties }
    }
}
