//! What a roster adds to what is stored.

use foldhash::{HashMap, HashSet};
use uuid::Uuid;

use super::{
    column::Column,
    contents::{Club, Given, Person, Roles, Roster, Spellings},
    details::{Detail, Filling},
    remark::{Remark, quoted},
};
use crate::{
    clock::Time,
    error::Result,
    model::{GrantEdit, Grants, Scope, UNNAMED, Window},
    policy::Policy,
    store::roster::{Details, Stored, StoredClub, StoredUser},
    text,
};

/// `users` and `clubs` are in step with the roster's people and clubs.
#[derive(Default)]
pub struct Plan<'r> {
    pub users: Vec<UserStep<'r>>,
    pub clubs: Vec<ClubStep<'r>>,
    /// Only those with something to write.
    pub members: Vec<MemberStep<'r>>,
    pub faults: Vec<Remark>,
    /// Where the file says one thing, and what is stored stays another.
    pub kept: Vec<Remark>,
    pub warnings: Vec<Remark>,
    /// One for each user and each member who gains a role.
    pub grants: Vec<GrantEdit>,
    /// For each of those, the line to blame if it costs a club or the app its admin.
    grant_lines: Vec<u64>,
}

pub struct UserStep<'r> {
    pub id: Uuid,
    pub is_new: bool,
    pub verify: bool,
    /// The file's name replaces the placeholder.
    pub rename: bool,
    pub roles: Vec<&'r str>,
    pub details: Filling<'r>,
}

impl UserStep<'_> {
    pub fn changes_the_user(&self) -> bool {
        self.verify || self.rename || !self.roles.is_empty() || !self.details.is_empty()
    }
}

pub struct ClubStep<'r> {
    pub id: Uuid,
    pub is_new: bool,
    /// Whether it is stored, and public.
    is_public: bool,
    pub details: Filling<'r>,
}

pub struct MemberStep<'r> {
    pub id: Uuid,
    pub club: Uuid,
    pub user: Uuid,
    /// The user's name once the import is done.
    pub name: String,
    pub user_created_by: Option<Uuid>,
    pub is_new: bool,
    pub in_new_club: bool,
    line: u64,
    pub roles: Vec<&'r str>,
    pub details: Filling<'r>,
}

impl<'r> Plan<'r> {
    pub fn new(roster: &'r Roster, stored: &Stored, policy: &Policy, now: Time) -> Result<Self> {
        let (plan, found) = (Self::default(), Vec::new());
        let mut planner = Planner { roster, stored, policy, now, plan, found };
        planner.match_people();
        planner.users()?;
        planner.clubs()?;
        planner.members()?;
        planner.warn_of_unproven_accounts();
        Ok(planner.plan)
    }

    /// Makes a fault of each of these `grants`, which leave their club or the app with no admin.
    pub fn refuse_grants(&mut self, roster: &Roster, indexes: &[usize]) {
        let listed: HashMap<_, _> = self.clubs.iter().map(|it| it.id).zip(&roster.clubs).collect();
        for &at in indexes {
            let (place, column) = match self.grants[at].club.and_then(|id| listed.get(&id)) {
                Some(club) => (quoted(club.name.value.shown()), Column::ClubRole),
                None => ("the app".to_owned(), Column::Role),
            };
            let text = format!("this would leave {place} with no admin. Give someone else ADMIN.");
            self.faults.push(roster.header.remark(self.grant_lines[at], column, text));
        }
    }

    /// The new members of clubs that are stored.
    pub fn newcomers(&self) -> impl Iterator<Item = &MemberStep<'r>> {
        self.members.iter().filter(|step| step.is_new && !step.in_new_club)
    }

    /// Makes a fault of each member whose club and user are among these.
    pub fn refuse_banned(&mut self, roster: &Roster, banned: &HashSet<(Uuid, Uuid)>) {
        for step in self.members.iter().filter(|step| banned.contains(&(step.club, step.user))) {
            let text = "the club has banned this person. Take the row out, or lift the ban first.";
            self.faults.push(roster.header.remark(step.line, Column::Club, text.to_owned()));
        }
    }

    /// Makes a fault of each new club that `lacks_an_admin`.
    pub fn refuse_clubs(&mut self, roster: &Roster, lacks_an_admin: impl Fn(Uuid) -> bool) {
        for (club, step) in roster.clubs.iter().zip(&self.clubs) {
            if step.is_new && !club.is_in_doubt && lacks_an_admin(step.id) {
                let text = format!(
                    "the new club {} has no admin. Give ADMIN in `club_role` to a member who \
                     has an email, and is not suspended or blocked.",
                    quoted(club.name.value.shown())
                );
                self.faults.push(roster.header.remark(club.name.line, Column::Club, text));
            }
        }
    }
}

