//! What an observer may read.

use std::collections::BTreeSet;

use serde_json::Value;

use super::super::{
    properties::passes,
    world::{Row, World},
};
use crate::support::Caller;

// The fields that can be hidden one by one.
pub const USER: &str = "email phone verified roles effectiveRoles permissions \
    grants { role active startsAt expiresAt }";
pub const MEMBER: &str =
    "contactEmail duesPaidUntil note grants { role active startsAt expiresAt }";
pub const CLUB: &str = "description contactEmail billingEmail founderNotes";
pub const OWN: &str = "custom { one two } viewerAccess { hidden writable }";

/// One query that reads each of `ids`, under the keys `n0`, `n1` and so on.
fn each<'a>(root: &str, ids: impl IntoIterator<Item = &'a String>, fields: &str) -> String {
    let one = |(n, id)| format!(r#"n{n}: {root}(id: "{id}") {{ {fields} }} "#);
    format!("{{ {} }}", ids.into_iter().enumerate().map(one).collect::<String>())
}

/// The plain ways to read a user. A denied non-null field would take the others with it, so each
/// way is a selection of its own.
pub fn paths_of_user() -> [String; 3] {
    let memberships = format!("memberships {{ nodes {{ id roles {MEMBER} {OWN} }} }}");
    [USER.to_owned(), OWN.to_owned(), memberships]
}

pub fn paths_of_club() -> [String; 7] {
    [
        CLUB.to_owned(),
        OWN.to_owned(),
        format!("members {{ nodes {{ id roles {MEMBER} {OWN} }} }}"),
        "invitations { nodes { id email } }".to_owned(),
        "joinRequests { totalCount nodes { id message } }".to_owned(),
        "bans { totalCount nodes { id reason } }".to_owned(),
        format!("viewerMembership {{ {MEMBER} }}"),
    ]
}

/// Plain reads of everything: first of users, then of clubs.
pub fn reads(world: &World) -> Vec<String> {
    let users = world.users.iter().map(|user| &user.id);
    let of_users = paths_of_user().map(|path| each("user", users.clone(), &path));
    let of_clubs = paths_of_club().map(|path| each("club", &world.clubs, &path));
    of_users.into_iter().chain(of_clubs).collect()
}

/// What no plain read shows is hidden.
#[derive(Default)]
pub struct Sight {
    /// The ids of the objects that were there.
    rows: BTreeSet<String>,
    /// Ids, each with a field that was not null.
    fields: BTreeSet<(String, String)>,
}

impl Sight {
    pub async fn of(observer: &Caller, world: &World) -> Self {
        let users: Vec<_> = world.users.iter().map(|user| user.id.clone()).collect();
        let mut sight = Self::default();
        for (path, query) in reads(world).iter().enumerate() {
            let data = observer.ask(query).await.body["data"].take();
            let ids = if path < paths_of_user().len() { &users } else { &world.clubs };
            for (n, id) in ids.iter().enumerate() {
                let object = &data[format!("n{n}")];
                sight.note(id, object);
                let is_own = |it: &&Row| it.club == *id && it.user.as_ref() == Some(&observer.id);
                if let Some(own) = world.members.iter().find(is_own) {
                    sight.note(&own.id, &object["viewerMembership"]);
                }
            }
        }
        sight
    }

    /// What has no id of its own is a part of `row`.
    fn note(&mut self, row: &str, value: &Value) {
        match value {
            Value::Array(items) => items.iter().for_each(|item| self.note(row, item)),
            Value::Object(fields) => {
                let row = value["id"].as_str().unwrap_or(row);
                self.rows.insert(row.to_owned());
                for (field, value) in fields {
                    if !value.is_null() && field != "viewerMembership" {
                        self.fields.insert((row.to_owned(), field.clone()));
                        self.note(row, value);
                    }
                }
            }
            _ => {}
        }
    }

    /// A mutation's result is one more path to a member, who may be in no list that the observer
    /// can read. There each field shows by its own rule.
    pub async fn with_results(mut self, observer: &Caller, world: &World, admin: &Caller) -> Self {
        let fields =
            world.secrets.iter().filter_map(|it| it.coordinate.strip_prefix("ClubMember."));
        let mut rules: Vec<_> =
            world.own.of("ClubMember").map(|it| (it.name, it.read.clone())).collect();
        for field in fields.chain(["roles", "grants"]).collect::<BTreeSet<_>>() {
            let question = format!(r#"{{ explain(field: "ClubMember.{field}") {{ rule }} }}"#);
            rules.push((field, admin.ask(&question).await.text("/explain/rule")));
        }
        for (field, rule) in rules {
            let allowed = passes(observer, &rule, &world.members).await;
            let shown = world.members.iter().zip(allowed).filter(|(_, allowed)| *allowed);
            self.fields.extend(shown.map(|(member, _)| (member.id.clone(), field.to_owned())));
        }
        self
    }

    pub fn has(&self, row: &str) -> bool {
        self.rows.contains(row)
    }

    pub fn shows(&self, row: &str, field: &str) -> bool {
        self.fields.contains(&(row.to_owned(), field.to_owned()))
    }
}
