//! Selections on an interface. tests/interop compares many more with graphql-js.

use serde_json::json;

use super::{assert_limit, both_ways, numbered};
use crate::support::App;

#[tokio::test]
async fn an_object_gets_the_fragments_that_fit_it_merged_and_in_order() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let chess = ann.club("Chess").await;
    let query = "query($id: ID!, $no: Boolean = false) { node(id: $id) {
            ... on Club { it: name members { totalCount } } kind: __typename
            ... on User { it: displayName } ...Any ... on Club @include(if: $no) { createdAt } } }
        fragment Any on Node { ... { id } ... on Club {
            members { nodes { ... on Node { __typename ... on User { email } } } } } }";
    let ask = async |id: &str| {
        both_ways(&ann, query, json!({ "id": id })).await.data();
        ann.post(query, json!({ "id": id })).send().await.unwrap().text().await.unwrap()
    };
    let members = r#"{"totalCount":1,"nodes":[{"__typename":"ClubMember"}]}"#;
    let club = format!(r#"{{"it":"Chess","members":{members},"kind":"Club","id":"{chess}"}}"#);
    let user = format!(r#"{{"kind":"User","it":"ann","id":"{}"}}"#, ann.id);
    for (id, node) in [(&chess, club), (&ann.id, user)] {
        assert_eq!(ask(id).await, format!(r#"{{"data":{{"node":{node}}}}}"#));
    }
    let unfit = format!(r#"{{ node(id: "{chess}") {{ ... on User {{ id }} }} }}"#);
    assert_eq!(ann.ask(&unfit).await.data(), json!({ "node": {} }));
}

#[tokio::test]
async fn one_key_has_one_shape_and_for_one_object_one_field() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    for (selection, wrong, right) in [
        ("§", "name", "id"),
        ("... on § { __typename }", "Role", "ClubMember"),
        ("... on Club { ... on § { id } }", "User", "Node"),
        ("k: id ... on Club { k: § }", "name", "id"),
        ("... on Club { k: name } ... on User { k: § }", "email", "displayName"),
        ("... on Club { k: name } ... on User { k: § }", "createdAt", "displayName"),
        ("... on Club { k: name } ... on § { k: __typename }", "Node", "User"),
        (
            "... on ClubMember { k: user { k: id } } ... on Club { k: viewerCan { § } }",
            "k: update",
            "update",
        ),
        (
            "... on Club { k: members(first: 1) { totalCount } } ... on § { totalCount } }",
            "Club { k: members",
            "User { k: memberships",
        ),
    ] {
        for (part, code) in [(wrong, "GRAPHQL_VALIDATION_FAILED"), (right, "OK")] {
            let query = format!("{{ node(id: 1) {{ {} }} }}", selection.replace('§', part));
            assert_eq!(ann.ask(&query).await.code(), code, "{query}");
        }
    }
}

#[tokio::test]
async fn the_dearest_type_counts_against_the_limits() {
    let app = App::with("", &["--max-result-fields", "700"]).await;
    let ann = app.user("ann").await;
    let ask = async |of_club: usize, of_user: usize| {
        let page = |count| {
            format!("(first: 100) {{ nodes {{ {} }} }}", numbered(count, |n| format!("k{n}: id")))
        };
        let (club, user) = (page(of_club), page(of_user));
        let both = format!("... on Club {{ members{club} }} ... on User {{ memberships{user} }}");
        ann.ask(&format!("{{ node(id: 1) {{ {both} }} }}")).await
    };
    ask(6, 6).await.data();
    assert_limit(&ask(7, 1).await, "max-result-fields", 700);
    assert_limit(&ask(1, 7).await, "max-result-fields", 700);
    let long = "{ node(id: 1) { ... on Club { members(first: 101) { totalCount } } } }";
    assert_limit(&ann.ask(long).await, "max-page-size", 100);

    let round = |inner: &str| format!("possibleTypes {{ interfaces {{ {inner} }} }}");
    let circle = async |laps| {
        let path = (0..laps).fold("name".to_owned(), |inner, _| round(&inner));
        ann.ask(&format!(r#"{{ __type(name: "Node") {{ {path} }} }}"#)).await
    };
    assert_eq!(circle(1).await.text("/__type/possibleTypes/2/interfaces/0/name"), "Node");
    assert_limit(&circle(5).await, "max-result-fields", 700);
}
