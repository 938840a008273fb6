//! On random data and policies, changing what a caller cannot read changes none of their responses.

use serde_json::Value;

use super::{
    at, of,
    world::{FUTURE, World},
};
use crate::support::Caller;

const USER: &str = "email phone verified roles effectiveRoles permissions grants { role startsAt }";
const MEMBER: &str = "contactEmail note grants { role active startsAt expiresAt }";
const CLUB: &str = "description contactEmail billingEmail founderNotes";
const PAGE: &str = "totalCount pageInfo { hasNextPage endCursor } edges { cursor node { id } }";
const EXPLAINED: &str = "Mutation.updateUser Mutation.suspendUser Mutation.removeClubMember \
    Mutation.joinClub Club.billingEmail";

/// One query that reads each of `ids`, under the keys `n0`, `n1` and so on.
fn each<'a>(root: &str, ids: impl IntoIterator<Item = &'a String>, fields: &str) -> String {
    let one = |(n, id)| format!(r#"n{n}: {root}(id: "{id}") {{ {fields} }} "#);
    format!("{{ {} }}", ids.into_iter().enumerate().map(one).collect::<String>())
}

/// Plain reads along every path: of users, of clubs, and then of what hangs on them. What none of
/// them shows is hidden.
fn reads(world: &World) -> [String; 5] {
    let (users, clubs) = (world.users.iter().map(|user| &user.id), &world.clubs);
    let members = format!("nodes {{ id roles {MEMBER} }}");
    [
        each("user", users.clone(), USER),
        each("club", clubs, CLUB),
        each("user", users, &format!("memberships {{ {members} }}")),
        each(
            "club",
            clubs,
            &format!("members {{ {members} }} invitations {{ nodes {{ email }} }}"),
        ),
        each("club", clubs, &format!("viewerMembership {{ {MEMBER} }}")),
    ]
}

/// Everything else that could give a value away.
fn probes(world: &mut World) -> Vec<String> {
    let mut probes = Vec::from(reads(world));
    for order in ["NAME", "EMAIL", "CREATED_AT"] {
        probes.push(format!("{{ users(orderBy: {order}, first: 3) {{ {PAGE} }} }}"));
    }
    let searches = ["secret00", "secret01", "changed", "club"].map(|text| {
        format!(r#"u{text}: users(search: "{text}") {{ {PAGE} }} c{text}: clubs(search: "{text}") {{ {PAGE} }}"#)
    });
    let filters = ["ADMIN", "MODERATOR", "JUNIOR", "NOBODY", "SUSPENDED"]
        .map(|role| format!(r#"{role}: users(role: "{role}") {{ {PAGE} }}"#));
    probes.push(format!("{{ {} {} }}", searches.join(" "), filters.join(" ")));
    probes.push(format!("{{ clubs(first: 2) {{ {PAGE} nodes {{ name memberCount }} }} }}"));

    let entries = "edges { cursor node { at action targetUserId clubId roles } }";
    probes.push(format!("{{ auditLog(first: 100) {{ {entries} }} }}"));
    for club in &world.clubs {
        let (target, other) =
            (world.rng.choice(&world.users).unwrap(), world.rng.choice(&world.users).unwrap());
        let about = format!(r#"{} targetUserId: "{}""#, at(club), target.id);
        for user in [String::new(), of(other)] {
            let one = |(n, field)| {
                format!(r#"n{n}: explain(field: "{field}" {about} {user}) {{ allowed reasons }} "#)
            };
            let all: String = EXPLAINED.split_whitespace().enumerate().map(one).collect();
            probes.push(format!(r#"{{ {all} authorize(rule: "S_CREATOR" {}) }}"#, at(club)));
        }
        probes.push(format!("{{ auditLog(first: 100 {}) {{ {entries} }} }}", at(club)));
    }
    probes
}

async fn responses(caller: &Caller, queries: &[String]) -> Vec<Value> {
    let mut all = Vec::new();
    for query in queries {
        let reply = caller.ask(query).await;
        assert!(["OK", "FORBIDDEN", "UNAUTHENTICATED"].contains(&reply.code()), "{}", reply.body);
        let mut body = reply.body;
        // The probes' own denials join the trail meanwhile.
        if let Some(Value::Array(edges)) = body.pointer_mut("/data/auditLog/edges") {
            edges.retain(|edge| edge["node"]["at"].as_str().unwrap().starts_with("2100"));
        }
        all.push(body);
    }
    all
}

fn find<'a>(value: &'a Value, id: &str) -> Option<&'a Value> {
    match value {
        Value::Object(_) if value["id"] == id => Some(value),
        Value::Object(fields) => fields.values().find_map(|it| find(it, id)),
        Value::Array(items) => items.iter().find_map(|it| find(it, id)),
        _ => None,
    }
}

/// SQL that changes a holder's hidden grants, and the audit entries that name them.
fn regrant(table: &str, holder: &str, role: &str, roles_are_hidden: bool) -> String {
    let (entries, later) = (holder.replace("user_id", "target_user_id"), FUTURE + 1);
    let entries =
        if table == "app_grants" { format!("{entries} AND club_id IS NULL") } else { entries };
    let doomed =
        if roles_are_hidden { "TRUE".to_owned() } else { format!("starts_at >= {FUTURE}") };
    let (source, key) = match table {
        "app_grants" => ("(SELECT id AS user_id FROM users) u", "user_id"),
        _ => ("members", "club_id, user_id"),
    };
    let start = if roles_are_hidden { 1 } else { later };
    format!(
        "DELETE FROM {table} WHERE {holder} AND {doomed};
        INSERT INTO {table} ({key}, role, active, starts_at) SELECT {key}, '{role}', TRUE, {start}
        FROM {source} WHERE {holder} ON CONFLICT DO NOTHING;
        UPDATE audit_entries SET roles = '{role}' WHERE {entries};"
    )
}

/// SQL that changes all that `seen` does not show. The caller's own roles stay, because they decide
/// what the caller may do.
fn scramble(world: &World, caller: &Caller, seen: &[Value]) -> Vec<String> {
    let (db, all) = (&world.app.db, Value::from(seen));
    let text = all.to_string();
    let mut changes = Vec::new();
    for (n, secret) in world.secrets.iter().enumerate().filter(|(_, it)| !text.contains(&it.value))
    {
        let (table, column, value, new) = (secret.table, secret.column, &secret.value, 999 - n);
        changes.push(format!(
            "UPDATE {table} SET {column} = 'changed{new}' WHERE {column} = '{value}';"
        ));
    }
    for (n, user) in world.users.iter().enumerate().filter(|(_, user)| user.id != caller.id) {
        let (shown, id) = (&seen[0]["data"][format!("n{n}")], db.id(&user.id));
        if shown["verified"].is_null() {
            changes.push(format!("UPDATE users SET verified = NOT verified WHERE id = {id};"));
        }
        if shown["grants"].is_null() {
            let holder = format!("user_id = {id}");
            changes.push(regrant("app_grants", &holder, "JUNIOR", shown["roles"].is_null()));
        }
    }
    for member in world.members.iter().filter(|it| it.user.as_ref() != Some(&caller.id)) {
        let shown = find(&all, &member.id);
        if shown.is_none_or(|it| it["grants"].is_null()) {
            let (club, user) = (db.id(&member.club), db.id(member.user.as_ref().unwrap()));
            let holder = format!("club_id = {club} AND user_id = {user}");
            changes.push(regrant("club_grants", &holder, "COACH", shown.is_none()));
        }
    }
    for (n, club) in world.clubs.iter().enumerate() {
        let is_member =
            world.members.iter().any(|it| it.club == *club && it.user.as_ref() == Some(&caller.id));
        if seen[1]["data"][format!("n{n}")].is_null() {
            let change = match is_member {
                true => format!("UPDATE clubs SET name = 'changed{n}', name_key = 'changed{n}'"),
                false => "DELETE FROM clubs".to_owned(),
            };
            changes.push(format!("{change} WHERE id = {};", db.id(club)));
        }
    }
    changes
}

#[tokio::test]
async fn hidden_values_change_no_response() {
    let mut changed = 0;
    for seed in 200..230 {
        let mut world = World::new(seed).await;
        let caller = world.callers().swap_remove(seed as usize % 7);
        // The explanations of other users are an admin's.
        if seed % 3 == 0 && caller.token.is_some() {
            let id = world.app.db.id(&caller.id);
            let promote = format!(
                "DELETE FROM app_grants WHERE user_id = {id};
                INSERT INTO app_grants VALUES ({id}, 'ADMIN', TRUE, NULL, NULL)"
            );
            world.app.db.sql(&promote).await.unwrap();
        }
        let probes = probes(&mut world);
        let before = responses(&caller, &probes).await;

        let changes = scramble(&world, &caller, &before[..5]);
        changed += changes.len();
        world.app.db.sql(&format!("BEGIN; {} COMMIT;", changes.concat())).await.unwrap();

        let after = responses(&caller, &probes).await;
        for ((probe, before), after) in probes.iter().zip(before).zip(after) {
            assert!(before == after, "seed {seed}: {probe}\nbefore: {before}\nafter: {after}");
        }
    }
    assert!(changed > 1000, "only {changed} values were hidden");
}
