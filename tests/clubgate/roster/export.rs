//! An export is safe to open, and importing it gives no one more than they had.

use serde_json::json;

use super::{BLOCKING_CLUB_ROLE, HEADER, Operator, assert_says};
use crate::support::App;

#[tokio::test]
async fn formulas_are_inert_and_every_name_comes_back_unchanged() {
    let app = App::start().await;
    let names = [
        "=1+1",
        "+44 123",
        "-2",
        "@SUM(A1)",
        "＝1",
        "'=1+1",
        "''+1",
        "'t Hooft",
        "'",
        "a;=1+1",
        "a;\"=1",
        "a;'-1",
        "a,=1",
        "\"Al\" Lee",
        "007",
    ];
    for (n, name) in names.iter().enumerate() {
        app.server().create_user(&format!("+{n}@example.org"), name, None, &[]).await.unwrap();
    }
    app.user("ann").await.club("=HYPERLINK(\"x\")").await;
    let file = Operator::on(&app.db).export().await;
    assert_says(&file, &[",'=1+1,", ",'+44 123,", ",'t Hooft,"]);
    for record in csv::Reader::from_reader(file.as_bytes()).records() {
        // A spreadsheet that expects semicolons starts a cell at each of them.
        for cell in record.unwrap().iter().flat_map(|cell| cell.split(';')) {
            assert!(
                !cell.trim_start_matches('"').starts_with(['=', '+', '-', '@', '＝']),
                "{cell}"
            );
        }
    }

    let copy = Operator::new().await;
    copy.import(&file).await.ok();
    for stored in ["SELECT email, display_name FROM users ORDER BY email", "SELECT name FROM clubs"]
    {
        assert_eq!(copy.db.sql(stored).await.unwrap(), app.db.sql(stored).await.unwrap());
    }
}

#[tokio::test]
async fn a_private_club_comes_back_private() {
    let app = App::start().await;
    let (ann, operator) = (app.user("ann").await, Operator::on(&app.db));
    ann.club("Open").await;
    assert_eq!(
        operator.export().await,
        format!("{HEADER}ann@example.org,ann,USER,Open,ADMIN,false\n")
    );
    ann.found(json!({ "name": "Hidden", "visibility": "PRIVATE" })).await;

    let copy = App::start().await;
    Operator::on(&copy.db).import(operator.export().await).await.ok();
    let seen = copy.user("bob").await.ask("{ clubs { nodes { name } } }").await.data();
    assert_eq!(seen["clubs"]["nodes"], json!([{ "name": "Open" }]));
    assert_eq!(copy.db.count("clubs").await, 2);
}

#[tokio::test]
async fn what_the_file_cannot_hold_is_left_out_and_named() {
    let app = App::with(BLOCKING_CLUB_ROLE, &[]).await;
    let (root, ann) =
        (app.user_with("root", &["ADMIN"]).await, app.user_with("ann", &["MODERATOR"]).await);
    let (bob, cy, dan) = (app.user("bob").await, app.user("cy").await, app.user("dan").await);
    let club = root.club("Go").await;
    for member in [&ann, &cy, &dan] {
        root.add(&club, member, &[]).await;
    }
    let narrow = r#"mutation($ann: ID!, $bob: ID!, $cy: ID!, $dan: ID!, $club: ID!, $end: DateTime) {
        setRoleActive(userId: $ann, role: "MODERATOR", active: false) { id }
        assignRoles(userId: $ann, roles: ["ADMIN"], startsAt: $end) { id }
        a: assignClubRoles(clubId: $club, userId: $ann, roles: ["TREASURER"], expiresAt: $end) { id }
        b: suspendUser(userId: $bob) { id }
        c: suspendUser(userId: $cy, until: $end) { id }
        d: assignClubRoles(clubId: $club, userId: $dan, roles: ["BANNED"], expiresAt: $end) { id } }"#;
    let end = app.time_in(3600);
    let ids = json!({ "ann": ann.id, "bob": bob.id, "cy": cy.id, "dan": dan.id, "club": club, "end": end });
    root.ask_with(narrow, ids).await.data();

    let outcome =
        Operator::on(&app.db).with_policy(BLOCKING_CLUB_ROLE).program.run(&["export"]).await;
    assert_says(
        &outcome.stderr,
        &[
            "passwords",
            "switched-off grants of the app role MODERATOR (1)",
            "timed grants of the app role ADMIN (1)",
            "timed grants of the club role TREASURER (1)",
            &format!("`cy@example.org`, who is SUSPENDED until {end}"),
            "the membership of `dan@example.org` in `Go`, who is BANNED",
        ],
    );
    let rows = "ann@example.org,ann,USER,Go,MEMBER,false\nbob@example.org,bob,SUSPENDED,,,false\n\
        dan@example.org,dan,USER,,,false\nroot@example.org,root,ADMIN,Go,ADMIN,false\n";
    assert_eq!(outcome.ok(), format!("{HEADER}{rows}"));
}

