//! Users.

use uuid::Uuid;

use super::{Key, Page, Paging, Position, Reader, filter::USER, paging::List};
use crate::{
    db::{Columns, Sql},
    error::{Error, Result},
    model::{Grants, Ties, User},
    policy::Scope,
    text,
};

/// The order of a list of users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, async_graphql::Enum)]
pub enum UserOrder {
    /// By display name, ignoring case.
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
    pub order: UserOrder,
}

/// The columns of the row `u` that [`user_from`] reads.
pub fn user_columns(with_grants: bool) -> String {
    const PLAIN: &str =
        "u.id, u.email, u.display_name, u.phone, u.verified, u.created_by, u.created_at";
    if with_grants {
        format!("{PLAIN}, {}", Grants::of_user("u"))
    } else {
        format!("{PLAIN}, NULL")
    }
}

pub fn user_from(row: &mut Columns<'_>, is_viewer: impl Fn(Uuid) -> bool) -> Result<User> {
    let id = row.take()?;
    Ok(User {
        id,
        email: row.take()?,
        display_name: row.take()?,
        phone: row.take()?,
        verified: row.take()?,
        ties: Ties {
            own: is_viewer(id),
            created: row.take::<Option<Uuid>>()?.is_some_and(is_viewer),
            ..Ties::default()
        },
        created_at: row.time()?,
        grants: Grants::parse(row.take()?)?,
        claimed_roles: Vec::new(),
    })
}

impl Reader<'_> {
    pub(super) fn user_from(&self, row: &mut Columns<'_>) -> Result<User> {
        let mut user = user_from(row, |id| self.viewer.is(id))?;
        if user.ties.own {
            self.viewer.credential.add_claims_to(&mut user);
        }
        Ok(user)
    }

    pub async fn user(&self, id: Uuid) -> Result<Option<User>> {
        Ok(self.users_by_id(&[id]).await?.pop())
    }

    pub async fn users_by_id(&self, ids: &[Uuid]) -> Result<Vec<User>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = self.app.db.sql();
        let (wanted, join) = (sql.wanted(ids), sql.join_one("users", "u", "u.id = wanted.id"));
        let sql = sql.text(format!("SELECT {} FROM {wanted} {join}", user_columns(true)));
        self.rows(sql, |row| self.user_from(row)).await
    }

    pub async fn users(&self, filter: &UserFilter, paging: &Paging) -> Result<Page<User>> {
        let order = filter.order;
        // Ties to a user only add to what passes, so a stranger's row stands for every row.
        if order == UserOrder::Email && !self.allows("User.email", &Ties::default()) {
            let rule = self.app.policy.check("User.email").rule().to_string();
            let message = "Ordering by EMAIL needs the right to read every email. Order by NAME.";
            return Err(Error::Forbidden { rule, message: message.to_owned() });
        }
        let key = match order {
            UserOrder::Name => "u.name_key",
            UserOrder::Email => "coalesce(u.email, '')",
            UserOrder::CreatedAt => "u.created_at",
        };
        let list = List { table: "users", alias: "u", key, newest_first: false };
        let columns = |_: &mut Sql| format!("{}, {key}", user_columns(true));
        let read = |row: &mut Columns<'_>| {
            let user = self.user_from(row)?;
            let key = match order {
                UserOrder::CreatedAt => Key::Number(row.take()?),
                _ => Key::Text(row.take()?),
            };
            let position = Position(key, user.id);
            Ok((user, position))
        };
        self.page(list, paging, |sql| self.matching_users(sql, filter), columns, read).await
    }

    fn matching_users(&self, sql: &mut Sql, filter: &UserFilter) -> String {
        let mut parts = vec![self.readable(sql, "User.id", USER)];
        if let Some(search) = &filter.search {
            let in_name = sql.contains("u.name_key", text::fold(search));
            let in_email = sql.contains("u.email", text::fold_email(search));
            let readable = self.readable(sql, "User.email", USER);
            parts.push(format!("({in_name} OR ({readable} AND {in_email}))"));
        }
        if let Some(role) = &filter.role {
            parts.push(self.readable(sql, "User.roles", USER));
            if role != Scope::App.base_role() {
                let held = self.in_force(sql, &[role]);
                parts.push(format!("u.id IN (SELECT g.user_id FROM app_grants g WHERE {held})"));
            }
        }
        parts.join(" AND ")
    }
}
