//! Reading a policy file, and the commands that need no database.

use serde_json::json;

use super::{authorize, with_policy};
use crate::support::{App, Database, Program};

const EVERY_SECTION: &str = r#"
[roles.app.INSTRUCTOR]
description = "Teaches courses"
level = 2
permissions = ["courses:write"]

[roles.club.COACH]
implies = ["MEMBER"]
permissions = ["members:manage"]

[rules]
"Mutation.createClub" = "S_VERIFIED"
"Mutation.signUp" = "S_NO_ONE"
"User.phone" = "S_SELF | (INSTRUCTOR & MODERATOR)"
"Query.auditLog" = { rule = "INSTRUCTOR", admin_override = false }

[[tests]]
field = "User.phone"
roles = ["INSTRUCTOR"]
allowed = false

[[issuers]]
issuer = "https://id.example.org/realms/clubs"
audience = "clubgate"
algorithms = ["RS256"]
jwks_url = "https://id.example.org/keys"
verified_claim = "/email_verified"
roles_claim = "/realm_access/roles"
userinfo_url = "https://id.example.org/me"
role_map = { club-staff = "MODERATOR" }
"#;
const VALID: &str =
    "The policy is valid. Roles: 11. Replaced rules: 4. Issuers: 1. Tests passed: 1.\n";

/// Each line of the file, and what must be said of it: the text at whose start the column points,
/// and part of the message.
const MISTAKES: [(&str, &str, &str); 34] = [
    ("[role.app.X]", "role", "did you mean `roles`?"),
    ("[roles.clubs.X]", "clubs", "did you mean `club`?"),
    ("[roles.app.TUTOR]", "", ""),
    ("levle = 1", "levle", "did you mean `level`?"),
    ("level = \"two\"", "\"two\"", "expected a whole number"),
    ("implies = [\"USER\", \"MODERATR\"]", "MODERATR", "did you mean `MODERATOR`?"),
    ("permissions = [\"read it\"]", "read it", "the permission `read it`"),
    ("blocks = \"yes\"", "\"yes\"", "expected true or false"),
    ("[roles.app.tutor]", "tutor", "defined twice"),
    ("[roles.app.s_staff]", "s_staff", "system roles"),
    ("[roles.app.LOOP]", "LOOP", "cycle"),
    ("implies = [\"LOOP\", \"club:ADMIN\"]", "ADMIN", "another scope"),
    ("[roles.app.USER]", "USER", "must not block"),
    ("blocks = true", "", ""),
    ("[roles.app.SUSPENDED]", "", ""),
    ("blocks = false", "false", "only adds"),
    ("[rules]", "", ""),
    ("\"User.emial\" = \"S_SELF\"", "\"User.emial", "did you mean `User.email`?"),
    ("\"User.phone\" = \"S_SELF | TUTR\"", "TUTR", "did you mean `TUTOR`?"),
    ("\"User.email\" = \"S_SELF | | ADMIN\"", "| ADMIN", "expected a role"),
    ("\"User.roles\" = \"can(audit:raed)\"", "audit:raed", "audit:read"),
    ("\"User.grants\" = \"ADMIN | S_NO_ONE\"", "S_NO_ONE", "must stand alone"),
    ("\"User.displayName\" = \"S_SELF\"", "\"User.d", "non-null"),
    ("\"Query.me\" = { rule = \"S_USER\", override = true }", "override", "`admin_override`?"),
    ("\"User.verified\" = { rule = \"S_SELF\", admin_override = true }", "true", "only operations"),
    ("Club.description = \"S_USER\"", "Club", "in quotes"),
    ("[[tests]]", "[[", "`allowed` is missing"),
    ("field = \"Query.auditLogs\"", "\"Query", "did you mean `Query.auditLog`?"),
    ("roles = [\"club:ADMN\"]", "\"club", "did you mean `ADMIN`?"),
    ("[[issuers]]", "[[", "`audience` is missing"),
    ("issuer = \"https://id.example.org\"", "", ""),
    ("algorithms = [\"RS265\"]", "\"RS265", "did you mean `RS256`?"),
    ("roles_claim = \"roles\"", "\"roles\"", "JSON Pointer"),
    ("role_map = { \"é\" = \"S_SELF\" }", "\"S_SELF", "system roles"),
];

