//! Grants, their windows, and suspension.

use std::time::Duration;

use serde_json::json;

use crate::scene::Scene;

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test]
async fn a_token_carries_no_roles() {
    let scene = Scene::of(&["ann", "root ADMIN"]).await;
    let audit = async || scene.ask("ann", "{ auditLog { nodes { id } } }").await.code().to_owned();
    scene.does("root", r#"assignRoles(userId: $ann, roles: ["ADMIN"]) { id }"#).await;
    assert_eq!(audit().await, "OK");
    scene.does("root", r#"revokeRoles(userId: $ann, roles: ["ADMIN"]) { id }"#).await;
    assert_eq!(audit().await, "FORBIDDEN");
}

#[tokio::test]
async fn roles_are_read_in_any_case_and_shown_sorted_with_what_they_imply() {
    let scene = Scene::of(&["ann", "root ADMIN"]).await;
    let assign = r#"assignRoles(userId: $ann, roles: ["user", "admin", "Admin"])
        { roles effectiveRoles permissions grants { role } }"#;
    assert_eq!(
        scene.does("root", assign).await,
        json!({
            "roles": ["ADMIN", "USER"], "effectiveRoles": ["ADMIN", "MODERATOR", "USER"],
            "permissions": ["audit:read"], "grants": [{ "role": "ADMIN" }],
        })
    );
}

#[tokio::test]
async fn a_base_role_is_never_stored_and_cannot_be_revoked() {
    let mut scene = Scene::of(&["root ADMIN"]).await;
    scene.club("root", "chess", "").await;
    for change in [
        r#"%Roles(userId: $root, roles: ["USER"]) { id }"#,
        r#"%ClubRoles(clubId: $chess, userId: $root, roles: ["MEMBER"]) { id }"#,
    ] {
        let before = scene.stored().await;
        scene.does("root", &change.replace('%', "assign")).await;
        assert_eq!(scene.stored().await, before);
        scene.cannot("root", &change.replace('%', "revoke"), "BAD_USER_INPUT").await;
    }
}

#[tokio::test]
async fn a_grant_is_in_force_only_within_its_window() {
    let mut scene = Scene::of(&["ann", "bob", "root ADMIN"]).await;
    scene.club("root", "chess", r#"billingEmail: "bills@example.org""#).await;
    scene.club("root", "secret", "visibility: PRIVATE").await;
    scene.add("root", "chess", &["bob"]).await;
    for grant in [
        r#"assignRoles(userId: $ann, roles: ["MODERATOR"]"#,
        r#"assignClubRoles(clubId: $chess, userId: $bob, roles: ["TREASURER"]"#,
    ] {
        let assign = format!(
            "{grant}, startsAt: $soon, expiresAt: $later) {{ grants {{ startsAt expiresAt }} }}"
        );
        let window =
            json!([{ "startsAt": scene.value("soon"), "expiresAt": scene.value("later") }]);
        assert_eq!(scene.does("root", &assign).await["grants"], window);
    }

    for in_force in [false, true, false] {
        let listed = scene.reads("root", r#"users(role: "moderator") { totalCount }"#).await;
        assert_eq!(listed["totalCount"], usize::from(in_force));
        assert_eq!(
            scene.reads("ann", "clubs { totalCount }").await["totalCount"],
            1 + usize::from(in_force)
        );
        let me = scene.reads("ann", "me { roles grants { role } }").await;
        assert_eq!(
            me["roles"],
            if in_force { json!(["MODERATOR", "USER"]) } else { json!(["USER"]) }
        );
        assert_eq!(me["grants"], json!([{ "role": "MODERATOR" }]));
        let club = scene.reads("bob", "club(id: $chess) { billingEmail }").await;
        assert_eq!(club["billingEmail"], json!(in_force.then_some("bills@example.org")));
        scene.app.advance(HOUR);
    }
}

#[tokio::test]
async fn switching_keeps_the_window_and_assigning_again_replaces_it() {
    let scene = Scene::of(&["ann", "root ADMIN"]).await;
    let change = async |field: &str| {
        scene.does("root", &format!("{field} {{ roles grants {{ active expiresAt }} }}")).await
    };
    let state = |active: bool, end: Option<&str>| {
        let roles = if active { json!(["MODERATOR", "USER"]) } else { json!(["USER"]) };
        json!({ "roles": roles, "grants": [{ "active": active, "expiresAt": end }] })
    };
    let (off, later) =
        (r#"setRoleActive(userId: $ann, role: "moderator", active: false)"#, scene.value("later"));

    change(r#"assignRoles(userId: $ann, roles: ["MODERATOR"], expiresAt: $later)"#).await;
    assert_eq!(change(off).await, state(false, Some(later)));
    assert_eq!(change(&off.replace("false", "true")).await, state(true, Some(later)));
    change(off).await;
    assert_eq!(
        change(r#"assignRoles(userId: $ann, roles: ["MODERATOR"])"#).await,
        state(true, None)
    );
    assert_eq!(
        scene.reads("ann", "me { roles grants { active expiresAt } }").await,
        state(true, None)
    );
}

#[tokio::test]
async fn a_time_comes_in_with_any_offset_and_goes_out_in_utc() {
    let scene = Scene::of(&["root ADMIN"]).await;
    let assign = r#"assignRoles(userId: $root, roles: ["MODERATOR"], expiresAt: "2090-01-01T01:30:00+02:00")
        { grants { expiresAt } }"#;
    assert_eq!(scene.does("root", assign).await["grants"][1]["expiresAt"], "2089-12-31T23:30:00Z");
}

#[tokio::test]
async fn a_suspension_blocks_an_admin_until_it_ends() {
    let scene = Scene::of(&["ann ADMIN", "root ADMIN"]).await;
    let found = r#"createClub(input: { name: "Chess" }) { id }"#;
    scene.does("root", "suspendUser(userId: $ann, until: $soon) { id }").await;
    assert_eq!(scene.cannot("ann", found, "FORBIDDEN").await["reason"], "SUSPENDED");
    scene.cannot("ann", "reinstateUser(userId: $ann) { id }", "FORBIDDEN").await;
    scene.app.advance(HOUR);
    scene.does("ann", found).await;
}

#[tokio::test]
async fn a_stored_role_that_the_catalogue_lacks_gives_nothing_and_can_be_revoked() {
    let scene = Scene::of(&["ann", "root ADMIN"]).await;
    let db = &scene.app.db;
    let ann = db.id(scene.value("ann"));
    db.sql(&format!(
        "INSERT INTO app_grants (user_id, role, active) VALUES ({ann}, 'COACH', true)"
    ))
    .await
    .unwrap();

    assert_eq!(
        scene.reads("ann", "me { effectiveRoles grants { role } }").await,
        json!({ "effectiveRoles": ["USER"], "grants": [{ "role": "COACH" }] })
    );
    let revoke = r#"revokeRoles(userId: $ann, roles: ["coach"]) { grants { role } }"#;
    assert_eq!(scene.does("root", revoke).await["grants"], json!([]));
}
