//! The endpoint, over WebSocket.

use std::time::Duration;

use clubgate_guard::{Caller, Grant, RoleSource, SourceError};
use serde_json::json;

use super::client::{PROTOCOL, Server};
use crate::support::{BANNED, EDITOR, MEMBER, MUTED, ann, bob};

const POSTS: &str = "subscription { posts(project: 1) { notes } }";

#[tokio::test]
async fn the_token_comes_from_connection_init_or_from_the_handshake() {
    let server = Server::start(|it| it).await;
    for (payload, me) in [
        (json!({ "authorization": "Bearer ann" }), json!("ann")),
        (json!({ "headers": { "Authorization": "bearer ann" } }), json!("ann")),
        (json!({ "token": "ann" }), json!("ann")),
        (json!({ "x-user": "ann", "headers": { "x-user": "ann" } }), json!(null)),
        (json!({ "authorization": "" }), json!(null)),
        (json!(null), json!(null)),
    ] {
        let (mut socket, _) = server.init(payload.clone()).await;
        assert_eq!(socket.run("{ me }").await["data"]["me"], me, "{payload}");
    }
    for header in [("authorization", "Bearer ann"), ("x-user", "ann")] {
        let mut socket = server.connect(PROTOCOL, &[header]).await.unwrap();
        socket.ask(json!({ "type": "connection_init" })).await;
        assert_eq!(socket.run("{ me }").await["data"]["me"], "ann");
    }
}

#[tokio::test]
async fn a_refused_token_closes_the_socket_with_its_reason() {
    let server = Server::start(|it| it).await;
    for token in ["Bearer forged", "Bearer a\nb"] {
        let (_, answer) = server.init(json!({ "authorization": token })).await;
        assert_eq!(answer, json!([4403, "INVALID_TOKEN"]));
    }
    let mut socket = server.socket_of_ann().await;
    assert_eq!(socket.run("mutation { publish }").await["data"]["publish"], 1);
    *server.ann.lock().unwrap() = Caller::rejected("TOKEN_EXPIRED");
    let late = socket.run("mutation { publish }").await;
    assert_eq!(late["errors"][0]["extensions"]["reason"], "TOKEN_EXPIRED");
}

struct Down;

impl RoleSource for Down {
    async fn grants(&self, _: &str, (): &()) -> Result<Vec<Grant>, SourceError> {
        Err("down".into())
    }
}

#[tokio::test]
async fn no_event_reaches_a_caller_who_has_lost_access_since_subscribing() {
    let member = |caller: Caller| caller.with(MEMBER.within(1));
    let changed = json!({ "code": "FORBIDDEN", "reason": "ACCESS_CHANGED" });
    let expired = json!({ "code": "UNAUTHENTICATED", "reason": "TOKEN_EXPIRED" });
    let server = Server::start(|it| it).await;
    for (later, error) in [
        (ann().with(MEMBER.within(2)), changed.clone()),
        (member(bob()), changed.clone()),
        (member(ann()).with(BANNED), changed.clone()),
        (member(ann()).with(MUTED.within(1)), changed),
        (Caller::rejected("TOKEN_EXPIRED"), expired),
        (member(ann()).load(&Down, &()).await, json!({ "code": "UNAVAILABLE" })),
    ] {
        *server.ann.lock().unwrap() = member(ann());
        let mut socket = server.socket_of_ann().await;
        socket.start("feed", POSTS).await;
        for caller in [member(ann()), member(ann()).with(EDITOR)] {
            *server.ann.lock().unwrap() = caller;
            server.service.events.add_permits(1);
            assert_eq!(socket.next().await["payload"]["data"]["posts"]["notes"], "draft");
        }
        *server.ann.lock().unwrap() = later;
        server.service.events.add_permits(1);
        let last = socket.next().await["payload"].clone();
        assert_eq!((&last["data"], &last["errors"][0]["extensions"]), (&json!(null), &error));
        assert_eq!(socket.next().await, json!({ "type": "complete", "id": "feed" }));
    }
}

#[tokio::test]
async fn the_older_protocol_is_guarded_too() {
    let server = Server::start(|it| it).await;
    let mut socket = server.connect("graphql-ws", &[]).await.unwrap();
    socket.ask(json!({ "type": "connection_init", "payload": { "token": "ann" } })).await;
    server.service.events.add_permits(1);
    let start = |id, query| json!({ "type": "start", "id": id, "payload": { "query": query } });
    assert_eq!(socket.ask(start("1", POSTS)).await["payload"]["data"]["posts"]["notes"], "draft");
    let elsewhere = socket.ask(start("2", &POSTS.replace('1', "2"))).await;
    assert_eq!(elsewhere["payload"]["errors"][0]["extensions"]["code"], "FORBIDDEN");
    assert_eq!(server.connect("chat", &[]).await.err(), Some(400));
}

#[tokio::test]
async fn only_pages_of_the_own_host_and_of_allowed_origins_open_a_socket() {
    let server = Server::start(|it| it.allow_origin("https://app.example.org")).await;
    for (origin, refusal) in [
        (format!("http://{}", server.address).as_str(), None),
        ("https://app.example.org", None),
        ("https://app.example.org.example.com", Some(403)),
        ("http://app.example.org", Some(403)),
        ("http://127.0.0.1", Some(403)),
        ("null", Some(403)),
    ] {
        assert_eq!(
            server.connect(PROTOCOL, &[("origin", origin)]).await.err(),
            refusal,
            "{origin}"
        );
    }
}

#[tokio::test]
async fn a_socket_must_be_initialised_in_time_however_it_pings() {
    let server = Server::start(|it| it.timeout(Duration::from_millis(50))).await;
    let mut silent = server.connect(PROTOCOL, &[]).await.unwrap();
    assert_eq!(silent.next().await[0], 4408);

    let mut chatty = server.connect(PROTOCOL, &[]).await.unwrap();
    let mut answer = chatty.ask(json!({ "type": "ping" })).await;
    while answer["type"] == "pong" {
        answer = chatty.ask(json!({ "type": "ping" })).await;
    }
    assert_eq!(answer[0], 4408);
}

#[tokio::test]
async fn operations_and_messages_are_capped() {
    let server = Server::start(|it| it.max_operations(2).max_bytes(200)).await;
    let mut socket = server.socket_of_ann().await;
    socket.start("1", POSTS).await;
    for _ in 0..3 {
        assert_eq!(socket.run("{ me }").await["data"]["me"], "ann");
    }
    socket.start("2", POSTS).await;
    socket.start("3", POSTS).await;
    assert_eq!(socket.next().await, json!([1008, "Run at most 2 operations at once."]));

    let mut socket = server.socket_of_ann().await;
    socket.start("1", &format!("{:200}", "{ me }")).await;
    assert_eq!(socket.next().await, json!([1009, "Send at most 200 bytes in a message."]));
}
