//! The access matrix: every guarded field against every kind of caller.

use clubgate_guard::{FieldKind, Verdict};

use super::{in_force::Policy, persona::Persona, usage::Usage};
use crate::model::Scope;

pub struct Matrix<'a> {
    /// The name of each kind of caller.
    pub callers: Vec<String>,
    /// Operations, then output fields, then input fields; each by coordinate.
    pub rows: Vec<Row<'a>>,
}

pub struct Row<'a> {
    pub usage: Usage<'a>,
    /// For each kind of caller, whether they pass.
    pub allowed: Vec<bool>,
}

impl Row<'_> {
    /// The rule, with a remark if an operation has turned the admin override off, and the
    /// coordinates whose rules it also takes.
    pub fn rule(&self) -> String {
        let rule = self.usage.field.check().rule();
        let opted_out = self.usage.field.kind() == FieldKind::Operation
            && !rule.has_admin_override()
            && rule.clone().admin_override(true).has_admin_override();
        let siblings: String = self.usage.siblings().map(|at| format!(", and {at}")).collect();
        format!("{rule}{}{siblings}", if opted_out { " (no admin override)" } else { "" })
    }
}

impl<'a> Matrix<'a> {
    pub const LEGEND: &'static str = "Each caller but the anonymous one is signed in, and has only \
        what the column names. A club role is held in the object's own club. A private club exists \
        only for its members and app moderators, whatever these rules say. A service key passes as \
        a stranger does, or as a holder of its app roles.";

    pub fn of(policy: &'a Policy) -> Self {
        let catalogue = policy.catalogue();
        let holder = |name: &str, role: &str| {
            let mut persona = Persona::default();
            persona.add(catalogue, role).ok().map(|()| (name.to_owned(), persona))
        };
        let roles_of = |scope: Scope| {
            let roles = catalogue.roles().iter().map(|def| &def.role);
            let roles = roles.filter(move |role| Scope::of(role) == scope);
            roles.map(ToString::to_string).filter(|role| role != Scope::App.base_role())
        };
        let mut callers = vec![("anonymous".to_owned(), Persona::anonymous())];
        callers.extend(holder("stranger", "S_USER"));
        callers.extend(holder("verified", "S_VERIFIED"));
        callers.extend(holder("self", "S_SELF"));
        callers.extend(holder("creator", "S_CREATOR"));
        callers.extend(roles_of(Scope::Club).filter_map(|role| holder(&role, &role)));
        // An object's ties never include roles that are held elsewhere.
        callers.extend(holder("another club's admin", "S_USER"));
        callers.extend(roles_of(Scope::App).filter_map(|role| holder(&role, &role)));

        let row = |usage: Usage<'a>| {
            let verdicts = callers.iter().map(|(_, caller)| usage.verdict(policy, caller));
            let allowed = verdicts.map(|it| matches!(it, Verdict::Met(_) | Verdict::Overridden));
            Row { allowed: allowed.collect(), usage }
        };
        let mut rows: Vec<_> = Usage::all(policy).into_iter().map(row).collect();
        rows.sort_by_key(|row| row.usage.field.kind() as u8);
        Self { callers: callers.into_iter().map(|(name, _)| name).collect(), rows }
    }

    pub fn to_markdown(&self) -> String {
        let mut page = format!(
            "# Access matrix\n\nThe output of `clubgate policy matrix`. {}\n\n| Field | Rule | {} |\n\
             |---|---|{}\n",
            Self::LEGEND,
            self.callers.join(" | "),
            ":-:|".repeat(self.callers.len()),
        );
        for row in &self.rows {
            let cells: Vec<_> =
                row.allowed.iter().map(|&yes| if yes { "yes" } else { "-" }).collect();
            page += &format!(
                "| `{}` | `{}`{} | {} |\n",
                row.usage.name(),
                row.rule().replace('|', "\\|"),
                if row.usage.is_replaced() { " (replaced)" } else { "" },
                cells.join(" | "),
            );
        }
        page
    }
}
