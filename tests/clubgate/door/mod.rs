//! The front door: GraphQL over HTTP and WebSocket, its limits, and live events.

mod connections;
mod documents;
mod event_access;
mod events;
mod feed;
mod hostile_documents;
mod http;
mod interfaces;
mod limits;
mod origins;
mod paths;
mod protocol;
mod sockets;
mod syntax;
mod validation;

use serde_json::{Value, json};

use crate::support::{Caller, Reply, Socket};

/// Sends an operation over HTTP and over a WebSocket, which must agree, and then shows that both
/// still answer.
async fn both_ways(caller: &Caller, query: &str, variables: Value) -> Reply {
    let mut socket = Socket::open(caller).await;
    let over_http = caller.ask_with(query, variables.clone()).await;
    let over_socket = socket.ask(query, variables).await;
    assert_eq!(over_socket.error(), over_http.error());
    assert_eq!(over_socket.body["data"], over_http.body["data"]);
    assert_eq!(caller.ask("{ __typename }").await.text("/__typename"), "Query");
    assert_eq!(socket.ask("{ __typename }", json!({})).await.text("/__typename"), "Query");
    over_http
}

#[track_caller]
fn assert_limit(reply: &Reply, name: &str, max: usize) {
    let expected = json!({ "code": "LIMIT_EXCEEDED", "limit": name, "max": max });
    assert_eq!(reply.error(), &expected, "{:.500}", reply.body.to_string());
    assert!(reply.body["errors"][0]["message"].as_str().unwrap().contains(name));
    assert!(reply.body["data"].is_null());
}

/// The texts for `0..count`, separated by spaces.
fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

/// Updates a club with the fields of an `UpdateClubInput`.
async fn update(by: &Caller, club: &str, input: Value) -> Reply {
    let query = "mutation($id: ID!, $input: UpdateClubInput!) { updateClub(id: $id, input: $input) { id } }";
    by.ask_with(query, json!({ "id": club, "input": input })).await
}

/// Runs a mutation that must succeed. `CLUB` and `USER` in it stand for those arguments.
async fn change(by: &Caller, mutation: &str, club: &str, user: &Caller) {
    let mutation = mutation
        .replace("CLUB", &format!("clubId: {club:?}"))
        .replace("USER", &format!("userId: {:?}", user.id));
    by.ask(&format!("mutation {{ {mutation} }}")).await.data();
}