#[tokio::test]
async fn users_with_no_email_unknown_roles_and_clubs_left_without_an_admin_are_reported() {
    let operator = Operator::new().await;
    let with_coaches = Operator::on(&operator.db).with_policy("[roles.club.COACH]\n");
    with_coaches
        .import(format!("{HEADER}a@example.org,A,,Go,admin,\nb@example.org,B,,Go,coach,"))
        .await
        .ok();
    assert_eq!(with_coaches.program.run(&["export"]).await.stderr.lines().count(), 1);
    operator.db.sql("UPDATE users SET email = NULL WHERE display_name = 'A'").await.unwrap();

    let outcome = operator.program.run(&["export"]).await;
    assert_says(
        &outcome.stderr,
        &[
            "users with no email (1)",
            "COACH, which the policy lacks (1)",
            "no unblocked admin for `Go`",
        ],
    );
    assert_eq!(outcome.ok(), format!("{HEADER}b@example.org,B,USER,Go,COACH,false\n"));
}

#[tokio::test]
async fn an_export_without_the_policy_file_unblocks_no_one() {
    let school = include_str!("../../../docs/policies/school.toml");
    let plain = Operator::new().await;
    let rows = "b@example.org,B,MODERATOR|EXPELLED\nc@example.org,C,EXPELLED\n\
        d@example.org,D,STUDENT|SUSPENDED\ne@example.org,E,EXPELLED\n";
    Operator::on(&plain.db)
        .with_policy(school)
        .import(format!("email,name,role\n{rows}"))
        .await
        .ok();
    // In microseconds: the year 2255, and 1970.
    let (future, past) = (9_000_000_000_000_000_i64, 1);
    for (name, role, end) in
        [("C", "EXPELLED", future), ("D", "SUSPENDED", future), ("E", "EXPELLED", past)]
    {
        let limit = format!(
            "UPDATE app_grants SET expires_at = {end} WHERE role = '{role}' \
             AND user_id = (SELECT id FROM users WHERE display_name = '{name}')"
        );
        plain.db.sql(&limit).await.unwrap();
    }

    let outcome = plain.program.run(&["export"]).await;
    assert_says(
        &outcome.stderr,
        &[
            "Written as stored: grants of the app role EXPELLED, which the policy lacks (1)",
            "`c@example.org`, who is EXPELLED until",
            "`d@example.org`, who is SUSPENDED until",
        ],
    );
    let file = outcome.ok();
    let rows = "b@example.org,B,EXPELLED|MODERATOR,,,false\ne@example.org,E,USER,,,false\n";
    assert_eq!(file, format!("{HEADER}{rows}"));

    let copy = Operator::new().await;
    assert_says(&copy.refusal(&file).await, &["line 2", "no app role `EXPELLED`"]);
    let copy = copy.with_policy(school);
    copy.import(&file).await.ok();
    assert_eq!(copy.export().await, file);
}
