//! A key brings no one a right that they could not have had without it.

use serde_json::json;

use crate::{scene::Scene, support::Program};

fn create(more: &str) -> String {
    format!(r#"createServiceKey(name: "new" {more}) {{ secret }}"#)
}

#[tokio::test]
async fn closing_assign_roles_closes_keys_with_roles() {
    let policy = "[rules]\n'Mutation.assignRoles' = 'S_NO_ONE'";
    let scene = Scene::under(policy, &["root ADMIN"]).await;
    let refusal = scene.cannot("root", &create(r#"roles: "MODERATOR""#), "FORBIDDEN").await;
    assert_eq!(refusal["coordinate"], "Mutation.assignRoles");
    scene.does("root", &create(r#"roles: "USER""#)).await;

    let why =
        scene.reads("root", r#"explain(field: "Mutation.createServiceKey") { reasons }"#).await;
    assert!(why.to_string().contains("does not pass Mutation.assignRoles"), "{why}");
    let program = Program::on(&scene.app.db);
    std::fs::write(scene.app.db.folder().join("empty.toml"), "").unwrap();
    let diff = program.run(&["policy", "diff", "empty.toml", "policy.toml"]).await.ok();
    assert!(diff.contains("Mutation.createServiceKey (with roles)\n  - ADMIN loses it"), "{diff}");
    let matrix = program.run(&["policy", "matrix", "--policy", "policy.toml"]).await.ok();
    let rows = matrix.lines().filter(|row| row.contains("createServiceKey"));
    assert_eq!(Vec::from_iter(rows.map(|row| row.contains("| yes"))), [true, false]);
}

#[tokio::test]
async fn under_any_policy_only_an_admin_gives_a_key_a_role_that_they_lack() {
    let policy = "[rules]\n'Mutation.assignRoles' = 'MODERATOR'
        'Mutation.createServiceKey' = 'S_EVERYONE'";
    let scene = Scene::under(policy, &["mod MODERATOR", "ann"]).await;
    scene.cannot("mod", &create(r#"roles: "ADMIN""#), "FORBIDDEN").await;
    scene.does("mod", &create(r#"roles: "MODERATOR""#)).await;
    scene.cannot("ann", &create(r#"roles: "MODERATOR""#), "FORBIDDEN").await;
    scene.cannot("anonymous", &create(""), "UNAUTHENTICATED").await;
}

#[tokio::test]
async fn a_timed_admin_turns_their_time_into_nothing_that_lasts() {
    let mut scene = Scene::of(&["root ADMIN", "temp", "ann", "bob"]).await;
    scene.club("ann", "chess", "").await;
    scene
        .does("root", r#"assignRoles(userId: $temp, roles: "ADMIN", expiresAt: $soon) { id }"#)
        .await;
    for role in ["ADMIN", "MODERATOR"] {
        for end in ["", "expiresAt: $later"] {
            scene.cannot("temp", &create(&format!(r#"roles: "{role}" {end}"#)), "FORBIDDEN").await;
        }
    }
    scene.key("temp", "key", r#"roles: "ADMIN" expiresAt: $soon"#).await;
    scene.cannot("key", &create(""), "FORBIDDEN").await;
    let admin =
        r#"createUser(input: { displayName: "X", email: "x@example.org", roles: "ADMIN" }) { id }"#;
    scene.cannot("key", admin, "FORBIDDEN").await;

    let add =
        |user| format!(r#"addClubMember(clubId: $chess, userId: {user}, roles: "ADMIN") {{ id }}"#);
    scene.cannot("key", &add("$temp"), "FORBIDDEN").await;
    scene.does("key", &add("$bob")).await;
    scene.does("key", "addClubMember(clubId: $chess, userId: $temp) { id }").await;
    for grant in [
        r#"assignRoles(userId: $bob, roles: "ADMIN""#,
        r#"assignRoles(userId: $temp, roles: "MODERATOR""#,
        r#"assignClubRoles(clubId: $chess, userId: $temp, roles: "TREASURER""#,
    ] {
        scene.cannot("key", &format!("{grant}) {{ id }}"), "FORBIDDEN").await;
        scene.does("key", &format!("{grant} expiresAt: $soon) {{ id }}")).await;
    }
    scene.does("key", r#"assignRoles(userId: $bob, roles: "MODERATOR") { id }"#).await;
}

#[tokio::test]
async fn a_key_ends_before_a_block_that_is_due_to_fall_on_its_maker() {
    let scene = Scene::of(&["root ADMIN", "due ADMIN"]).await;
    scene
        .does("root", r#"assignRoles(userId: $due, roles: "SUSPENDED", startsAt: $soon) { id }"#)
        .await;
    for end in ["", "expiresAt: $later"] {
        scene.cannot("due", &create(end), "FORBIDDEN").await;
    }
    scene.does("due", &create(r#"roles: "ADMIN" expiresAt: $soon"#)).await;
}

#[tokio::test]
async fn a_key_lifts_no_block_on_its_maker() {
    let mut scene = Scene::of(&["root ADMIN", "maker ADMIN"]).await;
    scene.key("maker", "theirs", r#"roles: "ADMIN""#).await;
    scene.key("root", "other", r#"roles: "ADMIN""#).await;
    scene.does("root", "suspendUser(userId: $maker) { id }").await;
    scene.cannot("theirs", "reinstateUser(userId: $maker) { id }", "FORBIDDEN").await;
    scene.does("other", "reinstateUser(userId: $maker) { id }").await;
}

#[tokio::test]
async fn what_a_key_makes_is_not_its_own_and_explain_knows_that_it_is_a_key() {
    let policy = "[rules]\n'User.email' = 'S_CREATOR'\n'ClubMember.note' = 'S_CREATOR'";
    let mut scene = Scene::under(policy, &["root ADMIN", "ann"]).await;
    scene.club("ann", "chess", "").await;
    scene.key("root", "key", r#"roles: "ADMIN""#).await;
    scene.key("root", "plain", "").await;
    for (maker, shown) in [("root", json!("root@x.org")), ("key", json!(null))] {
        let input = format!(r#"{{ displayName: "X", email: "{maker}@x.org" }}"#);
        assert_eq!(
            scene.does(maker, &format!("createUser(input: {input}) {{ email }}")).await["email"],
            shown
        );
    }

    assert!(!scene.does("key", "signOut").await.as_bool().unwrap());
    scene.cannot("key", "signOut(everywhere: true)", "FORBIDDEN").await;
    for (who, about, allowed, words) in [
        ("key", r#""Mutation.createClub""#, false, "a key has none"),
        ("key", r#""User.phone" targetUserId: $ann"#, false, "never holds for a service key"),
        ("plain", r#""Query.serviceKeys""#, false, "holds USER in the app, and lacks ADMIN"),
        ("key", r#""Mutation.deleteClub" clubId: $chess userId: $ann"#, true, "club:ADMIN"),
    ] {
        let why = scene.reads(who, &format!("explain(field: {about}) {{ allowed reasons }}")).await;
        assert!(why["allowed"] == allowed && why.to_string().contains(words), "{about}: {why}");
    }
}
