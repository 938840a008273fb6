//! A replaced rule governs everything that the default did.

use serde_json::json;

use super::{at, authorize, column, mutate, of};
use crate::support::{App, Caller, Program};

const BY_EMAIL: &str = "{ users(orderBy: EMAIL) { totalCount } }";

#[tokio::test]
async fn a_read_rule_governs_output_search_order_and_filter() {
    let policy = "[roles.app.CLERK]\n[rules]\n'User.email' = 'CLERK'\n'User.roles' = 'CLERK'";
    let app = App::with(policy, &[]).await;
    let (clerk, root) =
        (app.user_with("clerk", &["CLERK"]).await, app.user_with("root", &["ADMIN"]).await);
    let read = r#"{ me { email } found: users(search: "@example") { totalCount }
        admins: users(role: "ADMIN") { totalCount } }"#;

    assert_eq!(
        root.ask(read).await.data(),
        json!({ "me": { "email": null }, "found": { "totalCount": 0 }, "admins": { "totalCount": 0 } })
    );
    assert_eq!(root.ask(BY_EMAIL).await.error()["rule"], "CLERK");
    assert_eq!(
        clerk.ask(read).await.data(),
        json!({ "me": { "email": clerk.email }, "found": { "totalCount": 2 }, "admins": { "totalCount": 1 } })
    );
    assert_eq!(clerk.ask(BY_EMAIL).await.code(), "OK");
}

