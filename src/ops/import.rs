//! Adds a roster to the database, all of it or nothing.

use clubgate_entity::{app_grant, audit_entry, club, club_grant, member, user};
use clubgate_guard::Permit;
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, Set, Value};
use uuid::Uuid;

use super::{Change, Staged, users::UNNAMED};
use crate::{
    audit::Entry,
    db::Columns,
    error::{Error, Result},
    events::EventKind,
    model::Grants,
    roster::{
        Roster,
        plan::{Admin, MemberStep, Plan, Stored, StoredClub, StoredUser, UserStep},
    },
    text,
};

pub const ACTION: &str = "import";
/// The widest row has ten values, so this is well within both databases' limits on parameters.
const ROWS_AT_ONCE: usize = 1000;
/// SQLite takes quadratic time over numbered parameters.
const KEYS_AT_ONCE: usize = 250;

/// A plan, under the lock that keeps it true. Dropping it writes nothing.
pub struct Import<'r> {
    change: Change,
    roster: &'r Roster,
    pub plan: Plan<'r>,
}

impl<'r> Import<'r> {
    /// The change must lock everything.
    pub async fn plan(permit: Permit<Staged<&'r Roster>>) -> Result<Self> {
        let Staged { change, target: roster, .. } = permit.into_inner();
        change.app.db.expect_bulk(&change.tx).await?;
        let stored = change.stored(roster).await?;
        let mut plan = Plan::new(roster, &stored, &change.app.policy, change.now());
        if plan.blocks_an_admin() {
            let admins = change.every_admin().await?.into_iter();
            let admins: Vec<_> = admins.map(|(user, club)| Admin { user, club }).collect();
            plan.keep_admins(roster, &admins);
        }
        Ok(Self { change, roster, plan })
    }

    /// Writes and commits, unless there is a fault, and returns the number of rows written.
    /// `progress` is told how many of how many are done.
    pub async fn apply(self, progress: impl FnMut(usize, usize)) -> Result<usize> {
        if !self.roster.faults.is_empty() || !self.plan.faults.is_empty() {
            return Err(Error::bad("FILE", "The file has faults. Correct them first."));
        }
        let total = self.new_users().count()
            + self.newly_verified().count()
            + self.newly_named().count()
            + self.app_grants().count()
            + self.new_clubs().count()
            + self.new_members().count()
            + self.club_grants().count()
            + self.entries().count();
        let (change, now) = (&self.change, self.change.now());
        let mut writer = Writer { change, done: 0, total, progress };
        writer.insert(user::Entity, self.new_users()).await?;
        writer.verify(&self.newly_verified().collect::<Vec<_>>()).await?;
        writer.rename(&self.newly_named().collect::<Vec<_>>()).await?;
        writer.insert(app_grant::Entity, self.app_grants()).await?;
        writer.insert(club::Entity, self.new_clubs()).await?;
        writer.insert(member::Entity, self.new_members()).await?;
        writer.insert(club_grant::Entity, self.club_grants()).await?;
        // Not through `record`, which would hold them all in memory.
        let entries = self.entries().map(|entry| entry.into_row(ACTION.to_owned(), now));
        writer.insert(audit_entry::Entity, entries).await?;
        self.change.commit_as_recorded().await?;
        Ok(total)
    }

    fn new_users(&self) -> impl Iterator<Item = user::Model> {
        let all = self.roster.people.iter().zip(&self.plan.users);
        all.filter(|(_, step)| step.is_new).map(|(person, step)| {
            // Every user can read names, so a missing one is never made from the email.
            let (display_name, name_key) = match &person.name {
                Some(name) => (name.value.shown().to_owned(), name.value.key.clone()),
                None => (UNNAMED.to_owned(), text::fold(UNNAMED)),
            };
            user::Model {
                id: step.id,
                email: Some(person.email.clone()),
                display_name,
                name_key,
                phone: None,
                verified: step.verify,
                password_hash: None,
                created_by: None,
                created_at: self.change.now().0,
            }
        })
    }

