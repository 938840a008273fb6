//! The invitations to an address that a user has shown to be theirs.

use clubgate_entity::{
    club,
    invitation::{self, Column},
    user,
};
use foldhash::HashMap;
use sea_orm::{
    ColumnTrait, ExprTrait, RelationTrait,
    sea_query::{Expr, Query, SelectStatement},
};
use uuid::Uuid;

use super::{
    filter::TieColumns,
    paging::{Key, List, Page, Paging, Position},
    reader::Reader,
};
use crate::{
    clock::Time,
    error::Result,
    model::ReceivedInvitation,
    store::{
        db::{
            FromRow, Row, computed,
            dialect::{IndexJoin, constant, wanted_id},
            projection,
        },
        invitations::is_pending,
        names,
    },
    text,
};

projection! {
    struct Received from invitation {
        id: Uuid,
        roles: String,
        created_at: i64,
        expires_at: i64,
    }
}

projection! {
    struct ClubName from club {
        name: String,
    }
}

computed! { struct Addressee(Uuid); }

impl Reader<'_> {
    /// A page of each user's pending invitations, oldest first.
    pub async fn inboxes(
        &self,
        users: &[Uuid],
        paging: &Paging,
    ) -> Result<HashMap<Uuid, Page<ReceivedInvitation>>> {
        let readable = self.readable("ReceivedInvitation.id", &TieColumns::default());
        let list = List {
            table: invitation::Entity,
            filter: self.is_received_by(wanted_id()).and(readable),
            key: Column::CreatedAt.into_expr(),
            id: Column::Id.into_expr(),
            descending: false,
        };
        let select = |select: &mut SelectStatement| {
            select.look_up(self.db.backend(), club::Entity, invitation::Relation::Club.def());
            select.exprs(Received::columns().chain(ClubName::columns()));
            select.expr(Addressee::of(wanted_id()));
        };
        let read = |(row, ClubName { name }, Addressee(user)): (Received, _, _)| {
            let (roles, expires_at) = (names::split(&row.roles), Time(row.expires_at));
            let invitation = ReceivedInvitation { id: row.id, club_name: name, roles, expires_at };
            Ok((user, invitation, Position(Key::Number(row.created_at), row.id)))
        };
        list.pages(self.db, users, paging, select, read).await
    }

    /// Whether an invitation is in the viewer's own inbox.
    pub async fn has_received(&self, invitation: Uuid) -> Result<bool> {
        let Some(user) = self.viewer.id() else { return Ok(false) };
        let mut select = Query::select();
        select.exprs(Received::columns()).from(invitation::Entity);
        select.and_where(Column::Id.eq(invitation)).and_where(self.is_received_by(user.into()));
        Ok(self.db.one::<Received>(&select).await?.is_some())
    }

    fn is_received_by(&self, addressee: Expr) -> Expr {
        use user::Column::{EmailKey, Id, Verified};
        let (mut key, mut is_proven) = (EmailKey.into_expr(), Verified.into_expr());
        if let Some(viewer) = &self.viewer.user
            && let Some(own) = viewer.email.as_deref().map(text::email_key)
        {
            // An outside token vouches for the address in it, which need not be the stored one.
            let vouched = self.viewer.credential.vouched_address().map(text::email_key);
            is_proven =
                is_proven.or(Id.eq(viewer.id).and(constant(vouched.as_ref() == Some(&own))));
            // An older account whose address another spells differently has no stored key.
            key = Expr::case(Id.eq(viewer.id), own).finally(key).into();
        }
        let mut address = Query::select();
        address.expr(key).from(user::Entity).and_where(Id.into_expr().eq(addressee));
        let address = Expr::from(address.and_where(is_proven).take());
        Column::EmailKey.into_expr().eq(address).and(is_pending(self.viewer.now))
    }
}
