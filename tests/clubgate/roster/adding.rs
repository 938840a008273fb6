//! An import only adds, and leaves a record of what it added.

use std::fmt::Write;

use serde_json::json;

use super::{CLEAN, HEADER, Operator, assert_says};
use crate::support::App;

const SUMMARY: &str = "Users: 4 new, 0 existing\nClubs: 2 new, 0 existing\n\
    Memberships: 4 new, 0 existing\nApp roles: 2 new\nClub roles: 3 new\n";

#[tokio::test]
async fn a_dry_run_reports_the_same_and_a_second_run_changes_nothing() {
    let operator = Operator::new().await;
    operator.program.run(&["migrate"]).await.ok();
    let empty = operator.db.contents().await;
    let dry = operator.import_with(CLEAN, &["--dry-run"]).await.ok();
    assert_eq!(dry, format!("{SUMMARY}Dry run: nothing was added.\n"));
    assert_eq!(operator.db.contents().await, empty);

    assert_eq!(operator.import(CLEAN).await.ok(), format!("{SUMMARY}Imported.\n"));
    let filled = operator.db.contents().await;
    assert_says(
        &operator.import(CLEAN).await.ok(),
        &["Users: 0 new, 4 existing", "Nothing to add."],
    );
    assert_eq!(operator.db.contents().await, filled);
}

#[tokio::test]
async fn a_running_server_honours_what_was_imported() {
    let app = App::start().await;
    Operator::on(&app.db).import(CLEAN).await.ok();
    let jorg = app.anonymous().with_token(&app.server().token("jorg@example.org").await.unwrap());
    let clubs =
        "{ me { verified } clubs { nodes { name visibility joinPolicy viewerCan { delete } } } }";
    let club = |name, delete| json!({ "name": name, "visibility": "PUBLIC", "joinPolicy": "INVITE_ONLY", "viewerCan": { "delete": delete } });
    assert_eq!(
        jorg.ask(clubs).await.data(),
        json!({
            "me": { "verified": true },
            "clubs": { "nodes": [club("River Rowers", true), club("Town Choir", false)] },
        })
    );
    assert_eq!(app.db.count("clubs WHERE created_by IS NULL").await, 2);
}

#[tokio::test]
async fn an_email_alone_makes_a_user_whose_name_tells_nothing() {
    let operator = Operator::new().await;
    assert_says(&operator.import("email\nsecret@example.org\n").await.ok(), &["with no name"]);
    assert_eq!(
        operator.export().await,
        format!("{HEADER}secret@example.org,New user,USER,,,false\n")
    );
}

#[tokio::test]
async fn a_name_replaces_the_placeholder_once_and_is_audited() {
    let app = App::start().await;
    let operator = Operator::on(&app.db);
    let file = |name: &str| {
        let rows = (0..100).map(|n| format!("u{n:02}@example.org,{name} {n:02}\n"));
        format!("email,name\n{}", rows.collect::<String>())
    };
    let emails: Vec<_> = (0..=100).map(|n| format!("u{n:02}@example.org")).collect();
    operator.import(format!("email\n{}", emails.join("\n"))).await.ok();

    assert_says(&operator.import(file("O'Hara")).await.ok(), &["Existing users newly named: 100"]);
    assert_says(
        &operator.export().await,
        &["u00@example.org,O'Hara 00,", "u99@example.org,O'Hara 99,", "u100@example.org,New user,"],
    );
    let entries = "audit_entries WHERE action = 'import' AND fields = 'displayName'";
    assert_eq!(app.db.count(entries).await, 100);
    let search = r#"{ users(search: "o'hara 42") { nodes { displayName } } }"#;
    let found = app.user("ann").await.ask(search).await.data();
    assert_eq!(found["users"]["nodes"], json!([{ "displayName": "O'Hara 42" }]));

    let before = app.db.contents().await;
    assert_says(&operator.import(file("Other")).await.ok(), &["left as stored: 100"]);
    assert_eq!(app.db.contents().await, before);
}

#[tokio::test]
async fn nothing_is_erased_renamed_or_lowered() {
    let operator = Operator::new().await;
    operator.import(CLEAN).await.ok();
    let before = operator.db.contents().await;
    let rows = "ines@example.org,,,,,\nlena@example.org,Lena Other,USER,TOWN CHOIR,member,no\n";
    let outcome = operator.import(format!("{HEADER}{rows}")).await;
    assert_says(&outcome.stderr, &["line 3, column 2 `name`", "line 3, column 6 `verified`"]);
    assert_says(&outcome.ok(), &["Differences left as stored: 2"]);
    assert_eq!(operator.db.contents().await, before);
}

