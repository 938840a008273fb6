//! `node` gives what the older queries give, and no more.

use serde_json::{Value, json};

use super::{with_policy, world::World};
use crate::{scene::Scene, support::Caller};

/// Ann has founded the club and added Bob. `$bob_in` and `$ann_in` are their memberships.
async fn scene(policy: &str, club: &str) -> Scene {
    let mut scene = Scene::under(policy, &["ann", "bob", "stranger", "root ADMIN"]).await;
    scene.club("ann", "chess", club).await;
    scene.add("ann", "chess", &["bob"]).await;
    let ids = scene.app.db.sql("SELECT id FROM members ORDER BY joined_at").await.unwrap();
    for (name, id) in ["ann_in", "bob_in"].into_iter().zip(ids.concat()) {
        scene.bind(name, &id.parse::<uuid::Uuid>().unwrap().to_string());
    }
    scene
}

/// Those of the things that `node` finds. For the others, the whole response is that for no such id.
async fn found(scene: &Scene, who: &str) -> String {
    let ask = async |name: &str| scene.ask(who, &format!("{{ node(id: ${name}) {{ id }} }}")).await;
    let mut found = Vec::new();
    for name in ["ann", "chess", "ann_in", "bob_in"] {
        let reply = ask(name).await;
        if reply.body != json!({ "data": { "node": null } }) {
            assert_eq!(reply.text("/node/id"), scene.value(name));
            found.push(name);
        }
    }
    found.join(" ")
}

#[tokio::test]
async fn hidden_missing_and_malformed_are_all_null() {
    let (public, private) = (scene("", "").await, scene("", "visibility: PRIVATE").await);
    assert_eq!(found(&public, "stranger").await, "ann chess");
    assert_eq!(found(&private, "stranger").await, "ann");
    for member in ["bob", "root"] {
        assert_eq!(found(&private, member).await, "ann chess ann_in bob_in");
    }
    for id in ["$nothing", r#""""#, "7", r#""Club:1""#, r#""\u0000""#] {
        assert_eq!(public.reads("root", &format!("node(id: {id}) {{ id }}")).await, Value::Null);
    }
    let fields = "{ node(id: $ann_in) { ... on ClubMember { note user { displayName email } } } }";
    assert_eq!(
        public.ask("bob", fields).await.body,
        json!({
            "data": { "node": { "note": null, "user": { "displayName": "ann", "email": null } } },
            "extensions": { "redacted": ["ClubMember.note", "User.email"] },
        })
    );
}

#[tokio::test]
async fn closing_the_old_way_closes_node_and_explain_the_matrix_and_the_diff_say_so() {
    let member = "clubId: $chess targetUserId: $ann";
    for (old_way, left, occasion, about) in [
        ("Query.user", "chess ann_in bob_in", "for a user", "targetUserId: $ann"),
        ("User", "chess ann_in bob_in", "for a user", "targetUserId: $ann"),
        ("Query.club", "ann bob_in", "for a club", "clubId: $chess"),
        ("Club.members", "ann chess bob_in", "for any membership", member),
        ("ClubMember", "ann chess", "for any membership", member),
    ] {
        let policy = format!("[rules]\n'{old_way}' = 'S_NO_ONE'");
        let mut scene = scene("", "").await;
        scene.restart_under(&policy).await;
        assert_eq!(found(&scene, "bob").await, left, "{old_way}");
        let explain =
            |about| format!(r#"explain(field: "Query.node" {about}) {{ allowed reasons }}"#);
        let why = scene.reads("bob", &explain(about)).await;
        assert!(
            why["allowed"] == false && why.to_string().contains(&format!("pass {old_way}")),
            "{why}"
        );
        let own = scene.reads("bob", &explain("clubId: $chess targetUserId: $bob")).await;
        assert_eq!(own["allowed"], left.contains("bob_in"), "{own}");

        let (program, row) = (with_policy(&policy), format!("Query.node ({occasion})"));
        let matrix = program.run(&["policy", "matrix"]).await.ok();
        assert!(!matrix.lines().find(|it| it.contains(&row)).unwrap().contains("| yes"), "{row}");
        let builtin = concat!(env!("CARGO_MANIFEST_DIR"), "/src/policy/builtin.toml");
        let diff = program.run(&["policy", "diff", builtin, "policy.toml"]).await.ok();
        assert!(diff.contains(&format!("{row}\n  - ")), "{diff}");
    }
}

/// Every id in the answer to one query for each of `ids`. Each field is denied by itself.
async fn ids_in(caller: &Caller, root: &str, ids: &[&String], fields: &str) -> String {
    let one = |(n, id)| format!(r#"n{n}: {root}(id: "{id}") {{ {fields} }} "#);
    let query = format!("{{ {} }}", String::from_iter(ids.iter().enumerate().map(one)));
    caller.ask(&query).await.body["data"].to_string()
}

#[tokio::test]
async fn under_random_policies_node_finds_just_what_the_other_queries_find() {
    let mut counts = [0; 2];
    for seed in 500..506 {
        let world = World::new(seed).await;
        let users: Vec<_> = world.users.iter().map(|it| &it.id).collect();
        let clubs: Vec<_> = world.clubs.iter().collect();
        let rows = world.members.iter().chain(&world.invitations).map(|it| &it.id);
        let all: Vec<_> = users.iter().chain(&clubs).copied().chain(rows).collect();
        for caller in &world.users {
            if caller.ask("{ node(id: 1) { id } }").await.error()["reason"] == "SUSPENDED" {
                continue;
            }
            let older = [
                ids_in(caller, "user", &users, "id").await,
                ids_in(caller, "club", &clubs, "id").await,
                ids_in(caller, "club", &clubs, "members { nodes { id } }").await,
                caller.ask("{ me { memberships { nodes { id } } } }").await.body.to_string(),
            ];
            let (older, nodes) = (older.concat(), ids_in(caller, "node", &all, "id").await);
            for id in &all {
                assert_eq!(nodes.contains(*id), older.contains(*id), "{} and {id}", caller.email);
                counts[usize::from(nodes.contains(*id))] += 1;
            }
        }
    }
    assert!(counts.iter().all(|count| *count > 100), "too one-sided to prove much: {counts:?}");
}
