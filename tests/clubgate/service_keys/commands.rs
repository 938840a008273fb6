//! `clubgate key`.

use crate::support::{Database, Program};

#[tokio::test]
async fn a_command_s_key_works_until_it_is_revoked_and_is_written_down_nowhere() {
    let db = Database::new().await;
    let program = Program::on(&db);
    let server = program.serve(&["--log-level", "trace"]).await;
    let create = async |more: &[&str]| {
        program.run(&[&["key", "create", "--name", "Billing desk"], more].concat()).await
    };
    for (more, cause) in [
        (["--role", "club:ADMIN"], "app roles"),
        (["--role", "NOPE"], "NOPE"),
        (["--expires-at", "tomorrow"], "RFC 3339"),
        (["--expires-at", "2001-01-01T00:00:00Z"], "has passed"),
    ] {
        assert!(create(&more).await.failure().contains(cause), "{more:?}");
    }
    let printed = create(&["--role", "admin", "--role", "MODERATOR"]).await.ok();
    let secret = printed.strip_suffix('\n').unwrap();
    let (key, query) = (server.anonymous().with_token(secret), "{ serviceKeys { id } }");
    let id = key.ask(query).await.text("/serviceKeys/0/id");

    let list = program.run(&["key", "list"]).await.ok();
    let cells: Vec<_> = list.trim_end().split('\t').collect();
    assert_eq!(
        [cells[..3].join("|"), cells[4].into()],
        [format!("{id}|Billing desk|ADMIN,MODERATOR,USER"), "never".into()]
    );
    let mistaken = program.run(&["key", "revoke", secret]).await.failure();
    let stored = db.contents().await.concat();
    program.run(&["key", "revoke", &id]).await.ok();
    assert!(program.run(&["key", "revoke", &id]).await.failure().contains("NOT_FOUND"));
    assert_eq!(program.run(&["key", "list"]).await.ok(), "");
    assert_eq!(db.count("audit_entries WHERE action IN ('key create', 'key revoke')").await, 2);

    let refused = key.ask(query).await;
    assert_eq!(refused.code(), "UNAUTHENTICATED");
    let log = server.output_with(refused.header("x-request-id").unwrap()).await;
    for text in [mistaken, stored, list, refused.body.to_string(), log] {
        assert!(!text.contains(&secret["clubgate_key_".len()..]), "{text}");
    }
}
