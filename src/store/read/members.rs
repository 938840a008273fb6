//! Members of clubs.

use std::sync::Arc;

use clubgate_entity::{club, club_grant, member, user};
use clubgate_guard::RoleSet;
use foldhash::HashMap;
use sea_orm::{
    ColumnTrait, DbBackend, ExprTrait, JoinType, RelationTrait,
    sea_query::{Expr, Func, Query, SelectStatement},
};
use uuid::Uuid;

use super::{
    filter::{TieColumns, ViewerGrants},
    paging::{self, Key, List, Page, Paging, Position},
    reader::{Reader, TiesByClub},
    roster::{MemberFilter, MemberOrder},
    user_copies::UserCopy,
    users::seen_by,
};
use crate::{
    clock::Time,
    error::Result,
    model::{Club, Custom, Member, Parts, Ties, UserPart},
    store::{
        db::{
            FromRow, Kept, Row, computed,
            dialect::{IndexJoin, constant, finds_any, wanted_id},
            projection,
        },
        grants::{self, AppGrants, ClubGrants},
        users::{OwnOfUser, UserRow, WholeUser},
    },
};

projection! {
    pub(super) struct MemberRow from member {
        id: Uuid,
        club_id: Uuid,
        user_id: Uuid,
        created_by: Option<Uuid>,
        joined_at: i64,
    }
}

projection! {
    #[derive(Default)]
    pub(super) struct Details from member {
        contact_email: Option<String>,
        dues_paid_until: Option<i64>,
        note: Option<String>,
    }
}

projection! {
    pub(super) struct Own from member {
        custom: Option<String>,
    }
}

/// A member with the [`Parts`] that were asked for.
pub(super) type WholeMember = (
    MemberRow,
    Option<Details>,
    Option<Own>,
    Option<ClubGrants>,
    (Option<WholeUser>, Option<UserCopy>),
);

computed! { struct SortText(String); }
computed! { struct SortNumber(i64); }

impl Reader<'_> {
    pub async fn member(&self, club: &Club, user: Uuid) -> Result<Option<Member>> {
        Ok(self.member_in_each(&[club], user).await?.pop())
    }

    /// One user's membership of each of these clubs that has it, with all its parts.
    pub async fn member_in_each(&self, clubs: &[&Club], user: Uuid) -> Result<Vec<Member>> {
        static KEPT: Kept = Kept::new();
        let ties = TiesByClub::of(clubs);
        let sql =
            KEPT.for_each(self.db.backend(), &ties.clubs(), user, |backend, mut select, user| {
                let theirs = member::Column::UserId.into_expr().eq(user);
                select.look_up(backend, member::Entity, in_wanted_club().and(theirs));
                select_member(backend, &mut select, Parts::ALL);
                select
            });
        let read =
            |row: WholeMember| self.decode_member(ties.get(row.0.club_id).club, row, Parts::ALL);
        self.db.map_rendered(sql, read).await
    }

    /// A page of each club's members. The viewer must be [free to order](Self::may_order) each.
    pub async fn rosters(
        &self,
        clubs: &[&Club],
        filter: &MemberFilter,
        paging: &Paging,
        parts: Parts,
    ) -> Result<HashMap<Uuid, Page<Member>>> {
        let ties = TiesByClub::of(clubs);
        clubs.iter().try_for_each(|club| self.may_order(club, &filter.order))?;
        let matching = self.matching_members(filter).into_iter().fold(in_wanted_club(), Expr::and);
        let list =
            List { key: filter.key(), descending: filter.descending, ..self.by_age(matching) };
        let select = |select: &mut SelectStatement| {
            select.exprs(match &filter.order {
                MemberOrder::JoinedAt => None,
                order if order.is_by_text() => Some(SortText::of(filter.key())),
                _ => Some(SortNumber::of(filter.key())),
            });
            let is_prefiltered = parts.grants && self.db.backend() == DbBackend::Postgres;
            if is_prefiltered {
                select_grants_of_holders(select);
            }
            select_member(
                self.db.backend(),
                select,
                Parts { grants: parts.grants && !is_prefiltered, ..parts },
            );
        };
        let read = |(row, text, number): (WholeMember, Option<SortText>, Option<SortNumber>)| {
            let (club, mut position) = (row.0.club_id, position(&row.0));
            if let Some(key) = text.map(|it| Key::Text(it.0)).or(number.map(|it| Key::Number(it.0)))
            {
                position.0 = key;
            }
            Ok((club, self.decode_member(ties.get(club).club, row, parts)?, position))
        };
        let mut pages = list.pages(self.db, &ties.clubs(), paging, select, read).await?;
        self.add_missing_users(&mut pages, parts.user).await?;
        Ok(pages)
    }

    /// A page of each user's memberships, in the clubs that the viewer can list.
    pub async fn memberships(
        &self,
        users: &[Uuid],
        paging: &Paging,
        parts: Parts,
    ) -> Result<HashMap<Uuid, Page<Member>>> {
        let mut filter = member::Column::UserId.into_expr().eq(wanted_id());
        if let Some(listable) = self.listable_clubs() {
            let mut club = Query::select();
            club.from(club::Entity).cond_where(member::Relation::Club.def()).and_where(listable);
            filter = filter.and(finds_any(&mut club));
        }
        let select = |select: &mut SelectStatement| {
            select_member(
                self.db.backend(),
                select.expr(self.viewer_grants(member::Column::ClubId.into_expr())),
                parts,
            );
        };
        let read = |(row, own): (WholeMember, ViewerGrants)| {
            let (user, position) = (row.0.user_id, position(&row.0));
            let roles = self.club_roles(own.unpack()?.as_ref());
            Ok((user, self.decode_member(roles, row, parts)?, position))
        };
        let mut pages = self.by_age(filter).pages(self.db, users, paging, select, read).await?;
        self.add_missing_users(&mut pages, parts.user).await?;
        Ok(pages)
    }

    pub async fn member_counts(&self, clubs: &[Uuid]) -> Result<HashMap<Uuid, i64>> {
        paging::counts(self.db, member::Entity, in_wanted_club(), clubs).await
    }

    /// Those of the members that `filter` picks whom the viewer may read, oldest first.
    fn by_age(&self, filter: Expr) -> List<member::Entity> {
        use member::Column::{Id, JoinedAt};
        let filter = filter.and(self.readable("ClubMember.id", &TieColumns::of_members()));
        let (key, id) = (JoinedAt.into_expr(), Id.into_expr());
        List { table: member::Entity, filter, key, id, descending: false }
    }

    /// `club` has the viewer's roles in the member's club.
    #[inline]
    pub(super) fn decode_member(
        &self,
        club: RoleSet,
        (row, details, own, grants, (user, copy)): WholeMember,
        parts: Parts,
    ) -> Result<Member> {
        let user = match user {
            Some(user) => Some(Arc::new(seen_by(self, user)?)),
            None => copy.and_then(|copy| self.copied_user(row.user_id, copy, parts.user)),
        };
        let Details { contact_email, dues_paid_until, note } = details.unwrap_or_default();
        let created = row.created_by.is_some_and(|id| self.viewer.is(id));
        Ok(Member {
            id: row.id,
            club_id: row.club_id,
            user_id: row.user_id,
            contact_email,
            dues_paid_until: dues_paid_until.map(Time),
            note,
            custom: Custom(own.and_then(|own| own.custom)),
            joined_at: Time(row.joined_at),
            grants: grants::unpack(grants.and_then(|packed| packed.0))?,
            user,
            ties: Ties { own: self.viewer.is(row.user_id), created, club },
        })
    }
}

