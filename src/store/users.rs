//! Users, their passwords and their outside identities.

use clubgate_entity::{identity, member, user};
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryTrait, RelationTrait,
    Set,
    sea_query::{Expr, Query, SelectExpr},
};
use uuid::Uuid;

use super::{
    db::{
        Executor, FromRow, NewRow, Row, Tx, computed,
        dialect::{IndexJoin, finds_any, for_each, wanted_id},
        projection,
    },
    grants::{self, AppGrants},
};
use crate::{
    clock::Time,
    error::Result,
    model::{Custom, Ties, User},
    text::{self, Name},
};

projection! {
    pub(super) struct UserRow from user {
        id: Uuid,
        email: Option<String>,
        display_name: String,
        phone: Option<String>,
        verified: bool,
        created_by: Option<Uuid>,
        created_at: i64,
    }
}

projection! {
    pub(super) struct OwnOfUser from user {
        custom: Option<String>,
    }
}

/// A user with their grants and own fields, if those were selected.
pub(super) type WholeUser = (UserRow, Option<AppGrants>, Option<OwnOfUser>);

/// Selects all of a [`WholeUser`].
pub(super) fn columns() -> impl Iterator<Item = SelectExpr> {
    UserRow::columns().chain(OwnOfUser::columns()).chain([AppGrants::of(grants::of_user())])
}

/// The user, with their ties to `viewer`.
pub(super) fn decode((row, grants, own): WholeUser, viewer: Option<Uuid>) -> Result<User> {
    let created = viewer.is_some() && row.created_by == viewer;
    Ok(User {
        ties: Ties { own: viewer == Some(row.id), created, ..Ties::default() },
        id: row.id,
        email: row.email,
        display_name: row.display_name,
        phone: row.phone,
        verified: row.verified,
        created_by: row.created_by,
        created_at: Time(row.created_at),
        grants: grants::unpack(grants.and_then(|packed| packed.0))?,
        custom: Custom(own.and_then(|own| own.custom)),
        claimed_roles: Vec::new(),
    })
}

/// Whether the statement's row of `users` comes from an outside issuer.
pub(super) fn is_external() -> Expr {
    finds_any(Query::select().from(identity::Entity).cond_where(identity::Relation::User.def()))
}

/// Whether the statement's row of `users` is a person with no way to sign in.
fn has_no_login() -> Expr {
    user::Column::Email.is_null().and(is_external().not())
}

/// Those of these users who have no way to sign in.
pub async fn without_login(db: Executor<'_>, users: &[Uuid]) -> Result<Vec<Uuid>> {
    projection! {
        struct Id from user {
            id: Uuid,
        }
    }
    let mut select = for_each(db.backend(), users);
    select.look_up(db.backend(), user::Entity, user::Column::Id.into_expr().eq(wanted_id()));
    db.map(select.exprs(Id::columns()).and_where(has_no_login()), |Id { id }| Ok(id)).await
}

/// How a user signs in.
pub struct Account {
    pub id: Uuid,
    pub email: Option<String>,
    pub password_hash: Option<String>,
    pub is_external: bool,
}

pub async fn account(db: Executor<'_>, id: Uuid) -> Result<Option<Account>> {
    Ok(accounts(db, user::Column::Id.eq(id)).await?.pop())
}

/// In any spelling. Two older accounts can share an address, and each is found by its own spelling.
pub async fn account_by_email(db: Executor<'_>, email: &str) -> Result<Option<Account>> {
    let which = user::Column::Email.eq(email).or(user::Column::EmailKey.eq(text::email_key(email)));
    let found = accounts(db, which).await?.into_iter();
    Ok(found.max_by_key(|account| account.email.as_deref() == Some(email)))
}

