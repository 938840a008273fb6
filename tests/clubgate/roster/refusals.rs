//! A file with a fault changes nothing, and each fault is named.

use super::{BLOCKING_CLUB_ROLE, CLEAN, HEADER, Operator, assert_says};

#[tokio::test]
async fn every_bad_row_is_listed_with_its_line_column_and_cause() {
    let operator = Operator::new().await;
    let rows = [
        "Our members",
        "Email,Name,Role,Club,Club Role,Verified,Notes",
        "good@example.org,Good,,,,,\"two\r\nlines\"",
        "",
        "nobody,Nobody,,,,,",
        ",Blank,,,,,",
        "a@example.org,A,ADMN|s_self,,,,",
        "b@example.org,B\u{1b}[31m,,,,maybe,",
        "c@example.org,C,,,admin,,",
        "d@example.org,D,,Go,member,yes,",
        "d@example.org,Dee,,Go,,no,",
        "e@example.org,E,,Chess,amdin,,",
    ];
    let said = operator.refusal(rows.join("\r\n")).await;
    let faults: Vec<_> = said.lines().filter(|line| line.starts_with("line ")).collect();
    let expected = [
        ("line 6, column 1 `Email`", "must be one address"),
        ("line 7, column 1 `Email`", "is blank"),
        ("line 8, column 3 `Role`", "system roles"),
        ("line 8, column 3 `Role`", "no app role `ADMN`"),
        ("line 9, column 2 `Name`", "U+001B"),
        ("line 9, column 6 `Verified`", "`maybe`"),
        ("line 10, column 5 `Club Role`", "names no club"),
        ("line 11, column 4 `Club`", "`Go` has no admin"),
        ("line 12, column 2 `Name`", "line 11"),
        ("line 12, column 6 `Verified`", "line 11"),
        ("line 13, column 5 `Club Role`", "no club role `AMDIN`"),
    ];
    assert_eq!(faults.len(), expected.len(), "{said}");
    for (fault, (place, cause)) in faults.iter().zip(expected) {
        assert_says(fault, &[place, cause]);
    }
    assert!(!said.contains('\u{1b}'));

    operator.import(rows[..3].join("\r\n")).await.ok();
    assert_eq!(operator.db.count("users").await, 1);
}

#[tokio::test]
async fn what_could_be_misread_is_refused_with_its_cause() {
    let operator = Operator::new().await;
    let cases: [(&[u8], &str); 15] = [
        (b"", "is empty"),
        (b"a@example.org,Ann\n", "an `email` column"),
        (b"sep=;\nemail,name\na@example.org,Ann\n", "`sep=` line"),
        (b"email,E-mail\na@example.org,b@example.org\n", "line 1, column 2 `E-mail`: column 1"),
        (b"a@example.org,Ann\nemail,name\n", "line 1, column 1 `email`: this looks like a row"),
        (b"email,name\na@example.org,Lee, Ann\n", "line 2, column 3: the header has 2 cells"),
        (b"email,name,\na@example.org,Lee, Ann,\n", "line 2, column 3: the header has 2 cells"),
        (b"email,name,role\na@example.org,ADMIN\n", "line 2, column 3 `role`: the header has 3"),
        (b"email,note\na@example.org,\"x\nb@example.org,y\n", "line 2, column 2 `note`: a quote"),
        (b"email,\"note\na@example.org,x\n", "a quote"),
        (b"email,name\na@example.org, \"Ann\"\n", "line 2, column 2 `name`: a quote"),
        (b"email,name\na@example.org,Zo\xC3\xA9\nb@example.org,Zo\xE9\n", "line 3 is not UTF-8"),
        (b"\xFF\xFEe\0m\0a\0i\0l\0\n\0a", "line 2 is not valid UTF-16LE"),
        (b"PK\x03\x04\x14\0", "workbook"),
        (b"email,club,club_visibility\na@example.org,Go,secret\n", "neither PUBLIC nor PRIVATE"),
    ];
    for (file, cause) in cases {
        assert_says(&operator.refusal(file).await, &[cause]);
    }
    operator.import("email,name\na@example.org,\"Lee, \"\"Ann\"\"\",\n").await.ok();
    assert_eq!(
        operator.db.sql("SELECT display_name FROM users").await.unwrap(),
        [["Lee, \"Ann\""]]
    );
}

#[tokio::test]
async fn a_lone_role_column_beside_a_club_makes_no_app_admin() {
    let operator = Operator::new().await;
    let file = |title| format!("email,club,{title}\na@example.org,Go,admin\n");
    assert_says(&operator.refusal(file("role")).await, &["line 2", "`club_role` or `app_role`"]);

    operator.import(file("club_role")).await.ok();
    assert_eq!(operator.db.count("app_grants").await, 0);
    operator.import(file("App role")).await.ok();
    assert_eq!(operator.db.count("app_grants").await, 1);
}

