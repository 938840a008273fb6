//! Documents mean what the GraphQL specification says: variables, directives, fragments and keys.

use reqwest::Method;
use serde_json::json;

use super::both_ways;
use crate::support::{App, Reply};

const INVALID: &str = "GRAPHQL_VALIDATION_FAILED";

#[tokio::test]
async fn a_repeated_mutation_key_runs_once_and_aliases_run_in_order() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let repeated = r#"mutation { createClub(input: { name: "Chess" }) { name } ...Again }
        fragment Again on Mutation { createClub(input: { name: "Chess" }) { memberCount } }"#;
    assert_eq!(
        ann.ask(repeated).await.data(),
        json!({ "createClub": { "name": "Chess", "memberCount": 1 } })
    );

    let clashing = r#"mutation { createClub(input: { name: "A" }) { id } createClub(input: { name: "B" }) { id } }"#;
    assert_eq!(both_ways(&ann, clashing, json!({})).await.code(), INVALID);
    assert_eq!(app.db.count("clubs").await, 1);

    let aliased = r#"mutation { z: createClub(input: { name: "A" }) { id }
        a: createClub(input: { name: "B" }) { createdBy { memberships { totalCount } } } }"#;
    assert_eq!(ann.ask(aliased).await.data()["a"]["createdBy"]["memberships"]["totalCount"], 3);
}

#[tokio::test]
async fn a_variable_can_be_given_null_defaulted_or_left_out() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let id = ann.found(json!({ "name": "Chess", "description": "old" })).await;
    for (default, mut variables, expected) in [
        ("", json!({}), json!("old")),
        (r#"= "default""#, json!({}), json!("default")),
        (r#"= "default""#, json!({ "text": "given" }), json!("given")),
        (r#"= "default""#, json!({ "text": null }), json!(null)),
    ] {
        let query = format!(
            "mutation($id: ID!, $text: String {default}) {{
                updateClub(id: $id, input: {{ description: $text }}) {{ description }} }}"
        );
        variables["id"] = json!(id);
        assert_eq!(
            both_ways(&ann, &query, variables).await.data()["updateClub"]["description"],
            expected
        );
    }
}

#[tokio::test]
async fn a_variable_of_the_wrong_type_stops_the_whole_request() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let query = r#"mutation($input: CreateClubInput!) {
        a: createClub(input: { name: "First" }) { id } b: createClub(input: $input) { visibility } }"#;
    for input in [
        json!(null),
        json!("Chess"),
        json!({}),
        json!({ "name": 7 }),
        json!({ "name": "Chess", "visibility": "SECRET" }),
        json!({ "name": "Chess", "owner": "me" }),
    ] {
        assert_eq!(
            both_ways(&ann, query, json!({ "input": input })).await.code(),
            INVALID,
            "{input}"
        );
    }
    assert_eq!(app.db.count("clubs").await, 0);
    let good = json!({ "input": { "name": "Chess", "visibility": "PRIVATE" } });
    assert_eq!(ann.ask_with(query, good).await.text("/b/visibility"), "PRIVATE");
}

#[tokio::test]
async fn skip_and_include_apply_to_fields_and_to_both_kinds_of_fragment() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let query = "query($on: Boolean = true) { me { id @skip(if: $on) email @include(if: $on)
        ... @include(if: $on) { displayName } ...Roles @skip(if: $on)
        phone @include(if: $on) @skip(if: $on) } } fragment Roles on User { roles }";
    let on = json!({ "me": { "email": ann.email, "displayName": "ann" } });
    assert_eq!(both_ways(&ann, query, json!({})).await.data(), on);
    let off = json!({ "me": { "id": ann.id, "roles": ["USER"] } });
    assert_eq!(both_ways(&ann, query, json!({ "on": false })).await.data(), off);
    assert_eq!(both_ways(&ann, query, json!({ "on": null })).await.code(), INVALID);

    let typename = "query($on: Boolean!) { me { __typename @include(if: $on) } }";
    assert_eq!(
        both_ways(&ann, typename, json!({ "on": true })).await.text("/me/__typename"),
        "User"
    );
    assert_eq!(both_ways(&ann, typename, json!({ "on": false })).await.data(), json!({ "me": {} }));

    let skipped = r#"mutation { createClub(input: { name: "Chess" }) @skip(if: true) { id } }"#;
    assert_eq!(both_ways(&ann, skipped, json!({})).await.data(), json!({}));
    assert_eq!(app.db.count("clubs").await, 0);
}

