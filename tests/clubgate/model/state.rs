//! What the database holds, read behind the server's back, and what must be true of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::App;

/// The club of an app grant.
pub const APP: &str = "app";

const READ: &str = "
    SELECT 'user', id, email, display_name, verified FROM users;
    SELECT 'club', id, name FROM clubs;
    SELECT 'member', club_id, user_id FROM members;
    SELECT 'grant', 'app', user_id, role, active, starts_at, expires_at FROM app_grants;
    SELECT 'grant', club_id, user_id, role, active, starts_at, expires_at FROM club_grants;
    SELECT 'stale copy', user_id FROM members JOIN users ON users.id = user_id
        WHERE coalesce(user_name, '') <> display_name OR members.name_key <> users.name_key
            OR users.created_by IS NOT NULL AND NOT coalesce(user_created_by = users.created_by, false);
    SELECT 'request', club_id, user_id FROM join_requests;
    SELECT 'ban', club_id, user_id, expires_at FROM club_bans;
    SELECT 'session', user_id FROM sessions;
    SELECT 'invitation', id, club_id, created_by FROM invitations;
    SELECT 'entry', action, actor_id FROM audit_entries WHERE allowed ORDER BY seq";

#[derive(Debug, PartialEq)]
pub struct Window {
    pub active: bool,
    pub starts_at: Option<i64>,
    pub expires_at: Option<i64>,
}

/// Ids have no hyphens here.
#[derive(Default)]
pub struct State {
    now: i64,
    /// The email first.
    pub users: BTreeMap<String, Vec<String>>,
    pub clubs: BTreeMap<String, String>,
    /// Club and user.
    pub members: BTreeSet<(String, String)>,
    requests: BTreeSet<(String, String)>,
    /// Those in force.
    bans: BTreeSet<(String, String)>,
    /// By club, user and role.
    pub grants: BTreeMap<(String, String, String), Window>,
    sessions: BTreeSet<String>,
    /// Club and inviter.
    pub invitations: BTreeMap<String, (String, String)>,
    /// Action and actor, oldest first.
    pub entries: Vec<(String, String)>,
}

impl State {
    pub async fn of(app: &App) -> Self {
        let mut state = Self { now: app.server().now() * 1_000_000, ..Self::default() };
        for row in app.db.sql(READ).await.unwrap() {
            let at = |column: usize| row[column].replace('-', "");
            match row[0].as_str() {
                "user" => drop(state.users.insert(at(1), row[2..].to_vec())),
                "club" => drop(state.clubs.insert(at(1), at(2))),
                "member" => drop(state.members.insert((at(1), at(2)))),
                "request" => drop(state.requests.insert((at(1), at(2)))),
                "ban" if row[3].parse().is_ok_and(|end: i64| end <= state.now) => {}
                "ban" => drop(state.bans.insert((at(1), at(2)))),
                "session" => drop(state.sessions.insert(at(1))),
                "invitation" => drop(state.invitations.insert(at(1), (at(2), at(3)))),
                "stale copy" => panic!("a member's row has a wrong copy of the user {}", at(1)),
                "entry" => state.entries.push((at(1), at(2))),
                _ => {
                    let active = row[4] == "1" || row[4] == "t";
                    let (starts_at, expires_at) = (row[5].parse().ok(), row[6].parse().ok());
                    let window = Window { active, starts_at, expires_at };
                    state.grants.insert((at(1), at(2), at(3)), window);
                }
            }
        }
        state
    }

    fn in_force(&self, club: &str, user: &str, role: &str) -> Option<&Window> {
        let window = self.grants.get(&(club.to_owned(), user.to_owned(), role.to_owned()))?;
        let has_begun = window.starts_at.is_none_or(|start| start <= self.now);
        let goes_on = window.expires_at.is_none_or(|end| self.now < end);
        (window.active && has_begun && goes_on).then_some(window)
    }

    pub fn holds(&self, club: &str, user: &str, role: &str) -> bool {
        self.in_force(club, user, role).is_some()
    }

    pub fn is_suspended(&self, user: &str) -> bool {
        self.holds(APP, user, "SUSPENDED")
    }

    /// Whether they pass the rule of `assignClubRoles` and `revokeClubRoles`.
    pub fn runs(&self, club: &str, user: &str) -> bool {
        let roles = [(club, "ADMIN"), (APP, "ADMIN"), (APP, "MODERATOR")];
        !self.is_suspended(user) && roles.iter().any(|(club, role)| self.holds(club, user, role))
    }

    pub fn standing_admins(&self, club: &str) -> impl Iterator<Item = &String> {
        let stands = move |user: &&String| {
            self.in_force(club, user, "ADMIN").is_some_and(|it| it.expires_at.is_none())
        };
        self.users.keys().filter(stands)
    }

    pub fn has_a_free_admin(&self, club: &str) -> bool {
        self.standing_admins(club).any(|user| !self.is_suspended(user))
    }

    /// The invariants that one state shows.
    pub fn check(&self) {
        assert!(self.has_a_free_admin(APP), "the app has no standing admin");
        for club in self.clubs.keys() {
            assert!(self.standing_admins(club).next().is_some(), "a club has no standing admin");
        }

        // Enough folding for the names that the test uses.
        let fold = |text: &String| text.to_lowercase().replace('ß', "ss").replace(' ', "");
        let emails: BTreeSet<_> = self.users.values().map(|user| fold(&user[0])).collect();
        assert_eq!(emails.len(), self.users.len(), "two users share an email");
        let names: BTreeSet<_> = self.clubs.values().map(fold).collect();
        assert_eq!(names.len(), self.clubs.len(), "two clubs share a name");

        let pairs: Vec<_> = self.members.iter().chain(&self.requests).chain(&self.bans).collect();
        let distinct = BTreeSet::from_iter(&pairs).len();
        assert_eq!(distinct, pairs.len(), "someone is two of member, requester and banned");
        for (club, user) in pairs.into_iter().chain(self.invitations.values()) {
            assert!(self.clubs.contains_key(club), "a row outlived its club");
            assert!(self.users.contains_key(user), "a row outlived its user");
        }
        assert!(self.sessions.iter().all(|user| self.users.contains_key(user)), "a stray session");
        for (club, user, role) in self.grants.keys() {
            let is_member = self.members.contains(&(club.clone(), user.clone()));
            assert!(
                if club == APP { self.users.contains_key(user) } else { is_member },
                "a stray grant"
            );
            assert!(
                !role.starts_with("S_") && role != "USER" && role != "MEMBER",
                "{role} is stored"
            );
        }
    }
}
