//! Each default limit, at its bound and just past it.

use reqwest::Method;
use serde_json::{Value, json};
use sqlx::{Connection, Executor, PgConnection, SqliteConnection};

use super::{assert_limit, both_ways, numbered};
use crate::support::{App, Caller, Reply, Socket, eventually};

const INTROSPECTION: &str = "query IntrospectionQuery { __schema { description
    queryType { name } mutationType { name } subscriptionType { name } types { ...Whole }
    directives { name description isRepeatable locations args(includeDeprecated: true) { ...Input } } } }
  fragment Whole on __Type { kind name description specifiedByURL isOneOf
    fields(includeDeprecated: true) { name description args(includeDeprecated: true) { ...Input }
      type { ...Ref } isDeprecated deprecationReason }
    inputFields(includeDeprecated: true) { ...Input } interfaces { ...Ref } possibleTypes { ...Ref }
    enumValues(includeDeprecated: true) { name description isDeprecated deprecationReason } }
  fragment Input on __InputValue { name description type { ...Ref } defaultValue isDeprecated deprecationReason }
  fragment Ref on __Type { kind name ofType { kind name ofType { kind name ofType { kind name
    ofType { kind name ofType { kind name ofType { kind name ofType { kind name
    ofType { kind name ofType { kind name } } } } } } } } } }";

async fn holds_at(caller: &Caller, name: &str, max: usize, document: impl Fn(usize) -> String) {
    assert_eq!(both_ways(caller, &document(max), json!({})).await.code(), "OK");
    assert_limit(&both_ways(caller, &document(max + 1), json!({})).await, name, max);
}

#[tokio::test]
async fn a_body_has_one_mebibyte() {
    let app = App::start().await;
    let padded = |json: Value, size: usize| {
        let text = json.to_string();
        text.clone() + &" ".repeat(size - text.len())
    };
    let request = json!({ "query": "{ __typename }" });
    let post = async |size| {
        let post = app.anonymous().request(Method::POST, "/graphql");
        Reply::to(
            post.header("content-type", "application/json").body(padded(request.clone(), size)),
        )
        .await
    };
    let refused = post((1 << 20) + 1).await;
    assert_limit(&refused, "max-body-bytes", 1 << 20);
    assert_eq!(refused.status, 413);
    assert_eq!(post(1 << 20).await.code(), "OK");

    let mut socket = Socket::open(&app.anonymous()).await;
    let message = json!({ "type": "subscribe", "id": "a", "payload": request });
    socket.send(padded(message.clone(), 1 << 20)).await;
    assert_eq!(socket.last("a").await.code(), "OK");
    socket.send(padded(message, (1 << 20) + 1)).await;
    assert_eq!(socket.receive().await, Err(1009));
}

#[tokio::test]
async fn a_document_has_64_kibibytes() {
    let app = App::start().await;
    let document = |size| format!("{{ __typename }}#{}", "x".repeat(size - 15));
    holds_at(&app.anonymous(), "max-document-bytes", 65_536, document).await;
}

#[tokio::test]
async fn fields_nest_20_deep_also_through_fragments() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let club = ann.club("Chess").await;
    let below = |levels: usize| {
        let path = ["viewerMembership {", "club {"].into_iter().cycle().take(levels - 1);
        format!("{} id {}", path.collect::<String>(), "}".repeat(levels - 1))
    };
    let plain = |depth| format!("{{ club(id: {club:?}) {{ {} }} }}", below(depth - 1));
    holds_at(&ann, "max-depth", 20, plain).await;
    let spread = |depth| {
        format!(
            "{{ club(id: {club:?}) {{ ...F }} }} fragment F on Club {{ ... {{ {} }} }}",
            below(depth - 1)
        )
    };
    holds_at(&ann, "max-depth", 20, spread).await;
}

