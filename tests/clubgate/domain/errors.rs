//! Each fault has its code, and names its field.

use serde_json::json;

use crate::scene::Scene;

async fn scene() -> Scene {
    let mut scene = Scene::of(&["root ADMIN", "bob", "stan"]).await;
    scene.club("root", "chess", "").await;
    scene.add("root", "chess", &["bob"]).await;
    scene
}

/// Each of `bad` in place of `%` is refused, naming `field`. Then `good` is accepted.
async fn takes_only(scene: &Scene, mutation: &str, field: &str, bad: &[&str], good: &str) {
    let with = |value: &str| mutation.replace('%', &json!(value).to_string());
    let before = scene.stored().await;
    for value in bad {
        let reply = scene.ask("root", &format!("mutation {{ {} }}", with(value))).await;
        assert_eq!(reply.code(), "BAD_USER_INPUT", "{mutation} with {value:?}: {}", reply.body);
        assert_eq!(reply.error()["field"], field, "{mutation} with {value:?}");
    }
    assert_eq!(scene.stored().await, before, "{mutation}");
    scene.does("root", &with(good)).await;
}

#[tokio::test]
async fn system_and_unknown_roles_are_refused_on_every_path_all_or_nothing() {
    let scene = scene().await;
    let bad =
        ["s_self", "S_EVERYONE", "S_user", "S_MADE_UP", "sSelf", "KING", "", "club:ADMIN", "A\0"];
    for mutation in [
        r#"assignRoles(userId: $bob, roles: ["MODERATOR", %]) { id }"#,
        r#"revokeRoles(userId: $bob, roles: ["MODERATOR", %]) { id }"#,
        r#"createUser(input: { email: "a@example.org", displayName: "A", roles: ["MODERATOR", %] }) { id }"#,
    ] {
        takes_only(&scene, mutation, "roles", &[&bad[..], &["TREASURER"]].concat(), "admin").await;
    }
    for mutation in [
        r#"assignClubRoles(clubId: $chess, userId: $bob, roles: ["TREASURER", %]) { id }"#,
        r#"revokeClubRoles(clubId: $chess, userId: $bob, roles: ["TREASURER", %]) { id }"#,
        r#"addClubMember(clubId: $chess, userId: $stan, roles: ["TREASURER", %]) { id }"#,
        r#"inviteToClub(clubId: $chess, email: "a@example.org", roles: ["TREASURER", %]) { token }"#,
    ] {
        takes_only(&scene, mutation, "roles", &[&bad[..], &["SUSPENDED"]].concat(), "admin").await;
    }
    let switch = "setRoleActive(userId: $root, role: %, active: true) { id }";
    takes_only(&scene, switch, "role", &bad, "admin").await;
    for role in bad {
        let reply = scene
            .ask("root", &format!("{{ users(role: {}) {{ totalCount }} }}", json!(role)))
            .await;
        assert_eq!((reply.code(), &reply.error()["field"]), ("BAD_USER_INPUT", &json!("role")));
    }
}

