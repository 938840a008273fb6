//! The additional fields of async-graphql's connections and edges.

use async_graphql::{
    SimpleObject,
    connection::{Connection, Edge},
};
use clubgate_guard::guarded;
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Post {
    id: u8,
}

#[guarded]
#[derive(SimpleObject)]
struct Totals {
    total_count: u8,
    #[restricted(EDITOR)]
    drafts: Option<u8>,
}

#[guarded(EDITOR)]
#[derive(SimpleObject)]
struct Ranking {
    score: Option<u8>,
}

#[guarded]
#[derive(SimpleObject)]
struct Query {
    posts: Connection<usize, Post, Totals, Ranking>,
}

#[test]
fn additional_fields_have_rules_under_the_connections_name() {
    let totals = Totals { total_count: 1, drafts: Some(2) };
    let mut posts = Connection::with_additional_fields(false, false, totals);
    posts.edges.push(Edge::with_additional_fields(0, Post { id: 7 }, Ranking { score: Some(3) }));
    let api = strict(policy(), Query { posts });

    let query = "{ posts { totalCount drafts edges { score node { id } } } }";
    let data = |drafts: Option<u8>, score: Option<u8>| {
        let edge = json!({ "score": score, "node": { "id": 7 } });
        json!({ "posts": { "totalCount": 1, "drafts": drafts, "edges": [edge] } })
    };
    assert_eq!(api.ask(editor(), query), json!({ "data": data(Some(2), Some(3)) }));
    assert_eq!(
        api.ask(ann(), query),
        json!({ "data": data(None, None), "redacted": ["PostConnection.drafts", "PostEdge.score"] })
    );
}
