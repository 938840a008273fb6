//! Turns a rule into a condition that selects the rows on which the viewer passes it.

use std::sync::LazyLock;

use clubgate_entity::{club, club_grant, member, user};
use clubgate_guard::{
    Condition, RoleSet,
    rows::{Tie, to_expr},
};
use sea_orm::{
    ColumnTrait, ExprTrait, Value,
    sea_query::{Expr, Func, Query, SelectExpr, SelectStatement},
};

use super::reader::Reader;
use crate::{
    error::Result,
    model::{Grants, Scope},
    store::{
        db::{
            FromRow, Row, computed,
            dialect::{constant, empty_text, finds_any},
            render_once,
        },
        grants,
    },
};

/// The alias of the viewer's own rows in a subquery.
const OWN: &str = "own";

/// The columns that tie a table's rows to a viewer.
#[derive(Default)]
pub struct TieColumns {
    pub owner: Option<Expr>,
    pub creator: Option<Expr>,
    pub club: Option<Expr>,
}

impl TieColumns {
    pub fn of_users() -> Self {
        let (owner, creator) = (user::Column::Id.into_expr(), user::Column::CreatedBy.into_expr());
        Self { owner: Some(owner), creator: Some(creator), club: None }
    }

    pub fn of_members() -> Self {
        use member::Column::{ClubId, CreatedBy, UserId};
        let [owner, creator, club] = [UserId, CreatedBy, ClubId].map(|it| Some(it.into_expr()));
        Self { owner, creator, club }
    }

    pub fn of_clubs() -> Self {
        let (club, creator) = (club::Column::Id.into_expr(), club::Column::CreatedBy.into_expr());
        Self { owner: None, creator: Some(creator), club: Some(club) }
    }
}

computed! {
    /// The viewer's grants in a row's club. It is null unless they are a member.
    pub struct ViewerGrants(Option<String>);
}

impl ViewerGrants {
    pub fn in_club(club: Expr, viewer: Value) -> SelectExpr {
        static PACKED: LazyLock<String> = LazyLock::new(|| {
            render_once([Func::coalesce([grants::of_member_as(OWN), empty_text()])])
        });
        Self::of(own_membership(club, viewer).expr(Expr::cust(PACKED.as_str())).take())
    }

    pub fn unpack(self) -> Result<Option<Grants>> {
        self.0.map(|packed| grants::unpack(Some(packed))).transpose()
    }
}

impl Reader<'_> {
    /// The rows whose field at `coordinate` the viewer may read.
    pub(super) fn readable(&self, coordinate: &str, columns: &TieColumns) -> Expr {
        self.render(&self.condition(coordinate), columns)
    }

    pub(super) fn condition(&self, coordinate: &str) -> Condition {
        self.policy.check(coordinate).condition(&self.viewer.actor)
    }

    /// The clubs that exist for the viewer, and whose type rule they pass. None if that is all.
    pub(super) fn listable_clubs(&self) -> Option<Expr> {
        let private = self.policy.sees_private.condition(&self.viewer.actor);
        let of_type = self.condition("Club.id");
        (private != Condition::Always || of_type != Condition::Always).then(|| {
            let (columns, public) =
                (TieColumns::of_clubs(), club::Column::IsPrivate.into_expr().not());
            public.or(self.render(&private, &columns)).and(self.render(&of_type, &columns))
        })
    }

    fn render(&self, condition: &Condition, columns: &TieColumns) -> Expr {
        to_expr(condition, &|tie| match tie {
            Tie::Owner => self.is_viewer(columns.owner.clone()),
            Tie::Creator => self.is_viewer(columns.creator.clone()),
            Tie::Holds(_, roles) => self.holds(roles, columns),
        })
    }

    fn is_viewer(&self, column: Option<Expr>) -> Expr {
        column.zip(self.viewer.id()).map_or(constant(false), |(column, id)| column.eq(id))
    }

    fn holds(&self, roles: RoleSet, columns: &TieColumns) -> Expr {
        use club_grant::Column::{Active, ClubId, ExpiresAt, Role, StartsAt, UserId};
        let Some(club) = columns.club.clone() else { return constant(false) };
        let names = self.policy.catalogue().names(roles);
        if names.contains(&Scope::Club.base_role()) {
            return finds_any(&mut own_membership(club, self.viewer.id().into()));
        }
        let own = |column| Expr::col((OWN, column));
        let mut grants = Query::select();
        grants.from_as(club_grant::Entity, OWN).and_where(own(ClubId).eq(club));
        grants.and_where(self.is_viewer(Some(own(UserId)))).and_where(own(Role).is_in(names));
        finds_any(grants.and_where(self.in_force([Active, StartsAt, ExpiresAt].map(own))))
    }

    /// Whether the window of a grant has the viewer's moment in it.
    pub(super) fn in_force(&self, [active, start, end]: [Expr; 3]) -> Expr {
        let now = self.viewer.now.0;
        let has_begun = start.clone().is_null().or(start.lte(now));
        active.and(has_begun).and(end.clone().is_null().or(end.gt(now)))
    }

    /// Selects [`ViewerGrants`] for the club whose id is `club`.
    pub(super) fn viewer_grants(&self, club: Expr) -> SelectExpr {
        ViewerGrants::in_club(club, self.viewer.id().into())
    }
}

/// `viewer` is their id, or null.
fn own_membership(club: Expr, viewer: Value) -> SelectStatement {
    let own = |column: member::Column| Expr::col((OWN, column));
    let mut select = Query::select();
    select.from_as(member::Entity, OWN).and_where(own(member::Column::ClubId).eq(club));
    select.and_where(own(member::Column::UserId).eq(viewer)).take()
}
