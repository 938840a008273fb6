//! Checks each row, and merges the rows so that their order leaves no trace.

use csv::StringRecord;
use foldhash::HashMap;

use super::{
    cells,
    column::Column,
    contents::{Club, Given, Membership, Person, Roster, Spellings},
    days::DayOrder,
    details::Detail,
    header::Header,
    remark::quoted,
};
use crate::{
    model::{Owner, Scope, Value},
    policy::Policy,
    text::{self, Name},
};

const NO_CLUB: &str = "this row names no club. Name one, give --club, or empty this cell.";
const NO_EMAIL: &str = "`email` is blank. Give an address, or for a person with no login an \
    `external_id`, such as a membership number: --column \"TITLE=external_id\".";
const TWO_PEOPLE: &str = "If these are two people, give each an `external_id`, and move the \
    address that they share to `contact_email`.";

/// What holds for every row.
pub struct Rules<'p> {
    pub policy: &'p Policy,
    pub club: Option<Name>,
    /// By the position of the column.
    pub orders: Vec<(usize, DayOrder)>,
    pub share_emails: bool,
}

pub struct Merger<'a> {
    header: &'a Header,
    rules: &'a Rules<'a>,
    roster: Roster,
    /// Indexes of people and clubs, by their keys.
    by_email: HashMap<String, usize>,
    by_id: HashMap<String, usize>,
    clubs: HashMap<String, usize>,
    line: u64,
}

impl<'a> Merger<'a> {
    pub fn new(header: &'a Header, rules: &'a Rules<'a>) -> Self {
        let (by_email, by_id, clubs) = Default::default();
        Self { header, rules, roster: Roster::new(header.clone()), by_email, by_id, clubs, line: 0 }
    }

    pub fn row(&mut self, line: u64, cells: &StringRecord) {
        self.line = line;
        let (header, faults_before) = (self.header, self.roster.faults.len());
        let at = |at| cells.get(at).map(str::trim).filter(|cell| !cell.is_empty());
        let cell = |column| header.position(column).and_then(at);
        let [email, name, role, club, club_role, verified, visibility] = Column::EXPORTED.map(cell);
        let [first, infix, last] = [Column::FirstName, Column::Infix, Column::LastName].map(cell);
        let has_club = club.is_some() || self.rules.club.is_some();

        let has_email = email.is_some();
        if !has_email && cell(Column::ExternalId).is_none() {
            let column = header.find(Column::Email).map_or(Column::ExternalId, |_| Column::Email);
            self.fault(column, NO_EMAIL.into());
        }
        let email = self.checked(Column::Email, email.map(|it| cells::email("email", it)));
        let name = cells::full_name([name, first, infix, last]);
        let name = self.checked(Column::Name, name.map(|it| cells::name("name", &it)));
        let verified = self.checked(Column::Verified, verified.map(cells::yes_or_no));
        let is_private = self.checked(Column::Visibility, visibility.map(cells::is_private));
        let roles = match role {
            Some(cell) if has_club && self.is_of_either_scope(cell) => Vec::new(),
            cell => self.roles(Column::Role, Scope::App, cell),
        };
        let club_roles = self.roles(Column::ClubRole, Scope::Club, club_role);
        for (column, cell) in [(Column::ClubRole, club_role), (Column::Visibility, visibility)] {
            if cell.is_some() && !has_club {
                self.fault(column, NO_CLUB.into());
            }
        }
        let club = self.club_name(club);
        let is_faulty = self.roster.faults.len() > faults_before;
        let [of_user, of_club, of_member] = self.details(cells, has_club);

        let id = of_user.iter().find(|it| it.column == Column::ExternalId);
        let id = id.map(|id| id.value.to_string()).filter(|_| email.is_some() || !has_email);
        let person = self.person(email, id);
        let is_same = person.is_some_and(|person| self.describe(person, name, verified, roles));
        if let Some(person) = person.filter(|_| is_same) {
            let others = gather(&mut self.roster.people[person].details, of_user);
            self.conflicts("user", others);
        }
        let Some(club) = club.map(|club| self.club(club, is_private)) else { return };
        self.roster.clubs[club].is_in_doubt |= is_faulty || person.is_none();
        let others = gather(&mut self.roster.clubs[club].details, of_club);
        self.conflicts("club", others);
        let Some(person) = person else { return };
        let membership = self.roster.memberships.entry((club, person));
        let membership = membership.or_insert_with(|| Membership { line, ..Membership::default() });
        membership.roles.add(club_roles, line);
        if is_same {
            let others = gather(&mut membership.details, of_member);
            self.conflicts("member", others);
        }
    }