#[tokio::test]
async fn a_club_role_that_blocks_has_no_bearing_on_the_order_of_users() {
    let app = App::with("[roles.club.BANNED]\nblocks = true", &[]).await;
    assert_eq!(app.user_with("mona", &["MODERATOR"]).await.ask(BY_EMAIL).await.code(), "OK");
    assert_eq!(app.user("ann").await.ask(BY_EMAIL).await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn an_input_rule_can_be_replaced_or_added() {
    let policy = "[rules]
        'UpdateUserInput.phone' = 'MODERATOR'
        'UpdateUserInput.displayName' = 'MODERATOR'
        'CreateClubInput.visibility' = 'MODERATOR'";
    let app = App::with(policy, &[]).await;
    let (ann, mona) = (app.user("ann").await, app.user_with("mona", &["MODERATOR"]).await);
    let update = |input| format!(r#"updateUser(id: "{}", input: {{ {input} }}) {{ id }}"#, ann.id);

    for (field, write) in [
        ("phone", update("phone: null")),
        ("displayName", update(r#"displayName: "Anne""#)),
        ("visibility", r#"createClub(input: { name: "Go", visibility: PRIVATE }) { id }"#.into()),
    ] {
        let before = app.db.contents().await;
        let refused = mutate(&ann, &write).await;
        assert_eq!((refused.code(), &refused.error()["field"]), ("FORBIDDEN", &json!(field)));
        assert_eq!(app.db.contents().await, before);
        assert_eq!(mutate(&mona, &write).await.code(), "OK");
    }
}

#[tokio::test]
async fn the_rules_for_club_roles_govern_the_side_doors_and_viewer_can() {
    let policy = "[rules]
        'Mutation.assignClubRoles' = 'club:SECRETARY & club:TREASURER'
        'Mutation.revokeClubRoles' = 'club:SECRETARY & club:TREASURER'
        'Mutation.deleteClub' = 'S_NO_ONE'";
    let app = App::with(policy, &[]).await;
    let (ann, sam, bob) = (app.user("ann").await, app.user("sam").await, app.user("bob").await);
    let mona = app.user_with("mona", &["MODERATOR"]).await;
    let chess = ann.club("Chess").await;
    ann.add(&chess, &sam, &["SECRETARY", "TREASURER"]).await;

    let (club, user) = (at(&chess), of(&bob));
    for side_door in [
        format!(r#"inviteToClub({club} email: "x@example.org" roles: "MODERATOR") {{ token }}"#),
        format!(r#"addClubMember({club} {user} roles: "MODERATOR") {{ id }}"#),
        format!("removeClubMember({club} {user})"),
    ] {
        let before = app.db.contents().await;
        let refused = mutate(&mona, &side_door).await;
        assert_eq!(refused.error()["rule"], "club:SECRETARY & club:TREASURER", "{side_door}");
        // Mail leaves the outbox in the background.
        let lasting = |mut rows: Vec<String>| {
            rows.retain(|row| !row.starts_with("outbox"));
            rows
        };
        assert_eq!(lasting(app.db.contents().await), lasting(before));
        assert_eq!(mutate(&sam, &side_door).await.code(), "OK", "{side_door}");
    }

    let can =
        format!(r#"{{ club(id: "{chess}") {{ viewerCan {{ update delete assignRoles }} }} }}"#);
    for (caller, update, assign) in [(&ann, true, true), (&sam, false, true), (&mona, true, false)]
    {
        assert_eq!(
            caller.ask(&can).await.data()["club"]["viewerCan"],
            json!({ "update": update, "delete": false, "assignRoles": assign })
        );
    }
}

#[tokio::test]
async fn the_rule_of_revoke_roles_governs_acting_on_a_role_holder() {
    let app = App::with("[roles.app.HR]\n[rules]\n'Mutation.revokeRoles' = 'HR'", &[]).await;
    let mona = app.user_with("mona", &["MODERATOR"]).await;
    let hr = app.user_with("hr", &["MODERATOR", "HR"]).await;
    let suspend = |user| format!("suspendUser({}) {{ id }}", of(user));

    let before = app.db.contents().await;
    assert_eq!(mutate(&mona, &suspend(&hr)).await.error()["rule"], "HR");
    assert_eq!(app.db.contents().await, before);
    assert_eq!(mutate(&hr, &suspend(&mona)).await.code(), "OK");
}

#[tokio::test]
async fn only_an_admin_gives_an_app_role_that_they_lack() {
    let policy = "[roles.app]\nCLERK = {}\nBOSS.overrides = true\n[rules]
        'Mutation.assignRoles' = 'S_USER'
        'Mutation.setRoleActive' = 'S_USER'
        'Mutation.createUser' = 'S_USER'";
    let app = App::with(policy, &[]).await;
    let root = app.user_with("root", &["ADMIN"]).await;
    let mona = app.user_with("mona", &["MODERATOR", "BOSS"]).await;
    let ann = app.user_with("ann", &["CLERK"]).await;
    let assign = |to: &Caller, role, more: &str| {
        format!(r#"assignRoles({} roles: "{role}" {more}) {{ id }}"#, of(to))
    };
    let switch = |on| format!(r#"setRoleActive({} role: "CLERK" active: {on}) {{ id }}"#, of(&ann));
    let create =
        r#"createUser(input: { email: "x@example.org", displayName: "X", roles: "ADMIN" }) { id }"#;
    mutate(&root, &switch(false)).await.data();

    for write in [switch(true), assign(&ann, "CLERK", ""), create.into(), assign(&ann, "ADMIN", "")]
    {
        let before = app.db.contents().await;
        assert_eq!(mutate(&mona, &write).await.error()["rule"], "ADMIN", "{write}");
        assert_eq!(app.db.contents().await, before);
        assert_eq!(mutate(&root, &write).await.code(), "OK", "{write}");
    }

    let (bob, until) = (app.user("bob").await, format!(r#"expiresAt: "{}""#, app.time_in(3600)));
    assert_eq!(mutate(&mona, &assign(&bob, "MODERATOR", &until)).await.code(), "OK");
    assert_eq!(mutate(&bob, &assign(&bob, "MODERATOR", "")).await.code(), "FORBIDDEN");
    assert_eq!(app.db.count("app_grants WHERE expires_at IS NOT NULL").await, 1);
}

#[tokio::test]
async fn a_type_rule_filters_its_lists() {
    let app = App::with("[rules]\nUser = 'S_SELF | MODERATOR'\nClub = 'club:MEMBER'", &[]).await;
    let (ann, mona) = (app.user("ann").await, app.user_with("mona", &["MODERATOR"]).await);
    ann.club("Chess").await;
    let lists = "{ users { nodes { displayName } } clubs { totalCount } }";

    for (caller, users, clubs) in [(&ann, &["ann"][..], 1), (&mona, &["ann", "mona"], 0)] {
        let data = caller.ask(lists).await.data();
        assert_eq!(column(&data["users"], "displayName"), users);
        assert_eq!(data["clubs"]["totalCount"], clubs);
    }
}

#[tokio::test]
async fn a_role_that_left_the_catalogue_gives_nothing_is_reported_and_can_be_revoked() {
    let policy = "[roles]\napp.CHIEF.implies = ['ADMIN']\nclub.CAPTAIN.implies = ['ADMIN']";
    let app = App::with(policy, &[]).await;
    let (root, ann) =
        (app.user_with("root", &["ADMIN"]).await, app.user_with("ann", &["CHIEF"]).await);
    let chess = root.club("Chess").await;
    root.add(&chess, &ann, &["CAPTAIN"]).await;
    assert!(authorize(&ann, "MODERATOR & club:ADMIN", &at(&chess)).await);

    let db = app.stop().await;
    let server = Program::on(&db).serve(&[]).await;
    for role in ["CHIEF", "CAPTAIN"] {
        let reported = |line: &str| line.contains(role) && line.contains("not in the policy");
        let output = server.output_with(role).await;
        assert!(output.lines().any(reported), "{output}");
    }
    let (root, ann) = (root.at(&server.url), ann.at(&server.url));
    assert!(!authorize(&ann, "MODERATOR | club:ADMIN", &at(&chess)).await);
    assert_eq!(
        ann.ask("{ me { roles grants { role } } }").await.data()["me"],
        json!({ "roles": ["USER"], "grants": [{ "role": "CHIEF" }] })
    );

    let (club, user) = (at(&chess), of(&ann));
    let again = mutate(&root, &format!(r#"assignRoles({user} roles: "CHIEF") {{ id }}"#)).await;
    assert_eq!(again.code(), "BAD_USER_INPUT");
    let revoke = format!(
        r#"revokeRoles({user} roles: "chief") {{ grants {{ role }} }}
        revokeClubRoles({club} {user} roles: "captain") {{ grants {{ role }} }}"#
    );
    assert_eq!(
        mutate(&root, &revoke).await.data(),
        json!({ "revokeRoles": { "grants": [] }, "revokeClubRoles": { "grants": [] } })
    );
    assert_eq!((db.count("app_grants").await, db.count("club_grants").await), (1, 1));
}
