//! Service keys, as observers and as hidden facts; sessions; and `node`.

use serde_json::json;

use super::{
    super::world::{FUTURE, World},
    differences::{Difference, Fact},
    sight::{CLUB, MEMBER, USER},
};
use crate::support::Caller;

/// A key with no role, an auditor's and a moderator's. Their audit entries head the trail.
pub async fn keys(world: &World) -> Vec<Caller> {
    let mut keys = Vec::new();
    for roles in [&[][..], &["AUDITOR"], &["MODERATOR"]] {
        let (id, secret) = world.app.server().create_key("a key", roles).await.unwrap();
        let mut key = world.app.anonymous().with_token(&secret);
        (key.id, key.email) = (id, format!("the key of {roles:?}"));
        keys.push(key);
    }
    let ahead = format!("UPDATE audit_entries SET at = {FUTURE} WHERE action = 'key create'");
    world.app.db.sql(&ahead).await.unwrap();
    keys
}

/// The other keys' roles unless the observer lists keys, and when the other users signed in.
pub async fn differences(world: &World, observer: &Caller, keys: &[Caller]) -> Vec<Difference> {
    let lists_keys = observer.ask("{ serviceKeys { id } }").await.code() == "OK";
    let hidden = |coordinate, row: &String, sql: &str| Difference {
        fact: Fact::Value { coordinate, row: row.clone(), shown: String::new() },
        sql: sql.replace('?', &world.app.db.id(row)),
    };
    let roles = "UPDATE service_keys SET roles = 'JUNIOR', name = 'other' WHERE id = ?;
        UPDATE audit_entries SET roles = 'JUNIOR' WHERE target_user_id = ?;";
    let sessions = "UPDATE sessions SET created_at = 1 WHERE user_id = ?;";
    let keys = keys.iter().filter(|it| !lists_keys && it.id != observer.id);
    let users = world.users.iter().filter(|it| it.id != observer.id);
    let keys = keys.map(|it| hidden("ServiceKey.roles", &it.id, roles));
    keys.chain(users.map(|it| hidden("User.sessions", &it.id, sessions))).collect()
}

pub fn probes(world: &World) -> Vec<String> {
    let rows = world.members.iter().chain(&world.invitations).map(|it| &it.id);
    let ids = world.users.iter().map(|it| &it.id).chain(&world.clubs).chain(rows);
    let nodes: String = ids
        .enumerate()
        .map(|(n, id)| format!("n{n}: node(id: {}) {{ ...All }} ", json!(id)))
        .collect();
    let all = format!(
        "__typename ... on User {{ {USER} sessions {{ createdAt }} }} ... on Club {{ {CLUB} }}
        ... on ClubMember {{ {MEMBER} }}"
    );
    vec![
        format!("{{ {nodes} }} fragment All on Node {{ {all} }}"),
        "{ serviceKeys { name roles } }".to_owned(),
    ]
}
