//! Every club keeps a standing admin, and so does the app.

use std::time::Duration;

use crate::scene::Scene;

/// Each would take `ADMIN` in the club from Ann, who could try it herself.
const CLUB_DOORS: [&str; 6] = [
    "leaveClub(clubId: $chess)",
    "removeClubMember(clubId: $chess, userId: $ann)",
    r#"revokeClubRoles(clubId: $chess, userId: $ann, roles: ["TREASURER", "admin"]) { id }"#,
    r#"assignClubRoles(clubId: $chess, userId: $ann, roles: ["ADMIN"], expiresAt: $later) { id }"#,
    r#"assignClubRoles(clubId: $chess, userId: $ann, roles: ["ADMIN"], startsAt: $later) { id }"#,
    "deleteUser(id: $ann)",
];

const APP_DOORS: [&str; 8] = [
    r#"revokeRoles(userId: $ann, roles: ["admin"]) { id }"#,
    r#"setRoleActive(userId: $ann, role: "ADMIN", active: false) { id }"#,
    r#"assignRoles(userId: $ann, roles: ["ADMIN"], expiresAt: $later) { id }"#,
    r#"assignRoles(userId: $ann, roles: ["ADMIN"], startsAt: $later) { id }"#,
    r#"assignRoles(userId: $ann, roles: ["SUSPENDED"], startsAt: $later) { id }"#,
    r#"assignRoles(userId: $ann, roles: ["SUSPENDED"]) { __typename }"#,
    "suspendUser(userId: $ann, until: $soon) { __typename }",
    "deleteUser(id: $ann)",
];

async fn shut(scene: &Scene, who: &str, doors: &[&str]) {
    for door in doors {
        scene.cannot(who, door, "LAST_ADMIN").await;
    }
}

#[tokio::test]
async fn a_clubs_last_admin_has_no_way_out_until_another_stands() {
    let mut scene = Scene::of(&["ann", "bob", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    scene.club("bob", "rowing", "").await;
    scene.add("ann", "chess", &["bob"]).await;
    shut(&scene, "ann", &CLUB_DOORS).await;
    shut(&scene, "root", &CLUB_DOORS[1..]).await;

    let promote = r#"assignClubRoles(clubId: $chess, userId: $bob, roles: ["ADMIN"] %) { id }"#;
    for window in ["expiresAt: $later", "startsAt: $soon"] {
        scene.does("ann", &promote.replace('%', window)).await;
        shut(&scene, "ann", &CLUB_DOORS).await;
    }
    scene.does("ann", &promote.replace('%', "")).await;
    scene.does("root", "suspendUser(userId: $bob) { id }").await;
    shut(&scene, "ann", &CLUB_DOORS).await;

    scene.does("root", "reinstateUser(userId: $bob) { id }").await;
    for door in CLUB_DOORS {
        scene.does("ann", door).await;
        // Where she is gone, she comes back; where she is not, that is a conflict.
        scene.ask("bob", "mutation { addClubMember(clubId: $chess, userId: $ann) { id } }").await;
        let again = r#"mutation { assignClubRoles(clubId: $chess, userId: $ann, roles: ["ADMIN"]) { id } }"#;
        scene.ask("bob", again).await;
    }
    assert_eq!(scene.app.db.count("users").await, 2);
}

#[tokio::test]
async fn the_apps_last_admin_has_no_way_out() {
    let scene = Scene::of(&["ann ADMIN", "bob"]).await;
    shut(&scene, "ann", &APP_DOORS).await;

    let promote = r#"assignRoles(userId: $bob, roles: ["ADMIN"] %) { id }"#;
    scene.does("ann", &promote.replace('%', "expiresAt: $later")).await;
    shut(&scene, "bob", &APP_DOORS).await;
    scene.does("ann", &promote.replace('%', "startsAt: $soon")).await;
    shut(&scene, "ann", &APP_DOORS).await;
    for sidelined in [
        r#"setRoleActive(userId: $bob, role: "ADMIN", active: false) { id }"#,
        "suspendUser(userId: $bob) { id }",
    ] {
        scene.does("ann", &promote.replace('%', "")).await;
        scene.does("ann", sidelined).await;
        shut(&scene, "ann", &APP_DOORS).await;
    }
}

#[tokio::test]
async fn each_way_out_of_the_app_opens_once_another_admin_stands() {
    let mut scene = Scene::of(&["bob ADMIN"]).await;
    for (number, door) in APP_DOORS.into_iter().enumerate() {
        let ann = scene.app.user_with(&format!("ann{number}"), &["ADMIN"]).await;
        scene.cast("ann", ann);
        scene.does("ann", door).await;
    }
}

#[tokio::test]
async fn an_admin_who_was_due_counts_once_their_grant_begins() {
    let scene = Scene::of(&["ann ADMIN", "bob"]).await;
    scene
        .does("ann", r#"assignRoles(userId: $bob, roles: ["ADMIN"], startsAt: $soon) { id }"#)
        .await;
    scene.cannot("ann", "deleteUser(id: $ann)", "LAST_ADMIN").await;
    scene.app.advance(Duration::from_secs(3600));
    scene.does("ann", "deleteUser(id: $ann)").await;
}

#[tokio::test]
async fn a_clubs_only_admin_can_be_suspended_but_not_then_removed() {
    let mut scene = Scene::of(&["ann", "mona MODERATOR", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    scene.does("mona", "suspendUser(userId: $ann) { id }").await;
    shut(&scene, "root", &CLUB_DOORS[1..]).await;

    scene.does("mona", "deleteClub(id: $chess)").await;
    scene.does("root", "deleteUser(id: $ann)").await;
}

#[tokio::test]
async fn two_admins_who_leave_at_once_leave_one_behind() {
    let mut scene = Scene::of(&["ann", "bob"]).await;
    for round in 0..10 {
        let club = format!("club{round}");
        scene.club("ann", &club, "").await;
        scene.add("ann", &club, &["bob ADMIN"]).await;
        let leave = format!("mutation {{ leaveClub(clubId: ${club}) }}");
        let (ann, bob) = tokio::join!(scene.ask("ann", &leave), scene.ask("bob", &leave));
        let mut codes = [ann.code(), bob.code()];
        codes.sort_unstable();
        assert_eq!(codes, ["LAST_ADMIN", "OK"]);
    }
    assert_eq!(scene.app.db.count("club_grants").await, 10);
}
