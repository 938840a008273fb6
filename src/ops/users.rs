//! Creating, changing and deleting users.

use std::sync::Arc;

use clubgate_entity::{identity, member, user};
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait, Set};
use uuid::Uuid;

use super::{Change, Edits, Patch, Staged, rank};
use crate::{
    app::App,
    audit::Entry,
    auth::{NewPassword, Outsider},
    db::Lock,
    error::{Error, Result},
    events::EventKind,
    model::{Grants, Ties, User, Window},
    policy::Scope,
    text::{self, Name},
};

/// The name of a user who came with none.
pub const UNNAMED: &str = "New user";

pub struct NewUser {
    pub email: Option<String>,
    pub name: Name,
    pub password: Option<NewPassword>,
}

impl NewUser {
    /// Checks what was typed, and hashes the password. That is slow, so it comes before the lock.
    pub async fn prepare(
        app: &App,
        email: &str,
        name: &str,
        password: Option<&str>,
    ) -> Result<Self> {
        let (email, name) = (Some(text::email("email", email)?), text::name("displayName", name)?);
        let password = match password {
            Some(password) => Some(app.passwords.hash("password", password).await?),
            None => None,
        };
        Ok(Self { email, name, password })
    }
}

#[derive(Default)]
pub struct UserPatch {
    pub display_name: Patch<String>,
    pub phone: Patch<String>,
    pub verified: Patch<bool>,
}

impl Change {
    /// Queues the row. A taken email fails the commit with a conflict.
    pub(super) fn add_user(&mut self, NewUser { email, name, password }: NewUser) -> User {
        // Not version 7: an id must not tell when, or next to whom, a row was made.
        let id = Uuid::new_v4();
        let row = user::Model {
            id,
            email: email.clone(),
            display_name: name.shown.clone(),
            name_key: name.key,
            phone: None,
            verified: false,
            password_hash: password.map(NewPassword::into_hash),
            created_by: self.viewer.id(),
            created_at: self.now().0,
        };
        self.insert(user::Entity, row);
        User {
            id,
            email,
            display_name: name.shown,
            phone: None,
            verified: false,
            created_at: self.now(),
            grants: Grants::default(),
            claimed_roles: Vec::new(),
            ties: Ties { created: self.viewer.id().is_some(), ..Ties::default() },
        }
    }
}

pub async fn create(permit: Permit<Staged<NewUser>>, roles: &[String]) -> Result<User> {
    let Staged { mut change, target, .. } = permit.into_inner();
    let roles = change.app.policy.storable_roles(Scope::App, roles)?;
    let mut user = change.add_user(target);
    for role in &roles {
        rank::require(change.read(), "Mutation.assignRoles", user.ties)?;
        rank::to_give_app_role(change.read(), role, Window::ALWAYS)?;
        user.grants.set(role, Window::ALWAYS);
    }
    change.store_grants(None, user.id, &Grants::default(), &user.grants).await?;
    change.commit(Entry { roles, ..Entry::on_user(user.id) }).await?;
    Ok(user)
}

/// Creates the user for an outside identity on first sight. It is never linked by email.
pub async fn welcome(app: &Arc<App>, outsider: &Outsider) -> Result<()> {
    let attempt = async |email: Option<String>| {
        let (issuer, subject) = (outsider.issuer.clone(), outsider.subject.clone());
        let digest = crate::auth::secret::hash(&format!("{issuer}\0{subject}"));
        let lock = Lock::One(Uuid::from_slice(&digest[..16]).map_err(Error::internal)?);
        let mut change = Change::unsigned(app, "outside sign-up".to_owned(), lock).await?;
        let known = identity::Entity::find_by_id((issuer.clone(), subject.clone()));
        if change.tx.find(known).await?.is_some() {
            return Ok(());
        }
        let name = outsider.name.clone().map_or_else(|| text::name("name", UNNAMED), Ok)?;
        let user_id = change.add_user(NewUser { email, name, password: None }).id;
        change.insert(identity::Entity, identity::Model { issuer, subject, user_id });
        change.commit(Entry::by_and_on(user_id)).await
    };
    match attempt(outsider.email.clone()).await {
        Err(Error::Conflict { .. }) => attempt(None).await,
        done => done,
    }
}

pub async fn update(permit: Permit<Staged<Option<User>>>, patch: UserPatch) -> Result<User> {
    let (change, mut user) = permit.into_inner().found()?;
    rank::over_user(change.read(), &user)?;
    let mut edits = Edits::default();
    let mut row = user::ActiveModel::default();
    if let Some(given) = edits.required("displayName", patch.display_name)? {
        let name = text::name("displayName", &given)?;
        user.display_name.clone_from(&name.shown);
        (row.display_name, row.name_key) = (Set(name.shown), Set(name.key));
    }
    edits.optional("phone", patch.phone, &mut user.phone, |field, it| text::phone(field, it))?;
    row.phone = Set(user.phone.clone());
    if let Some(verified) = edits.required("verified", patch.verified)? {
        (user.verified, row.verified) = (verified, Set(verified));
    }
    if !edits.0.is_empty() {
        let update = user::Entity::update_many().set(row).filter(user::Column::Id.eq(user.id));
        change.tx.run(update).await?;
        change.commit(Entry { fields: edits.0, ..Entry::on_user(user.id) }).await?;
    }
    Ok(user)
}

/// The database removes what hangs on the user. Each of their clubs gets an entry and an event.
pub async fn delete(permit: Permit<Staged<Option<User>>>) -> Result<Uuid> {
    let (mut change, user) = permit.into_inner().found()?;
    rank::over_user(change.read(), &user)?;
    change.keep_an_admin(None, user.id, &user.grants, &Grants::default()).await?;
    change.keep_every_clubs_admin(user.id).await?;
    let clubs = member::Entity::find().select_only().column(member::Column::ClubId);
    let clubs = clubs.filter(member::Column::UserId.eq(user.id)).into_query();
    let clubs = change.app.db.build(&clubs);
    for row in change.tx.fetch(clubs).await? {
        let (club, event) = (Some(row.columns().take()?), Some(EventKind::MemberRemoved));
        change.record(Entry { club, event, ..Entry::on_user(user.id) });
    }
    change.tx.run(user::Entity::delete_many().filter(user::Column::Id.eq(user.id))).await?;
    change.commit(Entry::on_user(user.id)).await?;
    Ok(user.id)
}
