//! A random policy and random data, from a seed.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{App, Caller};

const CATALOGUE: &str = "[roles.app]
    JUNIOR = { level = 1 }
    SENIOR = { level = 2, permissions = ['files:read'] }
    NOBODY = {}
    [roles.club]
    COACH = { level = 1, implies = ['MEMBER'], permissions = ['members:manage'] }
    CAPTAIN = { level = 2 }
    BANNED = { blocks = true }";
/// These stay open, so that every caller can be questioned.
const OPEN: &str = "Query.user Query.users Query.club Query.clubs Query.explain Explanation \
    RoleGrant AuditEntry";
const TYPES: &str = "User Club ClubMember Invitation";
const FIELDS: &str = "User.email User.phone User.verified User.roles User.grants User.memberships \
    Club.description Club.billingEmail Club.founderNotes Club.members Club.invitations \
    ClubMember.note ClubMember.contactEmail ClubMember.grants Invitation.email \
    UpdateUserInput.phone UpdateClubInput.billingEmail UpdateClubMemberInput.note";
const OPERATIONS: &str = "Query.auditLog Mutation.updateUser Mutation.reinstateUser \
    Mutation.suspendUser Mutation.revokeRoles Mutation.updateClub Mutation.joinClub \
    Mutation.leaveClub Mutation.addClubMember Mutation.updateClubMember Mutation.removeClubMember \
    Mutation.assignClubRoles Mutation.revokeClubRoles Mutation.inviteToClub";
const TERMS: &str = "S_USER S_VERIFIED S_SELF S_SELF S_CREATOR S_CREATOR MODERATOR ADMIN JUNIOR \
    can(files:read) club:MEMBER club:MEMBER club:ADMIN club:COACH club:can(members:manage)";
const APP_ROLES: &str = "ADMIN MODERATOR JUNIOR SENIOR SUSPENDED RETIRED";
const CLUB_ROLES: &str = "ADMIN SECRETARY TREASURER COACH CAPTAIN BANNED RETIRED";
/// In 2100: after everything that a test does, and at the head of the audit trail.
pub const FUTURE: i64 = 4_102_444_800_000_000;

pub struct World {
    pub app: App,
    pub rng: Rng,
    pub rules: BTreeMap<&'static str, String>,
    pub users: Vec<Caller>,
    pub clubs: Vec<String>,
    pub members: Vec<Row>,
    pub invitations: Vec<Row>,
    /// Every stored text that a rule can hide. Each occurs once.
    pub secrets: Vec<Secret>,
    script: String,
}

/// A member or an invitation.
pub struct Row {
    pub id: String,
    pub club: String,
    pub user: Option<String>,
    pub creator: Option<String>,
}

pub struct Secret {
    pub table: &'static str,
    pub column: &'static str,
    pub value: String,
}

