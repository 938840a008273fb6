//! Random data under a random policy, from a seed.

use aws_lc_rs::digest::{SHA256, digest};
use chrono::{DateTime, SecondsFormat};
use fastrand::Rng;

use super::{
    own_fields::OwnFields,
    random_policy::{self, Rules},
};
use crate::support::{App, Caller, Database};

pub const APP_ROLES: &str = "ADMIN MODERATOR JUNIOR SENIOR AUDITOR SUSPENDED RETIRED";
pub const CLUB_ROLES: &str = "ADMIN SECRETARY TREASURER COACH CAPTAIN BANNED RETIRED";
/// These users are always in the first club.
const REGULARS: [usize; 3] = [1, 3, 4];
/// In 2100: after everything that a test does, and at the head of the audit trail.
pub const FUTURE: i64 = 4_102_444_800_000_000;

/// Gives each member what a roster copies of their user.
pub const COPY_NAMES: &str = "UPDATE members SET (name_key, user_name, user_created_by) =
    (SELECT name_key, display_name, created_by FROM users WHERE users.id = user_id);";

pub struct World {
    pub app: App,
    pub rng: Rng,
    pub rules: Rules,
    pub own: OwnFields,
    pub users: Vec<Caller>,
    /// The first is named `club0`, and so on.
    pub clubs: Vec<String>,
    pub private_clubs: Vec<String>,
    pub members: Vec<Row>,
    /// Each one's token is its id.
    pub invitations: Vec<Row>,
    pub grants: Vec<Grant>,
    /// Every stored value that a field's rule can hide.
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

pub struct Grant {
    /// None for the app.
    pub club: Option<String>,
    pub user: String,
    pub role: &'static str,
    pub window: Window,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Window {
    Always,
    Timed,
    SwitchedOff,
    Over,
    ToCome,
}

pub struct Secret {
    pub coordinate: &'static str,
    /// The id of the object.
    pub row: String,
    /// As the API shows it.
    pub shown: String,
    /// SQL that gives it another value, or none.
    pub change: String,
}

impl Window {
    /// Mostly none.
    pub fn draw(rng: &mut Rng) -> Option<Self> {
        use Window::{Always, Over, SwitchedOff, Timed, ToCome};
        [Always, Always, Always, Timed, SwitchedOff, Over, ToCome].get(rng.usize(..24)).copied()
    }

    pub fn is_in_force(self) -> bool {
        matches!(self, Self::Always | Self::Timed)
    }
}

impl Grant {
    /// SQL that stores it, if its holder is there.
    pub fn insert(&self, db: &Database) -> String {
        let window = match self.window {
            Window::Always => "TRUE, NULL, NULL".to_owned(),
            Window::Timed => format!("TRUE, 1, {FUTURE}"),
            Window::SwitchedOff => "FALSE, NULL, NULL".to_owned(),
            Window::Over => "TRUE, NULL, 1".to_owned(),
            Window::ToCome => format!("TRUE, {FUTURE}, NULL"),
        };
        let (user, values) = (db.id(&self.user), format!("'{}', {window}", self.role));
        let columns = "user_id, role, active, starts_at, expires_at";
        match &self.club {
            None => format!("INSERT INTO app_grants ({columns}) VALUES ({user}, {values});"),
            Some(club) => format!(
                "INSERT INTO club_grants (club_id, {columns}) SELECT club_id, user_id, {values}
                FROM members WHERE club_id = {} AND user_id = {user};",
                db.id(club)
            ),
        }
    }
}

impl World {
    /// Every rule that can be is random.
    pub async fn new(seed: u64) -> Self {
        Self::replacing(100, seed).await
    }

