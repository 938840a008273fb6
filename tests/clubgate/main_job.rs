//! Clubs, their admins, and fields that appear and vanish with who is asking.

use serde_json::json;

use crate::support::App;

const RENAME: &str =
    "mutation($id: ID!, $name: String) { updateClub(id: $id, input: { name: $name }) { name } }";
const DELETE: &str = "mutation($id: ID!) { deleteClub(id: $id) }";

#[tokio::test]
async fn the_creator_runs_a_club_and_another_clubs_admin_does_not() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (chess, _) = (ann.club("Chess").await, bob.club("Rowing").await);
    let rename = json!({ "id": chess, "name": "Chess II" });

    let before = app.db.contents().await;
    assert_eq!(bob.ask_with(RENAME, rename.clone()).await.code(), "FORBIDDEN");
    assert_eq!(bob.ask_with(DELETE, json!({ "id": chess })).await.code(), "FORBIDDEN");
    assert_eq!(app.db.contents().await, before);

    assert_eq!(ann.ask_with(RENAME, rename).await.text("/updateClub/name"), "Chess II");
    assert_eq!(ann.ask_with(DELETE, json!({ "id": chess })).await.text("/deleteClub"), chess);
    assert_eq!(app.db.count("clubs").await, 1);
}

#[tokio::test]
async fn an_app_moderator_updates_any_club_and_an_app_admin_deletes_any() {
    let app = App::start().await;
    let chess =
        app.user("ann").await.found(json!({ "name": "Chess", "visibility": "PRIVATE" })).await;
    let (mona, root) =
        (app.user_with("mona", &["MODERATOR"]).await, app.user_with("root", &["ADMIN"]).await);

    let renamed = mona.ask_with(RENAME, json!({ "id": chess, "name": "Go" })).await;
    assert_eq!(renamed.text("/updateClub/name"), "Go");
    assert_eq!(root.ask_with(DELETE, json!({ "id": chess })).await.text("/deleteClub"), chess);
    assert_eq!(app.db.count("members").await, 0);
}

#[tokio::test]
async fn one_user_is_admin_of_one_club_and_a_plain_member_of_another() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (chess, rowing) = (ann.club("Chess").await, bob.club("Rowing").await);
    bob.add(&rowing, &ann, &[]).await;

    let mine = "{ me { memberships { nodes { roles club { name viewerCan { update } } } } } }";
    assert_eq!(
        ann.ask(mine).await.data()["me"]["memberships"]["nodes"],
        json!([
            { "roles": ["ADMIN", "MEMBER"], "club": { "name": "Chess", "viewerCan": { "update": true } } },
            { "roles": ["MEMBER"], "club": { "name": "Rowing", "viewerCan": { "update": false } } },
        ])
    );
    assert_eq!(
        ann.ask_with(RENAME, json!({ "id": rowing, "name": "Mine" })).await.code(),
        "FORBIDDEN"
    );
    assert_eq!(ann.ask_with(RENAME, json!({ "id": chess, "name": "Mine" })).await.code(), "OK");
}

#[tokio::test]
async fn a_stranger_reads_the_name_and_null_for_the_rest() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let id = json!({ "id": ann.id });
    let set = r#"mutation($id: ID!) { updateUser(id: $id, input: { phone: "555 0100" }) { id } }"#;
    ann.ask_with(set, id.clone()).await.data();

    let read = "query($id: ID!) { user(id: $id) { displayName email phone } }";
    assert_eq!(
        bob.ask_with(read, id.clone()).await.body,
        json!({
            "data": { "user": { "displayName": "ann", "email": null, "phone": null } },
            "extensions": { "redacted": ["User.email", "User.phone"] },
        })
    );
    assert_eq!(
        ann.ask_with(read, id).await.body,
        json!({ "data": { "user": { "displayName": "ann", "email": ann.email, "phone": "555 0100" } } })
    );
}
