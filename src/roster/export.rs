//! Writes users and memberships in the form that the import reads.
//!
//! What the file cannot say is left out, in such a way that importing it gives no one more access.

use std::collections::{BTreeMap, BTreeSet};

use csv::StringRecord;

use super::{column::Column, details::value_of, formula, remark::quoted};
use crate::{
    clock::Time,
    error::{Error, Result},
    model::{Grants, Owner, Scope},
    policy::{Policy, roles::ADMIN},
    store::{
        Db,
        roster::{self, Listed, StoredClub},
    },
};

const NEVER_EXPORTED: &str = "Left out: passwords, links to outside issuers, phones, creators, \
    invitations, the audit log, join policies, join requests, bans, and the other details of clubs \
    and members.";
const NOT_EVEN_IN_ALL: &str = "Left out: passwords, links to outside issuers, creators, \
    invitations, the audit log, join policies, join requests, bans, and the descriptions, addresses \
    and notes of clubs.";

pub struct Export {
    pub csv: String,
    /// What is left out, and what would stop an import.
    pub notes: Vec<String>,
}

/// With `all`, it has the details too, and the people who have no email.
pub async fn export(db: &Db, policy: &Policy, now: Time, all: bool) -> Result<Export> {
    let listed = roster::everyone(db.into(), all).await?;
    let mut sheet = Sheet::new(policy, now, all);
    for user in listed.chunk_by(|a, b| a.id == b.id) {
        sheet.add(user)?;
    }
    drop(listed);
    Ok(Export { csv: sheet.csv().map_err(Error::internal)?, notes: sheet.notes() })
}

struct Sheet<'p> {
    policy: &'p Policy,
    now: Time,
    /// The columns after those that every export has.
    details: Vec<Column>,
    rows: Vec<StringRecord>,
    has_private_club: bool,
    /// Every club, and whether the rows give it an admin who is not blocked.
    clubs: BTreeMap<String, bool>,
    /// How many of each kind of thing are left out.
    counts: BTreeMap<String, usize>,
    /// How many grants are written of each role that the policy lacks.
    unknown: BTreeMap<String, usize>,
    /// Who is left out for what is, or may be, a timed block.
    held_back: BTreeSet<String>,
}

impl<'p> Sheet<'p> {
    fn new(policy: &'p Policy, now: Time, all: bool) -> Self {
        let details = Column::details(&policy.fields).filter(|_| all).collect();
        let (rows, clubs, counts, unknown, held_back) = Default::default();
        Self {
            policy,
            now,
            details,
            rows,
            has_private_club: false,
            clubs,
            counts,
            unknown,
            held_back,
        }
    }

    /// `listed` has the rows of one user.
    fn add(&mut self, listed: &[Listed]) -> Result<()> {
        for club in listed.iter().filter_map(|it| it.club.as_ref()) {
            self.clubs.entry(club.name.clone()).or_default();
        }
        let Some(user) = listed.first() else { return Ok(()) };
        let Some(known_as) = user.email.as_deref().or(user.external_id()) else {
            self.count("users with no email".to_owned());
            return Ok(());
        };
        let Some(roles) = self.roles(Scope::App, &user.grants, || quoted(known_as)) else {
            return Ok(());
        };
        let row = |club: &str, club_roles: String, visibility: &str| {
            [
                formula::defuse(user.email.as_deref().unwrap_or_default()),
                formula::defuse(&user.name),
                cell(Scope::App, &roles),
                formula::defuse(club),
                club_roles,
                user.verified.to_string(),
                visibility.to_owned(),
            ]
        };
        let rows_before = self.rows.len();
        for membership in listed {
            let Some(StoredClub { name: club, is_private, .. }) = &membership.club else {
                continue;
            };
            let who = || format!("the membership of {} in {}", quoted(known_as), quoted(club));
            let Some(club_roles) = self.roles(Scope::Club, &membership.club_grants, who) else {
                continue;
            };
            let blocks =
                |scope, roles: &[&str]| roles.iter().any(|it| self.policy.blocks(scope, it));
            let is_blocked = blocks(Scope::App, &roles) || blocks(Scope::Club, &club_roles);
            if !is_blocked && user.email.is_some() && club_roles.contains(&ADMIN.name()) {
                self.clubs.insert(club.clone(), true);
            }
            self.has_private_club |= is_private;
            let visibility = if *is_private { "PRIVATE" } else { "PUBLIC" };
            self.push(row(club, cell(Scope::Club, &club_roles), visibility), membership, true)?;
        }
        if self.rows.len() == rows_before {
            self.push(row("", String::new(), ""), user, false)?;
        }
        Ok(())
    }