#[tokio::test]
async fn values_nest_32_deep_in_the_document_and_in_variables() {
    let app = App::start().await;
    let anyone = app.anonymous();
    let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    let literal = |depth| format!("{{ authorize(rule: {}) }}", nested(depth));
    // No argument takes such a value, so at the bound it gets as far as validation.
    assert_eq!(
        both_ways(&anyone, &literal(32), json!({})).await.code(),
        "GRAPHQL_VALIDATION_FAILED"
    );
    assert_limit(&both_ways(&anyone, &literal(33), json!({})).await, "max-value-nesting", 32);

    let variable = |depth| json!({ "a": nested(depth).parse::<Value>().unwrap() });
    assert_eq!(both_ways(&anyone, "{ __typename }", variable(32)).await.code(), "OK");
    assert_limit(
        &both_ways(&anyone, "{ __typename }", variable(33)).await,
        "max-value-nesting",
        32,
    );
}

#[tokio::test]
async fn a_document_has_200_fragments() {
    let app = App::start().await;
    let document = |count| {
        let fragments = numbered(count, |n| format!("fragment F{n} on Query {{ __typename }}"));
        format!("{{ {} }} {fragments}", numbered(count, |n| format!("...F{n}")))
    };
    holds_at(&app.anonymous(), "max-fragments", 200, document).await;
}

#[tokio::test]
async fn a_page_has_100_items_and_20_unless_asked() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    holds_at(&ann, "max-page-size", 100, |n| format!("{{ users(first: {n}) {{ totalCount }} }}"))
        .await;
    let by_default =
        |n| format!("query($n: Int = {n}) {{ me {{ memberships(first: $n) {{ totalCount }} }} }}");
    holds_at(&ann, "max-page-size", 100, by_default).await;

    for n in 0..20 {
        app.user(&format!("user{n}")).await;
    }
    let page = "query($n: Int) { users(first: $n) { nodes { id } } }";
    for (variables, size) in
        [(json!({}), 20), (json!({ "n": null }), 20), (json!({ "n": 100 }), 21)]
    {
        let reply = both_ways(&ann, page, variables).await;
        assert_eq!(reply.data()["users"]["nodes"].as_array().unwrap().len(), size);
    }
    assert_limit(&both_ways(&ann, page, json!({ "n": 101 })).await, "max-page-size", 100);
    assert_eq!(both_ways(&ann, page, json!({ "n": -1 })).await.code(), "BAD_USER_INPUT");
}

#[tokio::test]
async fn nested_pages_multiply_up_to_200_000_fields() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let ids = |count| numbered(count, |n| format!("a{n}: id"));
    let document = |total: usize| {
        // 2, then 100 × (97 + 2), then 100 × 100 × 19, make 199,902.
        let rest = numbered(total - 199_902, |n| format!("t{n}: __typename"));
        let members = format!("members(first: 100) {{ nodes {{ {} }} }}", ids(19));
        format!("{{ clubs(first: 100) {{ nodes {{ {} {members} }} }} {rest} }}", ids(97))
    };
    holds_at(&ann, "max-result-fields", 200_000, document).await;

    let unsized_pages = "{ clubs { edges { node { members { nodes { user { memberships { nodes {
        club { members { nodes { id joinedAt } } } } } } } } } } } }";
    assert_limit(&both_ways(&ann, unsized_pages, json!({})).await, "max-result-fields", 200_000);
}

#[tokio::test]
async fn introspection_counts_and_the_standard_query_passes() {
    let app = App::start().await;
    let schema = both_ways(&app.anonymous(), INTROSPECTION, json!({})).await;
    assert_eq!(schema.text("/__schema/subscriptionType/name"), "Subscription");

    let copies =
        numbered(200, |n| format!("a{n}: fields {{ name type {{ name kind }} args {{ name }} }}"));
    let many = format!("{{ __schema {{ types {{ {copies} }} }} }}");
    assert_limit(
        &both_ways(&app.anonymous(), &many, json!({})).await,
        "max-result-fields",
        200_000,
    );
}