    /// With so many of a hundred built-in rules replaced.
    pub async fn replacing(percent: u8, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let rules = random_policy::rules(&mut rng, percent);
        let own = OwnFields::draw(seed);
        let policy = random_policy::file(&mut rng, &rules)
            + &random_policy::of_joining(seed, percent)
            + &own.declarations;
        // Shown only if the test fails.
        println!("seed {seed}\n{policy}");
        let app = App::with(&policy, &[]).await;
        let mut users = Vec::new();
        for n in 0..6 {
            users.push(app.user(&format!("user{n}")).await);
        }
        let (clubs, private_clubs, members, invitations, grants, secrets, script) =
            Default::default();
        let mut world = Self {
            app,
            rng,
            rules,
            own,
            users,
            clubs,
            private_clubs,
            members,
            invitations,
            grants,
            secrets,
            script,
        };
        for user in world.users.clone() {
            world.fill_user(&user.id);
        }
        (0..4).for_each(|n| world.add_club(n));
        let script = format!("BEGIN; {} {COPY_NAMES} COMMIT;", world.script);
        world.app.db.sql(&script).await.unwrap();
        world
    }

    /// Each user, and someone who is not signed in.
    pub fn callers(&self) -> Vec<Caller> {
        self.users.iter().cloned().chain([self.app.anonymous()]).collect()
    }