    /// A value that an import would refuse is left out, or it would cost its whole column.
    fn push(
        &mut self,
        basic: [String; Column::EXPORTED.len()],
        listed: &Listed,
        in_club: bool,
    ) -> Result<()> {
        let (mut row, fields) = (StringRecord::from_iter(basic), &self.policy.fields);
        if let Some((of_user, of_member)) = listed.details.as_deref() {
            let of_club = listed.club.as_ref().map(StoredClub::details).unwrap_or_default();
            let mut all = Vec::new();
            for (owner, details) in Owner::ALL.into_iter().zip([of_user, &of_club, of_member]) {
                let is_written = in_club || owner == Owner::User;
                let mut own = details.custom.values()?;
                own.retain(|name, value| {
                    let fits =
                        fields.get(owner, name).map(|it| it.check(name, value.clone()).is_ok());
                    let why = match fits {
                        Some(true) => return true,
                        Some(false) => "that its declaration does not allow",
                        None => "for which the policy has no declaration",
                    };
                    self.count(format!("cells of {}.{name} {why}", owner.prefix()));
                    false
                });
                all.push(is_written.then_some((details, own)));
            }
            for &column in &self.details {
                let held = column.owner(fields).and_then(|owner| all[owner as usize].as_ref());
                let value = held.and_then(|(details, own)| value_of(column, details, own, fields));
                row.push_field(
                    &value.map(|it| formula::defuse(&it.to_string())).unwrap_or_default(),
                );
            }
        }
        self.rows.push(row);
        Ok(())
    }

    /// The roles to write, or none if their holder must be left out. That is so under a timed
    /// block, which the file could only lift or make permanent. A role that the policy lacks may
    /// be a block in the server's policy, so it is never just dropped.
    fn roles<'g>(
        &mut self,
        scope: Scope,
        grants: &'g Grants,
        holder: impl Fn() -> String,
    ) -> Option<Vec<&'g str>> {
        let (policy, now) = (self.policy, self.now);
        let is_unknown = |role: &str| policy.role(scope, "role", role).is_err();
        let live = grants.iter().filter(|it| it.is_live(now));
        let (permanent, timed): (Vec<_>, Vec<_>) = live.partition(|it| it.is_permanent(now));
        let stays_blocked = permanent.iter().any(|it| policy.blocks(scope, &it.role));
        let block = timed.iter().find(|it| policy.blocks(scope, &it.role) || is_unknown(&it.role));
        if let Some(block) = block.filter(|_| !stays_blocked) {
            let from = block.window.starts_at.map(|it| format!(" from {it}")).unwrap_or_default();
            let until =
                block.window.expires_at.map(|it| format!(" until {it}")).unwrap_or_default();
            let doubt = if is_unknown(&block.role) {
                ", which this may be: the policy lacks the role"
            } else {
                ""
            };
            self.held_back.insert(format!(
                "Left out: {}, who is {}{from}{until}. The file cannot hold a timed block{doubt}.",
                holder(),
                block.role
            ));
            return None;
        }
        let mut roles = Vec::new();
        for grant in grants.iter() {
            let (role, place) = (grant.role.as_str(), scope.name());
            if !grant.window.active {
                self.count(format!("switched-off grants of the {place} role {role}"));
            } else if !grant.is_permanent(now) {
                self.count(format!("timed grants of the {place} role {role}"));
            } else {
                if is_unknown(role) {
                    *self.unknown.entry(format!("{place} role {role}")).or_default() += 1;
                }
                roles.push(role);
            }
        }
        Some(roles)
    }

    fn count(&mut self, kind: String) {
        *self.counts.entry(kind).or_default() += 1;
    }

    fn csv(&self) -> std::io::Result<String> {
        let has_visibility = self.has_private_club || !self.details.is_empty();
        let basic =
            Column::EXPORTED.iter().filter(|it| has_visibility || **it != Column::Visibility);
        let columns: Vec<_> = basic.chain(&self.details).collect();
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        writer.write_record(columns.iter().map(|it| it.title(&self.policy.fields).into_owned()))?;
        for row in &self.rows {
            writer.write_record(row.iter().take(columns.len()))?;
        }
        writer.flush()?;
        drop(writer);
        String::from_utf8(bytes).map_err(std::io::Error::other)
    }

    fn notes(&self) -> Vec<String> {
        let fixed = if self.details.is_empty() { NEVER_EXPORTED } else { NOT_EVEN_IN_ALL };
        let mut notes = vec![fixed.to_owned()];
        notes
            .extend(self.counts.iter().map(|(kind, count)| format!("Left out: {kind} ({count}).")));
        notes.extend(self.held_back.iter().cloned());
        notes.extend(self.unknown.iter().map(|(role, count)| {
            format!(
                "Written as stored: grants of the {role}, which the policy lacks ({count}). An \
                 import needs a policy file that names it."
            )
        }));
        notes.extend(self.clubs.iter().filter(|(_, has_admin)| !**has_admin).map(|(club, _)| {
            let club = quoted(club);
            format!("The file has no unblocked admin for {club}. An import needs one to create it.")
        }));
        notes
    }
}

fn cell(scope: Scope, roles: &[&str]) -> String {
    if roles.is_empty() { scope.base_role().to_owned() } else { roles.join("|") }
}
