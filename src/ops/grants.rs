//! The one path by which a user's or a member's grants are edited.

use clubgate_entity::{app_grant, club_grant};
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, sea_query::OnConflict,
};
use uuid::Uuid;

use super::Change;
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Grant, Grants, Window},
    policy::Scope,
};

/// The window of a new grant.
pub fn window(starts_at: Option<Time>, expires_at: Option<Time>) -> Result<Window> {
    if starts_at.zip(expires_at).is_some_and(|(start, end)| end <= start) {
        return Err(Error::bad("expiresAt", "`expiresAt` must be later than `startsAt`."));
    }
    Ok(Window { active: true, starts_at, expires_at })
}

impl Change {
    /// Replaces `before` with `after`, in a club or else in the app, unless the last admin would go.
    pub(super) async fn store_grants(
        &mut self,
        club: Option<Uuid>,
        user: Uuid,
        before: &Grants,
        after: &Grants,
    ) -> Result<()> {
        self.keep_an_admin(club, user, before, after).await?;
        let gone = before.iter().map(|grant| &grant.role).filter(|role| after.get(role).is_none());
        let gone: Vec<_> = gone.collect();
        let new: Vec<_> = after.iter().filter(|it| before.get(&it.role) != Some(it)).collect();
        match club {
            Some(club) => self.store_club_grants(club, user, gone, new).await,
            None => self.store_app_grants(user, gone, new).await,
        }
    }

    async fn store_app_grants(
        &mut self,
        user_id: Uuid,
        gone: Vec<&String>,
        new: Vec<&Grant>,
    ) -> Result<()> {
        use app_grant::{Column, Entity, Model};
        if !gone.is_empty() {
            let rows = Column::UserId.eq(user_id).and(Column::Role.is_in(gone));
            self.tx.run(Entity::delete_many().filter(rows)).await?;
        }
        if !new.is_empty() {
            let rows = new.into_iter().map(|grant| {
                let (role, active, starts_at, expires_at) = columns(grant);
                Model { user_id, role, active, starts_at, expires_at }.into_active_model()
            });
            let mut replace = OnConflict::columns([Column::UserId, Column::Role]);
            replace.update_columns([Column::Active, Column::StartsAt, Column::ExpiresAt]);
            self.queue(Entity::insert_many(rows).on_conflict(replace));
        }
        Ok(())
    }

    async fn store_club_grants(
        &mut self,
        club_id: Uuid,
        user_id: Uuid,
        gone: Vec<&String>,
        new: Vec<&Grant>,
    ) -> Result<()> {
        use club_grant::{Column, Entity, Model};
        if !gone.is_empty() {
            let member = Column::ClubId.eq(club_id).and(Column::UserId.eq(user_id));
            self.tx.run(Entity::delete_many().filter(member.and(Column::Role.is_in(gone)))).await?;
        }
        if !new.is_empty() {
            let rows = new.into_iter().map(|grant| {
                let (role, active, starts_at, expires_at) = columns(grant);
                Model { club_id, user_id, role, active, starts_at, expires_at }.into_active_model()
            });
            let mut replace = OnConflict::columns([Column::ClubId, Column::UserId, Column::Role]);
            replace.update_columns([Column::Active, Column::StartsAt, Column::ExpiresAt]);
            self.queue(Entity::insert_many(rows).on_conflict(replace));
        }
        Ok(())
    }

    /// The roles to assign, without the base role.
    pub(super) fn roles_to_assign(&self, scope: Scope, given: &[String]) -> Result<Vec<String>> {
        self.app.policy.storable_roles(scope, at_least_one(given)?)
    }

    /// The roles to revoke. One that the catalogue no longer names counts if it is stored.
    pub(super) fn roles_to_revoke(
        &self,
        scope: Scope,
        given: &[String],
        stored: &Grants,
    ) -> Result<Vec<String>> {
        let roles = at_least_one(given)?.iter();
        let roles = roles.map(|name| self.role_to_revoke(scope, "roles", name, stored));
        let mut roles = roles.collect::<Result<Vec<_>>>()?;
        roles.sort_unstable();
        roles.dedup();
        Ok(roles)
    }

    pub(super) fn role_to_revoke(
        &self,
        scope: Scope,
        field: &'static str,
        given: &str,
        stored: &Grants,
    ) -> Result<String> {
        let canonical = clubgate_guard::Role::named(scope.name(), given);
        let role = match stored.get(canonical.name()) {
            Some(grant) => grant.role.clone(),
            None => self.app.policy.role(scope, field, given)?,
        };
        if role == scope.base_role() {
            let message = format!("{role} is held without a grant, so it cannot be taken away.");
            return Err(Error::bad(field, message));
        }
        Ok(role)
    }

    /// Whether giving `role` for `window` takes something from the holder of `grants`.
    pub(super) fn lowers(&self, scope: Scope, grants: &Grants, role: &str, window: Window) -> bool {
        self.app.policy.blocks(scope, role)
            || grants.get(role).is_some_and(|held| held.is_narrowed_by(window, self.now()))
    }
}

fn columns(Grant { role, window }: &Grant) -> (String, bool, Option<i64>, Option<i64>) {
    (role.clone(), window.active, window.starts_at.map(|it| it.0), window.expires_at.map(|it| it.0))
}

fn at_least_one(roles: &[String]) -> Result<&[String]> {
    if roles.is_empty() { Err(Error::bad("roles", "Name at least one role.")) } else { Ok(roles) }
}