    /// A secret, as the API shows it.
    pub fn value(&self, row: &str, coordinate: &str) -> Option<&str> {
        let secret = self.secrets.iter().find(|it| it.row == row && it.coordinate == coordinate);
        secret.map(|it| it.shown.as_str())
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

    /// Stores a secret, and its key if it has one. `values` has it as it is shown and as it is stored, and then another.
    fn keep(&mut self, coordinate: &'static str, column: &str, row: &str, values: [String; 3]) {
        let ([shown, stored, other], id) = (values, self.app.db.id(row));
        let table = match coordinate.split('.').next().unwrap() {
            "User" => "users",
            "Club" => "clubs",
            "ClubMember" => "members",
            _ => "invitations",
        };
        let set = |value: &str| {
            let key =
                if column == "email" { format!(", email_key = {value}") } else { String::new() };
            format!("UPDATE {table} SET {column} = {value}{key} WHERE id = {id};")
        };
        self.script += &set(&stored);
        let clears = table != "invitations" && self.rng.u8(..4) == 0;
        let change = set(if clears { "NULL" } else { &other });
        self.secrets.push(Secret { coordinate, row: row.to_owned(), shown, change });
    }

    fn keep_text(&mut self, coordinate: &'static str, column: &str, row: &str) {
        let shown = format!("secret{:03}@example.org", self.secrets.len());
        self.keep_this_text(coordinate, column, row, shown);
    }

    /// The other values sort the other way round.
    fn keep_this_text(&mut self, coordinate: &'static str, column: &str, row: &str, shown: String) {
        let other = format!("'changed{}@example.org'", 999 - self.secrets.len());
        self.keep(coordinate, column, row, [shown.clone(), format!("'{shown}'"), other]);
    }

    fn keep_time(&mut self, coordinate: &'static str, column: &str, row: &str) {
        let offset = 1_000_000 * (1 + i64::try_from(self.secrets.len()).unwrap());
        let time = DateTime::from_timestamp_micros(FUTURE + offset).unwrap();
        let shown = time.to_rfc3339_opts(SecondsFormat::Secs, true);
        self.keep(
            coordinate,
            column,
            row,
            [shown, (FUTURE + offset).to_string(), (-offset).to_string()],
        );
    }

    /// Grants that are in force, switched off, over or still to come, each with its audit entry.
    fn grant_some(&mut self, club: Option<&str>, user: &str) {
        let (roles, action) = match club {
            Some(_) => (CLUB_ROLES, "assignClubRoles"),
            None => (APP_ROLES, "assignRoles"),
        };
        for role in roles.split_whitespace() {
            let Some(window) = Window::draw(&mut self.rng) else { continue };
            let grant =
                Grant { club: club.map(str::to_owned), user: user.to_owned(), role, window };
            let entry = self.new_id();
            let ids =
                [Some(entry.as_str()), Some(user), club].map(|id| self.literal(id)).join(", ");
            self.script += &format!(
                "{} INSERT INTO audit_entries (id, target_user_id, club_id, at, action, allowed, roles, fields)
                VALUES ({ids}, {FUTURE}, 'Mutation.{action}', TRUE, '{role}', '');",
                grant.insert(&self.app.db)
            );
            self.grants.push(grant);
        }
    }

    fn fill_user(&mut self, id: &str) {
        let (creator, verified) = (self.someone().filter(|it| it != id), self.rng.bool());
        self.script += &format!(
            "UPDATE users SET verified = {verified}, created_by = {} WHERE id = {};",
            self.literal(creator.as_deref()),
            self.app.db.id(id)
        );
        self.keep_text("User.email", "email", id);
        self.keep_text("User.phone", "phone", id);
        self.script += &self.own.fill(&self.app.db, "User", id);
        self.grant_some(None, id);
    }

    fn add_club(&mut self, n: u8) {
        let (club, founder) = (self.new_id(), self.someone());
        let (id, private, open) = (self.app.db.id(&club), self.rng.u8(..3) == 0, self.rng.bool());
        self.script += &format!(
            "INSERT INTO clubs (id, name, name_key, search_key, is_private, is_open, created_by, created_at)
            VALUES ({id}, 'club{n}', 'club{n}', 'club{n}', {private}, {open}, {}, {n});",
            self.literal(founder.as_deref())
        );
        self.keep_text("Club.description", "description", &club);
        self.keep_text("Club.contactEmail", "contact_email", &club);
        self.keep_text("Club.billingEmail", "billing_email", &club);
        self.keep_text("Club.founderNotes", "founder_notes", &club);
        self.script += &self.own.fill(&self.app.db, "Club", &club);
        for (number, user) in self.users.clone().into_iter().enumerate() {
            if self.rng.bool() || (n == 0 && REGULARS.contains(&number)) {
                self.add_member(&club, user.id.clone());
            }
            if self.rng.u8(..3) == 0 {
                self.add_invitation(&club, user.id);
            }
        }
        self.private_clubs.extend(private.then(|| club.clone()));
        self.clubs.push(club);
    }

    fn add_member(&mut self, club: &str, user: String) {
        let (id, creator) = (self.new_id(), self.someone());
        let key = [&id, club, &user].map(|id| self.app.db.id(id)).join(", ");
        self.script += &format!(
            "INSERT INTO members (id, club_id, user_id, created_by, joined_at) VALUES ({key}, {}, {});",
            self.literal(creator.as_deref()),
            self.members.len()
        );
        self.keep_text("ClubMember.contactEmail", "contact_email", &id);
        self.keep_text("ClubMember.note", "note", &id);
        self.script += &self.own.fill(&self.app.db, "ClubMember", &id);
        self.keep_time("ClubMember.duesPaidUntil", "dues_paid_until", &id);
        self.grant_some(Some(club), &user);
        self.members.push(Row { id, club: club.to_owned(), user: Some(user), creator });
    }

    fn add_invitation(&mut self, club: &str, inviter: String) {
        let id = self.new_id();
        let key = [&id, club, &inviter].map(|id| self.app.db.id(id)).join(", ");
        let hash = digest(&SHA256, id.as_bytes());
        let hash: String = hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
        let hash =
            if self.app.db.is_postgres() { format!("'\\x{hash}'") } else { format!("x'{hash}'") };
        self.script += &format!(
            "INSERT INTO invitations (id, club_id, created_by, token_hash, email, roles, created_at, expires_at)
            VALUES ({key}, {hash}, '', '', {}, {FUTURE});",
            self.invitations.len()
        );
        // Some go to a user's address: that of the next user, so that no two in a club share one.
        let emails = self.secrets.iter().filter(|it| it.coordinate == "User.email");
        match emails.skip_while(|it| it.row != inviter).nth(1).filter(|_| self.rng.bool()) {
            Some(it) => self.keep_this_text("Invitation.email", "email", &id, it.shown.clone()),
            None => self.keep_text("Invitation.email", "email", &id),
        }
        self.invitations.push(Row {
            id,
            club: club.to_owned(),
            user: None,
            creator: Some(inviter),
        });
    }
}
