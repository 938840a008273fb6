//! What an update writes, and what the rest of its request then sees.

use serde_json::json;

use crate::scene::Scene;

const DETAILS: &str =
    r#"description: "Tuesdays", billingEmail: "bills@example.org", founderNotes: "Spare key""#;

#[tokio::test]
async fn an_admin_reads_neither_a_phone_nor_founder_notes() {
    let mut scene = Scene::of(&["ann", "root ADMIN"]).await;
    scene.club("ann", "chess", DETAILS).await;
    scene.does("ann", r#"updateUser(id: $ann, input: { phone: "555" }) { id }"#).await;

    let read = "{ user(id: $ann) { email phone } club(id: $chess) { billingEmail founderNotes } }";
    let seen = |phone, notes| {
        json!({
            "user": { "email": "ann@example.org", "phone": phone },
            "club": { "billingEmail": "bills@example.org", "founderNotes": notes },
        })
    };
    assert_eq!(
        scene.ask("root", read).await.body,
        json!({
            "data": seen(None, None),
            "extensions": { "redacted": ["Club.founderNotes", "User.phone"] },
        })
    );
    assert_eq!(
        scene.ask("ann", read).await.body,
        json!({ "data": seen(Some("555"), Some("Spare key")) })
    );
}

#[tokio::test]
async fn redacted_names_each_coordinate_once_whether_or_not_it_has_a_value() {
    let scene = Scene::of(&["ann", "bob", "cat"]).await;
    let read = "{ users { nodes { address: email ...Phone } } } fragment Phone on User { phone }";
    let hidden = json!({ "address": null, "phone": null });
    assert_eq!(
        scene.ask("bob", read).await.body,
        json!({
            "data": { "users": { "nodes": [hidden, { "address": "bob@example.org", "phone": null }, hidden] } },
            "extensions": { "redacted": ["User.email", "User.phone"] },
        })
    );
    let skipped = "{ user(id: $ann) { displayName email @skip(if: true) } }";
    assert_eq!(
        scene.ask("bob", skipped).await.body,
        json!({ "data": { "user": { "displayName": "ann" } } })
    );
}

#[tokio::test]
async fn one_denied_input_field_stops_the_whole_update() {
    let mut scene = Scene::of(&["ann", "bob"]).await;
    scene.club("ann", "chess", DETAILS).await;
    scene.add("ann", "chess", &["bob ADMIN"]).await;

    let before = scene.stored().await;
    let whole =
        "mutation($input: UpdateClubInput!) { updateClub(id: $chess, input: $input) { id } }";
    let part = r#"mutation($notes: String) {
        updateClub(id: $chess, input: { name: "Go", founderNotes: $notes }) { name } }"#;
    let by_default = part.replace("String", r#"String = "Mine""#);
    // The stored value is refused too: passing would confirm a guess.
    for notes in [json!("Mine"), json!("Spare key"), json!(null)] {
        for (document, variables) in [
            (whole, json!({ "input": { "name": "Go", "founderNotes": notes } })),
            (part, json!({ "notes": notes })),
            (&by_default, json!({})),
        ] {
            let reply = scene.ask_with("bob", document, variables).await;
            assert_eq!(reply.code(), "FORBIDDEN", "{document}");
            assert_eq!(reply.error()["field"], "founderNotes");
            assert_eq!(reply.error()["rule"], "S_CREATOR");
        }
    }
    assert_eq!(scene.stored().await, before);

    assert_eq!(scene.ask("bob", part).await.text("/updateClub/name"), "Go");
    assert_eq!(
        scene.reads("ann", "club(id: $chess) { founderNotes }").await["founderNotes"],
        "Spare key"
    );
}

#[tokio::test]
async fn an_omitted_field_or_variable_stays_and_null_clears() {
    let mut scene = Scene::of(&["ann"]).await;
    scene.club("ann", "chess", "").await;
    let (text, email, time) = ("Some text", "a@example.org", "2040-01-02T03:04:05Z");
    let user = ("updateUser(id: $ann", "{ me { % } }", "/me");
    let club = ("updateClub(id: $chess", "{ club(id: $chess) { % } }", "/club");
    let member = (
        "updateClubMember(clubId: $chess, userId: $ann",
        "{ club(id: $chess) { viewerMembership { % } } }",
        "/club/viewerMembership",
    );
    for ((update, read, pointer), other, field, ty, value) in [
        (user, r#"displayName: "Ann""#, "phone", "String", text),
        (club, "joinPolicy: OPEN", "description", "String", text),
        (club, "joinPolicy: OPEN", "contactEmail", "String", email),
        (club, "joinPolicy: OPEN", "billingEmail", "String", email),
        (club, "joinPolicy: OPEN", "founderNotes", "String", text),
        (member, "note: null", "contactEmail", "String", email),
        (member, "note: null", "duesPaidUntil", "DateTime", time),
        (member, "contactEmail: null", "note", "String", text),
    ] {
        let given = format!(
            "mutation($new: {ty}) {{ it: {update}, input: {{ {other}, {field}: $new }}) {{ {field} }} }}"
        );
        let omitted = format!("mutation {{ it: {update}, input: {{ {other} }}) {{ {field} }} }}");
        for (document, variables, expected) in [
            (&given, json!({ "new": value }), json!(value)),
            (&given, json!({}), json!(value)),
            (&omitted, json!({}), json!(value)),
            (&given, json!({ "new": null }), json!(null)),
        ] {
            let result = scene.ask_with("ann", document, variables).await.data();
            assert_eq!(result["it"][field], expected, "{document}");
            let stored = scene.ask("ann", &read.replace('%', field)).await.data();
            assert_eq!(stored.pointer(pointer).unwrap()[field], expected, "{document}");
        }
    }
}

#[tokio::test]
async fn a_new_club_is_public_by_invitation_and_shows_its_founder_everything() {
    let scene = Scene::of(&["ann"]).await;
    let create = format!(
        r#"createClub(input: {{ name: "Chess", {DETAILS} }}) {{ visibility joinPolicy billingEmail
            founderNotes memberCount createdBy {{ email }} viewerCan {{ delete }}
            viewerMembership {{ roles }} members {{ nodes {{ roles }} }} }}"#
    );
    let roles = json!({ "roles": ["ADMIN", "MEMBER"] });
    assert_eq!(
        scene.does("ann", &create).await,
        json!({
            "visibility": "PUBLIC", "joinPolicy": "INVITE_ONLY", "billingEmail": "bills@example.org",
            "founderNotes": "Spare key", "memberCount": 1, "createdBy": { "email": "ann@example.org" },
            "viewerCan": { "delete": true }, "viewerMembership": roles, "members": { "nodes": [roles] },
        })
    );
}