#[tokio::test]
async fn text_is_refused_when_blank_too_long_or_with_control_characters() {
    let scene = scene().await;
    let (user, club) = ("updateUser(id: $root", "updateClub(id: $chess");
    let member = "updateClubMember(clubId: $chess, userId: $bob";
    for (start, field, longest) in [
        (r#"createUser("#, r#"email: "a@example.org", displayName"#, 200),
        ("createClub(", "name", 200),
        (user, "displayName", 200),
        (user, "phone", 50),
        (club, "name", 199),
        (club, "description", 5000),
        (club, "founderNotes", 5000),
        (member, "note", 5000),
    ] {
        let too_long = "é".repeat(longest.max(if field == "name" { 200 } else { 0 }) + 1);
        let mut bad = vec!["", "  ", "\u{200b}", "a\0b", "a\u{1b}[0m", "a\u{85}b", &too_long];
        bad.extend((longest < 5000).then_some("two\nlines"));
        let mutation = format!("{start} input: {{ {field}: % }}) {{ id }}");
        takes_only(
            &scene,
            &mutation,
            field.rsplit(' ').next().unwrap(),
            &bad,
            &"é".repeat(longest),
        )
        .await;
    }
    let lines = r#"updateClub(id: $chess, input: { description: "one\n\ttwo" }) { description }"#;
    assert_eq!(scene.does("root", lines).await["description"], "one\n\ttwo");
}

#[tokio::test]
async fn an_email_is_one_bare_address() {
    let scene = scene().await;
    let long = format!("a@{}org", "example.".repeat(32));
    let bad = [
        "",
        "ann",
        "ann@",
        "a b@example.org",
        "Ann <a@example.org>",
        "a@example.org,b@example.org",
        "a@example.org\r\nBcc: b",
        &long,
    ];
    for (mutation, field) in [
        (r#"createUser(input: { displayName: "A", email: % }) { id }"#, "email"),
        ("inviteToClub(clubId: $chess, email: %) { token }", "email"),
        (r#"createClub(input: { name: "Go", contactEmail: % }) { id }"#, "contactEmail"),
        ("updateClub(id: $chess, input: { billingEmail: % }) { id }", "billingEmail"),
        (
            "updateClubMember(clubId: $chess, userId: $bob, input: { contactEmail: % }) { id }",
            "contactEmail",
        ),
    ] {
        takes_only(&scene, mutation, field, &bad, "o'neil+chess@example.org").await;
    }
}

#[tokio::test]
async fn a_malformed_id_is_bad_input_and_an_unknown_one_is_not_found() {
    let scene = scene().await;
    for (mutation, field, good) in [
        ("updateUser(id: %, input: {}) { id }", "id", "bob"),
        ("suspendUser(userId: %) { id }", "userId", "stan"),
        (r#"assignRoles(userId: %, roles: ["MODERATOR"]) { id }"#, "userId", "bob"),
        ("addClubMember(clubId: $chess, userId: %) { id }", "userId", "stan"),
        (r#"assignClubRoles(clubId: $chess, userId: %, roles: ["ADMIN"]) { id }"#, "userId", "bob"),
        (
            "updateClubMember(clubId: $chess, userId: %, input: { note: null }) { id }",
            "userId",
            "bob",
        ),
        ("removeClubMember(clubId: %, userId: $stan)", "clubId", "chess"),
        ("deleteUser(id: %)", "id", "stan"),
        ("deleteClub(id: %)", "id", "chess"),
    ] {
        scene.cannot("root", &mutation.replace('%', "$nothing"), "NOT_FOUND").await;
        takes_only(&scene, mutation, field, &["", "7", "' OR 1=1", "\0"], scene.value(good)).await;
    }
    assert_eq!(
        scene.ask("bob", "{ user(id: $nothing) { id } club(id: $nothing) { id } }").await.body,
        json!({ "data": { "user": null, "club": null } })
    );
}

#[tokio::test]
async fn what_makes_no_sense_is_refused_naming_the_field() {
    let scene = scene().await;
    for (mutation, field) in [
        ("updateUser(id: $bob, input: { displayName: null }) { id }", "displayName"),
        ("updateUser(id: $bob, input: { verified: null }) { id }", "verified"),
        ("updateClub(id: $chess, input: { name: null }) { id }", "name"),
        ("updateClub(id: $chess, input: { visibility: null }) { id }", "visibility"),
        ("updateClub(id: $chess, input: { joinPolicy: null }) { id }", "joinPolicy"),
        ("suspendUser(userId: $bob, until: $past) { id }", "until"),
        (r#"suspendUser(userId: $bob, until: "tomorrow") { id }"#, "until"),
        ("assignRoles(userId: $bob, roles: []) { id }", "roles"),
        (
            r#"assignRoles(userId: $bob, roles: ["ADMIN"], startsAt: $later, expiresAt: $soon) { id }"#,
            "expiresAt",
        ),
        (
            r#"assignClubRoles(clubId: $chess, userId: $bob, roles: ["ADMIN"], startsAt: $soon, expiresAt: $soon) { id }"#,
            "expiresAt",
        ),
    ] {
        assert_eq!(scene.cannot("root", mutation, "BAD_USER_INPUT").await["field"], field);
    }
    scene.cannot("root", "addClubMember(clubId: $chess, userId: $bob) { id }", "CONFLICT").await;
    scene.cannot("stan", "leaveClub(clubId: $chess)", "NOT_FOUND").await;
    scene.does("bob", "leaveClub(clubId: $chess)").await;
}

#[tokio::test]
async fn a_denied_nullable_field_is_null_in_place_and_its_siblings_survive() {
    let scene = scene().await;
    let reply = scene.ask("anonymous", r#"{ me { id } authorize(rule: "S_EVERYONE") }"#).await;
    assert_eq!(reply.body["data"], json!({ "me": null, "authorize": true }));
    assert_eq!(reply.body["errors"][0]["path"], json!(["me"]));
    assert_eq!(*reply.error(), json!({ "code": "UNAUTHENTICATED", "reason": "NO_TOKEN" }));
}

#[tokio::test]
async fn a_database_fault_reaches_the_client_as_a_request_id_only() {
    let scene = scene().await;
    scene.app.db.sql("ALTER TABLE invitations RENAME TO mislaid").await.unwrap();
    let reply = scene.ask("root", "{ club(id: $chess) { name invitations { totalCount } } }").await;

    assert_eq!(reply.body["data"], json!({ "club": { "name": "chess", "invitations": null } }));
    assert_eq!(
        *reply.error(),
        json!({ "code": "INTERNAL_SERVER_ERROR", "requestId": reply.header("x-request-id").unwrap() })
    );
    assert!(!reply.body["errors"][0]["message"].as_str().unwrap().contains("invitations"));
}
