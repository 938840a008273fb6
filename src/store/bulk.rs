//! Very large writes.

use clubgate_entity::{
    app_grant, audit_entry, club, club_grant, member, user,
    values::{club_value, member_value, user_value},
};
use sea_orm::{
    ColumnTrait, DbBackend, EntityName, EntityTrait, ExprTrait, QueryTrait, Set,
    sea_query::{Expr, Query, TableRef, ValueTuple},
};
use uuid::Uuid;

use super::{
    db::{Db, NewRow, Tx},
    members::NewMember,
    roster::Details,
    users::{self, NewUser, UserUpdate},
    values,
};
use crate::{
    error::Result,
    model::{Owner, Value},
    text::{self, Name},
};

/// The widest row has fourteen values, so this is well within both databases' limits on parameters.
const ROWS_AT_ONCE: usize = 1000;
/// Fewer new rows than this do not mislead the planner.
const ROWS_WORTH_ANALYSING: usize = 1000;

/// Rows can follow the order of only one index, and touch the pages of the others again and again.
/// SQLite gets 64 MiB to keep those pages in, for as long as the connection lasts.
pub async fn prepare(tx: &Tx) -> Result<()> {
    match tx.backend() {
        DbBackend::Sqlite => tx.command("PRAGMA cache_size = -65536".to_owned()).await,
        _ => Ok(()),
    }
}

/// Otherwise PostgreSQL plans for the tables' old sizes until autovacuum comes round.
pub async fn analyse(db: &Db, new_rows: usize) -> Result<()> {
    if db.backend() != DbBackend::Postgres || new_rows < ROWS_WORTH_ANALYSING {
        return Ok(());
    }
    let tables = [
        user::Entity.table_name(),
        app_grant::Entity.table_name(),
        club::Entity.table_name(),
        member::Entity.table_name(),
        club_grant::Entity.table_name(),
        audit_entry::Entity.table_name(),
        user_value::Entity.table_name(),
        club_value::Entity.table_name(),
        member_value::Entity.table_name(),
    ];
    db.command(format!("ANALYZE {}", tables.join(", "))).await
}

/// Writes rows as they come, so that they are never all in memory.
pub struct Writer<'t, P> {
    pub tx: &'t Tx,
    /// It is told the number of rows in each statement.
    pub progress: P,
}

impl<P: FnMut(usize)> Writer<'_, P> {
    pub async fn insert<R: NewRow>(&mut self, mut rows: impl Iterator<Item = R>) -> Result<()> {
        loop {
            let some: Vec<_> = rows.by_ref().take(ROWS_AT_ONCE).map(R::into_row).collect();
            let count = some.len();
            if count == 0 {
                return Ok(());
            }
            self.tx.run(R::Entity::insert_many(some).into_query()).await?;
            (self.progress)(count);
        }
    }

    pub async fn verify_users(&mut self, ids: &[Uuid]) -> Result<()> {
        for some in ids.chunks(ROWS_AT_ONCE) {
            let verified = UserUpdate { verified: Some(true), ..UserUpdate::default() };
            users::update(self.tx, some, verified).await?;
            (self.progress)(some.len());
        }
        Ok(())
    }

    pub async fn rename_users(&mut self, names: &[(Uuid, Name)]) -> Result<()> {
        use user::Column::{DisplayName, Id, NameKey};
        let rows = names.iter().map(|(id, Name { shown, .. })| {
            [(*id).into(), shown.into(), text::search_key(shown).into()]
        });
        self.update(user::Entity, [Id, DisplayName, NameKey], rows).await?;
        for some in names.chunks(ROWS_AT_ONCE) {
            users::copy_names(self.tx, &Vec::from_iter(some.iter().map(|(id, _)| *id))).await?;
        }
        Ok(())
    }

    /// Stores all details of objects that exist. New values of own fields also need `insert_values`.
    pub async fn update_details(&mut self, owner: Owner, all: &[(Uuid, &Details)]) -> Result<()> {
        let all = all.iter().map(|&(id, details)| (id, details.clone()));
        match owner {
            Owner::User => {
                use user::Column::{Custom, ExternalId, Id, Phone};
                let rows = all.map(|(id, it)| {
                    [id.into(), it.external_id.into(), it.phone.into(), it.custom.0.into()]
                });
                self.update(user::Entity, [Id, ExternalId, Phone, Custom], rows).await
            }
            Owner::Club => {
                let rows = all.map(|(id, it)| [id.into(), it.custom.0.into()]);
                self.update(club::Entity, [club::Column::Id, club::Column::Custom], rows).await
            }
            Owner::Member => {
                use member::Column::{ContactEmail, Custom, DuesPaidUntil, Id, Note};
                let rows = all.map(|(id, it)| {
                    let (email, dues) = (it.contact_email, it.dues_paid_until.map(|time| time.0));
                    [id.into(), email.into(), dues.into(), it.note.into(), it.custom.0.into()]
                });
                self.update(member::Entity, [Id, ContactEmail, DuesPaidUntil, Note, Custom], rows)
                    .await
            }
        }
    }

    /// Each is an object's id, the name of a field in which it had no value, and the value.
    pub async fn insert_values(
        &mut self,
        owner: Owner,
        all: &[(Uuid, &str, &Value)],
    ) -> Result<()> {
        for some in all.chunks(ROWS_AT_ONCE) {
            self.tx.run(values::insert(owner, some.iter().copied())).await?;
            (self.progress)(some.len());
        }
        Ok(())
    }

    /// The first column picks the row.
    async fn update<E: EntityTrait, const N: usize>(
        &mut self,
        table: E,
        columns: [E::Column; N],
        rows: impl Iterator<Item = [sea_orm::Value; N]>,
    ) -> Result<()> {
        // Both databases number the columns of a list of values in this way.
        let new = |at: usize| Expr::col(("new", format!("column{}", at + 1)));
        let mut rows = rows.map(|row| ValueTuple::Many(row.into()));
        loop {
            let some: Vec<_> = rows.by_ref().take(ROWS_AT_ONCE).collect();
            let count = some.len();
            if count == 0 {
                return Ok(());
            }
            let mut update = Query::update();
            update.table(table).from(TableRef::ValuesList(some, "new".into()));
            update.values((1..N).map(|at| (columns[at], new(at))));
            update.and_where(columns[0].into_expr().eq(new(0)));
            self.tx.run(update).await?;
            (self.progress)(count);
        }
    }
}

/// A new row with its details. Its values of own fields also need [`Writer::insert_values`].
pub struct Detailed<R>(pub R, pub Details);

impl NewRow for Detailed<NewUser> {
    type Entity = user::Entity;

    fn into_row(self) -> user::ActiveModel {
        let Self(user, Details { external_id, phone, custom, .. }) = self;
        let (external_id, phone, custom) = (Set(external_id), Set(phone), Set(custom.0));
        user::ActiveModel { external_id, phone, custom, ..user.into_row() }
    }
}

impl NewRow for Detailed<NewMember> {
    type Entity = member::Entity;

    fn into_row(self) -> member::ActiveModel {
        let Self(member, details) = self;
        member::ActiveModel {
            contact_email: Set(details.contact_email),
            joined_at: Set(details.joined_at.unwrap_or(member.joined_at).0),
            dues_paid_until: Set(details.dues_paid_until.map(|time| time.0)),
            note: Set(details.note),
            custom: Set(details.custom.0),
            ..member.into_row()
        }
    }
}