#[tokio::test]
async fn fragments_merge_and_keys_keep_the_order_of_the_document() {
    let app = App::start().await;
    let query = "{ z: me { roles ...A } __typename z: me { ... on User { phone roles } } }
        fragment A on User { displayName }";
    let response = app.user("ann").await.post(query, json!({})).send().await.unwrap();
    assert_eq!(
        response.text().await.unwrap(),
        r#"{"data":{"z":{"roles":["USER"],"displayName":"ann","phone":null},"__typename":"Query"}}"#
    );
}

#[tokio::test]
async fn the_operation_name_chooses_among_several() {
    let app = App::start().await;
    let run = async |name: Option<&str>| {
        let body = json!({ "query": "query A { a: __typename } query B { b: __typename }", "operationName": name });
        let post = app.anonymous().request(Method::POST, "/graphql");
        Reply::to(post.header("content-type", "application/json").body(body.to_string())).await
    };
    assert_eq!(run(Some("B")).await.data(), json!({ "b": "Query" }));
    assert_eq!(run(Some("C")).await.code(), INVALID);
    assert_eq!(run(None).await.code(), INVALID);
}

#[tokio::test]
async fn an_invalid_document_is_refused_with_its_cause_and_place() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    for (query, cause) in [
        ("{ me { emaill } }", "Did you mean \"email\""),
        ("{ me }", "selection"),
        ("{ me { id { id } } }", "selection"),
        ("{ user { id } }", "\"id\""),
        ("{ me(id: 1) { id } }", "argument"),
        ("{ me { a: id a: email } }", "`a`"),
        ("{ me { a: id } me { a: __typename } }", "`a`"),
        ("{ me { ...Missing } }", "Missing"),
        ("{ me { ... on Nope { id } } }", "Nope"),
        ("{ me { ... on Club { id } } }", "Club"),
        ("{ me { id } } fragment Idle on User { id }", "Idle"),
        ("{ user(id: $who) { id } }", "$who"),
        ("query($idle: ID) { me { id } }", "$idle"),
        ("query($n: String) { users(first: $n) { totalCount } }", "Int"),
        ("query($n: [Int]) { users(first: $n) { totalCount } }", "Int"),
        (r#"query($id: String = "1") { user(id: $id) { id } }"#, "ID!"),
        ("query($on: Boolean) { me @skip(if: $on) { id } }", "Boolean!"),
        ("mutation($r: String) { revokeRoles(userId: 1, roles: [$r]) { id } }", "as String!"),
        ("mutation($r: [String] = []) { revokeRoles(userId: 1, roles: $r) { id } }", "[String!]!"),
        ("mutation($n: Int) { updateUser(id: 1, input: { phone: $n }) { id } }", "as String"),
        ("{ users(first: 2147483648) { totalCount } }", "first"),
        ("{ me { id @nope } }", "nope"),
        ("{ me { nope @ifdef } }", "ifdef"),
        ("{ __typename @nope(if: false) }", "nope"),
        ("{ __typename(a: 1) }", "__typename"),
        ("{ __typename { nope } }", "__typename"),
    ] {
        let reply = both_ways(&ann, query, json!({})).await;
        let error = &reply.body["errors"][0];
        assert_eq!(reply.code(), INVALID, "{query}");
        assert!(error["message"].as_str().unwrap().contains(cause), "{query}: {error}");
        assert_eq!(error["locations"][0]["line"], 1, "{query}");
    }
}

#[tokio::test]
async fn text_full_of_brackets_is_only_text() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let id = ann.club("Chess").await;
    let text = format!(r#"\ " # {} " \"#, "[{(".repeat(500)) + ".";
    let quoted = json!(text).to_string();
    for (variable, value) in
        [("", quoted), ("", format!(r#""""{text}""""#)), ("($text: String)", "$text".into())]
    {
        let query = format!(
            "# {text}\n mutation{variable} {{ updateClub(id: {id:?}, input: {{ description: {value} }}) {{ description }} }}"
        );
        assert_eq!(
            both_ways(&ann, &query, json!({ "text": text })).await.text("/updateClub/description"),
            text
        );
    }
}
