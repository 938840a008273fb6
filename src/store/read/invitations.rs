//! Pending invitations.

use clubgate_entity::invitation::{self, Column};
use foldhash::HashMap;
use sea_orm::{ColumnTrait, ExprTrait, sea_query::SelectStatement};
use uuid::Uuid;

use super::{
    filter::TieColumns,
    paging::{Key, List, Page, Paging, Position},
    reader::{Reader, TiesByClub},
};
use crate::{
    clock::Time,
    error::Result,
    model::{Club, Invitation, Ties},
    store::{
        db::{FromRow, Row, dialect::wanted_id, projection},
        invitations::is_pending,
        names,
    },
};

projection! {
    struct InvitationRow from invitation {
        id: Uuid,
        club_id: Uuid,
        email: String,
        roles: String,
        created_by: Uuid,
        created_at: i64,
        expires_at: i64,
    }
}

impl Reader<'_> {
    /// A page of each club's pending invitations, oldest first.
    pub async fn invitations(
        &self,
        clubs: &[&Club],
        paging: &Paging,
    ) -> Result<HashMap<Uuid, Page<Invitation>>> {
        let ties = TiesByClub::of(clubs);
        let [creator, club] = [Column::CreatedBy, Column::ClubId].map(|it| Some(it.into_expr()));
        let readable = self.readable("Invitation.id", &TieColumns { owner: None, creator, club });
        let in_club = Column::ClubId.into_expr().eq(wanted_id());
        let list = List {
            table: invitation::Entity,
            filter: in_club.and(is_pending(self.viewer.now)).and(readable),
            key: Column::CreatedAt.into_expr(),
            id: Column::Id.into_expr(),
            descending: false,
        };
        let select = |select: &mut SelectStatement| {
            select.exprs(InvitationRow::columns());
        };
        let read = |row: InvitationRow| {
            let (created, club) = (self.viewer.is(row.created_by), ties.get(row.club_id).club);
            let invitation = Invitation {
                id: row.id,
                email: row.email,
                roles: names::split(&row.roles),
                expires_at: Time(row.expires_at),
                ties: Ties { own: false, created, club },
            };
            Ok((row.club_id, invitation, Position(Key::Number(row.created_at), row.id)))
        };
        list.pages(self.db, &ties.clubs(), paging, select, read).await
    }
}
