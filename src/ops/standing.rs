//! Every club keeps a standing admin, and so does the app once it has one.
//!
//! A standing admin has an `ADMIN` grant in force with no expiry. One who is blocked, or is due to
//! be, does not count as the one who remains. The caller's lock makes each check hold until commit.

use uuid::Uuid;

use super::Change;
use crate::{
    db::{Row, Sql},
    error::{Error, Result},
    model::Grants,
    policy::{Scope, roles::ADMIN},
};

#[derive(PartialEq, PartialOrd)]
enum Standing {
    None,
    Blocked,
    Admin,
}

impl Change {
    /// Checks a change of one holder's grants: in a club, or else in the app.
    pub(super) async fn keep_an_admin(
        &self,
        club: Option<Uuid>,
        user: Uuid,
        before: &Grants,
        after: &Grants,
    ) -> Result<()> {
        let scope = if club.is_some() { Scope::Club } else { Scope::App };
        if self.standing(scope, after) >= self.standing(scope, before) {
            return Ok(());
        }
        let mut sql = self.app.db.sql();
        let club = club.map(|club| sql.bind(club).to_string());
        let other = self.another_admin(&mut sql, club.as_deref(), user);
        if !self.tx.fetch(sql.text(other + " LIMIT 1")).await?.is_empty() {
            return Ok(());
        }
        Err(Error::LastAdmin(match scope {
            Scope::App => {
                "The app would be left with no admin. First give someone else ADMIN, with no expiry."
            }
            Scope::Club => {
                "The club would be left with no admin. First give another member ADMIN, with no expiry."
            }
        }))
    }

    /// Checks that every club can do without this user.
    pub(super) async fn keep_every_clubs_admin(&self, user: Uuid) -> Result<()> {
        let mut sql = self.app.db.sql();
        let other = self.another_admin(&mut sql, Some("own.club_id"), user);
        let (stands, user) = (self.stands(&mut sql, "own"), sql.bind(user));
        let orphaned = format!(
            "SELECT 1 FROM members m JOIN club_grants own \
             ON own.club_id = m.club_id AND own.user_id = m.user_id \
             WHERE m.user_id = {user} AND {stands} AND ({other} LIMIT 1) IS NULL LIMIT 1"
        );
        if self.tx.fetch(sql.text(orphaned)).await?.is_empty() {
            return Ok(());
        }
        Err(Error::LastAdmin("This user is a club's last admin. Give it another, or delete it."))
    }

    /// Each standing admin who is not blocked, with their club, or none for the app.
    pub(super) async fn every_admin(&self) -> Result<Vec<(Uuid, Option<Uuid>)>> {
        let mut sql = self.app.db.sql();
        let (stands, in_app) = (self.stands(&mut sql, "a"), self.unblocked(&mut sql, Scope::App));
        let in_club = self.unblocked(&mut sql, Scope::Club);
        let select = format!(
            "SELECT a.user_id, a.club_id FROM club_grants a \
             WHERE {stands} AND {in_app} AND {in_club} \
             UNION ALL SELECT a.user_id, NULL FROM app_grants a WHERE {stands} AND {in_app}"
        );
        let admin = |row: &Row| {
            let mut row = row.columns();
            Ok((row.take()?, row.take()?))
        };
        self.tx.fetch(sql.text(select)).await?.iter().map(admin).collect()
    }

    fn standing(&self, scope: Scope, grants: &Grants) -> Standing {
        let (catalogue, now) = (self.app.policy.catalogue(), self.now());
        let window = grants.get(ADMIN.name()).map(|grant| grant.window);
        if !window.is_some_and(|window| window.contains(now) && window.expires_at.is_none()) {
            Standing::None
        } else if (grants.live(catalogue, scope, now) & catalogue.blocking()).is_empty() {
            Standing::Admin
        } else {
            Standing::Blocked
        }
    }

    fn stands(&self, sql: &mut Sql, grant: &str) -> String {
        let (admin, now) = (sql.bind(ADMIN.name()), sql.bind(self.now().0));
        format!(
            "{grant}.role = {admin} AND {grant}.active AND {grant}.expires_at IS NULL \
             AND ({grant}.starts_at IS NULL OR {grant}.starts_at <= {now})"
        )
    }

    fn another_admin(&self, sql: &mut Sql, club: Option<&str>, than: Uuid) -> String {
        let common = format!(
            "a.user_id <> {} AND {} AND {}",
            sql.bind(than),
            self.stands(sql, "a"),
            self.unblocked(sql, Scope::App)
        );
        match club {
            None => format!("SELECT 1 FROM app_grants a WHERE {common}"),
            Some(club) => {
                let unblocked = self.unblocked(sql, Scope::Club);
                format!(
                    "SELECT 1 FROM club_grants a WHERE a.club_id = {club} AND {common} AND {unblocked}"
                )
            }
        }
    }

    fn unblocked(&self, sql: &mut Sql, scope: Scope) -> String {
        let policy = &self.app.policy;
        let roles = policy.catalogue().roles().iter().map(|def| &def.role);
        let blocking = roles.filter(|it| Scope::of(it) == scope && policy.blocks(scope, it.name()));
        let blocking: Vec<_> = blocking.map(|role| sql.bind(role.name()).to_string()).collect();
        let rows = match scope {
            _ if blocking.is_empty() => return "TRUE".to_owned(),
            Scope::App => "app_grants b WHERE",
            Scope::Club => "club_grants b WHERE b.club_id = a.club_id AND",
        };
        format!(
            "NOT EXISTS (SELECT 1 FROM {rows} b.user_id = a.user_id AND b.role IN ({}) \
             AND b.active AND (b.expires_at IS NULL OR {} < b.expires_at))",
            blocking.join(", "),
            sql.bind(self.now().0)
        )
    }
}
