//! `Result` and `Option` under other names.

use async_graphql::{Object, SimpleObject};
use clubgate_guard::guarded;
use serde_json::json;

use crate::support::*;

type Maybe<T> = Option<T>;
type Fallible<T> = Result<T, String>;
type Found = async_graphql::Result<Option<u8>>;

#[guarded]
#[derive(SimpleObject)]
struct Card {
    #[restricted(EDITOR)]
    pin: Maybe<u8>,
}

struct Query;

#[guarded(EDITOR)]
#[Object]
impl Query {
    async fn maybe(&self) -> Maybe<u8> {
        Some(1)
    }

    async fn required(&self) -> Fallible<u8> {
        Ok(1)
    }

    async fn found(&self) -> Found {
        Ok(Some(1))
    }

    #[restricted(EDITOR)]
    async fn hidden(&self) -> Fallible<Maybe<u8>> {
        Ok(Some(1))
    }

    async fn broken(&self) -> Fallible<Maybe<u8>> {
        Err("down".to_owned())
    }

    #[roles(clubgate_guard::S_USER)]
    async fn card(&self) -> Fallible<Card> {
        Ok(Card { pin: Some(1) })
    }
}

#[test]
fn a_denial_follows_the_type_behind_the_alias() {
    let api = strict(policy(), Query);
    for field in ["maybe", "found"] {
        let ask = |caller| api.ask(caller, format!("{{ it: {field} }}"));
        assert_eq!(ask(editor()), json!({ "data": { "it": 1 } }));
        assert_eq!(ask(ann()), json!({ "data": { "it": null }, "errors": ["FORBIDDEN at it"] }));
    }
    assert_eq!(api.ask(ann(), "{ required }"), failed("FORBIDDEN at required"));
    assert_eq!(api.ask(editor(), "{ required }"), json!({ "data": { "required": 1 } }));
}

#[test]
fn a_restricted_field_is_hidden_and_a_failure_is_null_in_place() {
    let api = strict(policy(), Query);
    let ask = |caller| api.ask(caller, "{ hidden card { pin } }");
    assert_eq!(ask(editor()), json!({ "data": { "hidden": 1, "card": { "pin": 1 } } }));
    assert_eq!(
        ask(ann()),
        json!({
            "data": { "hidden": null, "card": { "pin": null } },
            "redacted": ["Card.pin", "Query.hidden"],
        })
    );
    assert_eq!(
        api.ask(editor(), "{ broken }"),
        json!({ "data": { "broken": null }, "errors": ["down at broken"] })
    );
}