pub(super) fn select_member(backend: DbBackend, select: &mut SelectStatement, parts: Parts) {
    select.exprs(MemberRow::columns());
    if parts.details {
        select.exprs(Details::columns());
    }
    if parts.custom {
        select.exprs(Own::columns());
    }
    if parts.grants {
        select.expr(ClubGrants::of(grants::of_member()));
    }
    if parts.user == UserPart::Row {
        select.look_up(backend, user::Entity, member::Relation::User.def());
        select.exprs(UserRow::columns());
        select.exprs(parts.user_grants.then(|| AppGrants::of(grants::of_user())));
        select.exprs(parts.user_custom.then(OwnOfUser::columns).into_iter().flatten());
    } else if parts.user != UserPart::None {
        select.exprs(UserCopy::columns());
    }
}

fn in_wanted_club() -> Expr {
    member::Column::ClubId.into_expr().eq(wanted_id())
}

fn position(row: &MemberRow) -> Position {
    Position(Key::Number(row.joined_at), row.id)
}

/// Most members have no grant. On PostgreSQL, one short look at the club's grants spares a lookup
/// for each member, unless the club has too many for that look to have seen them all.
fn select_grants_of_holders(select: &mut SelectStatement) {
    const AT_MOST: u16 = 32;
    let mut holders = Query::select();
    holders.column(club_grant::Column::UserId).from(club_grant::Entity).limit(AT_MOST.into());
    holders.and_where(club_grant::Column::ClubId.into_expr().eq(wanted_id()));
    let array = Expr::cust_with_expr("ARRAY $1", holders);
    let once = Query::select().expr_as(array, "ids").offset(0).take();
    select.join_lateral(JoinType::Join, once, "holders", constant(true));

    let ids = || Expr::col(("holders", "ids"));
    let is_listed = member::Column::UserId.into_expr().eq(Func::cust("ANY").arg(ids()));
    let is_cut_short =
        Func::cust("cardinality").arg(ids()).eq(Expr::Constant(i32::from(AT_MOST).into()));
    select.expr(ClubGrants::of(Expr::case(is_listed.or(is_cut_short), grants::of_member())));
}