    pub fn finish(mut self) -> Roster {
        for (&(_, person), membership) in &mut self.roster.memberships {
            let Person { email, line, .. } = &self.roster.people[person];
            if let Some(email) = email.as_ref().filter(|_| self.rules.share_emails) {
                let (column, value) = (Column::ContactEmail, Value::Text(email.clone()));
                // A contact address in the file stays.
                gather(&mut membership.details, vec![Detail { column, value, line: *line }]);
            }
        }
        self.roster
    }

    fn fault(&mut self, column: Column, text: String) {
        self.roster.faults.push(self.header.remark(self.line, column, text));
    }

    fn checked<T>(&mut self, column: Column, value: Option<Result<T, String>>) -> Option<T> {
        value?.map_err(|text| self.fault(column, text)).ok()
    }

    /// Those of the user, the club and the member.
    fn details(&mut self, cells: &StringRecord, has_club: bool) -> [Vec<Detail>; 3] {
        let (header, mut details) = (self.header, <[Vec<Detail>; 3]>::default());
        for &(at, meaning) in &header.used {
            let (column, cell) = (meaning.column, cells.get(at).unwrap_or("").trim());
            let Some(owner) = column.owner(&header.fields).filter(|_| !cell.is_empty()) else {
                continue;
            };
            let order = self.rules.orders.iter().find(|it| it.0 == at).map(|it| it.1);
            let value = match has_club || owner == Owner::User {
                true => cells::detail(column, cell, order, &header.fields),
                false => Err(NO_CLUB.to_owned()),
            };
            if let Some(value) = self.checked(column, Some(value)) {
                details[owner as usize].push(Detail { column, value, line: self.line });
            }
        }
        details
    }

    fn club_name(&mut self, cell: Option<&str>) -> Option<Name> {
        let named = self.checked(Column::Club, cell.map(|it| cells::name("club", it)));
        let Some(only) = self.rules.club.clone() else { return named };
        if named.is_some_and(|named| named.key != only.key) {
            let text = "--club names another club. Leave it out, or drop this column with \
                        --column \"TITLE=ignore\".";
            self.fault(Column::Club, text.into());
        }
        Some(only)
    }

    fn roles(&mut self, column: Column, scope: Scope, cell: Option<&str>) -> Vec<String> {
        let mut roles = Vec::new();
        for name in role_names(cell.unwrap_or("")) {
            match self.rules.policy.storable_roles(scope, &[name.to_owned()]) {
                Ok(storable) => roles.extend(storable),
                Err(error) => self.fault(column, error.message()),
            }
        }
        roles
    }

    /// In `email,club,role`, an `admin` may well be the club's, and must not get the whole app.
    fn is_of_either_scope(&mut self, cell: &str) -> bool {
        let (header, policy) = (self.header, self.rules.policy);
        let is_club_role = |name: &&str| policy.role(Scope::Club, "role", name).is_ok();
        let is_open = header.leaves_scope_open();
        let Some(name) = role_names(cell).find(|name| is_open && is_club_role(name)) else {
            return false;
        };
        let text = format!(
            "{} could be meant for the club or for the whole app. Rename the role's column to \
             `club_role` or `app_role`.",
            quoted(name)
        );
        let is_club_optional = header.find(Column::Club).is_some_and(|it| header.is_optional(it.1));
        self.fault(if is_club_optional { Column::Club } else { Column::Role }, text);
        true
    }