async fn accounts(db: Executor<'_>, which: Expr) -> Result<Vec<Account>> {
    projection! {
        struct AccountRow from user {
            id: Uuid,
            email: Option<String>,
            password_hash: Option<String>,
        }
    }
    computed! { struct IsExternal(bool); }
    let mut select = Query::select();
    select.exprs(AccountRow::columns()).expr(IsExternal::of(is_external()));
    let account = |(AccountRow { id, email, password_hash }, IsExternal(is_external))| {
        Ok(Account { id, email, password_hash, is_external })
    };
    db.map(select.from(user::Entity).and_where(which), account).await
}

/// A taken email fails the commit with a conflict.
pub struct NewUser {
    pub id: Uuid,
    pub email: Option<String>,
    pub name: Name,
    pub verified: bool,
    pub password_hash: Option<String>,
    pub created_by: Option<Uuid>,
    pub created_at: Time,
}

impl NewRow for NewUser {
    type Entity = user::Entity;

    fn into_row(self) -> user::ActiveModel {
        let row = user::Model {
            id: self.id,
            email_key: self.email.as_deref().map(text::email_key),
            email: self.email,
            name_key: text::search_key(&self.name.shown),
            display_name: self.name.shown,
            phone: None,
            verified: self.verified,
            password_hash: self.password_hash,
            created_by: self.created_by,
            created_at: self.created_at.0,
            custom: None,
            external_id: None,
        };
        row.into_active_model()
    }
}

pub struct NewIdentity {
    pub issuer: String,
    pub subject: String,
    pub user: Uuid,
}

impl NewRow for NewIdentity {
    type Entity = identity::Entity;

    fn into_row(self) -> identity::ActiveModel {
        let Self { issuer, subject, user: user_id } = self;
        identity::Model { issuer, subject, user_id }.into_active_model()
    }
}

/// What is none stays as it is. At least one part must be given.
#[derive(Default)]
pub struct UserUpdate {
    /// For one user only. A taken one is a conflict.
    pub email: Option<String>,
    pub name: Option<Name>,
    pub phone: Option<Option<String>>,
    pub verified: Option<bool>,
    pub password_hash: Option<String>,
    pub custom: Option<Custom>,
}

/// For a new name, the transaction must lock everything: no membership may be made meanwhile.
pub async fn update(tx: &Tx, users: &[Uuid], update: UserUpdate) -> Result<()> {
    let mut row = user::ActiveModel::default();
    let is_renamed = update.name.is_some();
    if let Some(name) = update.name {
        (row.name_key, row.display_name) = (Set(text::search_key(&name.shown)), Set(name.shown));
    }
    if let Some(email) = update.email {
        (row.email_key, row.email) = (Set(Some(text::email_key(&email))), Set(Some(email)));
    }
    row.phone = update.phone.map(Set).unwrap_or_default();
    row.verified = update.verified.map(Set).unwrap_or_default();
    row.password_hash = update.password_hash.map(Some).map(Set).unwrap_or_default();
    row.custom = update.custom.map(|custom| Set(custom.0)).unwrap_or_default();
    let these = user::Column::Id.into_expr().is_in(users.iter().copied());
    tx.run(user::Entity::update_many().set(row).filter(these).into_query()).await?;
    if is_renamed { copy_names(tx, users).await } else { Ok(()) }
}

/// Brings these users' memberships up to date with their names.
pub(super) async fn copy_names(tx: &Tx, users: &[Uuid]) -> Result<()> {
    let of_user = |column: user::Column| {
        let mut select = Query::select();
        select.expr(column.into_expr()).from(user::Entity);
        Expr::from(select.cond_where(member::Relation::User.def()).take())
    };
    let update = member::Entity::update_many()
        .col_expr(member::Column::NameKey, of_user(user::Column::NameKey))
        .col_expr(member::Column::UserName, of_user(user::Column::DisplayName))
        .col_expr(member::Column::UserCreatedBy, of_user(user::Column::CreatedBy));
    tx.run(update.filter(member::Column::UserId.is_in(users.iter().copied())).into_query()).await
}

/// The database removes what hangs on the user.
pub async fn delete(tx: &Tx, id: Uuid) -> Result<()> {
    tx.run(user::Entity::delete_many().filter(user::Column::Id.eq(id)).into_query()).await
}
