//! Making, using and ending a key.

use std::time::Duration;

use serde_json::json;

use crate::{
    scene::{Scene, column},
    support::{Socket, eventually},
};

#[tokio::test]
async fn a_key_is_signed_in_and_has_its_roles_but_is_no_user() {
    let mut scene = Scene::of(&["root ADMIN", "ann"]).await;
    scene.key("root", "billing", r#"roles: ["moderator", "USER"] expiresAt: $later"#).await;
    let secret = scene.person("billing").token.clone().unwrap();
    assert!(secret.starts_with("clubgate_key_"));
    assert!(!scene.stored().await.concat().contains(&secret["clubgate_key_".len()..]));
    assert_eq!(
        scene.reads("root", "serviceKeys { name roles expiresAt }").await,
        json!([{ "name": "billing", "roles": ["MODERATOR", "USER"], "expiresAt": scene.value("later") }])
    );

    scene.club("ann", "chess", "").await;
    let passes = async |rule: &str| {
        scene.reads("billing", &format!(r#"authorize(rule: "{rule}", clubId: $chess)"#)).await
    };
    assert_eq!(passes("S_USER & USER & MODERATOR").await, true);
    assert_eq!(passes("S_SELF | S_CREATOR | S_VERIFIED | ADMIN | club:MEMBER").await, false);
    assert_eq!(scene.reads("billing", "me { id }").await, json!(null));
    assert_eq!(scene.reads("root", "user(id: $billing) { id }").await, json!(null));
    assert_eq!(scene.reads("billing", "node(id: $billing) { id }").await, json!(null));
    let users = scene.reads("billing", "users { nodes { displayName } }").await;
    assert_eq!(column(&users, "/displayName"), ["ann", "root"]);
    scene
        .cannot("root", "addClubMember(clubId: $chess, userId: $billing) { id }", "NOT_FOUND")
        .await;
    scene.cannot("root", "suspendUser(userId: $billing) { id }", "NOT_FOUND").await;
}

#[tokio::test]
async fn bad_input_makes_no_key_and_there_is_a_limit() {
    let scene = Scene::of(&["root ADMIN"]).await;
    let long = format!(r#"name: "{}""#, "x".repeat(201));
    for (arguments, field) in [
        (r#"name: " ""#, "name"),
        (r#"name: "a\nb""#, "name"),
        (&long, "name"),
        (r#"name: "a" roles: ["S_VERIFIED"]"#, "roles"),
        (r#"name: "a" roles: ["SECRETARY"]"#, "roles"),
        (r#"name: "a" roles: ["SUSPENDED"]"#, "roles"),
        (r#"name: "a" expiresAt: $past"#, "expiresAt"),
    ] {
        let create = format!("createServiceKey({arguments}) {{ secret }}");
        assert_eq!(scene.cannot("root", &create, "BAD_USER_INPUT").await["field"], field);
    }
    scene.cannot("root", "revokeServiceKey(id: $nothing)", "NOT_FOUND").await;

    let one = |n| format!(r#"k{n}: createServiceKey(name: "a") {{ secret }} "#);
    scene
        .ask("root", &format!("mutation {{ {} }}", String::from_iter((0..200).map(one))))
        .await
        .data();
    assert_eq!(scene.cannot("root", &one(0), "LIMIT_EXCEEDED").await["limit"], "service-keys");
}

#[tokio::test]
async fn revocation_and_expiry_hold_from_the_next_request_and_end_subscriptions() {
    let mut scene = Scene::of(&["root ADMIN"]).await;
    scene.club("root", "chess", "").await;
    scene.key("root", "revoked", r#"roles: "MODERATOR""#).await;
    scene.key("root", "expired", r#"roles: "MODERATOR" expiresAt: $soon"#).await;
    scene.key("root", "kept", r#"roles: "MODERATOR" expiresAt: $later"#).await;
    let mut sockets = Vec::new();
    for name in ["revoked", "expired", "kept"] {
        let mut socket = Socket::open(scene.person(name)).await;
        sockets.push((socket.follow(scene.value("chess"), "kind").await, socket));
    }

    scene.does("root", "revokeServiceKey(id: $revoked)").await;
    scene.app.advance(Duration::from_secs(3601));
    let ends = [("revoked", "INVALID_TOKEN"), ("expired", "TOKEN_EXPIRED")];
    for ((name, reason), (id, socket)) in ends.into_iter().zip(&mut sockets) {
        for reply in [scene.ask(name, "{ clubs { totalCount } }").await, socket.last(id).await] {
            assert_eq!(reply.error()["reason"], reason);
            let message = reply.body["errors"][0]["message"].as_str().unwrap();
            assert!(message.contains("key") && message.contains(name), "{message}");
            assert!(!reply.body.to_string().contains("clubgate_key_"));
        }
    }
    scene.does("kept", r#"updateClub(id: $chess, input: { name: "Go" }) { id }"#).await;
    let (id, socket) = &mut sockets[2];
    assert_eq!(socket.event(id).await["kind"], "CLUB_UPDATED");
    let names = scene.reads("root", "serviceKeys { name }").await;
    assert_eq!(names, json!([{ "name": "expired" }, { "name": "kept" }]));
}

#[tokio::test]
async fn a_key_that_revokes_itself_does_nothing_more_in_that_request() {
    let mut scene = Scene::of(&["root ADMIN", "ann"]).await;
    scene.key("root", "key", r#"roles: "ADMIN""#).await;
    let both = "mutation { revokeServiceKey(id: $key) deleteUser(id: $ann) }";
    assert_eq!(scene.ask("key", both).await.code(), "UNAUTHENTICATED");
    assert_eq!(
        (scene.app.db.count("users").await, scene.app.db.count("service_keys").await),
        (2, 0)
    );
}

#[tokio::test]
async fn it_outlives_its_maker_and_is_not_the_admin_who_remains() {
    let mut scene = Scene::of(&["root ADMIN", "maker ADMIN"]).await;
    scene.key("maker", "key", r#"roles: "ADMIN""#).await;
    scene.does("key", "deleteUser(id: $maker)").await;
    scene.cannot("key", "deleteUser(id: $root)", "LAST_ADMIN").await;
    scene
        .cannot("root", r#"revokeRoles(userId: $root, roles: "ADMIN") { id }"#, "LAST_ADMIN")
        .await;
}

#[tokio::test]
async fn the_trail_names_the_key_and_shows_its_roles_only_to_those_who_list_keys() {
    let policy = "[roles.app.AUDITOR]\npermissions = ['audit:read']
        [rules]\n'User.grants' = 'AUDITOR | ADMIN'\n'Club.membersCsv' = 'MODERATOR'";
    let mut scene = Scene::under(policy, &["root ADMIN", "auditor AUDITOR"]).await;
    scene.club("root", "chess", "").await;
    scene.key("root", "key", r#"roles: "MODERATOR""#).await;
    scene.does("key", r#"updateClub(id: $chess, input: { name: "Go" }) { id }"#).await;
    scene.reads("key", "club(id: $chess) { membersCsv }").await;
    scene.cannot("key", "deleteUser(id: $auditor)", "FORBIDDEN").await;
    scene.does("root", "revokeServiceKey(id: $key)").await;

    let log = "auditLog(userId: $key) { nodes { action actorId roles } }";
    let entries = eventually("the denial", async || {
        Some(scene.reads("root", log).await).filter(|it| column(it, "/action").len() == 5)
    })
    .await;
    let actions = "Mutation.revokeServiceKey Mutation.deleteUser Club.membersCsv \
        Mutation.updateClub Mutation.createServiceKey";
    assert_eq!(column(&entries, "/action").join(" "), actions);
    let actors = ["root", "key", "key", "key", "root"].map(|name| scene.value(name));
    assert_eq!(column(&entries, "/actorId"), actors);
    assert_eq!(entries["nodes"][0]["roles"], json!(["MODERATOR"]));
    let audited = scene.reads("auditor", log).await;
    assert!(column(&audited, "/action").contains(&"Mutation.createServiceKey"));
    assert!(!audited.to_string().contains("MODERATOR"), "{audited}");
}

#[tokio::test]
async fn its_check_costs_no_more_statements_than_a_token_s() {
    let mut scene = Scene::of(&["root ADMIN"]).await;
    scene.club("root", "chess", "").await;
    scene.key("root", "key", r#"roles: "ADMIN""#).await;
    for document in [
        "{ club(id: $chess) { members { nodes { roles } } } }",
        r#"mutation { updateClub(id: $chess, input: { name: "Go" }) { name } }"#,
    ] {
        let costs = (scene.cost("key", document).await, scene.cost("root", document).await);
        assert_eq!(costs.0, costs.1, "{document}");
    }
}