#[tokio::test]
async fn timed_and_switched_off_grants_stay_so() {
    let app = App::start().await;
    let (root, ann) =
        (app.user_with("root", &["ADMIN"]).await, app.user_with("ann", &["MODERATOR"]).await);
    let club = root.club("Go").await;
    root.add(&club, &ann, &[]).await;
    let narrow = r#"mutation($ann: ID!, $club: ID!, $end: DateTime) {
        setRoleActive(userId: $ann, role: "MODERATOR", active: false) { id }
        assignRoles(userId: $ann, roles: ["ADMIN"], expiresAt: $end) { id }
        assignClubRoles(clubId: $club, userId: $ann, roles: ["TREASURER"], expiresAt: $end) { id } }"#;
    root.ask_with(narrow, json!({ "ann": ann.id, "club": club, "end": app.time_in(3600) }))
        .await
        .data();

    let (operator, before) = (Operator::on(&app.db), app.db.contents().await);
    let outcome =
        operator.import(format!("{HEADER}ann@example.org,,admin|moderator,Go,treasurer,")).await;
    assert_says(
        &outcome.stderr,
        &["ADMIN is timed", "MODERATOR is switched off", "TREASURER is timed"],
    );
    outcome.ok();
    assert_eq!(app.db.contents().await, before);

    // Her timed ADMIN does not make her the admin who remains.
    let handover = "email,role\nroot@example.org,suspended\nann@example.org,admin\n";
    assert_says(&operator.refusal(handover).await, &["leave the app with no admin"]);
}

#[tokio::test]
async fn each_addition_is_audited_and_only_existing_clubs_get_events() {
    let operator = Operator::new().await;
    operator.import(CLEAN).await.ok();
    assert_eq!(operator.db.count("audit_entries WHERE action = 'import'").await, 4 + 2 + 4);
    assert_eq!(operator.db.count("audit_entries WHERE event IS NOT NULL").await, 0);
    operator.db.sql("DELETE FROM audit_entries").await.unwrap();

    let rows =
        "kit@example.org,,ADMIN,River Rowers,secretary,yes\nmax@example.org,Max,,Town Choir,,\n";
    operator.import(format!("{HEADER}{rows}")).await.ok();
    let entries = "SELECT a.action, u.email, c.name, a.roles, a.fields, a.event, a.actor_id \
        FROM audit_entries a JOIN users u ON u.id = a.target_user_id \
        LEFT JOIN clubs c ON c.id = a.club_id ORDER BY a.seq";
    let entries: Vec<_> =
        operator.db.sql(entries).await.unwrap().iter().map(|it| it.join(",")).collect();
    assert_eq!(
        entries,
        [
            "import,kit@example.org,NULL,ADMIN,verified,NULL,NULL",
            "import,max@example.org,NULL,,,NULL,NULL",
            "import,kit@example.org,River Rowers,SECRETARY,,MEMBER_ROLES_CHANGED,NULL",
            "import,max@example.org,Town Choir,,,MEMBER_ADDED,NULL",
        ]
    );
    let kit = "kit@example.org,Kit O'Hara,ADMIN|MODERATOR,River Rowers,SECRETARY,true";
    assert_says(&operator.export().await, &[kit]);
}

#[tokio::test]
async fn the_operator_is_warned_of_roles_for_an_account_that_anyone_could_have_made() {
    let app = App::start().await;
    app.server()
        .create_user("boss@example.org", "Squatter", Some("long enough"), &[])
        .await
        .unwrap();
    app.user("ann").await;
    let file = "email,role\nboss@example.org,ADMIN\nann@example.org,ADMIN\n";
    let said = Operator::on(&app.db).import_with(file, &["--dry-run"]).await.stderr;
    assert_says(&said, &["line 2", "`boss@example.org`, whose holder has not verified"]);
    assert!(!said.contains("ann@"), "{said}");
}

#[tokio::test]
async fn two_imports_at_once_add_everything_once() {
    let operator = Operator::new().await;
    operator.import_with(CLEAN, &["--dry-run"]).await.ok();
    let run = async || operator.program.run(&["import", "list.csv"]).await.ok();
    let mut summaries = <[String; 2]>::from(tokio::join!(run(), run()));
    summaries.sort();
    assert_says(&summaries[0], &["Nothing to add."]);
    assert_says(&summaries[1], &[SUMMARY]);
    assert_eq!(operator.export().await, CLEAN);
}

#[tokio::test]
async fn more_values_than_one_statement_can_bind_are_imported_with_progress() {
    let operator = Operator::new().await;
    let mut file = HEADER.to_owned();
    for n in 0..3400 {
        writeln!(file, "u{n:04}@example.org,User {n},USER,Club {},ADMIN,true", n % 7).unwrap();
    }
    let outcome = operator.import(&file).await;
    assert_says(&outcome.stderr, &["Writing: 50%", "Writing: 100%"]);
    assert!(!outcome.stderr.contains("warning"), "{outcome:?}");
    outcome.ok();
    assert_eq!(operator.export().await, file);
    assert_says(&operator.import(&file).await.ok(), &["Nothing to add."]);
}