#[tokio::test]
async fn a_file_over_a_limit_or_missing_is_refused() {
    let operator = Operator::new().await;
    let run = async || operator.program.run(&["import", "huge.csv"]).await.failure();
    assert_says(&run().await, &["cannot read huge.csv"]);
    let huge = std::fs::File::create(operator.db.folder().join("huge.csv")).unwrap();
    huge.set_len((64 << 20) + 1).unwrap();
    assert_says(&run().await, &["limit of 64 MiB"]);
    let long = "email,name\n".to_owned() + &"x\n".repeat(500_001);
    assert_says(&operator.refusal(long).await, &["limit of 500000 rows"]);
}

#[tokio::test]
async fn a_new_club_needs_an_admin_who_is_not_blocked() {
    let operator = Operator::new().await.with_policy(BLOCKING_CLUB_ROLE);
    operator.import("email,role\nout@example.org,SUSPENDED\n").await.ok();
    for rows in [
        "a@example.org,,ADMIN,Go,secretary,",
        "a@example.org,,,Go,admin,\na@example.org,,suspended,,,",
        "a@example.org,,,Go,admin|banned,",
        "out@example.org,,,Go,admin,",
    ] {
        assert_says(&operator.refusal(format!("{HEADER}{rows}")).await, &["`Go` has no admin"]);
    }
    operator
        .import(format!("{HEADER}out@example.org,,,Go,admin,\na@example.org,,,Go,admin,"))
        .await
        .ok();
    assert_eq!(operator.db.count("members").await, 2);
}

#[tokio::test]
async fn blocking_the_last_admins_needs_a_successor_in_the_file() {
    let operator = Operator::new().await.with_policy(BLOCKING_CLUB_ROLE);
    operator.import(format!("{CLEAN}max@example.org,Max,ADMIN,,,")).await.ok();
    for (block, place, successor) in [
        (
            "ines@example.org,,SUSPENDED,,,\nmax@example.org,,SUSPENDED,,,",
            "leave the app with no admin",
            "kit@example.org,,ADMIN,,,",
        ),
        (
            "lena@example.org,,,Town Choir,BANNED,",
            "leave `Town Choir` with no admin",
            "new@example.org,,,Town Choir,ADMIN,",
        ),
    ] {
        assert_says(&operator.refusal(format!("{HEADER}{block}")).await, &["line 2", place]);
        let blocked_heir = successor
            .replace("ADMIN,,,", "ADMIN|SUSPENDED,,,")
            .replace(",ADMIN,", ",ADMIN|BANNED,");
        assert_says(&operator.refusal(format!("{HEADER}{block}\n{blocked_heir}")).await, &[place]);
        operator.import(format!("{HEADER}{block}\n{successor}")).await.ok();
    }
    assert_eq!(operator.db.count("app_grants WHERE role = 'SUSPENDED'").await, 2);
    assert_eq!(operator.db.count("club_grants WHERE role = 'BANNED'").await, 1);
}

#[tokio::test]
async fn a_clubs_only_admin_can_be_suspended_but_not_blocked_in_the_club() {
    let operator = Operator::new().await.with_policy(BLOCKING_CLUB_ROLE);
    let file = |rows: &[&str]| format!("email,role,club,club_role\n{}", rows.join("\n"));
    let admins =
        ["a@example.org,,Go,admin", "a@example.org,,Chess,admin", "b@example.org,,Chess,admin"];
    operator.import(file(&admins)).await.ok();
    let suspend = "a@example.org,suspended,,";
    let bans = [("a@example.org,,Go,banned", "`Go`"), ("b@example.org,,Chess,banned", "`Chess`")];
    for (ban, club) in bans {
        let said = operator.refusal(file(&[suspend, ban])).await;
        assert_says(&said, &["line 3, column 4", club, "with no admin", "Faults to correct: 1"]);
    }

    operator.import(file(&[suspend])).await.ok();
    assert_eq!(operator.db.count("app_grants WHERE role = 'SUSPENDED'").await, 1);
    for (ban, club) in bans {
        assert_says(&operator.refusal(file(&[ban])).await, &[club, "with no admin"]);
    }
    operator.import(file(&["a@example.org,,Chess,banned"])).await.ok();
    assert_eq!(operator.db.count("club_grants WHERE role = 'BANNED'").await, 1);
}

#[tokio::test]
async fn members_of_a_private_club_do_not_land_in_a_public_one() {
    let operator = Operator::new().await;
    operator.import(CLEAN).await.ok();
    let file =
        |visibility| format!("email,club,club_visibility\na@example.org,town choir,{visibility}");
    assert_says(
        &operator.refusal(file("private")).await,
        &["line 2", "a PUBLIC club has this name"],
    );
    assert_says(&operator.import(file("public")).await.ok(), &["Memberships: 1 new"]);
}

#[tokio::test]
async fn a_write_that_fails_late_undoes_the_earlier_ones() {
    let operator = Operator::new().await;
    operator.program.run(&["migrate"]).await.ok();
    operator.db.sql("CREATE UNIQUE INDEX one_entry ON audit_entries (action)").await.unwrap();
    assert_says(&operator.refusal(CLEAN).await, &["database"]);
    operator.db.sql("DROP INDEX one_entry").await.unwrap();
    operator.import(CLEAN).await.ok();
    assert_eq!(operator.export().await, CLEAN);
}