    fn newly_verified(&self) -> impl Iterator<Item = Uuid> {
        self.plan.users.iter().filter(|step| step.verify && !step.is_new).map(|step| step.id)
    }

    /// Each user with the name and its key.
    fn newly_named(&self) -> impl Iterator<Item = (Uuid, &str, &str)> {
        let all = self.roster.people.iter().zip(&self.plan.users);
        all.filter(|(_, step)| step.rename).filter_map(|(person, step)| {
            let name = &person.name.as_ref()?.value;
            Some((step.id, name.shown(), name.key.as_str()))
        })
    }

    fn app_grants(&self) -> impl Iterator<Item = app_grant::Model> {
        self.plan.users.iter().flat_map(|step| {
            step.roles.iter().map(|&role| app_grant::Model {
                user_id: step.id,
                role: role.to_owned(),
                active: true,
                starts_at: None,
                expires_at: None,
            })
        })
    }

    fn new_clubs(&self) -> impl Iterator<Item = club::Model> {
        let all = self.roster.clubs.iter().zip(&self.plan.clubs);
        all.filter(|(_, step)| step.is_new).map(|(club, step)| club::Model {
            id: step.id,
            name: club.name.value.shown().to_owned(),
            name_key: club.name.value.key.clone(),
            description: None,
            is_private: club.is_private.as_ref().is_some_and(|given| given.value),
            is_open: false,
            contact_email: None,
            billing_email: None,
            founder_notes: None,
            created_by: None,
            created_at: self.change.now().0,
        })
    }

    fn new_members(&self) -> impl Iterator<Item = member::Model> {
        self.plan.members.iter().filter(|step| step.is_new).map(|step| member::Model {
            id: Uuid::new_v4(),
            club_id: step.club,
            user_id: step.user,
            contact_email: None,
            dues_paid_until: None,
            note: None,
            created_by: None,
            joined_at: self.change.now().0,
        })
    }

    fn club_grants(&self) -> impl Iterator<Item = club_grant::Model> {
        self.plan.members.iter().flat_map(|step| {
            step.roles.iter().map(|&role| club_grant::Model {
                club_id: step.club,
                user_id: step.user,
                role: role.to_owned(),
                active: true,
                starts_at: None,
                expires_at: None,
            })
        })
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        let owned = |roles: &[&str]| roles.iter().map(ToString::to_string).collect();
        let of_user = move |step: &UserStep<'_>| {
            let fields = [step.rename.then_some("displayName"), step.verify.then_some("verified")];
            (step.is_new || step.changes_the_user()).then(|| Entry {
                roles: owned(&step.roles),
                fields: fields.into_iter().flatten().collect(),
                ..Entry::on_user(step.id)
            })
        };
        let of_member = move |step: &MemberStep<'_>| {
            let kind =
                if step.is_new { EventKind::MemberAdded } else { EventKind::MemberRolesChanged };
            // No one can have subscribed to a new club.
            let (club, event) = (Some(step.club), (!step.in_new_club).then_some(kind));
            Entry { club, event, roles: owned(&step.roles), ..Entry::on_user(step.user) }
        };
        let clubs = self.plan.clubs.iter().filter(|step| step.is_new);
        (self.plan.users.iter().filter_map(of_user))
            .chain(clubs.map(|step| Entry::on_club(step.id)))
            .chain(self.plan.members.iter().map(of_member))
    }
}

struct Writer<'c, P> {
    change: &'c Change,
    done: usize,
    total: usize,
    progress: P,
}

