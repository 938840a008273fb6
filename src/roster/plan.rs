//! What a roster adds to what is stored, and whether the invariants survive it.

use foldhash::{HashMap, HashSet};
use uuid::Uuid;

use super::{Column, Remark, Roster, parse::Roles, quoted};
use crate::{
    clock::Time,
    model::{Grants, Window},
    policy::{Policy, Scope, roles::ADMIN},
};

/// The stored rows that a roster names.
#[derive(Default)]
pub struct Stored {
    /// By email.
    pub users: HashMap<String, StoredUser>,
    /// By folded name.
    pub clubs: HashMap<String, StoredClub>,
    /// By club and user.
    pub members: HashMap<(Uuid, Uuid), Grants>,
}

pub struct StoredUser {
    pub id: Uuid,
    pub name_key: String,
    /// The name is only the placeholder.
    pub is_unnamed: bool,
    pub verified: bool,
    pub can_sign_in: bool,
    pub grants: Grants,
}

pub struct StoredClub {
    pub id: Uuid,
    pub is_private: bool,
}

/// A standing admin who is not blocked.
pub struct Admin {
    pub user: Uuid,
    /// None for the app.
    pub club: Option<Uuid>,
}

/// `users` and `clubs` are in step with the roster's people and clubs.
#[derive(Default)]
pub struct Plan<'r> {
    pub users: Vec<UserStep<'r>>,
    pub clubs: Vec<ClubStep>,
    /// Only those with something to write.
    pub members: Vec<MemberStep<'r>>,
    pub faults: Vec<Remark>,
    /// Where the file says one thing, and what is stored stays another.
    pub kept: Vec<Remark>,
    pub warnings: Vec<Remark>,
    /// The stored users who are newly blocked: in a club, or else in the app.
    blocks: HashSet<(Option<Uuid>, Uuid)>,
    /// Where a standing admin is blocked in the scope of their own grant, and by which line.
    unseated: Vec<(Option<Uuid>, u64)>,
    /// The clubs, or else the app, that gain an admin who is not blocked.
    gain_an_admin: HashSet<Option<Uuid>>,
}

pub struct UserStep<'r> {
    pub id: Uuid,
    pub is_new: bool,
    pub verify: bool,
    /// The file's name replaces the placeholder.
    pub rename: bool,
    pub roles: Vec<&'r str>,
    is_blocked: bool,
}

impl UserStep<'_> {
    pub fn changes_the_user(&self) -> bool {
        self.verify || self.rename || !self.roles.is_empty()
    }
}

pub struct ClubStep {
    pub id: Uuid,
    pub is_new: bool,
}

pub struct MemberStep<'r> {
    pub club: Uuid,
    pub user: Uuid,
    pub is_new: bool,
    pub in_new_club: bool,
    pub roles: Vec<&'r str>,
}

impl<'r> Plan<'r> {
    /// If it [blocks an admin](Self::blocks_an_admin), [`keep_admins`](Self::keep_admins) must follow.
    pub fn new(roster: &'r Roster, stored: &Stored, policy: &Policy, now: Time) -> Self {
        let mut planner = Planner { roster, stored, policy, now, plan: Self::default() };
        planner.users();
        planner.clubs();
        planner.members();
        planner.require_admins_of_new_clubs();
        planner.warn_of_unproven_accounts();
        planner.plan
    }

    pub fn blocks_an_admin(&self) -> bool {
        !self.unseated.is_empty()
    }

    /// Judges the file as a whole, so it can block one admin and name the next in any order. A
    /// club's only admin can be suspended, but is then not the one who remains when another goes.
    pub fn keep_admins(&mut self, roster: &Roster, admins: &[Admin]) {
        let remains = |admin: &&Admin| {
            [None, admin.club].iter().all(|&scope| !self.blocks.contains(&(scope, admin.user)))
        };
        let mut safe = self.gain_an_admin.clone();
        safe.extend(admins.iter().filter(remains).map(|admin| admin.club));
        let listed: HashMap<_, _> = self.clubs.iter().map(|it| it.id).zip(&roster.clubs).collect();
        for &(club, line) in self.unseated.iter().filter(|(club, _)| !safe.contains(club)) {
            let (place, column) = match club.and_then(|id| listed.get(&id)) {
                Some(club) => (quoted(club.name.value.shown()), Column::ClubRole),
                None => ("the app".to_owned(), Column::Role),
            };
            let text = format!("this would leave {place} with no admin. Give someone else ADMIN.");
            self.faults.push(roster.header.remark(line, column, text));
        }
    }
}

struct Planner<'r, 's> {
    roster: &'r Roster,
    stored: &'s Stored,
    policy: &'s Policy,
    now: Time,
    plan: Plan<'r>,
}

