//! `Policy::build` refuses a field that has no rule.

use async_graphql::{
    EmptySubscription, Object, Schema, SimpleObject, Union,
    connection::{Connection, Edge},
};
use clubgate_guard::guarded;
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(Default, SimpleObject)]
struct Post {
    id: u8,
}

#[test]
fn a_namespace_of_mutations_needs_a_rule() {
    struct Accounts;

    #[Object]
    impl Accounts {
        async fn erase(&self) -> bool {
            true
        }
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Mutation {
        accounts: Accounts,
    }

    let builder =
        || Schema::build(Post::default(), Mutation { accounts: Accounts }, EmptySubscription);
    assert_eq!(policy().apply(builder()).unwrap().rules().unguarded(), ["Accounts.erase"]);
    assert_eq!(
        policy().build(builder()).err().map(|it| it.to_string()).as_deref(),
        Some("Accounts.erase: nothing guards this field: put `#[guarded]` on its type")
    );
}

#[test]
fn neither_a_name_nor_a_union_hides_a_type() {
    #[derive(SimpleObject)]
    struct BankConnection {
        nodes: Vec<u8>,
    }

    #[derive(SimpleObject)]
    struct RazorEdge {
        cursor: u8,
    }

    #[derive(Union)]
    enum Hit {
        Bank(BankConnection),
        Razor(RazorEdge),
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Query {
        hit: Option<Hit>,
    }

    assert_eq!(
        refused(policy(), Query { hit: None }),
        ["BankConnection.nodes", "RazorEdge.cursor"]
    );
}

#[test]
fn connections_and_edges_need_no_mark_but_their_additional_fields_do() {
    #[guarded]
    #[derive(SimpleObject)]
    struct Plain {
        posts: Connection<usize, Post>,
    }

    let mut posts = Connection::new(false, false);
    posts.edges.push(Edge::new(0, Post { id: 7 }));
    let api = strict(policy(), Plain { posts });
    assert_eq!(
        api.ask(ann(), "{ posts { edges { node { id } } } }"),
        json!({ "data": { "posts": { "edges": [{ "node": { "id": 7 } }] } } })
    );

    #[derive(SimpleObject)]
    struct Total {
        total: u8,
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Counted {
        posts: Option<Connection<usize, Post, Total, Total>>,
    }

    assert_eq!(
        refused(policy(), Counted { posts: None }),
        ["PostConnection.total", "PostEdge.total"]
    );
}

#[test]
fn an_input_that_the_decorator_could_not_see_is_refused() {
    #[derive(async_graphql::InputObject)]
    #[guarded]
    #[derive(SimpleObject)]
    #[graphql(input_name = "CardInput")]
    struct Card {
        #[restricted(ADMIN)]
        limit: Option<u8>,
    }

    struct Query;

    #[guarded]
    #[Object]
    impl Query {
        async fn echo(&self, card: Card) -> Card {
            card
        }
    }

    assert_eq!(refused(policy(), Query), ["CardInput.limit"]);
}

#[test]
fn a_name_like_those_of_introspection_hides_nothing() {
    #[derive(SimpleObject)]
    #[graphql(name = "__Debug")]
    struct Debug {
        #[graphql(name = "__schema")]
        dump: u8,
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Query {
        debug: Debug,
    }

    assert_eq!(refused(policy(), Query { debug: Debug { dump: 1 } }), ["__Debug.__schema"]);
}

#[test]
fn two_rust_types_cannot_share_a_name() {
    #[derive(Default, SimpleObject)]
    #[graphql(name = "Post")]
    struct Twin {
        id: u8,
    }

    #[guarded]
    #[derive(Default, SimpleObject)]
    struct Query {
        post: Post,
        twin: Twin,
    }

    let (query, none) = (Query::default(), async_graphql::EmptyMutation);
    let builder =
        Schema::build_with_ignore_name_conflicts(query, none, EmptySubscription, ["Post"]);
    let refusal = policy().build(builder).err().unwrap().to_string();
    assert!(refusal.starts_with("Post: another Rust type of this name"), "{refusal}");
}
