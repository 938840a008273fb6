//! Users.

use clubgate_entity::{app_grant, user};
use sea_orm::{
    ColumnTrait, ExprTrait,
    sea_query::{Expr, Func, Query, SelectStatement},
};
use uuid::Uuid;

use super::{
    conditions::{OwnTests, TimeTest},
    filter::TieColumns,
    paging::{Key, List, Page, Paging, Position},
    reader::Reader,
    trigrams::email_needles,
};
use crate::{
    error::{Error, Result},
    model::{Scope, Ties, User},
    store::{
        db::{
            FromRow, Row,
            dialect::{IndexJoin, contains, empty_text, for_each, wanted_id},
            projection,
        },
        users::{self, WholeUser},
    },
    text,
};

/// The order of a list of users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, async_graphql::Enum)]
pub enum UserOrder {
    /// By display name, ignoring case and accents.
    #[default]
    Name,
    /// By email. Only for a caller who may read every user's.
    Email,
    /// Oldest first.
    CreatedAt,
}

pub struct UserFilter {
    pub search: Option<String>,
    /// A canonical name.
    pub role: Option<String>,
    pub created_at: TimeTest,
    pub own: OwnTests,
    pub order: UserOrder,
}

projection! {
    struct NameKey from user {
        name_key: String,
    }
}

/// The user as the viewer sees them. What an outside token says of its holder counts too.
pub(super) fn seen_by(reader: &Reader<'_>, row: WholeUser) -> Result<User> {
    let mut user = users::decode(row, reader.viewer.id())?;
    if user.ties.own {
        reader.viewer.credential.add_claims_to(&mut user);
    }
    Ok(user)
}

impl Reader<'_> {
    pub async fn user(&self, id: Uuid) -> Result<Option<User>> {
        Ok(self.users_by_id(&[id]).await?.pop())
    }

    pub async fn users_by_id(&self, ids: &[Uuid]) -> Result<Vec<User>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let backend = self.db.backend();
        let mut select = for_each(backend, ids);
        select.look_up(backend, user::Entity, user::Column::Id.into_expr().eq(wanted_id()));
        self.db.map(select.exprs(users::columns()), |row| seen_by(self, row)).await
    }

    pub async fn users(&self, filter: &UserFilter, paging: &Paging) -> Result<Page<User>> {
        let order = filter.order;
        // Ties to a user only add to what passes, so a stranger's row stands for every row.
        if order == UserOrder::Email && !self.allows("User.email", &Ties::default()) {
            let rule = self.policy.check("User.email").rule().to_string();
            let message = "Ordering by EMAIL needs the right to read every email. Order by NAME.";
            return Err(Error::Forbidden { rule, message: message.to_owned() });
        }
        let key = match order {
            UserOrder::Name => user::Column::NameKey.into_expr(),
            UserOrder::Email => {
                Func::coalesce([user::Column::Email.into_expr(), empty_text()]).into()
            }
            UserOrder::CreatedAt => user::Column::CreatedAt.into_expr(),
        };
        let (mut matching, id) = (self.matching_users(filter), user::Column::Id.into_expr());
        if let Some(search) = &filter.search
            && let Some(ids) = self.candidates(search).await?
        {
            let ids = for_each(self.db.backend(), &ids).expr(wanted_id()).take();
            matching = user::Column::Id.in_subquery(ids).and(matching);
        }
        let list = List { table: user::Entity, filter: matching, key, id, descending: false };
        let select = |select: &mut SelectStatement| {
            select.exprs(users::columns()).exprs(NameKey::columns());
        };
        let read = |(row, NameKey { name_key })| {
            let user = seen_by(self, row)?;
            let key = match order {
                UserOrder::Name => Key::Text(name_key),
                UserOrder::Email => Key::Text(user.email.clone().unwrap_or_default()),
                UserOrder::CreatedAt => Key::Number(user.created_at.0),
            };
            let position = Position(key, user.id);
            Ok((user, position))
        };
        list.page(self.db, paging, select, read).await
    }

    fn matching_users(&self, filter: &UserFilter) -> Expr {
        use app_grant::Column::{Active, ExpiresAt, Role, StartsAt, UserId};
        let (backend, ties) = (self.db.backend(), TieColumns::of_users());
        let mut matching = self.readable("User.id", &ties);
        if let Some(search) = &filter.search {
            let in_name =
                contains(backend, user::Column::NameKey.into_expr(), text::search_key(search));
            let in_email = self.in_email(search);
            matching = matching.and(in_name.or(self.readable("User.email", &ties).and(in_email)));
        }
        if let Some(role) = &filter.role {
            matching = matching.and(self.readable("User.roles", &ties));
            if role != Scope::App.base_role() {
                let in_force =
                    self.in_force([Active, StartsAt, ExpiresAt].map(|it| it.into_expr()));
                let mut holders = Query::select();
                holders
                    .column(UserId)
                    .from(app_grant::Entity)
                    .and_where(Role.eq(role).and(in_force));
                matching = matching.and(user::Column::Id.in_subquery(holders));
            }
        }
        let made = user::Column::CreatedAt.into_expr();
        let made = self.passes_time(filter.created_at, made, "User.createdAt", &ties);
        made.into_iter().chain(self.passes_own(&filter.own, &ties)).fold(matching, Expr::and)
    }

    /// Whether the email of the statement's row of `users` has `search` in it.
    pub(super) fn in_email(&self, search: &str) -> Expr {
        let (backend, (part, key)) = (self.db.backend(), email_needles(search));
        let by_key = key.map(|key| contains(backend, user::Column::EmailKey.into_expr(), key));
        by_key.into_iter().fold(contains(backend, user::Column::Email.into_expr(), part), Expr::or)
    }
}