    /// None if the row has nothing to tell its person by.
    fn person(&mut self, email: Option<String>, id: Option<String>) -> Option<usize> {
        let (line, people) = (self.line, &mut self.roster.people);
        let next = people.len();
        let index = match &email {
            Some(email) => *self.by_email.entry(text::email_key(email)).or_insert(next),
            None => self.by_id.get(id.as_ref()?).copied().unwrap_or(next),
        };
        if index == next {
            people.push(Person::new(line));
        }
        people[index].add_spelling(email);
        let holder = id.map_or(index, |id| *self.by_id.entry(id).or_insert(index));
        if holder != index {
            let other = self.header.row(people[holder].line);
            let text = format!("{other} has this id with another address. Give each their own id.");
            self.fault(Column::ExternalId, text);
        }
        Some(index)
    }

    /// Whether the name lets this be the person of the earlier rows.
    fn describe(
        &mut self,
        index: usize,
        name: Option<Name>,
        verified: Option<bool>,
        roles: Vec<String>,
    ) -> bool {
        let (line, person) = (self.line, &mut self.roster.people[index]);
        person.roles.add(roles, line);
        let other_verified = settle(&mut person.verified, verified, line);
        let mut other_name = None;
        match (&mut person.name, name) {
            (_, None) => {}
            (None, Some(name)) => person.name = Some(Given { value: Spellings::new(name), line }),
            (Some(known), Some(name)) if known.value.key == name.key => known.value.add(name.shown),
            (Some(known), Some(_)) => other_name = Some(known.line),
        }
        self.conflicts("user", other_name.map(|line| (Column::Name, line)));
        self.conflicts("user", other_verified.map(|line| (Column::Verified, line)));
        other_name.is_none()
    }

    fn club(&mut self, name: Name, is_private: Option<bool>) -> usize {
        let (line, clubs) = (self.line, &mut self.roster.clubs);
        let index = *self.clubs.entry(name.key.clone()).or_insert(clubs.len());
        match clubs.get_mut(index) {
            Some(club) => club.name.value.add(name.shown),
            None => {
                let name = Given { value: Spellings::new(name), line };
                clubs.push(Club {
                    name,
                    is_private: None,
                    details: Vec::new(),
                    is_in_doubt: false,
                });
            }
        }
        let other = settle(&mut clubs[index].is_private, is_private, line);
        self.conflicts("club", other.map(|line| (Column::Visibility, line)));
        index
    }

    /// Each is a column, and the line that says something else in it.
    fn conflicts(&mut self, owner: &str, others: impl IntoIterator<Item = (Column, u64)>) {
        for (column, line) in others {
            let (row, title) = (self.header.row(line), column.title(&self.header.fields));
            let mut text = format!("{row} gives this {owner} another `{title}`. Make them agree.");
            if matches!(column, Column::Name | Column::ExternalId) {
                text = format!("{text} {TWO_PEOPLE}");
            }
            self.fault(column, text);
        }
    }
}

fn role_names(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(['|', ',', ';']).map(str::trim).filter(|name| !name.is_empty())
}

/// Keeps the first value, and returns its line if this one differs.
fn settle(known: &mut Option<Given<bool>>, value: Option<bool>, line: u64) -> Option<u64> {
    let value = value?;
    let first = known.get_or_insert(Given { value, line });
    (first.value != value).then_some(first.line)
}

/// The same for details.
fn gather(known: &mut Vec<Detail>, more: Vec<Detail>) -> Vec<(Column, u64)> {
    let mut others = Vec::new();
    known.reserve_exact(more.len().saturating_sub(known.len()));
    for detail in more {
        match known.iter().find(|it| it.column == detail.column) {
            Some(first) if first.value != detail.value => others.push((first.column, first.line)),
            Some(_) => {}
            None => known.push(detail),
        }
    }
    others
}
