//! The audit trail. An entry tells no more than the fields that it is about would.

use clubgate_entity::{
    audit_entry::{self, Column, Relation},
    club, user,
};
use clubgate_guard::Condition;
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, RelationTrait,
    sea_query::{Expr, Func, Query, SelectStatement},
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
    model::{AuditEntry, Revealed, ServiceKey, Ties},
    policy::Subject,
    store::{
        db::{
            FromRow, Row, computed,
            dialect::{constant, empty_text},
            projection,
        },
        names,
    },
};

pub struct AuditFilter {
    pub club: Option<Uuid>,
    /// The actor or the target.
    pub user: Option<Uuid>,
}

projection! {
    struct EntryRow from audit_entry {
        at: i64,
        id: Uuid,
        action: String,
        allowed: bool,
        actor_id: Option<Uuid>,
        target_user_id: Option<Uuid>,
        club_id: Option<Uuid>,
        fields: String,
    }
}

computed! { struct ShownRoles(String); }
computed! { struct ShowsVerified(bool); }
computed! { struct ShowsAction(bool); }

impl Reader<'_> {
    /// Newest first.
    pub async fn audit_log(
        &self,
        filter: &AuditFilter,
        paging: &Paging,
    ) -> Result<Page<AuditEntry>> {
        let list = List {
            table: audit_entry::Entity,
            filter: self.matching_entries(filter).and(self.visible_entries()),
            key: Column::At.into_expr(),
            id: Column::Id.into_expr(),
            descending: true,
        };
        let older = self.policy.declarations.older_actions();
        let select = |select: &mut SelectStatement| {
            let is_plain = Column::Action.is_not_in(older.keys().copied());
            select
                .expr(ShowsAction::of(is_plain.or(self.tells_nothing_hidden()).is(constant(true))));
            select.exprs(EntryRow::columns()).expr(ShownRoles::of(self.shown_roles()));
            select
                .expr(ShowsVerified::of(self.may_read_of_user("User.verified").is(constant(true))));
        };
        let read = |(shown, mut row, roles, verified): (ShowsAction, EntryRow, _, _)| {
            let (ShownRoles(roles), ShowsVerified(shows_verified)) = (roles, verified);
            if let Some(action) = older.get(row.action.as_str()).filter(|_| !shown.0) {
                (row.action, row.fields) = ((*action).to_owned(), String::new());
            }
            // That it was written all but says that it is true.
            let mut fields = names::split(&row.fields);
            fields.retain(|field| shows_verified || field != "verified");
            let entry = AuditEntry {
                id: row.id,
                at: Time(row.at),
                action: row.action,
                allowed: row.allowed,
                actor: row.actor_id,
                user: row.target_user_id,
                club: row.club_id,
                roles: names::split(&roles),
                fields,
                event: None,
                reveals: None,
            };
            Ok((entry, Position(Key::Number(row.at), row.id)))
        };
        list.page(self.db, paging, select, read).await
    }

    fn matching_entries(&self, filter: &AuditFilter) -> Expr {
        let matches = |coordinate, column: Column, id: Uuid| {
            if self.allows(coordinate, &Ties::default()) { column.eq(id) } else { constant(false) }
        };
        let in_club = filter.club.map(|club| matches("AuditEntry.clubId", Column::ClubId, club));
        let of_user = filter.user.map(|user| {
            let by = matches("AuditEntry.actorId", Column::ActorId, user);
            by.or(matches("AuditEntry.targetUserId", Column::TargetUserId, user))
        });
        in_club.into_iter().chain(of_user).fold(constant(true), Expr::and)
    }

    fn visible_entries(&self) -> Expr {
        let (no_club, no_target) = (|| Column::ClubId.is_null(), Column::TargetUserId.is_null());
        let is_listed =
            self.may_read_of_club("Club.members").and(self.readable("ClubMember.id", &member()));
        let mut visible = no_club().or(no_target).or(is_listed);
        if let Some(listable) = self.listable_clubs() {
            let if_gone = self.policy.sees_private.allows(&self.viewer.actor, &())
                && self.allows("Club.id", &Ties::default());
            visible =
                no_club().or(on_row(club::Entity, Relation::Club, listable, if_gone)).and(visible);
        }
        let has_older = Column::Action.is_in(self.policy.declarations.older_actions().into_keys());
        visible =
            visible.and(has_older.and(Column::Event.is_not_null()).or(self.tells_nothing_hidden()));
        // With that field masked, the entry of an update would be one that can mean nothing else.
        let verifies = Column::Fields.eq("verified").and(Column::ActorId.is_not_null());
        visible = visible.and(verifies.not().or(self.may_read_of_user("User.verified")));
        visible.and(Column::Allowed.into_expr().or(self.visible_denials()))
    }

    /// Whether the viewer may read all that an entry's action reveals.
    fn tells_nothing_hidden(&self) -> Expr {
        let harmless = |(coordinate, actions): (&str, Vec<&str>)| {
            let reveals = Column::Allowed.into_expr().and(Column::Action.is_in(actions));
            reveals.not().or(match self.policy.declarations.subject(coordinate) {
                Subject::Club => self.may_read_of_club(coordinate),
                Subject::ClubAndUser => self.readable(coordinate, &member()),
                _ => self.may_read_of_user(coordinate),
            })
        };
        let all = self.policy.declarations.revealing_actions();
        all.into_iter().map(harmless).fold(constant(true), Expr::and)
    }

    /// A denial takes the rule of the field that it was due to.
    fn visible_denials(&self) -> Expr {
        let of_actor = |coordinate| {
            self.may_read(coordinate, user::Entity, Relation::Actor, &TieColumns::of_users())
        };
        let in_club = |user: Column| {
            let ties = TieColumns { owner: Some(user.into_expr()), ..member() };
            self.may_read_of_club("Club.members").and(self.readable("ClubMember.roles", &ties))
        };
        let shows = |whose: Revealed| {
            Column::Reveals.eq(whose.name()).and(match whose {
                Revealed::Actor => of_actor("User.roles"),
                Revealed::ActorInClub => in_club(Column::ActorId),
                Revealed::Target => self.may_read_of_user("User.roles"),
                Revealed::TargetInClub => in_club(Column::TargetUserId),
                Revealed::Ban => {
                    self.may_read_of_club("Club.bans").and(self.readable("ClubBan.id", &member()))
                }
            })
        };
        let by_roles =
            Revealed::ALL.into_iter().map(shows).fold(Column::Reveals.is_null(), Expr::or);
        let asks_for_verified = Column::Action.is_in(&self.policy.asks_for_verified);
        by_roles.and(asks_for_verified.not().or(of_actor("User.verified")))
    }

    /// An entry names a role also if it is not in force, so the rule is that of the stored grants.
    fn shown_roles(&self) -> Expr {
        let invitation = self.readable("Invitation.id", &TieColumns { owner: None, ..member() });
        let of_keys = ["Query.serviceKeys", "ServiceKey.roles"];
        let of_keys = constant(of_keys.iter().all(|at| self.allows(at, &Ties::default())));
        let is_shown = Expr::case(Column::Fields.eq(ServiceKey::AS_TARGET), of_keys)
            .case(Column::ClubId.is_null(), self.may_read_of_user("User.grants"))
            .case(
                Column::TargetUserId.is_null(),
                self.may_read_of_club("Club.invitations").and(invitation),
            )
            .finally(self.readable("ClubMember.grants", &member()));
        Expr::case(Expr::Case(Box::new(is_shown)), Column::Roles.into_expr())
            .finally(empty_text())
            .into()
    }

    fn may_read_of_club(&self, coordinate: &str) -> Expr {
        self.may_read(coordinate, club::Entity, Relation::Club, &TieColumns::of_clubs())
    }

    fn may_read_of_user(&self, coordinate: &str) -> Expr {
        self.may_read(coordinate, user::Entity, Relation::TargetUser, &TieColumns::of_users())
    }

    /// Whether the viewer may read a field of the row that an entry names. One that is gone is
    /// judged like a row to which they have no ties.
    fn may_read(
        &self,
        coordinate: &str,
        table: impl EntityTrait,
        row: Relation,
        ties: &TieColumns,
    ) -> Expr {
        if self.condition(coordinate) == Condition::Always {
            return constant(true);
        }
        let if_gone = self.allows(coordinate, &Ties::default());
        on_row(table, row, self.readable(coordinate, ties), if_gone)
    }
}

/// Whoever added a member is not on record here, so `S_CREATOR` shows no entry.
fn member() -> TieColumns {
    let [owner, club] = [Column::TargetUserId, Column::ClubId].map(|it| Some(it.into_expr()));
    TieColumns { owner, creator: None, club }
}

fn on_row(table: impl EntityTrait, row: Relation, condition: Expr, if_gone: bool) -> Expr {
    let mut verdict = Query::select();
    verdict.expr(condition.is(constant(true))).from(table).cond_where(row.def());
    Func::coalesce([verdict.into(), constant(if_gone)]).into()
}
