//! What an operator sees, and what a client does not: logs and metrics.

use reqwest::Method;
use serde_json::{Value, json};

use super::sign_up;
use crate::support::{App, Database, Program, Reply, Socket};

#[tokio::test]
async fn the_log_has_the_cause_under_the_request_id_and_the_client_has_only_the_id() {
    let db = Database::new().await;
    let server = Program::on(&db).serve(&["--log-format", "json", "--log-level", "debug"]).await;
    let ann = sign_up(&server, "ann").await;
    let query = "query Confidential { clubs(search: \"needle\") { totalCount } }";
    let fine = ann.ask(query).await;
    assert_eq!(fine.code(), "OK");

    db.sql("ALTER TABLE clubs RENAME TO mislaid").await.unwrap();
    let failed = ann.ask(query).await;
    let over_socket = Socket::open(&ann).await.ask(query, json!({})).await;
    assert_eq!(failed.error()["requestId"], failed.header("x-request-id").unwrap());

    let output = server.output_with(over_socket.error()["requestId"].as_str().unwrap()).await;
    let lines = output.lines().filter(|line| !line.starts_with("clubgate is listening"));
    let lines: Vec<Value> = lines.map(|line| line.parse().unwrap()).collect();
    let logged = |id: &Value, message: &str| {
        let found: Vec<_> =
            lines.iter().filter(|it| it["request_id"] == *id && it["message"] == message).collect();
        assert_eq!(found.len(), 1, "{message} for {id} in {output}");
        found[0]
    };
    assert_eq!(logged(&json!(fine.header("x-request-id")), "request")["status"], 200);
    for reply in [failed, over_socket] {
        let id = &reply.error()["requestId"];
        assert_eq!(reply.error(), &json!({ "code": "INTERNAL_SERVER_ERROR", "requestId": id }));
        assert_eq!(
            reply.body["errors"][0]["message"],
            "Something went wrong on the server. Report the request id."
        );
        assert!(logged(id, "a request failed")["cause"].as_str().unwrap().contains("clubs"));
    }
    for secret in ["Confidential", "needle", "long enough", &ann.email, ann.token.as_ref().unwrap()]
    {
        assert!(!output.contains(secret), "{secret} is in the log");
    }
}

#[tokio::test]
async fn metrics_count_requests_errors_and_denials_on_their_own_address() {
    let app = App::with("", &["--metrics-listen", "127.0.0.1:0", "--pool-size", "3"]).await;
    let ann = app.user("ann").await;
    ann.ask("{ me { id } }").await.data();
    assert_eq!(ann.ask("{ chosen: auditLog { nodes { id } } }").await.code(), "FORBIDDEN");
    assert_eq!(Reply::to(ann.request(Method::PUT, "/graphql")).await.status, 405);
    let _open = Socket::open(&ann).await;

    assert_eq!(Reply::to(ann.request(Method::GET, "/metrics")).await.status, 404);
    let scraper =
        app.anonymous().at(&format!("http://{}", app.server().metrics_address().unwrap()));
    assert_eq!(scraper.ask("{ __typename }").await.status, 404);
    let page = Reply::to(scraper.request(Method::GET, "/metrics")).await.body;
    let page = page.as_str().unwrap();
    for line in [
        r#"clubgate_requests_total{status="200"} 2"#,
        r#"clubgate_requests_total{status="405"} 1"#,
        "clubgate_request_duration_seconds_count 3",
        r#"clubgate_errors_total{code="FORBIDDEN"} 1"#,
        r#"clubgate_denials_total{coordinate="Query.auditLog"} 1"#,
        r#"clubgate_pool_connections{state="max"} 3"#,
        "clubgate_websockets 1",
    ] {
        assert!(page.lines().any(|it| it == line), "no {line} in {page}");
    }
    let manual = include_str!("../../../docs/deployment.md");
    for name in page.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()) {
        assert!(manual.contains(name), "add {name} to docs/deployment.md");
    }
}
