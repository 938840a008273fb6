//! How the twin differs: in all that the observer cannot see. Their own roles, verification and
//! ties stay, because those decide what they may do.

use fastrand::Rng;

use super::{
    super::world::{APP_ROLES, CLUB_ROLES, COPY_NAMES, Grant, Row, Window, World},
    sight::Sight,
};

#[derive(Debug)]
pub enum Fact {
    /// `shown` is the value in the original.
    Value {
        coordinate: &'static str,
        row: String,
        shown: String,
    },
    Verified {
        user: String,
    },
    /// Whether it is there, and its window. `club` is none for the app.
    Grant {
        club: Option<String>,
        user: String,
        role: &'static str,
    },
    /// Which of the two is a member. `memberCount` shows that one is.
    Membership {
        club: String,
        users: [String; 2],
    },
    /// Whether it is there, like the next three.
    Request {
        club: String,
        user: String,
    },
    Ban {
        club: String,
        user: String,
    },
    Invitation {
        id: String,
    },
    Club {
        id: String,
        name: String,
    },
}

pub struct Difference {
    pub fact: Fact,
    pub sql: String,
}

struct Finder<'a> {
    world: &'a World,
    observer: &'a str,
    sight: &'a Sight,
    rng: Rng,
    found: Vec<Difference>,
}

/// Any selection of them can be applied, in this order.
pub fn all(world: &World, observer: &str, sight: &Sight, rng: Rng) -> Vec<Difference> {
    let mut finder = Finder { world, observer, sight, rng, found: Vec::new() };
    finder.values();
    finder.users();
    finder.members();
    finder.invitations();
    finder.clubs();
    finder.found
}