impl<P: FnMut(usize, usize)> Writer<'_, P> {
    async fn insert<E>(&mut self, _: E, mut rows: impl Iterator<Item = E::Model>) -> Result<()>
    where
        E: EntityTrait<Model: IntoActiveModel<E::ActiveModel>>,
    {
        loop {
            let some = rows.by_ref().take(ROWS_AT_ONCE).map(IntoActiveModel::into_active_model);
            let some: Vec<E::ActiveModel> = some.collect();
            let count = some.len();
            if count == 0 {
                return Ok(());
            }
            self.change.tx.run(E::insert_many(some)).await?;
            self.advance(count);
        }
    }

    async fn verify(&mut self, users: &[Uuid]) -> Result<()> {
        for some in users.chunks(ROWS_AT_ONCE) {
            let values = user::ActiveModel { verified: Set(true), ..Default::default() };
            let rows = user::Column::Id.is_in(some.iter().copied());
            self.change.tx.run(user::Entity::update_many().set(values).filter(rows)).await?;
            self.advance(some.len());
        }
        Ok(())
    }

    async fn rename(&mut self, users: &[(Uuid, &str, &str)]) -> Result<()> {
        for some in users.chunks(KEYS_AT_ONCE / 3) {
            let mut sql = self.change.app.db.sql();
            let row = |&(id, name, key): &(Uuid, &str, &str)| {
                format!("({}, {}, {})", sql.bind(id), sql.bind(name), sql.bind(key))
            };
            let rows: Vec<_> = some.iter().map(row).collect();
            let update = format!(
                "UPDATE users SET display_name = v.column2, name_key = v.column3 \
                 FROM (VALUES {}) v WHERE users.id = v.column1",
                rows.join(", ")
            );
            self.change.tx.fetch(sql.text(update)).await?;
            self.advance(some.len());
        }
        Ok(())
    }

    fn advance(&mut self, rows: usize) {
        self.done += rows;
        (self.progress)(self.done, self.total);
    }
}

impl Change {
    /// Reads only what the roster names, so a small file is quick in a large database.
    async fn stored(&self, roster: &Roster) -> Result<Stored> {
        let mut stored = Stored::default();
        let users = format!(
            "SELECT u.email, u.display_name, u.id, u.name_key, u.verified, \
             u.password_hash IS NOT NULL \
             OR (SELECT i.user_id FROM identities i WHERE i.user_id = u.id) IS NOT NULL, \
             {} FROM users u WHERE u.email",
            Grants::of_user("u")
        );
        let emails: Vec<_> = roster.people.iter().map(|person| person.email.as_str()).collect();
        self.look_up(&users, &emails, |mut row| {
            let (email, name): (String, String) = (row.take()?, row.take()?);
            let user = StoredUser {
                id: row.take()?,
                name_key: row.take()?,
                is_unnamed: name == UNNAMED,
                verified: row.take()?,
                can_sign_in: row.take()?,
                grants: Grants::parse(row.take()?)?,
            };
            stored.users.insert(email, user);
            Ok(())
        })
        .await?;

        let clubs = "SELECT name_key, id, is_private FROM clubs WHERE name_key";
        let keys: Vec<_> = roster.clubs.iter().map(|club| club.name.value.key.as_str()).collect();
        self.look_up(clubs, &keys, |mut row| {
            stored
                .clubs
                .insert(row.take()?, StoredClub { id: row.take()?, is_private: row.take()? });
            Ok(())
        })
        .await?;

        let members = format!(
            "SELECT m.club_id, m.user_id, {} FROM members m WHERE m.user_id",
            Grants::of_member("m")
        );
        let ids: Vec<_> = stored.users.values().map(|user| user.id).collect();
        self.look_up(&members, &ids, |mut row| {
            stored.members.insert((row.take()?, row.take()?), Grants::parse(row.take()?)?);
            Ok(())
        })
        .await?;
        Ok(stored)
    }

    /// `select` ends in the column that has the keys.
    async fn look_up<K: Copy + Into<Value>>(
        &self,
        select: &str,
        keys: &[K],
        mut each: impl FnMut(Columns<'_>) -> Result<()>,
    ) -> Result<()> {
        for some in keys.chunks(KEYS_AT_ONCE) {
            let mut sql = self.app.db.sql();
            let list: Vec<_> = some.iter().map(|key| sql.bind(*key).to_string()).collect();
            let rows =
                self.tx.fetch(sql.text(format!("{select} IN ({})", list.join(", ")))).await?;
            rows.iter().try_for_each(|row| each(row.columns()))?;
        }
        Ok(())
    }
}
