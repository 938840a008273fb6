//! The access matrix: every guarded field against every kind of caller.

use std::{collections::BTreeSet, fmt};

use super::persona::{NAMED, Persona, Review, name};
use crate::{FieldKind, FieldRule, Rule, Verdict};

/// Every guarded field against every kind of caller. It displays as a Markdown table: commit that,
/// and a change of access shows in review.
#[derive(Debug)]
#[non_exhaustive]
pub struct Matrix<'a> {
    /// The name of each kind of caller.
    pub callers: Vec<String>,
    /// Operations, then output fields, then input fields; each by coordinate.
    pub rows: Vec<Row<'a>>,
}

/// One field of a [`Matrix`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The field and its rule.
    pub field: &'a FieldRule,
    /// For each kind of caller, whether they pass.
    pub allowed: Vec<bool>,
    name: String,
    /// The fields whose rules it takes too.
    siblings: Vec<&'a FieldRule>,
}

impl Row<'_> {
    /// What the table calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the policy replaced a rule that this row shows.
    pub fn is_replaced(&self) -> bool {
        self.field.is_replaced() || self.siblings.iter().any(|rule| rule.is_replaced())
    }

    /// The rule, with a remark if an operation has turned the admin override off.
    pub fn rule(&self) -> String {
        let rule = self.field.check().rule();
        let opted_out = self.field.kind() == FieldKind::Operation
            && !rule.has_admin_override()
            && rule.clone().admin_override(true).has_admin_override();
        let siblings = self.siblings.iter().map(|it| format!(", and {}", it.coordinate()));
        let siblings: String = siblings.collect();
        format!("{rule}{}{siblings}", if opted_out { " (no admin override)" } else { "" })
    }
}

impl<'a> Review<'a> {
    /// The matrix. Its callers are the anonymous one, a signed-in stranger, and one for each of
    /// `S_VERIFIED`, `S_SELF`, `S_CREATOR` and the catalogue's roles, who has only that.
    pub fn matrix(&self) -> Matrix<'a> {
        let column = |persona: Persona| (name(&persona), persona);
        let holder = |role: String| column(Some([role].into()));
        let roles = self.rules.catalogue().roles().iter().map(|def| &def.role);
        let (scoped, app): (Vec<_>, Vec<_>) =
            roles.filter(|role| !self.is_universal(role)).partition(|role| role.is_scoped());

        let mut callers = vec![column(None), column(Some(BTreeSet::new()))];
        callers.extend(NAMED.map(|(system, _)| holder(system.to_owned())));
        callers.extend(scoped.into_iter().map(|role| holder(role.to_string())));
        callers.extend(self.extra_callers.iter().map(|(name, of)| (name.clone(), Some(terms(of)))));
        callers.extend(app.into_iter().map(|role| holder(role.to_string())));

        let cells = |judge: &dyn Fn(&Persona) -> Verdict| {
            let verdicts = callers.iter().map(|(_, persona)| judge(persona));
            verdicts.map(|it| matches!(it, Verdict::Met(_) | Verdict::Overridden)).collect()
        };
        let mut rows = Vec::new();
        for field in self.rules.iter() {
            let (at, allowed) = (field.coordinate(), cells(&|it| self.verdict(field, it)));
            rows.push(Row { field, allowed, name: at.to_owned(), siblings: Vec::new() });
            for occasion in self.occasions.iter().filter(|it| it.field.coordinate() == at) {
                let allowed = cells(&|it| occasion.verdict(self, it));
                let (name, siblings) = (occasion.name.clone(), occasion.siblings.clone());
                rows.push(Row { field, allowed, name, siblings });
            }
        }
        rows.sort_by_key(|row| row.field.kind() as u8);
        Matrix { callers: callers.into_iter().map(|(name, _)| name).collect(), rows }
    }
}

fn terms(rule: &Rule) -> BTreeSet<String> {
    let mut terms = BTreeSet::new();
    rule.expr.each_term(&mut |term| _ = terms.insert(term.to_string()));
    terms
}

impl fmt::Display for Matrix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |text: &str| text.replace('|', "\\|");
        let callers: Vec<_> = self.callers.iter().map(|name| escape(name)).collect();
        writeln!(f, "| Field | Rule | {} |", callers.join(" | "))?;
        writeln!(f, "|---|---|{}", ":-:|".repeat(callers.len()))?;
        for row in &self.rows {
            let cells: Vec<_> =
                row.allowed.iter().map(|&yes| if yes { "yes" } else { "-" }).collect();
            writeln!(
                f,
                "| `{}` | `{}`{} | {} |",
                row.name,
                escape(&row.rule()),
                if row.is_replaced() { " (replaced)" } else { "" },
                cells.join(" | "),
            )?;
        }
        Ok(())
    }
}
