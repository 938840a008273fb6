//! A change and its audit entry commit together.

use serde_json::json;

use crate::scene::Scene;

#[tokio::test]
async fn each_change_says_who_did_what_to_whom() {
    let mut scene = Scene::of(&["root ADMIN", "bob"]).await;
    scene.club("root", "chess", "joinPolicy: OPEN").await;
    let newest =
        "auditLog(first: 1) { nodes { action allowed actorId targetUserId clubId roles fields } }";
    // The caller, the change, what it is about, the roles and the fields.
    #[rustfmt::skip]
    let changes = [
        ("bob", r#"updateUser(id: $bob, input: { displayName: "B", phone: "555" }) { id }"#, "bob", "", "displayName phone"),
        ("root", r#"assignRoles(userId: $bob, roles: ["moderator"]) { id }"#, "bob", "MODERATOR", ""),
        ("root", r#"setRoleActive(userId: $bob, role: "MODERATOR", active: false) { id }"#, "bob", "MODERATOR", ""),
        ("root", r#"revokeRoles(userId: $bob, roles: ["MODERATOR"]) { id }"#, "bob", "MODERATOR", ""),
        ("root", "suspendUser(userId: $bob) { id }", "bob", "SUSPENDED", ""),
        ("root", "reinstateUser(userId: $bob) { id }", "bob", "SUSPENDED", ""),
        ("root", "updateClub(id: $chess, input: { billingEmail: null }) { id }", "chess", "", "billingEmail"),
        ("bob", "joinClub(clubId: $chess) { id }", "bob chess", "", ""),
        ("bob", "leaveClub(clubId: $chess)", "bob chess", "", ""),
        ("root", r#"addClubMember(clubId: $chess, userId: $bob, roles: ["SECRETARY"]) { id }"#, "bob chess", "SECRETARY", ""),
        ("root", r#"updateClubMember(clubId: $chess, userId: $bob, input: { note: "Late" }) { id }"#, "bob chess", "", "note"),
        ("root", r#"assignClubRoles(clubId: $chess, userId: $bob, roles: ["ADMIN"]) { id }"#, "bob chess", "ADMIN", ""),
        ("root", r#"revokeClubRoles(clubId: $chess, userId: $bob, roles: ["ADMIN"]) { id }"#, "bob chess", "ADMIN", ""),
        ("root", "removeClubMember(clubId: $chess, userId: $bob)", "bob chess", "", ""),
        ("root", "deleteClub(id: $chess)", "chess", "", ""),
        ("bob", "deleteUser(id: $bob)", "bob", "", ""),
    ];
    for (who, change, about, roles, fields) in changes {
        let before = scene.app.db.count("audit_entries").await;
        scene.does(who, change).await;
        let id = |name| about.contains(name).then(|| scene.value(name));
        let words = |text: &'static str| text.split_whitespace().collect::<Vec<_>>();
        assert_eq!(
            scene.reads("root", newest).await["nodes"][0],
            json!({
                "action": format!("Mutation.{}", change.split('(').next().unwrap()), "allowed": true,
                "actorId": scene.value(who), "targetUserId": id("bob"), "clubId": id("chess"),
                "roles": words(roles), "fields": words(fields),
            })
        );
        assert_eq!(scene.app.db.count("audit_entries").await, before + 1, "{change}");
    }
}

#[tokio::test]
async fn a_change_whose_entry_cannot_be_written_is_undone() {
    let mut scene = Scene::of(&["root ADMIN", "bob"]).await;
    scene.club("root", "chess", "").await;
    let changes = [
        r#"createClub(input: { name: "Go" }) { id }"#,
        r#"updateUser(id: $bob, input: { displayName: "B" }) { id }"#,
        r#"assignRoles(userId: $bob, roles: ["MODERATOR"]) { id }"#,
        "addClubMember(clubId: $chess, userId: $bob) { id }",
        "deleteClub(id: $chess)",
        "deleteUser(id: $bob)",
    ];
    scene.app.db.sql("ALTER TABLE audit_entries RENAME COLUMN fields TO mislaid").await.unwrap();
    for change in changes {
        scene.cannot("root", change, "INTERNAL_SERVER_ERROR").await;
    }
    scene.app.db.sql("ALTER TABLE audit_entries RENAME COLUMN mislaid TO fields").await.unwrap();
    for change in changes {
        scene.does("root", change).await;
    }
}
