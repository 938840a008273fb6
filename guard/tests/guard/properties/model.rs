//! The role model once more, written for plainness: no bit sets, no closures worked out ahead, and
//! nothing from the crate under test.

pub const SCOPES: [&str; 3] = ["app", "club", "team"];
pub const APP: usize = 0;
/// The caller's id, and the time of the request.
pub const ME: u8 = 1;
pub const NOW: u64 = 10;

/// A role, known by its position in the catalogue.
#[derive(Clone, Debug)]
pub struct Def {
    pub scope: usize,
    pub level: Option<i32>,
    pub implies: Vec<usize>,
    pub permissions: Vec<u8>,
    pub blocks: bool,
    pub overrides: bool,
}

#[derive(Clone, Debug)]
pub enum Tree {
    Everyone,
    NoOne,
    User,
    Verified,
    Own,
    Creator,
    Role(usize),
    Can { scope: usize, permission: u8 },
    Any(Vec<Tree>),
    All(Vec<Tree>),
}

#[derive(Clone, Debug)]
pub struct Held {
    pub role: usize,
    pub place: Option<u8>,
    pub active: bool,
    pub starts_at: Option<u64>,
    pub expires_at: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Person {
    pub signed_in: bool,
    pub verified: bool,
    pub grants: Vec<Held>,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub owner: Option<u8>,
    pub creator: Option<u8>,
    /// Scope and id of each place in which the row lies.
    pub places: Vec<(usize, u8)>,
}

#[derive(Clone, Debug)]
pub struct World {
    pub roles: Vec<Def>,
    pub rule: Tree,
    pub admin_override: bool,
    pub person: Person,
    pub rows: Vec<Row>,
}

impl World {
    pub fn allows(&self, row: &Row) -> bool {
        if self.blockers(row).is_empty() {
            self.meets(&self.rule, row) || self.is_overridden(row)
        } else {
            self.rule.holds(&|term| matches!(term, Tree::Everyone))
        }
    }

    /// Whether the tree holds, leaving blocking and the override aside.
    pub fn meets(&self, tree: &Tree, row: &Row) -> bool {
        let signed_in = self.person.signed_in;
        let roles = self.reach(self.held(row), true);
        tree.holds(&|term| match term {
            Tree::Everyone => true,
            Tree::User => signed_in,
            Tree::Verified => signed_in && self.person.verified,
            Tree::Own => signed_in && row.owner == Some(ME),
            Tree::Creator => signed_in && row.creator == Some(ME),
            Tree::Role(role) => roles.contains(role),
            Tree::Can { scope, permission } => roles.iter().any(|&role| {
                self.roles[role].scope == *scope
                    && self.roles[role].permissions.contains(permission)
            }),
            Tree::NoOne | Tree::Any(_) | Tree::All(_) => false,
        })
    }

    /// The held roles that block, or imply one that does.
    pub fn blockers(&self, row: &Row) -> Vec<usize> {
        let blocks =
            |&held: &usize| self.reach(vec![held], false).iter().any(|&r| self.roles[r].blocks);
        self.held(row).into_iter().filter(blocks).collect()
    }

    fn is_overridden(&self, row: &Row) -> bool {
        self.admin_override
            && !matches!(self.rule, Tree::NoOne)
            && self.reach(self.held(row), true).iter().any(|&role| self.roles[role].overrides)
    }

    fn held(&self, row: &Row) -> Vec<usize> {
        let counts = |grant: &&Held| {
            let scope = self.roles[grant.role].scope;
            let here = match grant.place {
                Some(id) => scope != APP && row.places.contains(&(scope, id)),
                None => scope == APP,
            };
            let started = grant.starts_at.unwrap_or(0) <= NOW;
            let expired = grant.expires_at.unwrap_or(u64::MAX) <= NOW;
            self.person.signed_in && here && grant.active && started && !expired
        };
        self.person.grants.iter().filter(counts).map(|grant| grant.role).collect()
    }

    /// These roles and all that they lead to, by `implies` and perhaps down the ladder.
    fn reach(&self, mut found: Vec<usize>, by_level: bool) -> Vec<usize> {
        let mut next = 0;
        while let Some(from) = found.get(next).map(|&role| &self.roles[role]) {
            for (index, to) in self.roles.iter().enumerate() {
                let is_below =
                    from.scope == to.scope && to.level.is_some() && to.level <= from.level;
                if (from.implies.contains(&index) || by_level && is_below)
                    && !found.contains(&index)
                {
                    found.push(index);
                }
            }
            next += 1;
        }
        found
    }
}

impl Tree {
    fn holds(&self, term: &dyn Fn(&Tree) -> bool) -> bool {
        match self {
            Self::Any(parts) => parts.iter().any(|part| part.holds(term)),
            Self::All(parts) => parts.iter().all(|part| part.holds(term)),
            leaf => term(leaf),
        }
    }

    pub fn terms(&self) -> Vec<&Tree> {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::terms).collect(),
            leaf => vec![leaf],
        }
    }
}
