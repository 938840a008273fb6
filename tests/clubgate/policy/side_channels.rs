//! Ways round a rule that need a policy of their own to show.

use serde_json::json;

use crate::{
    scene::{Scene, column},
    support::eventually,
};

#[tokio::test]
async fn a_clubs_admin_cannot_shut_an_app_moderator_out() {
    let policy = "[roles.club.BANNED]\nblocks = true";
    let mut scene = Scene::under(policy, &["ann", "bob", "mona MODERATOR"]).await;
    scene.club("ann", "chess", "").await;
    let ban = |how: &str, whom: &str| {
        format!(r#"{how}(clubId: $chess, userId: ${whom}, roles: ["BANNED"]) {{ roles }}"#)
    };

    scene.cannot("ann", &ban("addClubMember", "mona"), "FORBIDDEN").await;
    scene.add("ann", "chess", &["mona"]).await;
    scene.cannot("ann", &ban("assignClubRoles", "mona"), "FORBIDDEN").await;
    for how in ["addClubMember", "assignClubRoles"] {
        assert_eq!(scene.does("ann", &ban(how, "bob")).await["roles"], json!(["BANNED", "MEMBER"]));
    }
    scene.does("mona", "deleteClub(id: $chess)").await;
}

#[tokio::test]
async fn the_audit_filter_matches_only_ids_that_the_caller_may_read() {
    let policy = "[rules]\n\"AuditEntry.actorId\" = \"ADMIN\"";
    let mut scene = Scene::under(policy, &["ann", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    scene.does("root", r#"updateClub(id: $chess, input: { name: "Go" }) { id }"#).await;

    let by_root = "auditLog(clubId: $chess, userId: $root) { nodes { action } }";
    assert_eq!(scene.reads("ann", by_root).await["nodes"], json!([]));
    assert_eq!(column(&scene.reads("root", by_root).await, "/action"), ["Mutation.updateClub"]);
}

#[tokio::test]
async fn an_explanation_gives_no_time_that_the_grant_hides() {
    for (rule, is_told) in [("ADMIN", false), ("S_USER", true)] {
        let policy = format!("[rules]\n\"RoleGrant.expiresAt\" = \"{rule}\"");
        let scene = Scene::under(&policy, &["ann", "root ADMIN"]).await;
        let lapsed = r#"assignRoles(userId: $ann, roles: ["MODERATOR"], expiresAt: $past) { id }"#;
        scene.does("root", lapsed).await;

        let why = scene.reads("ann", r#"explain(field: "Mutation.suspendUser") { reasons }"#).await;
        assert_eq!(why.to_string().contains(scene.value("past")), is_told, "{why}");
    }
}

#[tokio::test]
async fn a_clubs_trail_does_not_show_who_is_suspended() {
    let mut scene = Scene::of(&["ann", "bob", "sid SUSPENDED", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    assert_eq!(scene.ask("sid", "{ club(id: $chess) { id } }").await.code(), "FORBIDDEN");
    scene.cannot("bob", "deleteClub(id: $chess)", "FORBIDDEN").await;

    let of_club = eventually("the denials", async || {
        let trail = scene.reads("ann", "auditLog(clubId: $chess) { nodes { action } }").await;
        (column(&trail, "/action").len() > 1).then_some(trail)
    });
    assert_eq!(column(&of_club.await, "/action"), ["Mutation.deleteClub", "Mutation.createClub"]);
    let of_sid = scene.reads("root", "auditLog(userId: $sid, first: 1) { nodes { action } }").await;
    assert_eq!(column(&of_sid, "/action"), ["Query.club"]);
}
