//! Turns a rule into SQL that selects the rows on which the viewer passes it.

use clubgate_guard::{Condition, RoleSet};

use super::Reader;
use crate::{db::Sql, model::Grants, policy::Scope};

/// The columns that tie a table's rows to a viewer.
#[derive(Clone, Copy)]
pub struct Links {
    pub owner: Option<&'static str>,
    pub creator: Option<&'static str>,
    pub club: Option<&'static str>,
}

pub const USER: Links = Links { owner: Some("u.id"), creator: Some("u.created_by"), club: None };
pub const CLUB: Links = Links { owner: None, creator: Some("c.created_by"), club: Some("c.id") };

impl Reader<'_> {
    /// The rows whose field at `coordinate` the viewer may read.
    pub(super) fn readable(&self, sql: &mut Sql, coordinate: &str, links: Links) -> String {
        self.render(sql, &self.condition(coordinate), links)
    }

    pub(super) fn condition(&self, coordinate: &str) -> Condition {
        self.app.policy.check(coordinate).condition(&self.viewer.actor)
    }

    /// The clubs `c` that exist for the viewer, and whose type rule they pass.
    pub(super) fn listable_clubs(&self, sql: &mut Sql) -> Option<String> {
        let private = self.app.policy.sees_private.condition(&self.viewer.actor);
        let of_type = self.condition("Club.id");
        (private != Condition::Always || of_type != Condition::Always).then(|| {
            let (private, of_type) =
                (self.render(sql, &private, CLUB), self.render(sql, &of_type, CLUB));
            format!("(NOT c.is_private OR {private}) AND {of_type}")
        })
    }

    fn render(&self, sql: &mut Sql, condition: &Condition, links: Links) -> String {
        let mut is_viewer = |column: Option<&str>| match column {
            Some(column) => format!("{column} = {}", sql.bind(self.viewer.id())),
            None => "FALSE".to_owned(),
        };
        match condition {
            Condition::Always => "TRUE".to_owned(),
            Condition::Never => "FALSE".to_owned(),
            Condition::Own => is_viewer(links.owner),
            Condition::Created => is_viewer(links.creator),
            Condition::Holds(_, roles) => self.holds(sql, *roles, links),
            Condition::Lacks(_, roles) => format!("NOT ({})", self.holds(sql, *roles, links)),
            Condition::Any(parts) | Condition::All(parts) => {
                let joint = if matches!(condition, Condition::Any(_)) { " OR " } else { " AND " };
                let parts: Vec<_> =
                    parts.iter().map(|part| self.render(sql, part, links)).collect();
                format!("({})", parts.join(joint))
            }
        }
    }

    /// A scalar subquery, not `EXISTS`: PostgreSQL would hash all of the viewer's clubs for that.
    fn holds(&self, sql: &mut Sql, roles: RoleSet, links: Links) -> String {
        let Some(club) = links.club else { return "FALSE".to_owned() };
        let names = self.app.policy.catalogue().names(roles);
        let place = format!("g.club_id = {club} AND g.user_id = {}", sql.bind(self.viewer.id()));
        if names.contains(&Scope::Club.base_role()) {
            return format!("(SELECT 1 FROM members g WHERE {place}) IS NOT NULL");
        }
        let held = self.in_force(sql, &names);
        format!("(SELECT 1 FROM club_grants g WHERE {place} AND {held} LIMIT 1) IS NOT NULL")
    }

    /// The grants `g` of these roles that are in force.
    pub(super) fn in_force(&self, sql: &mut Sql, roles: &[&str]) -> String {
        let roles: Vec<_> = roles.iter().map(|role| sql.bind(*role).to_string()).collect();
        let now = sql.bind(self.viewer.now.0);
        format!(
            "g.role IN ({}) AND g.active AND (g.starts_at IS NULL OR g.starts_at <= {now}) \
             AND (g.expires_at IS NULL OR {now} < g.expires_at)",
            roles.join(", ")
        )
    }

    /// A column with the viewer's grants in a club, which is null unless they are a member.
    pub(super) fn viewer_grants(&self, sql: &mut Sql, club: &str) -> String {
        format!(
            "(SELECT coalesce({}, '') FROM members v WHERE v.club_id = {club} AND v.user_id = {})",
            Grants::of_member("v"),
            sql.bind(self.viewer.id())
        )
    }

    pub fn club_roles(&self, grants: Option<&Grants>) -> RoleSet {
        let (catalogue, now) = (self.app.policy.catalogue(), self.viewer.now);
        grants.map(|grants| grants.held(catalogue, Scope::Club, now)).unwrap_or_default()
    }
}
