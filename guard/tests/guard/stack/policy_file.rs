//! Roles, rules and tests from a file.

use clubgate_guard::{Grant, Mistakes, policy_file::PolicyFile};

use super::service::{Api, Service};
use crate::support::{Ask, admin, ann, bob, editor, failed, policy};

pub fn load(text: &str) -> Result<Api, Mistakes> {
    PolicyFile::new("policy.toml", text).apply(policy(), |policy| Service::new().build(policy))
}

#[test]
fn a_file_adds_roles_extends_others_and_replaces_rules() {
    let api = load(
        r#"
        [roles.project.REVIEWER]
        permissions = ["notes:read"]
        [roles.project.OWNER]
        implies = ["reviewer"]
        [rules]
        "Post.notes" = "project:can(notes:read)"
        "#,
    );
    let api = api.unwrap();
    let reads = |caller| api.ask(caller, "{ post { notes } }")["data"]["post"]["notes"] == "draft";
    assert!(reads(bob().with(Grant::within("project", 1, "reviewer"))));
    assert!(reads(bob().with(Grant::within("project", 1, "owner"))));
    assert!(!reads(bob().with(Grant::within("project", 2, "owner"))));
    assert!(!reads(ann()) && !reads(editor()));
}

#[test]
fn the_override_comes_back_only_if_the_file_asks_for_it() {
    let ask =
        |rule| load(&format!("rules.'Query.secret' = {rule}")).unwrap().ask(admin(), "{ secret }");
    assert_eq!(ask("'EDITOR'"), failed("FORBIDDEN at secret"));
    assert_eq!(ask("{ rule = 'EDITOR' }"), failed("FORBIDDEN at secret"));
    assert_eq!(ask("{ rule = 'EDITOR', admin_override = true }")["data"]["secret"], true);
}

#[test]
fn every_mistake_is_reported_at_once_with_its_place() {
    let file = r#"[roles.projekt.GUEST]
[roles.app.BANNED]
blocks = false
[rules]
"Post.note" = "S_USER"
"Query.me" = "S_USER & EDITR"
"Post.notes" = { rule = "EDITOR", admin_override = true }
[[tests]]
field = "Query.post"
roles = ["project:OWNR"]
allowed = true
[issuers]"#;
    let Mistakes(found) = load(file).err().unwrap();
    let expected = [
        ("1:8", "did you mean `project`?"),
        ("3:10", "only adds"),
        ("5:1", "did you mean `Post.notes`?"),
        ("6:24", "did you mean `EDITOR`?"),
        ("7:52", "only operations"),
        ("10:10", "did you mean `OWNER`?"),
        ("12:2", "no key `issuers`"),
    ];
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (mistake, (place, words)) in found.iter().zip(expected) {
        assert_eq!(mistake.place, Some(format!("policy.toml:{place}")), "{mistake}");
        assert!(mistake.message.contains(words), "{mistake}");
    }
}

#[test]
fn a_mistake_in_the_code_is_not_blamed_on_the_file() {
    let faulty = policy().replace("Query.gone", clubgate_guard::S_USER);
    let file = PolicyFile::new("policy.toml", "rules.'Query.me' = 'EDITOR'");
    let report = file.apply(faulty, |policy| Service::new().build(policy)).err().unwrap();
    assert!(report.to_string().starts_with("Query.gone: "), "{report}");
}

#[test]
fn a_failing_test_refuses_the_file() {
    let test =
        |roles| load(&format!("[[tests]]\nfield = 'Query.me'\nroles = {roles}\nallowed = true"));
    assert!(test("[]").is_ok() && test("['S_EVERYONE']").is_err());
    assert_eq!(
        test("['banned']").err().unwrap().to_string(),
        "policy.toml:2:9: Query.me should be allowed for [banned], but its rule is `S_USER`, so it \
         is denied"
    );
}

#[test]
fn a_file_is_read_from_disk_or_named_in_the_error() {
    let path = format!("{}/policy-{}.toml", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let utf16 = "\u{FEFF}[rules]\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    std::fs::write(&path, utf16.collect::<Vec<_>>()).unwrap();
    assert_eq!(PolicyFile::read(&path).unwrap().text(), "[rules]\n");
    std::fs::remove_file(&path).unwrap();
    let missing = PolicyFile::read(&path).unwrap_err().to_string();
    assert!(missing.starts_with(&format!("cannot read {path}: ")), "{missing}");
}
