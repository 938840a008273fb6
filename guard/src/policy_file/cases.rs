//! `[[tests]]`.

use super::source::{Item, Source};
use crate::{FieldRule, Mistake, Rules, review::Review};

/// One test: whether a caller with some roles passes one field's rule.
pub struct Case {
    /// The file, line and column.
    place: String,
    field: String,
    roles: Vec<String>,
    allowed: bool,
}

/// The tests, whose fields and roles must be among `rules`.
pub fn read_cases(source: &mut Source<'_>, section: Option<Item<'_>>, rules: &Rules) -> Vec<Case> {
    let items = source.list(section);
    let case = |item: Item<'_>| {
        let entries = source.entries(item, &["field", "roles", "allowed"]);
        let roles = source.texts(entries.get("roles"));
        for (role, span) in &roles {
            if let Err(mistake) = Review::check_role(rules, role) {
                source.complain(span.clone(), mistake);
            }
        }
        let allowed = source.required(&entries, "allowed").and_then(|item| source.flag(item));
        let field = source.required(&entries, "field")?;
        let coordinate = source.text(field)?;
        if rules.get(coordinate).is_none() {
            let known = rules.iter().map(FieldRule::coordinate);
            source.unknown(field.span(), "guarded field", coordinate, known);
        }
        Some(Case {
            place: source.locate(field.span().start),
            field: coordinate.to_owned(),
            roles: roles.into_iter().map(|(role, _)| role.to_owned()).collect(),
            allowed: allowed?,
        })
    };
    items.into_iter().filter_map(case).collect()
}

impl Case {
    /// What is wrong, if the test fails.
    pub fn failure(&self, review: &Review<'_>) -> Option<Mistake> {
        let field = review.rules.get(&self.field)?;
        let anonymous =
            matches!(&self.roles[..], [only] if only.eq_ignore_ascii_case("S_EVERYONE"));
        let persona = (!anonymous).then(|| self.roles.iter().cloned().collect());
        let word = |allowed| if allowed { "allowed" } else { "denied" };
        (review.passes(field, &persona) != self.allowed).then(|| {
            let message = format!(
                "{} should be {} for [{}], but its rule is `{}`, so it is {}",
                self.field,
                word(self.allowed),
                self.roles.join(", "),
                field.check().rule(),
                word(!self.allowed),
            );
            Mistake::new(message).at(&self.place)
        })
    }
}
