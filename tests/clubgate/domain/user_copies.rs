//! A roster reads names from its own rows, and shows each user as `Query.user` does.

use crate::{scene::Scene, support::Program};

const FIELDS: [&str; 3] = ["id displayName", "id email phone verified roles", "id createdAt email"];

async fn assert_rosters_agree_with_users(scene: &Scene, members: usize) {
    for who in ["ann", "bob", "maker", "mona"] {
        for fields in FIELDS {
            let roster =
                format!("club(id: $chess) {{ members {{ nodes {{ user {{ {fields} }} }} }} }}");
            let roster = scene.reads(who, &roster).await["members"]["nodes"].take();
            assert_eq!(roster.as_array().unwrap().len(), members);
            for member in roster.as_array().unwrap() {
                let alone = format!("user(id: {}) {{ {fields} }}", member["user"]["id"]);
                assert_eq!(member["user"], scene.reads(who, &alone).await, "as {who}");
            }
        }
    }
}

#[tokio::test]
async fn each_viewer_gets_the_same_user_from_a_roster_as_by_id() {
    let mut scene = Scene::of(&["ann", "bob", "maker ADMIN", "root ADMIN", "mona MODERATOR"]).await;
    scene.club("ann", "chess", "").await;
    for name in ["added", "imported"] {
        let input = format!(r#"{{ email: "{name}@example.org", displayName: "{name}" }}"#);
        let made = scene.does("maker", &format!("createUser(input: {input}) {{ id }}")).await;
        scene.bind(name, made["id"].as_str().unwrap());
    }
    scene.does("root", r#"revokeRoles(userId: $maker, roles: ["ADMIN"]) { id }"#).await;
    scene.add("ann", "chess", &["bob", "maker"]).await;
    scene.does("ann", "addClubMember(clubId: $chess, userId: $added) { id }").await;
    let file = scene.app.db.folder().join("members.csv");
    std::fs::write(&file, "email,club\nimported@example.org,chess\nnew@example.org,chess\n")
        .unwrap();
    Program::on(&scene.app.db).run(&["import", file.to_str().unwrap()]).await.ok();
    let update = r#"updateUser(id: $bob, input: { displayName: "Rob", phone: "555 0100" }) { id }"#;
    scene.does("bob", update).await;
    assert_rosters_agree_with_users(&scene, 6).await;

    // As in rows that plain SQL has added.
    let forget = "UPDATE members SET user_name = NULL, user_created_by = NULL";
    scene.app.db.sql(forget).await.unwrap();
    assert_rosters_agree_with_users(&scene, 6).await;
}
