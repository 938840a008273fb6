//! `[rules]`.

use super::source::{Item, Source, Span};
use crate::{FieldKind, Mistake, Mistakes, Policy, Rule, Rules, S_NO_ONE};

/// Has `install` put `policy`, with the section's rules, into a schema: only a schema knows its
/// coordinates. If that fails, the result is the schema without them, which still tells what the
/// rest of the file may name. It is an error only if the fault is not the file's.
pub fn install_rules<S>(
    source: &mut Source<'_>,
    section: Option<Item<'_>>,
    policy: Policy,
    install: impl Fn(Policy) -> Result<(Rules, S), Mistakes>,
) -> Result<(Rules, S), Mistakes> {
    let (mut replaced, mut overridable) = (policy.clone(), Vec::new());
    for (coordinate, key, item) in source.pairs(section) {
        let Some((rule, asks)) = read(source, coordinate, key, item) else { continue };
        replaced = replaced.replace(coordinate, rule);
        overridable.extend(asks.map(|span| (coordinate, span)));
    }
    let installed = install(replaced).or_else(|Mistakes(found)| {
        // With nothing to report, the schema without the file's rules would be served.
        if found.is_empty() {
            return Err(Mistakes(found));
        }
        let plain = install(policy);
        let in_code = plain.as_ref().err().map_or(&[][..], |it| &it.0);
        let is_ours = |it: &&Mistake| {
            !in_code.contains(it) || it.place.as_ref().is_some_and(|at| source.defines(at))
        };
        let ours: Vec<_> = found.iter().filter(is_ours).collect();
        ours.into_iter().for_each(|mistake| source.report(mistake));
        plain
    })?;
    for (_, span) in overridable.into_iter().filter(|(at, _)| !is_operation(&installed.0, at)) {
        source.complain(span, "only operations have the admin override; name ADMIN in the rule");
    }
    Ok(installed)
}

/// A type, or a misspelt field of it, counts as one if the type has operations.
fn is_operation(rules: &Rules, at: &str) -> bool {
    let of_type =
        || rules.iter().filter(|it| it.coordinate().split('.').next() == at.split('.').next());
    match rules.get(at) {
        Some(field) => field.kind() == FieldKind::Operation,
        None => of_type().any(|field| field.kind() == FieldKind::Operation),
    }
}

/// One entry's rule, and where it asks for the admin override, if it does.
fn read(
    source: &mut Source<'_>,
    coordinate: &str,
    key: Span,
    item: Item<'_>,
) -> Option<(Rule, Option<Span>)> {
    let is_table = item.get_ref().is_table();
    if is_table && !coordinate.contains('.') && item.get_ref().get("rule").is_none() {
        let message = format!("put the whole coordinate in quotes: \"{coordinate}.field\" = …");
        source.complain(key, message);
        return None;
    }
    if let Some(&message) = source.reserved.get(coordinate) {
        source.complain(key, message);
        return None;
    }
    source.remember(coordinate, key);
    let (mut text, mut flag) = (Some(item), None);
    if is_table {
        let entries = source.entries(item, &["rule", "admin_override"]);
        (text, flag) = (source.required(&entries, "rule"), entries.get("admin_override"));
    }
    // A stand-in lets the coordinate be checked too.
    let rule = text.and_then(|item| parse_rule(source, coordinate, item)).unwrap_or(S_NO_ONE);
    let Some(flag) = flag else { return Some((rule, None)) };
    let is_on = source.flag(flag).unwrap_or(false);
    Some((rule.admin_override(is_on), is_on.then(|| flag.span())))
}

/// The rule that `item` gives as text.
pub fn parse_rule(source: &mut Source<'_>, coordinate: &str, item: Item<'_>) -> Option<Rule> {
    source.remember(coordinate, item.span());
    let parsed = source.text(item)?.parse::<Rule>().inspect_err(|mistake| {
        let at = item.span().start + 1 + mistake.offset.unwrap_or(0);
        source.complain(at..at, format!("{coordinate}: {mistake}"));
    });
    parsed.ok()
}