#[tokio::test]
async fn a_request_has_one_password_operation() {
    let app = App::start().await;
    let sign_up = |name: &str| {
        format!(
            r#"{name}: signUp(input: {{ email: "{name}@example.org", password: $p, displayName: "x" }}) {{ expiresAt }}"#
        )
    };
    let password = json!({ "p": "long enough" });
    for second in [
        &sign_up("bob"),
        r#"signIn(email: "a@example.org", password: $p) { expiresAt }"#,
        r#"... { resetPassword(token: "t", newPassword: $p) }"#,
    ] {
        let both = format!("mutation($p: String!) {{ {} {second} }}", sign_up("ann"));
        assert_limit(
            &both_ways(&app.anonymous(), &both, password.clone()).await,
            "max-password-operations",
            1,
        );
    }
    assert_eq!(app.db.count("users").await, 0);
    let one = format!("mutation($p: String!) {{ {} }}", sign_up("ann"));
    assert_eq!(app.anonymous().ask_with(&one, password).await.code(), "OK");
}

#[tokio::test]
async fn a_request_that_runs_too_long_is_ended_and_writes_nothing() {
    let app = App::with("", &["--request-timeout", "1s"]).await;
    let ann = app.user("ann").await;
    let found = r#"mutation { createClub(input: { name: "Chess" }) { id } }"#;
    let blocked = async || {
        assert_limit(&ann.ask(found).await, "request-timeout", 1);
        assert_limit(&Socket::open(&ann).await.ask(found, json!({})).await, "request-timeout", 1);
    };
    if app.db.is_postgres() {
        let mut other = PgConnection::connect(app.db.url()).await.unwrap();
        other.execute("BEGIN; LOCK TABLE clubs").await.unwrap();
        blocked().await;
        other.close().await.unwrap();
    } else {
        let mut other = SqliteConnection::connect(app.db.url()).await.unwrap();
        other.execute("BEGIN IMMEDIATE").await.unwrap();
        blocked().await;
        other.close().await.unwrap();
    }
    assert_eq!(app.db.count("clubs").await, 0);
    eventually("a write in time", async || {
        (ann.ask(found).await.code() != "LIMIT_EXCEEDED").then_some(())
    })
    .await;
    assert_eq!(app.db.count("clubs").await, 1);
}

#[tokio::test]
async fn limits_are_settings() {
    let flags = [
        "--max-depth",
        "3",
        "--max-page-size",
        "5",
        "--max-fragments",
        "0",
        "--max-result-bytes",
        "1000",
    ];
    let app = App::with("", &flags).await;
    let ann = app.user("ann").await;
    ann.found(json!({ "name": "Chess", "description": "x".repeat(1001) })).await;
    holds_at(&ann, "max-page-size", 5, |n| {
        format!("{{ clubs(first: {n}) {{ nodes {{ name }} }} }}")
    })
    .await;
    for (query, name, max) in [
        ("{ clubs { edges { node { id } } } }", "max-depth", 3),
        ("{ ...F } fragment F on Query { __typename }", "max-fragments", 0),
        ("{ clubs { nodes { description } } }", "max-result-bytes", 1000),
    ] {
        assert_limit(&both_ways(&ann, query, json!({})).await, name, max);
    }
}

#[tokio::test]
async fn rows_that_are_read_only_for_page_info_count_in_the_estimate() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    let asking = |times: usize| {
        let one = |n| format!("a{n}: members(first: 100) {{ pageInfo {{ hasNextPage }} }} ");
        format!(
            "{{ clubs(first: 100) {{ nodes {{ {} }} }} }}",
            (0..times).map(one).collect::<String>()
        )
    };
    assert_eq!(ann.ask(&asking(19)).await.code(), "OK");
    assert_eq!(ann.ask(&asking(20)).await.error()["limit"], "max-result-fields");
}