#[tokio::test]
async fn a_result_is_filtered_for_the_caller_as_they_are_after_it() {
    let mut scene = Scene::of(&["ann", "bob", "root ADMIN", "ruth ADMIN"]).await;
    scene.club("ann", "chess", &format!("joinPolicy: OPEN, {DETAILS}")).await;

    let join = "joinClub(clubId: $chess) { club { members { totalCount } } }";
    assert_eq!(scene.does("bob", join).await["club"]["members"]["totalCount"], 2);

    let arguments = r#"(clubId: $chess, userId: $bob, roles: ["ADMIN"])"#;
    let selection = "{ roles club { billingEmail viewerCan { update } } }";
    scene.does("ann", &format!("assignClubRoles{arguments} {{ id }}")).await;
    assert_eq!(
        scene.does("bob", &format!("revokeClubRoles{arguments} {selection}")).await,
        json!({ "roles": ["MEMBER"], "club": { "billingEmail": null, "viewerCan": { "update": false } } })
    );

    let step_down = r#"revokeRoles(userId: $root, roles: ["ADMIN"]) { roles memberships { nodes { club { billingEmail } } } }"#;
    scene.does("root", "joinClub(clubId: $chess) { id }").await;
    assert_eq!(
        scene.does("root", step_down).await,
        json!({ "roles": ["USER"], "memberships": { "nodes": [{ "club": { "billingEmail": null } }] } })
    );
}

#[tokio::test]
async fn later_mutations_see_a_gain_and_a_loss() {
    let mut scene = Scene::of(&["ann", "bob", "root ADMIN", "ruth ADMIN"]).await;
    scene.club("ann", "chess", "joinPolicy: OPEN").await;

    let gain = r#"mutation {
        signUp(input: { email: "new@example.org", password: "a long password", displayName: "New" }) { user { email } }
        joinClub(clubId: $chess) { roles } }"#;
    assert_eq!(
        scene.ask("anonymous", gain).await.data(),
        json!({ "signUp": { "user": { "email": "new@example.org" } }, "joinClub": { "roles": ["MEMBER"] } })
    );

    scene.add("ann", "chess", &["bob ADMIN"]).await;
    for (who, loss) in [
        ("root", r#"revokeRoles(userId: $root, roles: ["ADMIN"])"#),
        ("bob", r#"revokeClubRoles(clubId: $chess, userId: $bob, roles: ["ADMIN"])"#),
    ] {
        let both = format!("mutation {{ {loss} {{ id }} deleteClub(id: $chess) }}");
        let reply = scene.ask(who, &both).await;
        assert_eq!(reply.code(), "FORBIDDEN");
        assert_eq!(reply.body["errors"][0]["path"], json!(["deleteClub"]));
        assert_eq!(reply.body["data"], json!(null));
    }
    // `data` was null, and yet the first of each pair committed.
    assert_eq!(
        (scene.app.db.count("app_grants").await, scene.app.db.count("club_grants").await),
        (1, 1)
    );
    assert_eq!(scene.app.db.count("clubs").await, 1);
}

#[tokio::test]
async fn a_failed_mutation_stops_those_after_it() {
    let scene = Scene::of(&["ann"]).await;
    let both = r#"deleteClub(id: $nothing) createClub(input: { name: "Chess" }) { id }"#;
    scene.cannot("ann", both, "NOT_FOUND").await;
}

#[tokio::test]
async fn adding_someone_does_not_reveal_their_email() {
    let mut scene = Scene::of(&["ann", "bob"]).await;
    scene.club("ann", "chess", "").await;
    let add = "addClubMember(clubId: $chess, userId: $bob) { contactEmail user { email } }";
    assert_eq!(
        scene.does("ann", add).await,
        json!({ "contactEmail": null, "user": { "email": null } })
    );
}

#[tokio::test]
async fn in_one_list_each_row_is_judged_on_its_own_club() {
    let mut scene = Scene::of(&["ann", "bob"]).await;
    for club in ["archery", "bowls", "chess"] {
        scene.club("ann", club, DETAILS).await;
    }
    scene.add("ann", "archery", &["bob TREASURER"]).await;
    scene.add("ann", "bowls", &["bob"]).await;
    assert_eq!(
        scene.reads("bob", "clubs { nodes { billingEmail members { totalCount } } }").await["nodes"],
        json!([
            { "billingEmail": "bills@example.org", "members": { "totalCount": 2 } },
            { "billingEmail": null, "members": { "totalCount": 2 } },
            { "billingEmail": null, "members": null },
        ])
    );
}
