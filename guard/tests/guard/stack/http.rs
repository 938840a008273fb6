//! The endpoint, by POST.

use std::{sync::atomic::Ordering, time::Duration};

use serde_json::json;

use super::client::Server;
use crate::support::bob;

const PUBLISH: &str = r#"{ "query": "mutation { publish }" }"#;

#[tokio::test]
async fn a_request_runs_as_the_caller_of_its_token() {
    let server = Server::start(|it| it).await;
    let own = server.ask("ann", "{ post { notes } }").await;
    assert_eq!((own.status, own.body), (200, json!({ "data": { "post": { "notes": "draft" } } })));
    assert!(!own.headers["cache-control"].contains("public"));

    *server.ann.lock().unwrap() = bob();
    let other = server.ask("ann", "{ post { notes } }").await.body;
    assert_eq!(other["extensions"]["redacted"], json!(["Post.notes"]));

    let refused = server.ask("forged", r#"{ echo(text: "hi") me }"#).await.body;
    assert_eq!(refused["data"], json!({ "echo": "hi", "me": null }));
    assert_eq!(refused["errors"][0]["extensions"]["reason"], "INVALID_TOKEN");
}

#[tokio::test]
async fn only_one_json_object_by_post_runs() {
    let server = Server::start(|it| it.max_bytes(100)).await;
    let get = "GET /?query=mutation%7Bpublish%7D HTTP/1.1\nauthorization: Bearer ann\n";
    assert_eq!(server.send(get, "").await.status, 405);
    for (kind, body, status) in [
        ("text/plain", PUBLISH, 415),
        ("text/plain; application/json", PUBLISH, 415),
        ("application/x-www-form-urlencoded", PUBLISH, 415),
        ("multipart/form-data; boundary=x", PUBLISH, 415),
        ("application/json", &format!("[{PUBLISH}]"), 400),
        ("application/json", r#" ["mutation { publish }"]"#, 400),
        ("application/json", "{", 400),
        ("application/json", &format!("{PUBLISH:101}"), 413),
    ] {
        let answer = server.post(kind, "ann", body).await;
        assert_eq!(answer.status, status, "{kind}: {body}");
        assert!(answer.body["errors"][0]["message"].as_str().unwrap().starts_with("Send"));
    }
    assert_eq!(server.service.published.load(Ordering::SeqCst), 0);

    let longest = format!("{PUBLISH:100}");
    let answer = server.post("Application/JSON; charset=utf-8", "ann", &longest).await;
    assert_eq!(answer.body, json!({ "data": { "publish": 1 } }));
}

#[tokio::test]
async fn a_body_that_does_not_arrive_is_given_up() {
    let server = Server::start(|it| it.timeout(Duration::from_millis(50))).await;
    let head = "POST / HTTP/1.1\ncontent-type: application/json\ncontent-length: 9\n";
    assert_eq!(server.send(head, "{").await.status, 408);
}

#[tokio::test]
async fn documents_that_would_crash_or_stall_the_server_are_refused_on_both_transports() {
    let nested = "[".repeat(5000) + &"]".repeat(5000);
    let fragments = |count, spreads: usize| {
        let one = |n| {
            format!("fragment F{n} on Query {{ {} }}", format!("...F{} ", n + 1).repeat(spreads))
        };
        (0..count).map(one).collect::<String>() + &format!("fragment F{count} on Query {{ me }}")
    };
    let server = Server::start(|it| it).await;
    let mut socket = server.socket_of_ann().await;
    for (query, remedy) in [
        (format!("{{ echo(text: {nested}) }}"), "Nest"),
        (format!("# \"\r{{ echo(text: {nested}) }} # \""), "Nest"),
        (format!(r#"{{ echo(text: ["\\" {nested} "\\"]) }}"#), "Nest"),
        (format!(r#"{{ echo(text: [""" " """ {nested} """ " """]) }}"#), "Nest"),
        (format!(r#"{{ echo(text: [""" " {nested}]) }}"#), "not closed"),
        (format!("{{ me }} {}", fragments(200, 1)), "Nest"),
        (format!("{{ ...F0 }} {}", fragments(24, 2)), "Select at most"),
    ] {
        let answer = server.ask("ann", &query).await;
        assert_eq!(answer.status, 400);
        assert!(answer.body["errors"][0]["message"].as_str().unwrap().contains(remedy));
        assert_eq!(socket.run(&query).await, answer.body);
    }
    for query in [
        format!(r#"{{ echo(text: "\"{nested}") }} # {nested}"#),
        format!(r#"{{ echo(text: """ \""" {nested} """) }}"#),
        format!("{{ ...F0 }} {}", fragments(4, 2)),
    ] {
        let answer = server.ask("ann", &query).await;
        assert_eq!((answer.status, answer.body.get("errors")), (200, None));
    }
}

#[tokio::test]
async fn a_document_that_panics_the_validator_fails_alone() {
    let query = "query($a: [Nope] = [1]) { __typename }";
    let server = Server::start(|it| it).await;
    let answer = server.ask("ann", query).await;
    assert_eq!(answer.status, 500);
    let mut socket = server.socket_of_ann().await;
    assert_eq!(socket.run(query).await, answer.body);
    assert_eq!(socket.run("{ me }").await["data"]["me"], "ann");
}
