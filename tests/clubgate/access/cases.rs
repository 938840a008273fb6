//! Turns the table into requests, and judges the responses.

use std::collections::BTreeMap;

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{table::*, world::World};
use crate::support::App;

/// Every field of the served schema, by coordinate, with the named type that it has.
pub struct Schema {
    fields: BTreeMap<String, Value>,
    /// The names of the input types that each field's arguments have.
    arguments: BTreeMap<String, Vec<String>>,
}

impl Schema {
    pub async fn served_by(app: &App) -> Self {
        let query = "{ __schema { types { name inputFields { name type { ...T } }
                fields(includeDeprecated: true) { name type { ...T } args { type { ...T } } } } } }
            fragment T on __Type { kind name ofType { kind name ofType { kind name ofType { kind name } } } }";
        let data = app.anonymous().ask(query).await.data();
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let name = |value: &Value| value["name"].as_str().unwrap().to_owned();
        let named = |mut ty: &Value| {
            while ty["name"].is_null() && !ty["ofType"].is_null() {
                ty = &ty["ofType"];
            }
            ty.clone()
        };
        let mut schema = Self { fields: BTreeMap::new(), arguments: BTreeMap::new() };
        for ty in list(&data["__schema"]["types"]).iter().filter(|ty| !name(ty).starts_with("__")) {
            for field in [list(&ty["fields"]), list(&ty["inputFields"])].concat() {
                let coordinate = format!("{}.{}", name(ty), name(&field));
                let arguments = list(&field["args"]);
                let arguments = arguments.iter().map(|it| name(&named(&it["type"])));
                schema.arguments.insert(coordinate.clone(), arguments.collect());
                schema.fields.insert(coordinate, named(&field["type"]));
            }
        }
        schema
    }

    pub fn coordinates(&self) -> impl Iterator<Item = &str> {
        self.fields.keys().map(String::as_str)
    }

    /// The input fields that an operation's case gives.
    pub fn inputs_given_by(&self, case: &Case) -> Vec<&str> {
        let types = self.arguments.get(&case.coordinate).filter(|_| case.denial == Denial::Error);
        let is_given = |coordinate: &&str| {
            let (ty, field) = coordinate.split_once('.').unwrap();
            types.is_some_and(|types| types.iter().any(|it| it == ty))
                && case.document.contains(&format!(" {field}: "))
        };
        self.coordinates().filter(is_given).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Denial {
    /// An operation fails.
    Error,
    /// A mutation fails, naming the input field.
    NamesField,
    /// An output field is null with no error, and is listed.
    Redacted,
    /// The object is out of reach.
    Absent,
}

/// One field, which the document gives the alias `it` unless it is an input.
pub struct Case {
    pub coordinate: String,
    document: String,
    allowed: &'static str,
    denial: Denial,
    doors_open: bool,
}

pub fn cases(schema: &Schema) -> Vec<Case> {
    let mut cases = Vec::new();
    let roots = [("Query", QUERIES), ("Mutation", MUTATIONS), ("Subscription", SUBSCRIPTIONS)];
    for (root, operations) in roots {
        cases.extend(operations.iter().map(|&(field, allowed)| Case {
            coordinate: format!("{root}.{}", field.split(['(', ' ']).next().unwrap()),
            document: format!("{} {{ it: {field} }}", root.to_lowercase()),
            allowed,
            denial: Denial::Error,
            doors_open: false,
        }));
    }
    for (ty, mutation, fields) in INPUTS {
        for &(field, values, allowed) in *fields {
            let given = |value| mutation.replace('%', &format!("{field}: {value}"));
            cases.extend(values.iter().map(|value| Case {
                coordinate: format!("{ty}.{field}"),
                document: format!("mutation {{ it: {} }}", given(value)),
                allowed,
                denial: Denial::NamesField,
                doors_open: true,
            }));
        }
    }
    for (outputs, has_rules) in [(OUTPUTS, true), (WRAPPERS, false)] {
        cases.extend(outputs.iter().flat_map(|output| reads(schema, output, has_rules)));
    }
    cases
}

fn reads(schema: &Schema, output: &Output, has_rules: bool) -> Vec<Case> {
    let restricted = output.restricted.iter().map(|&(fields, who)| (fields, who, Denial::Redacted));
    let mut cases = Vec::new();
    for (fields, allowed, denial) in
        restricted.chain([(output.plain, output.readers, Denial::Absent)])
    {
        for field in fields.split(' ') {
            let coordinate = format!("{}.{}", output.name, field.split('(').next().unwrap());
            let is_object = schema.fields.get(&coordinate).is_some_and(|ty| ty["kind"] == "OBJECT");
            let below = if is_object { "{ __typename }" } else { "" };
            let document = output.route.replace('%', &format!("it: {field} {below}"));
            let doors_open = has_rules && !DOORS.contains(&coordinate.as_str());
            cases.push(Case { coordinate, document, allowed, denial, doors_open });
        }
    }
    cases
}

/// The first field with the alias `it`.
fn find(value: &Value) -> Option<&Value> {
    match value {
        Value::Object(fields) => fields.get("it").or_else(|| find(fields.values().next()?)),
        Value::Array(items) => find(items.first()?),
        _ => None,
    }
}

impl Case {
    pub fn is_mutation(&self) -> bool {
        self.document.starts_with("mutation")
    }

    pub fn is_subscription(&self) -> bool {
        self.document.starts_with("subscription")
    }

    fn allows(&self, kind: &str) -> bool {
        match KEYS.iter().find(|(key, _)| *key == kind) {
            Some((_, user)) => self.allows(user) && !self.is_for_accounts(),
            None => self.allowed.split(' ').any(|it| it == kind),
        }
    }

    fn is_for_accounts(&self) -> bool {
        let mut words = self.document.split([' ', '(']);
        words.any(|word| FOR_ACCOUNTS.split(' ').any(|it| it == word))
    }

    /// Tries every kind of caller. It returns those who got the wrong answer, each with that answer.
    pub async fn run(&self, world: &World) -> Vec<(&'static str, String)> {
        assert_eq!(
            EVERYONE.split(' ').filter(|kind| self.allows(kind)).count(),
            self.allowed.split_whitespace().count(),
            "the case of {} names an unknown kind of caller",
            self.coordinate
        );
        let judge = |kind: &'static str, body: Value| {
            let (is_right, wanted) = match self.allows(kind) {
                true if kind.ends_with("key") && self.coordinate == "Query.me" => {
                    (body == json!({ "data": { "it": null } }), "null")
                }
                true => (self.is_granted(&body), "allowed"),
                false => (self.is_denied(kind, &body), "denied"),
            };
            (!is_right).then(|| (kind, format!("should be {wanted}, but got {body}")))
        };
        let attempt = async |kind: &'static str| {
            judge(kind, world.send(kind, &self.document, self.doors_open).await)
        };
        if self.is_subscription() {
            let bodies = world.first_events(&self.document, self.doors_open).await;
            return kinds().zip(bodies).filter_map(|(kind, body)| judge(kind, body)).collect();
        }
        if !self.is_mutation() {
            return join_all(kinds().map(&attempt)).await.into_iter().flatten().collect();
        }

        let (allowed, denied): (Vec<_>, Vec<_>) = kinds().partition(|kind| self.allows(kind));
        let (before, mut wrong) = (world.scene.stored().await, Vec::new());
        for kind in denied {
            wrong.extend(attempt(kind).await);
        }
        if !wrong.is_empty() {
            world.restore().await;
        } else if world.scene.stored().await != before {
            wrong.push(("someone", "was denied, and yet something was written".to_owned()));
        }
        for kind in allowed {
            wrong.extend(attempt(kind).await);
            world.restore().await;
        }
        wrong
    }

    fn is_granted(&self, body: &Value) -> bool {
        let may_be_empty = MAY_BE_EMPTY.contains(&self.coordinate.as_str());
        body["errors"].is_null()
            && body["extensions"]["redacted"].is_null()
            && find(&body["data"]).is_some_and(|value| may_be_empty || !value.is_null())
    }

    fn is_denied(&self, kind: &str, body: &Value) -> bool {
        let (value, error) = (find(&body["data"]), &body["errors"][0]["extensions"]);
        let is_redacted = body["errors"].is_null()
            && value.is_some()
            && body["extensions"]["redacted"] == json!([self.coordinate]);
        let is_refused = match kind {
            // Signing in would not help.
            "anonymous" if self.allowed.is_empty() => error["code"] == "FORBIDDEN",
            "anonymous" => error["code"] == "UNAUTHENTICATED" && error["reason"] == "NO_TOKEN",
            "suspended" => error["code"] == "FORBIDDEN" && error["reason"] == "SUSPENDED",
            _ => error["code"] == "FORBIDDEN",
        };
        let is_shut_out = matches!(kind, "anonymous" | "suspended");
        let by_its_own_rule = error["coordinate"] == self.coordinate.as_str();
        let is_unreached = body["errors"].is_null() && value.is_none();
        value.is_none_or(Value::is_null)
            && match self.denial {
                Denial::Error if kind.ends_with("key") && self.is_for_accounts() => is_refused,
                Denial::Error => is_refused && (is_shut_out || by_its_own_rule),
                Denial::NamesField if is_shut_out => {
                    error["code"] == "FORBIDDEN" || error["code"] == "UNAUTHENTICATED"
                }
                Denial::NamesField => {
                    is_refused && error["field"] == self.coordinate.split('.').nth(1).unwrap()
                }
                Denial::Redacted if !is_shut_out => is_redacted,
                Denial::Redacted | Denial::Absent => is_refused || is_redacted || is_unreached,
            }
    }
}