impl Finder<'_> {
    fn add(&mut self, fact: Fact, sql: String) {
        self.found.push(Difference { fact, sql });
    }

    fn id(&self, id: &str) -> String {
        self.world.app.db.id(id)
    }

    fn values(&mut self) {
        for it in &self.world.secrets {
            if !self.sight.shows(&it.row, it.coordinate.split_once('.').unwrap().1) {
                let fact = Fact::Value {
                    coordinate: it.coordinate,
                    row: it.row.clone(),
                    shown: it.shown.clone(),
                };
                self.add(fact, it.change.clone());
            }
        }
        for it in &self.world.own.values {
            let (coordinate, row, shown) = (it.coordinate, it.row.clone(), it.literal.clone());
            if !self.sight.shows(&row, coordinate.split_once('.').unwrap().1) {
                self.add(Fact::Value { coordinate, row, shown }, it.change.clone());
            }
        }
    }

    fn users(&mut self) {
        let (sight, observer) = (self.sight, self.observer);
        for user in self.world.users.iter().filter(|it| it.id != observer) {
            if !sight.shows(&user.id, "verified") {
                let id = self.id(&user.id);
                let fact = Fact::Verified { user: user.id.clone() };
                self.add(
                    fact,
                    format!("UPDATE users SET verified = NOT verified WHERE id = {id};"),
                );
            }
            if !sight.shows(&user.id, "grants") {
                self.grants(None, &user.id, sight.shows(&user.id, "roles"));
            }
        }
    }

    /// Draws a holder's grants afresh. Their audit entries then name another role.
    fn grants(&mut self, club: Option<&str>, user: &str, roles_show: bool) {
        let (table, roles, place) = match club {
            Some(club) => ("club_grants", CLUB_ROLES, format!("club_id = {}", self.id(club))),
            None => ("app_grants", APP_ROLES, "club_id IS NULL".to_owned()),
        };
        let (db, id) = (&self.world.app.db, self.id(user));
        for role in roles.split_whitespace() {
            let is_it =
                |it: &&Grant| (it.club.as_deref(), &*it.user, it.role) == (club, user, role);
            let old = self.world.grants.iter().find(is_it).map(|it| it.window);
            let holds = |window: Option<Window>| window.is_some_and(Window::is_in_force);
            // A block changes the most, so it comes more often.
            let blocks = matches!(role, "SUSPENDED" | "BANNED") && self.rng.u8(..4) == 0;
            let draws = std::iter::repeat_with(|| Window::draw(&mut self.rng));
            let mut draws = blocks.then_some(Some(Window::Always)).into_iter().chain(draws);
            let new = draws.find(|&new| !roles_show || holds(new) == holds(old)).unwrap();
            if new == old {
                continue;
            }
            let in_club = if club.is_some() { &place } else { "TRUE" };
            let (club, user) = (club.map(str::to_owned), user.to_owned());
            let grant =
                new.map(|window| Grant { club: club.clone(), user: user.clone(), role, window });
            let sql = format!(
                "DELETE FROM {table} WHERE {in_club} AND user_id = {id} AND role = '{role}'; {}
                UPDATE audit_entries SET roles = 'OTHER'
                WHERE {place} AND target_user_id = {id} AND roles = '{role}';",
                grant.map(|it| it.insert(db)).unwrap_or_default()
            );
            self.add(Fact::Grant { club, user, role }, sql);
        }
    }

    fn members(&mut self) {
        let (sight, observer) = (self.sight, Some(self.observer));
        for member in self.world.members.iter().filter(|it| it.user.as_deref() != observer) {
            let user = member.user.as_ref().unwrap();
            if !sight.shows(&member.id, "grants") {
                self.grants(Some(&member.club), user, sight.shows(&member.id, "roles"));
            }
            if !sight.has(&member.id)
                && member.creator.as_deref() != observer
                && self.rng.u8(..4) > 0
            {
                self.replace(member, user);
            }
        }
    }

    /// Gives a hidden member's place to an outsider who would be hidden too.
    fn replace(&mut self, member: &Row, user: &str) {
        let (world, club) = (self.world, member.club.clone());
        let is_listed = |user: &str| self.sight.shows(user, "memberships");
        let is_inside = |user: &String| {
            world.members.iter().any(|it| it.club == club && it.user.as_ref() == Some(user))
                || self.found.iter().any(|it| it.fact.is_membership(&club, user))
        };
        let other = world.users.iter().map(|it| &it.id).find(|&other| {
            other != self.observer && !is_inside(other) && (is_listed(user) || !is_listed(other))
        });
        let Some(other) = other else { return };
        let row = format!("club_id = {} AND user_id = {}", self.id(&club), self.id(user));
        let sql = format!(
            "DELETE FROM club_grants WHERE {row}; UPDATE members SET user_id = {} WHERE {row};
            {COPY_NAMES}",
            self.id(other)
        );
        self.add(Fact::Membership { club, users: [user.to_owned(), other.clone()] }, sql);
    }

    fn invitations(&mut self) {
        for Row { id, creator, .. } in &self.world.invitations {
            if !self.sight.has(id) && creator.as_deref() != Some(self.observer) && self.rng.bool() {
                let sql = format!("DELETE FROM invitations WHERE id = {};", self.id(id));
                self.add(Fact::Invitation { id: id.clone() }, sql);
            }
        }
    }

    fn clubs(&mut self) {
        let (world, observer) = (self.world, Some(self.observer));
        for (n, id) in world.clubs.iter().enumerate() {
            let is_member =
                world.members.iter().any(|it| it.club == *id && it.user.as_deref() == observer);
            if world.private_clubs.contains(id) && !self.sight.has(id) {
                let change = match is_member {
                    true => {
                        format!(
                            "UPDATE clubs SET name = 'changed{n}', name_key = 'changed{n}', search_key = 'changed{n}'"
                        )
                    }
                    false => "DELETE FROM clubs".to_owned(),
                };
                let sql = format!("{change} WHERE id = {};", self.id(id));
                self.add(Fact::Club { id: id.clone(), name: format!("club{n}") }, sql);
            }
        }
    }
}

impl Fact {
    pub fn is_membership(&self, of_club: &str, user: &String) -> bool {
        matches!(self, Self::Membership { club, users } if club == of_club && users.contains(user))
    }
}
