//! The `[fields]` section.

use std::sync::Arc;

use clubgate_guard::{
    Rule, S_NO_ONE,
    policy_file::__private::{Entries, Item, Source, Span, parse_rule},
};
use regex::Regex;

use crate::{
    model::Owner,
    policy::fields::{Field, Fields, Kind},
};

const MAX_FIELDS: usize = 100;
const MAX_NAME: usize = 64;
const MAX_CHOICES: usize = 1000;
const DEFAULT_LENGTH: i32 = 200;
const MAX_LENGTH: i32 = 5000;
const TYPES: [&str; 5] = ["text", "int", "boolean", "date", "choice"];
const KEYS: [&str; 4] = ["type", "description", "read", "write"];
/// Each with the type that it is for.
const OPTIONS: [(&str, &str); 5] = [
    ("pattern", "text"),
    ("max_length", "text"),
    ("min", "int"),
    ("max", "int"),
    ("choices", "choice"),
];

pub fn read(source: &mut Source<'_>, section: Option<Item<'_>>) -> Fields {
    let mut fields = Fields::default();
    for (type_name, at, table) in source.pairs(section) {
        let Some(owner) = Owner::ALL.into_iter().find(|owner| owner.name() == type_name) else {
            source.unknown(at, "type with own fields", type_name, Owner::ALL.map(Owner::name));
            continue;
        };
        for (count, (name, at, item)) in source.pairs(Some(table)).into_iter().enumerate() {
            if count == MAX_FIELDS {
                let message = format!("{type_name} can have {MAX_FIELDS} own fields; remove some");
                source.complain(at.clone(), message);
            }
            let Some(field) = field(source, owner, name, at.clone(), item) else { continue };
            let twin = fields.of(owner).find(|other| other.order_name() == field.order_name());
            match twin.map(|other| other.name.clone()) {
                Some(other) => {
                    let value = field.order_name();
                    let message = format!("`{name}` and `{other}` both give {value}; rename one");
                    source.complain(at, message);
                }
                None => fields.0.push(Arc::new(field)),
            }
        }
    }
    fields
}

/// None only if the name is unusable, so that the rules are checked beside any other mistake.
fn field(
    source: &mut Source<'_>,
    owner: Owner,
    name: &str,
    at: Span,
    item: Item<'_>,
) -> Option<Field> {
    if !is_name(name) || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        let message = format!(
            "`{}` cannot be the name of a field; use up to {MAX_NAME} ASCII letters, digits and \
             `_`, starting with a letter",
            name.escape_debug()
        );
        source.complain(at, message);
        return None;
    }
    let known: Vec<_> = KEYS.into_iter().chain(OPTIONS.map(|(key, _)| key)).collect();
    let entries = source.entries(item, &known);
    let description = entries.get("description").and_then(|item| source.text(item));
    let mut field = Field {
        owner,
        name: name.to_owned(),
        description: description.filter(|it| !it.trim().is_empty()).map(str::to_owned),
        kind: kind(source, &entries).unwrap_or(Kind::Boolean),
        read: S_NO_ONE,
        write: S_NO_ONE,
        coordinate: format!("{}Custom.{name}", owner.name()),
    };
    field.read = rule(source, &entries, "read", &field.coordinate, &field, at.clone());
    field.write = rule(source, &entries, "write", &field.input_coordinate(), &field, at);
    Some(field)
}

fn rule(
    source: &mut Source<'_>,
    entries: &Entries<'_>,
    key: &str,
    coordinate: &str,
    field: &Field,
    name: Span,
) -> Rule {
    source.remember(coordinate, name);
    source.reserve(coordinate, "an own field has its rules in `read` and `write`; move this there");
    let Some(item) = source.required(entries, key) else { return S_NO_ONE };
    let rule = parse_rule(source, coordinate, item).unwrap_or(S_NO_ONE);
    for term in field.subject().idle_terms(&rule) {
        let owner = field.owner.name();
        let message = format!("`{term}` can never hold on a field of {owner}; remove it");
        source.complain_of_word(item.span(), &term, message);
    }
    rule
}

fn kind(source: &mut Source<'_>, entries: &Entries<'_>) -> Option<Kind> {
    let item = source.required(entries, "type")?;
    let name = source.text(item)?;
    if !TYPES.contains(&name) {
        let message =
            format!("there is no type `{}`; use {}", name.escape_debug(), TYPES.join(", "));
        source.complain(item.span(), message);
        return None;
    }
    for (key, wanted) in OPTIONS.into_iter().filter(|(_, wanted)| *wanted != name) {
        if let Some(item) = entries.get(key) {
            source
                .complain(item.span(), format!("`{key}` is only for type \"{wanted}\"; remove it"));
        }
    }
    let mut number = |key| entries.get(key).and_then(|it| Some((source.number(it)?, it.span())));
    Some(match name {
        "text" => {
            let (length, at) = number("max_length").unwrap_or((DEFAULT_LENGTH, 0..0));
            if !(1..=MAX_LENGTH).contains(&length) {
                source.complain(at, format!("`max_length` must be from 1 to {MAX_LENGTH}"));
            }
            let pattern = entries.get("pattern").and_then(|item| pattern(source, item));
            Kind::Text { pattern, max_length: length.unsigned_abs() as usize }
        }
        "int" => {
            let (min, _) = number("min").unwrap_or((i32::MIN, 0..0));
            let (max, at) = number("max").unwrap_or((i32::MAX, 0..0));
            if max < min {
                source.complain(at, "`max` is below `min`, so no value would fit; change one");
            }
            Kind::Int(min..=max)
        }
        "boolean" => Kind::Boolean,
        "date" => Kind::Date,
        _ => {
            let list = source.required(entries, "choices")?;
            Kind::Choice(choices(source, list)?)
        }
    })
}

fn pattern(source: &mut Source<'_>, item: Item<'_>) -> Option<(String, Regex)> {
    let written = source.text(item)?;
    // Alone first, or `a)|(b` would get out of the brackets that make it match the whole text.
    let whole = Regex::new(written).and_then(|_| Regex::new(&format!(r"\A(?:{written})\z")));
    let whole = whole.inspect_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        source.complain(item.span(), format!("this pattern cannot be used: {cause}; correct it"));
    });
    Some((written.to_owned(), whole.ok()?))
}

fn choices(source: &mut Source<'_>, list: Item<'_>) -> Option<Vec<String>> {
    let (given, mut choices) = (source.texts(Some(list)), Vec::new());
    if !(1..=MAX_CHOICES).contains(&given.len()) {
        source.complain(list.span(), format!("list from 1 to {MAX_CHOICES} choices"));
        return None;
    }
    for (choice, at) in given {
        if !is_name(choice) || ["true", "false", "null"].contains(&choice) {
            let message = format!(
                "`{}` cannot be a value of a GraphQL enum; use ASCII letters, digits and `_`, \
                 starting with a letter, as in UNDER_12",
                choice.escape_debug()
            );
            source.complain(at, message);
        } else if choices.iter().any(|known| known == choice) {
            source.complain(at, format!("`{choice}` is listed twice; remove one"));
        } else {
            choices.push(choice.to_owned());
        }
    }
    Some(choices).filter(|choices| !choices.is_empty())
}

fn is_name(name: &str) -> bool {
    (1..=MAX_NAME).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && !name.starts_with("__")
}