fn pick(rng: &mut Rng, words: &'static str) -> &'static str {
    rng.choice(words.split_whitespace().collect::<Vec<_>>()).unwrap()
}

fn rule(rng: &mut Rng, depth: u8) -> String {
    match rng.u8(..5) {
        joint @ 0..3 if depth > 0 => {
            let joint = if joint == 0 { '&' } else { '|' };
            format!("({} {joint} {})", rule(rng, depth - 1), rule(rng, depth - 1))
        }
        _ => pick(rng, TERMS).to_owned(),
    }
}

fn rules(rng: &mut Rng) -> BTreeMap<&'static str, String> {
    let all = [TYPES, FIELDS, OPERATIONS].into_iter().flat_map(str::split_whitespace);
    let mut rules: BTreeMap<_, _> = all
        .map(|coordinate| {
            let is_type = !coordinate.contains('.');
            let text = match rng.u8(..12) {
                0 => "S_EVERYONE".to_owned(),
                1 if !is_type => "S_NO_ONE".to_owned(),
                1..6 if is_type => "S_USER".to_owned(),
                _ => rule(rng, 2),
            };
            (coordinate, text)
        })
        .collect();
    for derived in ["User.effectiveRoles", "User.permissions"] {
        rules.insert(derived, rules["User.roles"].clone());
    }
    rules.extend(OPEN.split_whitespace().map(|it| (it, "S_EVERYONE".to_owned())));
    rules
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let rules = rules(&mut rng);
        let mut policy = format!("{CATALOGUE}\n[rules]\n");
        for (coordinate, rule) in &rules {
            let opts_out = OPERATIONS.contains(coordinate) && rng.u8(..3) == 0;
            let flag = if opts_out { ", admin_override = false" } else { "" };
            policy += &format!("'{coordinate}' = {{ rule = '{rule}'{flag} }}\n");
        }
        // Shown only if the test fails.
        println!("seed {seed}\n{policy}");
        let app = App::with(&policy, &[]).await;
        let mut users = Vec::new();
        for n in 0..6 {
            users.push(app.user(&format!("user{n}")).await);
        }
        let (clubs, members, invitations, secrets, script) = Default::default();
        let mut world =
            Self { app, rng, rules, users, clubs, members, invitations, secrets, script };
        for user in world.users.clone() {
            world.fill_user(&user.id);
        }
        (0..4).for_each(|n| world.add_club(n));
        let script = format!("BEGIN; {} COMMIT;", world.script);
        world.app.db.sql(&script).await.unwrap();
        world
    }

    /// Each user, and someone who is not signed in.
    pub fn callers(&self) -> Vec<Caller> {
        self.users.iter().cloned().chain([self.app.anonymous()]).collect()
    }

    fn new_id(&mut self) -> String {
        uuid::Builder::from_random_bytes(self.rng.u128(..).to_le_bytes()).into_uuid().to_string()
    }

    fn someone(&mut self) -> Option<String> {
        self.users.get(self.rng.usize(..=self.users.len())).map(|user| user.id.clone())
    }

    fn literal(&self, id: Option<&str>) -> String {
        id.map_or("NULL".to_owned(), |id| self.app.db.id(id))
    }

    fn secret(&mut self, table: &'static str, column: &'static str) -> String {
        let value = format!("secret{:03}@example.org", self.secrets.len());
        self.secrets.push(Secret { table, column, value: value.clone() });
        format!("'{value}'")
    }

    /// Grants that are in force, switched off, over or still to come, each with its audit entry.
    fn grant_some(&mut self, club: Option<&str>, user: &str) {
        let (table, roles, action) = match club {
            Some(_) => ("club_grants", CLUB_ROLES, "assignClubRoles"),
            None => ("app_grants", APP_ROLES, "assignRoles"),
        };
        let (place, user) = (self.literal(club), self.app.db.id(user));
        let holder = if club.is_some() { format!("{place}, {user}") } else { user.clone() };
        for role in roles.split_whitespace() {
            let window = match self.rng.u8(..24) {
                0..3 => "TRUE, NULL, NULL".to_owned(),
                3 => format!("TRUE, 1, {FUTURE}"),
                4 => "FALSE, NULL, NULL".to_owned(),
                5 => "TRUE, NULL, 1".to_owned(),
                6 => format!("TRUE, {FUTURE}, NULL"),
                _ => continue,
            };
            let entry = self.new_id();
            self.script += &format!(
                "INSERT INTO {table} VALUES ({holder}, '{role}', {window});
                INSERT INTO audit_entries (id, at, action, allowed, target_user_id, club_id, roles, fields)
                VALUES ({}, {FUTURE}, 'Mutation.{action}', TRUE, {user}, {place}, '{role}', '');",
                self.app.db.id(&entry)
            );
        }
    }

    fn fill_user(&mut self, id: &str) {
        let (email, phone) = (self.secret("users", "email"), self.secret("users", "phone"));
        let (creator, verified) = (self.someone().filter(|it| it != id), self.rng.bool());
        self.script += &format!(
            "UPDATE users SET email = {email}, phone = {phone}, verified = {verified},
            created_by = {} WHERE id = {};",
            self.literal(creator.as_deref()),
            self.app.db.id(id)
        );
        self.grant_some(None, id);
    }

    fn add_club(&mut self, n: u8) {
        let (club, founder) = (self.new_id(), self.someone());
        let texts = ["description", "contact_email", "billing_email", "founder_notes"];
        let [description, rest @ ..] = texts.map(|column| self.secret("clubs", column));
        let (id, private, open) = (self.app.db.id(&club), self.rng.u8(..3) == 0, self.rng.bool());
        self.script += &format!(
            "INSERT INTO clubs VALUES ({id}, 'club{n}', 'club{n}', {description}, {private}, {open}, {}, {}, {n});",
            rest.join(", "),
            self.literal(founder.as_deref())
        );
        for user in self.users.clone() {
            if self.rng.bool() {
                self.add_member(&club, user.id.clone());
            }
            if self.rng.u8(..3) == 0 {
                self.add_invitation(&club, user.id);
            }
        }
        self.clubs.push(club);
    }

    fn add_member(&mut self, club: &str, user: String) {
        let (id, creator) = (self.new_id(), self.someone());
        let [email, note] = ["contact_email", "note"].map(|column| self.secret("members", column));
        let key = [&id, club, &user].map(|id| self.app.db.id(id)).join(", ");
        self.script += &format!(
            "INSERT INTO members VALUES ({key}, {email}, NULL, {note}, {}, {});",
            self.literal(creator.as_deref()),
            self.members.len()
        );
        self.grant_some(Some(club), &user);
        self.members.push(Row { id, club: club.to_owned(), user: Some(user), creator });
    }

    fn add_invitation(&mut self, club: &str, inviter: String) {
        let (id, email) = (self.new_id(), self.secret("invitations", "email"));
        // The id will do for the hash of a token that nobody has.
        let key = [&id, club, &id].map(|id| self.app.db.id(id)).join(", ");
        self.script += &format!(
            "INSERT INTO invitations VALUES ({key}, {email}, '', {}, {}, {FUTURE});",
            self.app.db.id(&inviter),
            self.invitations.len()
        );
        self.invitations.push(Row {
            id,
            club: club.to_owned(),
            user: None,
            creator: Some(inviter),
        });
    }
}
