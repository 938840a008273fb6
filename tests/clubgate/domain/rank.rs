//! No one gives a role above their own, or acts on a superior.

use crate::scene::Scene;

#[tokio::test]
async fn a_clubs_admin_is_not_the_apps() {
    let mut scene = Scene::of(&["ann", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    let promote = r#"assignRoles(userId: $ann, roles: ["ADMIN"]) { id }"#;
    assert_eq!(scene.cannot("ann", promote, "FORBIDDEN").await["rule"], "ADMIN");
    scene.does("root", promote).await;
}

#[tokio::test]
async fn a_secretary_gives_no_role_by_adding_inviting_or_assigning() {
    let mut scene = Scene::of(&["ann", "sam", "bob", "cat"]).await;
    scene.club("ann", "chess", "").await;
    scene.add("ann", "chess", &["sam SECRETARY"]).await;
    let ways = [
        "addClubMember(clubId: $chess, userId: $bob, roles: %) { id }",
        r#"inviteToClub(clubId: $chess, email: "a@example.org", roles: %) { token }"#,
        "assignClubRoles(clubId: $chess, userId: $sam, roles: %) { id }",
    ];
    for way in ways {
        for roles in [r#"["ADMIN"]"#, r#"["MEMBER", "admin"]"#, r#"["SECRETARY"]"#] {
            scene.cannot("sam", &way.replace('%', roles), "FORBIDDEN").await;
        }
    }
    scene.add("sam", "chess", &["cat MEMBER"]).await;
    scene.does("sam", &ways[1].replace('%', r#"["member"]"#)).await;
    for way in ways {
        scene.does("ann", &way.replace('%', r#"["ADMIN"]"#)).await;
    }
}

#[tokio::test]
async fn only_who_may_revoke_a_club_role_removes_its_holder() {
    let mut scene = Scene::of(&["ann", "sam", "max", "ada", "tess", "due", "bob", "cat"]).await;
    scene.club("ann", "chess", "").await;
    let members =
        ["sam SECRETARY", "max MODERATOR", "ada ADMIN", "tess TREASURER", "due", "bob", "cat"];
    scene.add("ann", "chess", &members).await;
    let due = r#"assignClubRoles(clubId: $chess, userId: $due, roles: ["ADMIN"], startsAt: $soon) { id }"#;
    scene.does("ann", due).await;
    let remove = |whom| format!("removeClubMember(clubId: $chess, userId: ${whom})");

    for officer in ["ada", "tess", "due"] {
        scene.cannot("sam", &remove(officer), "FORBIDDEN").await;
        scene.cannot("max", &remove(officer), "FORBIDDEN").await;
        scene.does("ann", &remove(officer)).await;
    }
    scene.does("sam", &remove("bob")).await;
    scene.does("max", &remove("cat")).await;
}

#[tokio::test]
async fn a_moderator_does_not_touch_an_admin_or_a_peer() {
    let people = ["mona MODERATOR", "max MODERATOR", "root ADMIN", "ruth ADMIN", "bob"];
    let scene = Scene::of(&people).await;
    for action in [
        r#"updateUser(id: %, input: { displayName: "Renamed" }) { id }"#,
        "suspendUser(userId: %) { id }",
        "reinstateUser(userId: %) { id }",
    ] {
        for superior in ["$ruth", "$max"] {
            scene.cannot("mona", &action.replace('%', superior), "FORBIDDEN").await;
            scene.does("root", &action.replace('%', superior)).await;
        }
        scene.does("mona", &action.replace('%', "$bob")).await;
    }
    scene.does("mona", r#"updateUser(id: $mona, input: { displayName: "Mona" }) { id }"#).await;
}

#[tokio::test]
async fn whatever_the_policy_only_an_admin_gives_an_app_role_that_they_lack() {
    let policy = r#"[rules]
        "Mutation.assignRoles" = "MODERATOR"
        "Mutation.setRoleActive" = "MODERATOR"
        "Mutation.createUser" = "MODERATOR"
        "Mutation.deleteUser" = "MODERATOR""#;
    let scene = Scene::under(policy, &["mona MODERATOR", "root ADMIN", "off ADMIN", "bob"]).await;
    scene.does("root", r#"setRoleActive(userId: $off, role: "ADMIN", active: false) { id }"#).await;
    for way in [
        r#"assignRoles(userId: $bob, roles: ["%"]) { id }"#,
        r#"assignRoles(userId: $mona, roles: ["%"]) { id }"#,
        r#"createUser(input: { email: "a@example.org", displayName: "A", roles: ["%"] }) { id }"#,
    ] {
        scene.cannot("mona", &way.replace('%', "ADMIN"), "FORBIDDEN").await;
        scene.does("mona", &way.replace('%', "MODERATOR")).await;
    }
    let switch_on = r#"setRoleActive(userId: $off, role: "ADMIN", active: true) { id }"#;
    scene.cannot("mona", switch_on, "FORBIDDEN").await;
    scene.does("root", switch_on).await;

    for side_door in [
        "deleteUser(id: $off)",
        r#"setRoleActive(userId: $off, role: "ADMIN", active: false) { id }"#,
        r#"assignRoles(userId: $off, roles: ["SUSPENDED"]) { id }"#,
    ] {
        scene.cannot("mona", side_door, "FORBIDDEN").await;
    }
    scene.does("root", "deleteUser(id: $off)").await;
}

#[tokio::test]
async fn only_an_open_club_can_be_joined() {
    let mut scene = Scene::of(&["ann", "bob"]).await;
    scene.club("ann", "chess", "").await;
    let join = "joinClub(clubId: $chess) { id roles }";
    scene.cannot("bob", join, "FORBIDDEN").await;

    scene.does("ann", "updateClub(id: $chess, input: { joinPolicy: OPEN }) { id }").await;
    let joined = scene.does("bob", join).await;
    assert_eq!(joined["roles"], serde_json::json!(["MEMBER"]));
    assert_eq!(scene.does("bob", join).await, joined);
}