async fn check(file: impl AsRef<[u8]>) -> Result<String, String> {
    let outcome = with_policy(file).run(&["policy", "check"]).await;
    if outcome.succeeded { Ok(outcome.stdout) } else { Err(outcome.stderr) }
}

/// The text as each of Notepad's Unicode encodings saves it.
fn from_notepad(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), text.clone().into_bytes()]
}

#[tokio::test]
async fn a_file_with_every_section_loads_however_notepad_saves_it() {
    assert_eq!(check(EVERY_SECTION).await.unwrap(), VALID);
    for file in from_notepad(EVERY_SECTION) {
        assert_eq!(check(file).await.unwrap(), VALID);
    }
}

#[tokio::test]
async fn a_file_that_cannot_be_decoded_is_refused_with_the_line_and_the_remedy() {
    let code_page = check(b"[roles.app.X]\ndescription = \"Caf\xE9\"\n").await.unwrap_err();
    let unmarked: Vec<_> = "[rules]\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(code_page.contains("line 2 is not UTF-8; save it as UTF-8"), "{code_page}");
    assert!(check(unmarked).await.unwrap_err().contains("line 1 is not UTF-8"));

    let missing =
        with_policy("").run(&["policy", "check", "--policy", "gone.toml"]).await.failure();
    assert!(missing.contains("gone.toml") && missing.contains("CLUBGATE_POLICY"), "{missing}");
}

#[tokio::test]
async fn every_mistake_is_reported_at_once_with_its_line_and_column() {
    let file = MISTAKES.map(|(line, ..)| line).join("\n");
    let report = check(&file).await.unwrap_err();
    let faulty = MISTAKES.iter().enumerate().filter(|(_, (_, at, _))| !at.is_empty());
    for (index, (line, at, message)) in faulty.clone() {
        let column = line[..line.find(at).unwrap()].chars().count() + 1;
        let place = format!("policy.toml:{}:{column}: ", index + 1);
        let said = report.lines().any(|it| it.starts_with(&place) && it.contains(message));
        assert!(said, "no `{place}…{message}` in\n{report}");
    }
    assert!(report.contains(&format!("has {} mistakes:", faulty.count())), "{report}");

    let [.., notepad] = from_notepad(&file);
    assert_eq!(check(notepad).await.unwrap_err(), report);
    assert_eq!(with_policy(&file).run(&["serve"]).await.failure(), report);
}

#[tokio::test]
async fn broken_toml_is_reported_beside_the_other_mistakes() {
    let file = "[rules]\n\"User.phone\" = S_SELF\n\"User.emial\" = \"S_SELF\"\n";
    let report = check(file).await.unwrap_err();
    assert!(report.contains("policy.toml:2:16: ") && report.contains("`User.email`?"), "{report}");
}

#[tokio::test]
async fn no_policy_makes_everyone_an_admin() {
    for (file, role) in [
        ("[roles.app]\nUSER.level = 2\nADMIN.level = 1", "USER"),
        ("[roles.app]\nUSER.implies = ['BOSS']\nBOSS.overrides = true", "USER"),
        ("[roles.club]\nMEMBER.level = 1\nADMIN.level = 1", "club:MEMBER"),
    ] {
        let report = check(file).await.unwrap_err();
        assert!(report.contains(&format!("{role}: everyone holds this role")), "{report}");
    }
    assert!(check("[roles.app]\nUSER.level = 1\nADMIN.level = 2").await.is_ok());
}

#[tokio::test]
async fn no_policy_blocks_every_admin() {
    for role in ["app.ADMIN", "app.MODERATOR", "club.MEMBER", "club.TREASURER"] {
        let report = check(format!("\n[roles.{role}]\nblocks = true")).await.unwrap_err();
        assert!(report.contains("1 mistake:\npolicy.toml:2:"), "{report}");
    }
    let report = check("[roles.app.USER]\nimplies = ['SUSPENDED']").await.unwrap_err();
    assert!(report.contains("USER: admins hold this role"), "{report}");
    assert!(check("[roles.app.ON_LEAVE]\nimplies = ['SUSPENDED']").await.is_ok());
}