impl<'r> Planner<'r, '_> {
    fn keep(&mut self, line: u64, column: Column, text: String) {
        self.plan.kept.push(self.roster.header.remark(line, column, text));
    }

    fn refuse(&mut self, line: u64, column: Column, text: String) {
        self.plan.faults.push(self.roster.header.remark(line, column, text));
    }

    fn users(&mut self) {
        for person in &self.roster.people {
            let stored = self.stored.users.get(&person.email);
            let id = stored.map_or_else(Uuid::new_v4, |user| user.id);
            let mut rename = false;
            if let Some((user, name)) = stored.zip(person.name.as_ref())
                && user.name_key != name.value.key
            {
                rename = user.is_unnamed;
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
            let verify = !was_verified && verified.is_some_and(|given| given.value);
            let (roles, is_blocked) =
                self.grant(None, id, &person.roles, stored.map(|it| &it.grants));
            if !is_blocked && roles.contains(&ADMIN.name()) {
                self.plan.gain_an_admin.insert(None);
            }
            self.plan.users.push(UserStep {
                id,
                is_new: stored.is_none(),
                verify,
                rename,
                roles,
                is_blocked,
            });
        }
    }

    fn clubs(&mut self) {
        for club in &self.roster.clubs {
            let stored = self.stored.clubs.get(&club.name.value.key);
            if let Some((stored, given)) = stored.zip(club.is_private.as_ref())
                && stored.is_private != given.value
            {
                let text = "the stored club has the other visibility, which stays.";
                self.keep(given.line, Column::Visibility, text.into());
            }
            let id = stored.map_or_else(Uuid::new_v4, |club| club.id);
            self.plan.clubs.push(ClubStep { id, is_new: stored.is_none() });
        }
    }

    fn members(&mut self) {
        let mut exposed = HashSet::default();
        for (&(at, person), given) in &self.roster.seats {
            let ClubStep { id: club, is_new: in_new_club } = self.plan.clubs[at];
            let UserStep { id: user, is_blocked: is_blocked_in_app, .. } = self.plan.users[person];
            let stored = self.stored.members.get(&(club, user));
            let (roles, is_blocked) = self.grant(Some(club), user, given, stored);
            if !is_blocked && !is_blocked_in_app && roles.contains(&ADMIN.name()) {
                self.plan.gain_an_admin.insert(Some(club));
            }
            let (is_new, listed) = (stored.is_none(), &self.roster.clubs[at]);
            if let Some(private) = listed.is_private.as_ref().filter(|it| it.value && is_new)
                && self.stored.clubs.get(&listed.name.value.key).is_some_and(|it| !it.is_private)
                && exposed.insert(club)
            {
                let text = "a PUBLIC club has this name, and would get these members. Make it \
                            PRIVATE first, or use another name.";
                self.refuse(private.line, Column::Visibility, text.into());
            }
            if is_new || !roles.is_empty() {
                self.plan.members.push(MemberStep { club, user, is_new, in_new_club, roles });
            }
        }
    }

    /// The roles to add, and whether their holder ends up blocked in this scope. A stored grant is
    /// never touched: its window or its switch was someone's decision.
    fn grant(
        &mut self,
        club: Option<Uuid>,
        user: Uuid,
        given: &'r Roles,
        stored: Option<&Grants>,
    ) -> (Vec<&'r str>, bool) {
        let (scope, column) = match club {
            Some(_) => (Scope::Club, Column::ClubRole),
            None => (Scope::App, Column::Role),
        };
        let (policy, now) = (self.policy, self.now);
        let mut held = stored.iter().flat_map(|grants| grants.iter());
        let mut is_blocked = held.any(|it| it.is_live(now) && policy.blocks(scope, &it.role));
        let admin = stored.and_then(|grants| grants.get(ADMIN.name()));
        let is_admin = admin.is_some_and(|grant| is_permanent(grant.window, now));
        let mut new = Vec::new();
        for role in &given.0 {
            let (line, role) = (role.line, role.value.as_str());
            match stored.and_then(|grants| grants.get(role)).map(|grant| grant.window) {
                Some(window) if is_permanent(window, now) => {}
                Some(window) => {
                    let state = if window.active { "timed" } else { "switched off" };
                    self.keep(
                        line,
                        column,
                        format!("the grant of {role} is {state}, and stays so."),
                    );
                }
                None => {
                    new.push(role);
                    if !is_blocked && policy.blocks(scope, role) {
                        is_blocked = true;
                        self.plan.blocks.extend(stored.map(|_| (club, user)));
                        self.plan.unseated.extend(is_admin.then_some((club, line)));
                    }
                }
            }
        }
        (new, is_blocked)
    }

    fn require_admins_of_new_clubs(&mut self) {
        for (at, club) in self.roster.clubs.iter().enumerate() {
            let ClubStep { id, is_new } = self.plan.clubs[at];
            if is_new && !club.is_in_doubt && !self.plan.gain_an_admin.contains(&Some(id)) {
                let text = format!(
                    "the new club {} has no admin. Give ADMIN in `club_role` to a member who is \
                     not suspended or blocked.",
                    quoted(club.name.value.shown())
                );
                self.refuse(club.name.line, Column::Club, text);
            }
        }
    }

    /// Anyone can sign up with an address that is not theirs, and wait for the import.
    fn warn_of_unproven_accounts(&mut self) {
        let seated: HashSet<_> = self.plan.members.iter().map(|member| member.user).collect();
        for (person, step) in self.roster.people.iter().zip(&self.plan.users) {
            let gains = step.changes_the_user() || seated.contains(&step.id);
            let stored = self.stored.users.get(&person.email);
            if gains && stored.is_some_and(|user| user.can_sign_in && !user.verified) {
                let text = format!(
                    "this goes to the existing account of {}, whose holder has not verified the \
                     address. Check that it is theirs.",
                    quoted(&person.email)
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

/// Whether a grant is in force from `now` on, which is all that a role in a file can say.
pub(super) fn is_permanent(window: Window, now: Time) -> bool {
    window.contains(now) && window.expires_at.is_none()
}
