//! To an outsider, a private club is a missing one.

use serde_json::json;

use crate::scene::{Scene, column};

/// `%` is the club.
const PATHS: [&str; 17] = [
    "{ club(id: %) { name } }",
    "{ auditLog(clubId: %) { nodes { action } } }",
    r#"{ authorize(rule: "S_CREATOR | club:MEMBER", clubId: %) }"#,
    r#"{ explain(field: "Mutation.deleteClub", clubId: %) { allowed reasons } }"#,
    r#"{ explain(field: "Club.name", clubId: %) { allowed reasons } }"#,
    r#"{ explain(field: "ClubMember.note", clubId: %, targetUserId: $bob) { allowed reasons } }"#,
    "mutation { joinClub(clubId: %) { id } }",
    r#"mutation { updateClub(id: %, input: { description: "New" }) { id } }"#,
    "mutation { addClubMember(clubId: %, userId: $stan) { id } }",
    "mutation { updateClubMember(clubId: %, userId: $bob, input: {}) { id } }",
    r#"mutation { assignClubRoles(clubId: %, userId: $bob, roles: ["TREASURER"]) { id } }"#,
    r#"mutation { revokeClubRoles(clubId: %, userId: $bob, roles: ["TREASURER"]) { id } }"#,
    r#"mutation { inviteToClub(clubId: %, email: "a@example.org") { token } }"#,
    "mutation { removeClubMember(clubId: %, userId: $stan) }",
    "mutation { revokeInvitation(id: %_invitation) }",
    "mutation { leaveClub(clubId: %) }",
    "mutation { deleteClub(id: %) }",
];

#[tokio::test]
async fn every_path_answers_as_for_a_missing_club() {
    let mut scene = Scene::of(&["ann", "bob", "stan", "root ADMIN"]).await;
    scene.club("ann", "secret", "visibility: PRIVATE, joinPolicy: OPEN").await;
    scene.add("ann", "secret", &["bob ADMIN"]).await;
    let invite = r#"inviteToClub(clubId: $secret, email: "b@example.org") { invitation { id } }"#;
    let invited = scene.does("ann", invite).await;
    scene.bind("secret_invitation", invited["invitation"]["id"].as_str().unwrap());
    let nothing = scene.value("nothing").to_owned();
    scene.bind("nothing_invitation", &nothing);
    // Having founded the club and sent the invitation gives no way back in.
    scene.does("ann", "leaveClub(clubId: $secret)").await;

    let before = scene.stored().await;
    for path in PATHS {
        for outsider in ["stan", "ann", "anonymous"] {
            let private = scene.ask(outsider, &path.replace('%', "$secret")).await;
            let missing = scene.ask(outsider, &path.replace('%', "$nothing")).await;
            assert_eq!(
                (private.status, private.body),
                (missing.status, missing.body),
                "{outsider}: {path}"
            );
        }
    }
    assert_eq!(scene.stored().await, before);
    assert_eq!(
        scene.ask("stan", "{ club(id: $secret) { id } }").await.body,
        json!({ "data": { "club": null } })
    );
    scene.cannot("stan", "joinClub(clubId: $secret) { id }", "NOT_FOUND").await;

    for path in PATHS {
        let reply = scene.ask("root", &path.replace('%', "$secret")).await;
        assert_eq!(reply.code(), "OK", "{path}: {}", reply.body);
    }
}

#[tokio::test]
async fn lists_leave_private_clubs_out_before_paging_and_counting() {
    let mut scene = Scene::of(&["ann", "bob", "stan", "mona MODERATOR"]).await;
    for (number, name) in "a b c d e f g h i j".split(' ').enumerate() {
        scene.club("ann", name, if number % 2 == 0 { "" } else { "visibility: PRIVATE" }).await;
    }
    scene.add("ann", "d", &["bob"]).await;

    for (who, pages) in [("stan", "ac eg i"), ("bob", "ac de gi"), ("mona", "ab cd ef gh ij")] {
        let query = "query($after: String) { clubs(first: 2, after: $after) {
            totalCount nodes { name } pageInfo { hasNextPage endCursor } } }";
        let (total, mut after) = (pages.replace(' ', "").len(), json!(null));
        for page in pages.split(' ') {
            let clubs =
                scene.ask_with(who, query, json!({ "after": after })).await.data()["clubs"].take();
            assert_eq!(column(&clubs, "/name").concat(), page, "{who}");
            assert_eq!(clubs["totalCount"], total);
            assert_eq!(clubs["pageInfo"]["hasNextPage"], !pages.ends_with(page));
            after = clubs["pageInfo"]["endCursor"].clone();
        }
    }
    for (who, hits) in [("stan", 0), ("bob", 1), ("mona", 1)] {
        let found = scene.reads(who, r#"clubs(search: "d") { totalCount nodes { name } }"#).await;
        assert_eq!((&found["totalCount"], column(&found, "/name").len()), (&json!(hits), hits));
    }
}

#[tokio::test]
async fn a_readable_list_of_memberships_still_hides_private_clubs() {
    let policy = "[rules]\n\"User.memberships\" = \"S_USER\"";
    let mut scene = Scene::under(policy, &["ann", "stan"]).await;
    scene.club("ann", "secret", "visibility: PRIVATE").await;
    scene.club("ann", "chess", "").await;

    let read = "user(id: $ann) { memberships(first: 1) { totalCount nodes { club { name } } } }";
    for (who, total, first) in [("stan", 1, "chess"), ("ann", 2, "secret")] {
        assert_eq!(
            scene.reads(who, read).await["memberships"],
            json!({ "totalCount": total, "nodes": [{ "club": { "name": first } }] })
        );
    }
}

#[tokio::test]
async fn a_club_vanishes_when_it_turns_private_and_when_one_is_removed() {
    let mut scene = Scene::of(&["ann", "bob", "stan"]).await;
    scene.club("ann", "chess", "").await;
    scene.add("ann", "chess", &["bob"]).await;
    let sees = async |who| !scene.reads(who, "club(id: $chess) { id }").await.is_null();

    assert!(sees("stan").await);
    scene.does("ann", "updateClub(id: $chess, input: { visibility: PRIVATE }) { id }").await;
    assert!(!sees("stan").await && sees("bob").await);
    scene.does("ann", "removeClubMember(clubId: $chess, userId: $bob)").await;
    assert!(!sees("bob").await);
}