#[tokio::test]
async fn a_failing_test_fails_the_check_and_names_the_rule() {
    let report = check(EVERY_SECTION.replace("allowed = false", "allowed = true")).await;
    assert_eq!(
        report.unwrap_err(),
        "error: 1 of 1 tests failed:\npolicy.toml:18:9: User.phone should be allowed for \
         [INSTRUCTOR], but its rule is `S_SELF | (INSTRUCTOR & MODERATOR)`, so it is denied\n"
    );
    let anonymous = "[[tests]]\nfield = 'Query.me'\nroles = ['S_EVERYONE']\nallowed = false";
    assert!(check(anonymous).await.is_ok());
    assert!(check(anonymous.replace("'S_EVERYONE'", "")).await.is_err());
}

#[tokio::test]
async fn the_matrix_and_the_schema_show_the_rules_in_force() {
    let program = with_policy(EVERY_SECTION);
    let matrix = program.run(&["policy", "matrix"]).await.ok();
    let cells = |start: &str| {
        let line = matrix.lines().find(|line| line.starts_with(start)).unwrap();
        line.trim_end_matches(" |").split(" | ").collect::<Vec<_>>()
    };
    let passing = |field: &str| {
        let pairs = cells("| Field").into_iter().zip(cells(&format!("| `{field}`")));
        pairs.filter(|(_, cell)| *cell == "yes").map(|(who, _)| who).collect::<Vec<_>>()
    };
    assert_eq!(passing("Query.auditLog"), ["INSTRUCTOR"]);
    assert_eq!(passing("Mutation.createClub"), ["verified", "ADMIN"]);
    assert_eq!(passing("User.phone"), ["self"]);
    assert!(passing("Mutation.signUp").is_empty());
    assert!(passing("Mutation.inviteToClub").contains(&"club:COACH"));

    let sdl = program.run(&["schema"]).await.ok();
    for shown in [
        r#"phone: String @restricted(rule: "S_SELF | (INSTRUCTOR & MODERATOR)")"#,
        r#"AuditEntryConnection! @roles(rule: "INSTRUCTOR", adminOverride: false)"#,
        r#"CreateClubInput!): Club! @roles(rule: "S_VERIFIED")"#,
    ] {
        assert!(sdl.contains(shown), "{shown}");
    }
}

#[tokio::test]
async fn the_committed_matrix_is_current() {
    let matrix = Program::on(&Database::sqlite()).run(&["policy", "matrix"]).await.ok();
    assert!(
        matrix == include_str!("../../../docs/access-matrix.md"),
        "Access has changed. If you meant it: cargo run -- policy matrix > docs/access-matrix.md"
    );
}

#[tokio::test]
async fn new_roles_have_levels_implications_and_permissions() {
    let policy = r#"
        [roles.app]
        tutor = { level = 1, permissions = ["courses:read"] }
        DEAN = { level = 2, implies = ["moderator"], description = "Heads a faculty" }
        MODERATOR = { permissions = ["posts:hide"] }"#;
    let app = App::with(policy, &[]).await;
    let (dean, tutor) =
        (app.user_with("dean", &["Dean"]).await, app.user_with("tutor", &["TUTOR"]).await);

    let data = dean
        .ask("{ me { effectiveRoles } roles { name scope description level implies permissions } }")
        .await
        .data();
    assert_eq!(data["me"]["effectiveRoles"], json!(["DEAN", "MODERATOR", "TUTOR", "USER"]));
    assert_eq!(
        data["roles"].as_array().unwrap().last().unwrap(),
        &json!({
            "name": "DEAN", "scope": "APP", "description": "Heads a faculty", "level": 2,
            "implies": ["MODERATOR"], "permissions": ["courses:read", "posts:hide"],
        })
    );
    assert!(authorize(&dean, "can(courses:read) & can(posts:hide)", "").await);
    assert!(authorize(&tutor, "can(courses:read)", "").await);
    assert!(!authorize(&tutor, "DEAN | can(posts:hide)", "").await);
}
