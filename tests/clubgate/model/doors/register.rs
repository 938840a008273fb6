//! Who is in, waits, is banned or is invited. It is written from the docs, and shares no code with
//! the server.

use std::collections::{BTreeMap, BTreeSet};

use super::super::days::Day;

/// User 0 is the app's admin, and user 1 its moderator.
pub const USERS: usize = 7;
/// The only admin of every club.
pub const FOUNDER: usize = 2;

pub fn is_verified(user: usize) -> bool {
    user != 4
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caller {
    User(usize),
    Key(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Configure { club: usize, policy: &'static str, private: bool },
    Join { club: usize },
    Ask { club: usize },
    Withdraw { club: usize },
    Decide { club: usize, user: usize, approve: bool },
    Add { club: usize, user: usize, role: &'static str },
    Remove { club: usize, user: usize },
    Leave { club: usize },
    Ban { club: usize, user: usize, until: Option<Day> },
    Lift { club: usize, user: usize },
    Invite { club: usize, user: usize },
    Answer { invitation: usize, accept: bool },
    Accept { invitation: usize },
    MakeKey { moderates: bool, until: Option<Day> },
    RevokeKey { key: usize },
}

#[derive(Clone, Copy)]
pub struct Invitation {
    club: usize,
    inviter: usize,
    pub addressee: usize,
    /// The first day on which it is void.
    end: Day,
}

#[derive(Clone, Copy)]
pub struct Key {
    moderates: bool,
    end: Day,
    is_revoked: bool,
}

/// What a caller may do in a club.
pub struct Standing {
    pub sees: bool,
    pub reads_roster: bool,
    pub moderates: bool,
    pub manages: bool,
    runs: bool,
}

/// A club and a user.
type Pair = (usize, usize);

#[derive(Clone, Default)]
pub struct Register {
    pub today: Day,
    /// The join policy, and whether it is private.
    clubs: Vec<(&'static str, bool)>,
    /// With their one role.
    pub members: BTreeMap<Pair, &'static str>,
    pub requests: BTreeSet<Pair>,
    /// Those in force, with their ends.
    pub bans: BTreeMap<Pair, Day>,
    pub invitations: Vec<Invitation>,
    pub keys: Vec<Key>,
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl Register {
    pub fn new(clubs: usize) -> Self {
        let members = (0..clubs).map(|club| ((club, FOUNDER), "ADMIN")).collect();
        Self { clubs: vec![("ON_REQUEST", false); clubs], members, ..Self::default() }
    }

    pub fn wait(&mut self, days: Day) {
        self.today += days;
        self.bans.retain(|_, end| self.today < *end);
    }

    /// The same with no ban, and with every key alive.
    pub fn lenient(&self) -> Self {
        let keys = self.keys.iter().map(|key| Key { end: Day::MAX, is_revoked: false, ..*key });
        Self { bans: BTreeMap::new(), keys: keys.collect(), ..self.clone() }
    }

    pub fn is_alive(&self, caller: Caller) -> bool {
        match caller {
            Caller::User(_) => true,
            Caller::Key(key) => !self.keys[key].is_revoked && self.today < self.keys[key].end,
        }
    }

    pub fn standing(&self, caller: Caller, club: usize) -> Standing {
        let (is_staff, role) = match caller {
            Caller::User(user) => (user < 2, self.members.get(&(club, user)).copied()),
            Caller::Key(key) => (self.keys[key].moderates, None),
        };
        let (reads_roster, runs) = (is_staff || role.is_some(), is_staff || role == Some("ADMIN"));
        let manages = runs || role == Some("SECRETARY");
        let moderates = manages || role == Some("MODERATOR");
        Standing {
            sees: reads_roster || !self.clubs[club].1,
            reads_roster,
            moderates,
            manages,
            runs,
        }
    }

    /// Oldest first.
    pub fn inbox(&self, user: usize) -> impl Iterator<Item = usize> {
        let is_pending = move |it: &Invitation| it.addressee == user && self.today < it.end;
        (0..self.invitations.len()).filter(move |&number| is_pending(&self.invitations[number]))
    }

    fn void_invitations(&mut self, pair: Pair) {
        let theirs = self.invitations.iter_mut().filter(|it| (it.club, it.addressee) == pair);
        theirs.for_each(|it| it.end = 0);
    }

    fn admit(&mut self, pair: Pair, role: &'static str) -> Option<()> {
        require(!self.bans.contains_key(&pair) && self.members.insert(pair, role).is_none())?;
        self.requests.remove(&pair);
        self.void_invitations(pair);
        Some(())
    }

    fn dismiss(&mut self, pair: Pair, has_rank: bool) -> Option<()> {
        let role = self.members.remove(&pair)?;
        self.void_invitations(pair);
        require(role == "MEMBER" || (has_rank && role != "ADMIN"))
    }

    fn answer(&mut self, user: usize, number: usize, accept: bool) -> Option<()> {
        require(self.inbox(user).any(|it| it == number))?;
        let Invitation { club, inviter, .. } = self.invitations[number];
        self.invitations[number].end = 0;
        require(!accept || self.standing(Caller::User(inviter), club).manages)?;
        if accept && !self.members.contains_key(&(club, user)) {
            self.admit((club, user), "MEMBER")?;
        }
        Some(())
    }

    /// The register after the call, or none if the call must be refused.
    pub fn after(&self, by: Caller, call: Call) -> Option<Self> {
        require(self.is_alive(by))?;
        let (mut next, of) = (self.clone(), |club| self.standing(by, club));
        let account = if let Caller::User(user) = by { Some(user) } else { None };
        match call {
            Call::Configure { club, policy, private } => {
                require(of(club).runs)?;
                next.clubs[club] = (policy, private);
                next.requests.retain(|it| !private || it.0 != club);
            }
            Call::Join { club } if self.members.contains_key(&(club, account?)) => {}
            Call::Join { club } => {
                require(of(club).sees && self.clubs[club].0 == "OPEN")?;
                next.admit((club, account?), "MEMBER")?;
            }
            Call::Ask { club } => {
                require(self.clubs[club] == ("ON_REQUEST", false))?;
                self.clone().admit((club, account?), "MEMBER")?;
                next.requests.insert((club, account?));
            }
            Call::Withdraw { club } => require(next.requests.remove(&(club, account?)))?,
            Call::Decide { club, user, approve } => {
                require(of(club).manages && next.requests.remove(&(club, user)))?;
                if approve {
                    next.admit((club, user), "MEMBER")?;
                }
            }
            Call::Add { club, user, role } => {
                require(if role == "MEMBER" { of(club).manages } else { of(club).runs })?;
                next.admit((club, user), role)?;
            }
            Call::Remove { club, user } => {
                require(of(club).moderates)?;
                next.dismiss((club, user), of(club).runs)?;
            }
            Call::Leave { club } => next.dismiss((club, account?), true)?,
            Call::Ban { club, user, until } => {
                require(of(club).moderates && account != Some(user))?;
                if self.members.contains_key(&(club, user)) {
                    next.dismiss((club, user), of(club).runs)?;
                }
                next.requests.remove(&(club, user));
                let end = next.bans.entry((club, user)).or_default();
                *end = until.unwrap_or(Day::MAX).max(*end);
            }
            Call::Lift { club, user } => {
                require(of(club).moderates && account != Some(user))?;
                next.bans.remove(&(club, user))?;
            }
            Call::Invite { club, user: addressee } => {
                require(of(club).manages)?;
                next.void_invitations((club, addressee));
                let (inviter, end) = (account?, self.today + 7);
                next.invitations.push(Invitation { club, inviter, addressee, end });
            }
            Call::Answer { invitation, accept } => {
                next.answer(account.filter(|&user| is_verified(user))?, invitation, accept)?;
            }
            Call::Accept { invitation } => next.answer(account?, invitation, true)?,
            Call::MakeKey { moderates, until } => {
                require(account == Some(0))?;
                next.keys.push(Key {
                    moderates,
                    end: until.unwrap_or(Day::MAX),
                    is_revoked: false,
                });
            }
            Call::RevokeKey { key } => {
                require(account == Some(0) && !self.keys[key].is_revoked)?;
                next.keys[key].is_revoked = true;
            }
        }
        Some(next)
    }
}
