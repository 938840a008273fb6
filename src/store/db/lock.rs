//! The locks that keep the invariants across requests and servers.

use uuid::Uuid;

/// The first half of our two-part advisory keys is "club" in ASCII.
const CLUB: u32 = 1_668_052_322;

/// `space` tells the installations in one database apart, and is even.
pub fn for_migration(space: u32) -> String {
    format!("SELECT pg_advisory_xact_lock({CLUB}, {})", space + 1)
}

/// Names each transaction that holds a [`Lock`] on PostgreSQL. No name is used twice.
pub fn holders(space: u32) -> String {
    format!(
        "SELECT virtualtransaction FROM pg_locks WHERE locktype = 'advisory' AND granted \
         AND classid = {CLUB} AND objid = {space} AND objsubid = 2 \
         AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
}

/// What no other transaction may change meanwhile. SQLite has one writer, so it locks everything.
///
/// A transaction takes its locks first and in one order, so none can deadlock.
#[derive(Clone, Copy)]
pub enum Lock {
    /// For changes to app roles and for deleting a user, which bear on every club.
    Everything,
    /// One club with its members, or one user with their sessions. App roles hold still too.
    One(Uuid),
    /// For new rows. App roles hold still.
    Nothing,
}

impl Lock {
    pub(super) fn excludes(self, other: Self) -> bool {
        match (self, other) {
            (Self::Everything, _) | (_, Self::Everything) => true,
            (Self::One(one), Self::One(other)) => one == other,
            _ => false,
        }
    }

    /// The statement that takes it on PostgreSQL.
    pub(super) fn advisory(self, space: u32) -> String {
        let shared = || format!("SELECT pg_advisory_xact_lock_shared({CLUB}, {space})");
        match self {
            Self::Everything => format!("SELECT pg_advisory_xact_lock({CLUB}, {space})"),
            Self::Nothing => shared(),
            Self::One(id) => {
                let (high, low) = id.as_u64_pair();
                let key = (high ^ low ^ u64::from(space)) & (u64::MAX >> 1);
                format!("{}, pg_advisory_xact_lock({key})", shared())
            }
        }
    }
}
