//! Adds a roster to the database, all of it or nothing.

use clubgate_guard::Permit;
use uuid::Uuid;

use super::{
    admission,
    change::Change,
    last_admin::{self, Unstored},
    staged::Staged,
};
use crate::{
    error::{Error, Result},
    model::{Club, Entry, EventKind, GrantEdit, Owner, UNNAMED, Value},
    policy::Fields,
    roster::{
        Filling, Person, Roster,
        plan::{ClubStep, MemberStep, Plan, UserStep},
    },
    store::{
        self,
        bulk::{self, Detailed},
        grants::{NewAppGrant, NewClubGrant},
        members::NewMember,
        roster::Details,
        users::NewUser,
    },
    text::{self, Name},
};

pub const ACTION: &str = "import";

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
        bulk::prepare(&change.tx).await?;
        let emails: Vec<_> = roster.people.iter().flat_map(Person::spellings).collect();
        let clubs: Vec<_> = roster.clubs.iter().flat_map(|it| it.name.value.all()).collect();
        let ids: Vec<_> = roster.people.iter().filter_map(Person::external_id).collect();
        let stored = store::roster::stored(change.db(), &emails, &ids, &clubs).await?;
        let mut plan = Plan::new(roster, &stored, change.policy(), change.now())?;

        let people = roster.people.iter().zip(&plan.users);
        let absent = people.filter(|(person, step)| step.is_new && person.email.is_none());
        let new = Unstored {
            clubs: plan.clubs.iter().filter(|it| it.is_new).map(|it| it.id).collect(),
            people_without_login: absent.map(|(_, step)| step.id).collect(),
        };
        let violations = last_admin::check(&change, &plan.grants, &new).await?;
        plan.refuse_grants(roster, &violations.edits);
        plan.refuse_clubs(roster, |club| violations.places.contains(&Some(club)));
        let pairs: Vec<_> = plan.newcomers().map(|step| (step.club, step.user)).collect();
        let banned = store::joining::banned(change.db(), &pairs, change.now()).await?;
        plan.refuse_banned(roster, &banned);
        Ok(Self { change, roster, plan })
    }

    /// Writes and commits, unless there is a fault, and returns the number of rows written.
    /// `progress` is told how many of how many are done.
    pub async fn apply(self, mut progress: impl FnMut(usize, usize)) -> Result<usize> {
        if !self.roster.faults.is_empty() || !self.plan.faults.is_empty() {
            return Err(Error::bad("FILE", "The file has faults. Correct them first."));
        }
        let Plan { users, clubs, members, grants, .. } = &self.plan;
        let total = users
            .iter()
            .map(|it| usize::from(it.is_new || it.verify) + usize::from(it.rename))
            .sum::<usize>()
            + clubs.iter().filter(|it| it.is_new).count()
            + members.iter().filter(|it| it.is_new).count()
            + grants.iter().flat_map(GrantEdit::written).count()
            + Owner::ALL
                .iter()
                .map(|&it| self.merged(it).len() + self.values(it).len())
                .sum::<usize>()
            + self.entries().count();
        let (now, mut done) = (self.change.now(), 0);
        let progress = |rows| {
            done += rows;
            progress(done, total);
        };
        let mut writer = bulk::Writer { tx: &self.change.tx, progress };
        writer.insert(self.new_users()).await?;
        writer.verify_users(&self.newly_verified().collect::<Vec<_>>()).await?;
        writer.rename_users(&self.newly_named().collect::<Vec<_>>()).await?;
        writer.insert(self.app_grants()).await?;
        writer.insert(self.new_clubs()).await?;
        let newcomers = self.plan.newcomers().map(|it| ((it.club, it.user), it.roles.as_slice()));
        admission::let_in(&self.change, &newcomers.collect::<Vec<_>>()).await?;
        writer.insert(self.new_members()).await?;
        writer.insert(self.club_grants()).await?;
        for owner in Owner::ALL {
            writer.update_details(owner, &self.merged(owner)).await?;
            writer.insert_values(owner, &self.values(owner)).await?;
        }
        // Not through `record`, which would hold them all in memory.
        writer.insert(self.entries().map(|entry| entry.stamped(ACTION.to_owned(), now))).await?;
        self.change.commit_as_recorded().await?;
        Ok(total)
    }

    fn fields(&self) -> &Fields {
        &self.change.policy().fields
    }

    fn new_users(&self) -> impl Iterator<Item = Detailed<NewUser>> {
        // Every user can read names, so a missing one is never made from the email.
        let unnamed = || Name { shown: UNNAMED.to_owned(), key: text::fold(UNNAMED) };
        let new = self.roster.people.iter().zip(&self.plan.users).filter(|(_, step)| step.is_new);
        in_order(new, |(_, step)| step.id).map(move |(person, step)| {
            let user = NewUser {
                id: step.id,
                email: person.email.clone(),
                name: person.name.as_ref().map_or_else(unnamed, |name| name.value.name()),
                verified: step.verify,
                password_hash: None,
                created_by: None,
                created_at: self.change.now(),
            };
            Detailed(user, step.details.fresh(self.fields()))
        })
    }

    fn newly_verified(&self) -> impl Iterator<Item = Uuid> {
        self.plan.users.iter().filter(|step| step.verify && !step.is_new).map(|step| step.id)
    }

    fn newly_named(&self) -> impl Iterator<Item = (Uuid, Name)> {
        let all = self.roster.people.iter().zip(&self.plan.users);
        let renamed = all.filter(|(_, step)| step.rename);
        renamed.filter_map(|(person, step)| Some((step.id, person.name.as_ref()?.value.name())))
    }

    fn grants(&self) -> impl Iterator<Item = &GrantEdit> {
        in_order(self.plan.grants.iter(), |edit| (edit.club, edit.user))
    }

    fn app_grants(&self) -> impl Iterator<Item = NewAppGrant<'_>> {
        let edits = self.grants().filter(|edit| edit.club.is_none());
        edits.flat_map(|edit| edit.written().map(|grant| NewAppGrant { user: edit.user, grant }))
    }

    fn new_clubs(&self) -> impl Iterator<Item = Club> {
        let new = self.roster.clubs.iter().zip(&self.plan.clubs).filter(|(_, step)| step.is_new);
        in_order(new, |(_, step)| step.id).map(|(club, step)| Club {
            name: club.name.value.shown().to_owned(),
            is_private: club.is_private.as_ref().is_some_and(|given| given.value),
            custom: step.details.fresh(self.fields()).custom,
            ..Club::new(step.id, None, self.change.now())
        })
    }

    fn new_members(&self) -> impl Iterator<Item = Detailed<NewMember>> {
        let new = self.plan.members.iter().filter(|step| step.is_new);
        in_order(new, |step| (step.club, step.user)).map(|step| {
            let member = NewMember {
                id: step.id,
                club: step.club,
                user: step.user,
                name: step.name.clone(),
                user_created_by: step.user_created_by,
                contact_email: None,
                added_by: None,
                joined_at: self.change.now(),
            };
            Detailed(member, step.details.fresh(self.fields()))
        })
    }

    fn club_grants(&self) -> impl Iterator<Item = NewClubGrant<'_>> {
        let edits = self.grants().filter_map(|edit| Some((edit.club?, edit)));
        edits.flat_map(|(club, edit)| {
            edit.written().map(move |grant| NewClubGrant { club, user: edit.user, grant })
        })
    }

    fn fillings(&self, owner: Owner) -> impl Iterator<Item = (Uuid, &Filling<'r>)> {
        let all: Vec<_> = match owner {
            Owner::User => self.plan.users.iter().map(|it| (it.id, &it.details)).collect(),
            Owner::Club => self.plan.clubs.iter().map(|it| (it.id, &it.details)).collect(),
            Owner::Member => self.plan.members.iter().map(|it| (it.id, &it.details)).collect(),
        };
        in_order(all.into_iter().filter(|(_, filling)| !filling.is_empty()), |(id, _)| *id)
    }

    fn merged(&self, owner: Owner) -> Vec<(Uuid, &Details)> {
        self.fillings(owner).filter_map(|(id, filling)| Some((id, filling.merged()?))).collect()
    }

    fn values(&self, owner: Owner) -> Vec<(Uuid, &str, &Value)> {
        let mut all = Vec::new();
        for (id, filling) in self.fillings(owner) {
            all.extend(filling.own(self.fields()).map(|(name, value)| (id, name, value)));
        }
        all
    }

    /// An import fills blanks, so naming a person's details would tell who has a value. Those of an
    /// existing club are named, because they decide who hears of the change.
    fn entries(&self) -> impl Iterator<Item = Entry> {
        let declared = self.fields();
        let owned = |roles: &[&str]| roles.iter().map(ToString::to_string).collect();
        let of_user = move |step: &UserStep<'_>| {
            let fields = [step.rename.then_some("displayName"), step.verify.then_some("verified")];
            let fields = fields.into_iter().flatten().map(Into::into);
            (step.is_new || step.changes_the_user()).then(|| Entry {
                roles: owned(&step.roles),
                fields: fields.collect(),
                ..Entry::on_user(step.id)
            })
        };
        // No one can have subscribed to a new club.
        let of_club = move |step: &ClubStep<'_>| {
            (step.is_new || !step.details.is_empty()).then(|| Entry {
                fields: if step.is_new { Vec::new() } else { step.details.paths(declared) },
                event: (!step.is_new).then_some(EventKind::ClubUpdated),
                ..Entry::on_club(step.id)
            })
        };
        let of_member = move |step: &MemberStep<'_>| {
            let event = match step.is_new {
                true => (!step.in_new_club).then_some(EventKind::MemberAdded),
                false => (!step.roles.is_empty()).then_some(EventKind::MemberRolesChanged),
            };
            Entry {
                club: Some(step.club),
                event,
                roles: owned(&step.roles),
                ..Entry::on_user(step.user)
            }
        };
        (self.plan.users.iter().filter_map(of_user))
            .chain(self.plan.clubs.iter().filter_map(of_club))
            .chain(self.plan.members.iter().map(of_member))
    }
}

/// Rows that come in the order of their key fill an index page by page. The ids themselves stay
/// random: given out in order, they would tell how the file was sorted.
fn in_order<T, K: Ord>(rows: impl Iterator<Item = T>, key: fn(&T) -> K) -> impl Iterator<Item = T> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable_by_key(key);
    rows.into_iter()
}