struct Planner<'r, 's> {
    roster: &'r Roster,
    stored: &'s Stored,
    policy: &'s Policy,
    now: Time,
    plan: Plan<'r>,
    /// For each person, the stored user.
    found: Vec<Option<&'s StoredUser>>,
}

impl<'r, 's> Planner<'r, 's> {
    fn keep(&mut self, line: u64, column: Column, text: String) {
        self.plan.kept.push(self.roster.header.remark(line, column, text));
    }

    fn refuse(&mut self, line: u64, column: Column, text: String) {
        self.plan.faults.push(self.roster.header.remark(line, column, text));
    }

    fn match_people(&mut self) {
        let mut lines = HashMap::default();
        for person in &self.roster.people {
            let user = self.stored_user(person);
            let other = user.and_then(|user| lines.insert(user.id, person.line));
            if let Some(other) = other {
                let text = format!(
                    "{} means the same stored user. Give both the same address and id.",
                    self.roster.header.row(other)
                );
                self.refuse(person.line, Column::ExternalId, text);
            }
            self.found.push(user);
        }
    }

    /// An address and an id must not lead to two users, or one would get the other's roles.
    fn stored_user(&mut self, person: &Person) -> Option<&'s StoredUser> {
        let stored = self.stored;
        let by_email = person.email.as_ref().and_then(|email| stored.user(email));
        let is_other = |user: &StoredUser| by_email.is_none_or(|it| it.id != user.id);
        if person.also.iter().filter_map(|it| stored.user(it)).any(is_other) {
            let text = "two accounts spell this address differently, and the file has both. \
                        Import them one at a time.";
            self.refuse(person.line, Column::Email, text.into());
        }
        let by_id = person.external_id().and_then(|id| stored.user_with_id(id));
        let Some(holder) = by_id.filter(|it| is_other(it)) else { return by_email };
        // Two clubs may both number their members from 1.
        let is_named_otherwise = |name: &Given<Spellings>| {
            holder.name != UNNAMED && text::fold(&holder.name) != name.value.key
        };
        if person.name.as_ref().is_some_and(is_named_otherwise) {
            let text = "this id belongs to a stored user of another name. Give ids that no other \
                        list has, or if it is the same person, their stored name.";
            self.refuse(person.line, Column::ExternalId, text.into());
            return by_email;
        }
        if person.email.is_none() {
            return Some(holder);
        }
        if holder.has_email || by_email.is_some() {
            let text = "this id belongs to a stored user who does not have the row's address. \
                        Correct one of the two, or give ids that no other list has.";
            self.refuse(person.line, Column::ExternalId, text.into());
            return by_email;
        }
        let text = "the user with this id has no address, and an import gives no one a login.";
        self.keep(person.line, Column::Email, text.into());
        Some(holder)
    }

    fn fill(&mut self, given: &'r [Detail], stored: Option<&Details>) -> Result<Filling<'r>> {
        let fields = &self.policy.fields;
        Filling::new(given, stored, fields, |detail| {
            let text = format!("the stored `{}` differs, and stays.", detail.column.title(fields));
            self.keep(detail.line, detail.column, text);
        })
    }

    fn users(&mut self) -> Result<()> {
        for (at, person) in self.roster.people.iter().enumerate() {
            let stored = self.found[at];
            let id = stored.map_or_else(Uuid::new_v4, |user| user.id);
            let mut rename = false;
            if let Some((user, name)) = stored.zip(person.name.as_ref())
                && text::fold(&user.name) != name.value.key
            {
                rename = user.name == UNNAMED;
                if !rename {
                    self.keep(
                        name.line,
                        Column::Name,
                        "the stored name differs, and stays.".into(),
                    );
                }
            }
            let was_verified = stored.is_some_and(|user| user.verified);
            let verified = person.verified.as_ref();
            if let Some(no) = verified.filter(|given| was_verified && !given.value) {
                self.keep(no.line, Column::Verified, "the user is verified, and stays so.".into());
            }
            // A row vouches only for the address that it has.
            let is_same_address = stored.is_none_or(|it| it.has_email == person.email.is_some());
            let verify = !was_verified && is_same_address && verified.is_some_and(|it| it.value);
            let roles = self.grant(None, id, &person.roles, stored.map(|it| &it.grants));
            let details = self.fill(&person.details, stored.map(|it| &it.details))?;
            let is_new = stored.is_none();
            self.plan.users.push(UserStep { id, is_new, verify, rename, roles, details });
        }
        Ok(())
    }

    fn clubs(&mut self) -> Result<()> {
        for club in &self.roster.clubs {
            let stored = self.stored_club(club);
            if let Some((stored, given)) = stored.zip(club.is_private.as_ref())
                && stored.is_private != given.value
            {
                let text = "the stored club has the other visibility, which stays.";
                self.keep(given.line, Column::Visibility, text.into());
            }
            let id = stored.map_or_else(Uuid::new_v4, |club| club.id);
            let is_public = stored.is_some_and(|club| !club.is_private);
            let details = self.fill(&club.details, stored.map(StoredClub::details).as_ref())?;
            self.plan.clubs.push(ClubStep { id, is_new: stored.is_none(), is_public, details });
        }
        Ok(())
    }

    /// Of several whose names count as the same, only the exact name picks one.
    fn stored_club(&mut self, Club { name, .. }: &Club) -> Option<&'s StoredClub> {
        let alike = self.stored.clubs.get(&name.value.key)?;
        let exact = alike.iter().find(|club| name.value.all().all(|it| it == club.name));
        if exact.is_none() && alike.len() > 1 {
            let text = "several clubs have names that look like this one. Rename all but one.";
            self.refuse(name.line, Column::Club, text.into());
        }
        exact.or(alike.first())
    }

    fn members(&mut self) -> Result<()> {
        let mut exposed = HashSet::default();
        for (&(at, person), given) in &self.roster.memberships {
            let ClubStep { id: club, is_new: in_new_club, is_public, .. } = self.plan.clubs[at];
            let user = self.plan.users[person].id;
            let stored = self.stored.members.get(&(club, user));
            let roles = self.grant(Some(club), user, &given.roles, stored.map(|it| &it.grants));
            let details = self.fill(&given.details, stored.map(|it| &it.details))?;
            let (is_new, listed, line) = (stored.is_none(), &self.roster.clubs[at], given.line);
            if let Some(private) = listed.is_private.as_ref().filter(|it| it.value && is_new)
                && is_public
                && exposed.insert(club)
            {
                let text = "a PUBLIC club has this name, and would get these members. Make it \
                            PRIVATE first, or use another name.";
                self.refuse(private.line, Column::Visibility, text.into());
            }
            if is_new || !roles.is_empty() || !details.is_empty() {
                let (listed, step) = (&self.roster.people[person], &self.plan.users[person]);
                let kept = self.found[person].filter(|_| !step.rename);
                let given = listed.name.as_ref().map_or(UNNAMED, |name| name.value.shown());
                let name = kept.map_or(given, |user| &user.name).to_owned();
                let id = stored.map_or_else(Uuid::new_v4, |member| member.id);
                let user_created_by = self.found[person].and_then(|user| user.created_by);
                let step = MemberStep {
                    id,
                    club,
                    user,
                    name,
                    user_created_by,
                    is_new,
                    in_new_club,
                    line,
                    roles,
                    details,
                };
                self.plan.members.push(step);
            }
        }
        Ok(())
    }

    /// The roles to add. A stored grant is never touched: its window or its switch was someone's
    /// decision.
    fn grant(
        &mut self,
        club: Option<Uuid>,
        user: Uuid,
        given: &'r Roles,
        stored: Option<&Grants>,
    ) -> Vec<&'r str> {
        let column = if club.is_some() { Column::ClubRole } else { Column::Role };
        let mut new = Vec::new();
        for role in &given.0 {
            match stored.and_then(|grants| grants.get(&role.value)) {
                Some(grant) if grant.is_permanent(self.now) => {}
                Some(grant) => {
                    let state = if grant.window.active { "timed" } else { "switched off" };
                    let text = format!("the grant of {} is {state}, and stays so.", role.value);
                    self.keep(role.line, column, text);
                }
                None => new.push(role),
            }
        }
        let block = new.iter().find(|role| self.policy.blocks(Scope::within(club), &role.value));
        if let Some(blamed) = block.or(new.first()) {
            let before = stored.cloned().unwrap_or_default();
            let mut after = before.clone();
            new.iter().for_each(|role| after.set(&role.value, Window::ALWAYS));
            self.plan.grants.push(GrantEdit { club, user, before, after });
            self.plan.grant_lines.push(blamed.line);
        }
        new.into_iter().map(|role| role.value.as_str()).collect()
    }

    /// Anyone can sign up with an address that is not theirs, and wait for the import.
    fn warn_of_unproven_accounts(&mut self) {
        let members: HashSet<_> = self.plan.members.iter().map(|member| member.user).collect();
        let people = self.roster.people.iter().zip(&self.found);
        for ((person, stored), step) in people.zip(&self.plan.users) {
            let gains = step.changes_the_user() || members.contains(&step.id);
            if gains && stored.is_some_and(|user| user.can_sign_in && !user.verified) {
                let text = format!(
                    "this goes to the existing account of {}, whose holder has not verified the \
                     address. Check that it is theirs.",
                    quoted(person.spellings().next().or(person.external_id()).unwrap_or_default())
                );
                self.plan.warnings.push(self.roster.header.remark(
                    person.line,
                    Column::Email,
                    text,
                ));
            }
        }
    }
}
