//! `auditLog`.

use std::time::Duration;

use serde_json::{Value, json};

use super::{at, column, mutate, of};
use crate::support::{App, Caller, eventually};

const DAY: Duration = Duration::from_secs(86_400);

async fn log(reader: &Caller, filter: &str) -> Value {
    let fields = "action allowed actorId targetUserId clubId roles fields";
    let query = format!("{{ auditLog(first: 100 {filter}) {{ nodes {{ {fields} }} }} }}");
    reader.ask(&query).await.data()["auditLog"].take()
}

async fn actions(reader: &Caller, filter: &str) -> Vec<String> {
    let actions = column(&log(reader, filter).await, "action");
    actions.iter().map(|it| it.trim_start_matches("Mutation.").to_owned()).collect()
}

#[tokio::test]
async fn changes_are_listed_newest_first_with_names_and_no_values() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let chess = ann.found(json!({ "name": "Chess", "founderNotes": "hush" })).await;
    ann.add(&chess, &bob, &["treasurer"]).await;
    let seat = format!("{} {}", at(&chess), of(&bob));
    mutate(&ann, &format!(r#"updateClubMember({seat} input: {{ note: "hush" }}) {{ id }}"#))
        .await
        .data();

    let entry = |action: &str, target: &Caller, roles: &[&str], fields: &[&str]| {
        json!({
            "action": format!("Mutation.{action}"), "allowed": true, "actorId": ann.id,
            "targetUserId": target.id, "clubId": chess, "roles": roles, "fields": fields,
        })
    };
    assert_eq!(
        log(&root, &at(&chess)).await["nodes"],
        json!([
            entry("updateClubMember", &bob, &[], &["note"]),
            entry("addClubMember", &bob, &["TREASURER"], &[]),
            entry("createClub", &ann, &["ADMIN"], &["name", "founderNotes"]),
        ])
    );
    assert_eq!(actions(&root, &seat).await, ["updateClubMember", "addClubMember"]);
    let stored = format!("{:?}", app.db.sql("SELECT * FROM audit_entries").await.unwrap());
    assert!(!["hush", "Chess", "example.org"].iter().any(|it| stored.contains(it)), "{stored}");

    let created = log(&root, &of(&root)).await["nodes"].as_array().unwrap().last().unwrap().clone();
    assert_eq!((&created["action"], &created["actorId"]), (&json!("user create"), &Value::Null));
}

#[tokio::test]
async fn a_signed_in_callers_denials_are_listed_and_no_other_failure() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let chess = ann.club("Chess").await;
    let delete = format!(r#"deleteClub(id: "{chess}")"#);

    assert_eq!(mutate(&app.anonymous(), &delete).await.code(), "UNAUTHENTICATED");
    assert_eq!(mutate(&ann, &format!("leaveClub({})", at(&chess))).await.code(), "LAST_ADMIN");
    bob.ask("{ clubs { nodes { billingEmail } } }").await.data();
    assert_eq!(mutate(&bob, &format!("alias: {delete}")).await.code(), "FORBIDDEN");

    let newest = eventually("the denial", async || {
        Some(log(&ann, &at(&chess)).await["nodes"][0].take()).filter(|it| it["allowed"] == false)
    });
    assert_eq!(
        newest.await,
        json!({
            "action": "Mutation.deleteClub", "allowed": false, "actorId": bob.id,
            "targetUserId": null, "clubId": chess, "roles": [], "fields": [],
        })
    );

    // What is still queued at shutdown is written too.
    assert_eq!(bob.ask("{ auditLog { nodes { id } } }").await.code(), "FORBIDDEN");
    assert_eq!(app.stop().await.count("audit_entries WHERE NOT allowed").await, 2);
}

#[tokio::test]
async fn a_clubs_admin_reads_that_clubs_entries_only() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let (chess, rowing) = (ann.club("Chess").await, bob.club("Rowing").await);
    bob.add(&rowing, &ann, &["SECRETARY"]).await;

    assert_eq!(column(&log(&ann, &at(&chess)).await, "clubId"), std::slice::from_ref(&chess));
    assert!(actions(&ann, &format!("{} {}", at(&chess), of(&bob))).await.is_empty());
    for filter in [String::new(), at(&rowing), of(&ann)] {
        let reply =
            ann.ask(&format!("{{ auditLog(first: 5 {filter}) {{ nodes {{ id }} }} }}")).await;
        assert_eq!(reply.code(), "FORBIDDEN");
    }
}

#[tokio::test]
async fn entries_outlive_their_club_also_where_a_club_role_blocks() {
    for policy in ["", "[roles.club.BANNED]\nblocks = true"] {
        let app = App::with(policy, &[]).await;
        let (ann, root) = (app.user("ann").await, app.user_with("root", &["ADMIN"]).await);
        let chess = ann.club("Chess").await;
        mutate(&ann, &format!(r#"deleteClub(id: "{chess}") deleteUser(id: "{}")"#, ann.id))
            .await
            .data();

        assert_eq!(actions(&root, &at(&chess)).await, ["deleteClub", "createClub"], "{policy}");
        assert_eq!(actions(&root, &of(&ann)).await[0], "deleteUser");
        assert_eq!(log(&root, &of(&ann)).await["nodes"][2]["roles"], json!(["ADMIN"]));
    }
}

#[tokio::test]
async fn an_entry_tells_no_more_than_the_fields_would() {
    let app = App::with("[rules]\n'Query.auditLog' = 'S_USER'", &[]).await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let chess = root.club("Chess").await;
    let secret = root.found(json!({ "name": "Secret", "visibility": "PRIVATE" })).await;
    root.add(&chess, &ann, &[]).await;
    root.add(&chess, &bob, &[]).await;
    let (club, user, later) = (at(&chess), of(&bob), app.time_in(3600));
    let changes = format!(
        r#"assignRoles({user} roles: "MODERATOR") {{ id }} suspendUser({user}) {{ id }}
        assignClubRoles({club} {user} roles: "TREASURER" startsAt: "{later}") {{ id }}
        inviteToClub({club} email: "x@example.org" roles: "SECRETARY") {{ token }}"#
    );
    mutate(&root, &changes).await.data();

    let (all, some) = (log(&root, "").await.to_string(), log(&ann, "").await.to_string());
    for hidden in ["MODERATOR", "suspendUser", "TREASURER", "SECRETARY", &secret] {
        assert!(all.contains(hidden) && !some.contains(hidden), "{hidden} in {some}");
    }
    assert_eq!(actions(&ann, "").await[..3], ["inviteToClub", "assignClubRoles", "assignRoles"]);
}

#[tokio::test]
async fn entries_are_kept_for_the_retention_and_without_one_for_good() {
    for (flags, left) in [(&["--audit-retention", "30d"][..], 1), (&[], 2)] {
        let app = App::with("", flags).await;
        let root = app.user_with("root", &["ADMIN"]).await;
        let chess = root.club("Chess").await;
        app.advance(20 * DAY);
        let update = format!(r#"updateClub(id: "{chess}", input: {{ name: "Go" }}) {{ id }}"#);
        mutate(&root, &update).await.data();
        let entries = "audit_entries WHERE club_id IS NOT NULL";

        app.server().sweep().await.unwrap();
        assert_eq!(app.db.count(entries).await, 2);
        app.advance(11 * DAY);
        app.server().sweep().await.unwrap();
        assert_eq!(app.db.count(entries).await, left);
    }
}
