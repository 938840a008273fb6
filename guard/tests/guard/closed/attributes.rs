//! `#[guarded]` changes nothing but access, whatever other attributes are around.

use async_graphql::SimpleObject;
use clubgate_guard::guarded;
use serde::Serialize;
use serde_json::json;
use serde_with::{DisplayFromStr, serde_as, skip_serializing_none};

use crate::support::*;

#[test]
fn the_macros_below_still_come_before_the_derives() {
    #[guarded]
    #[skip_serializing_none]
    #[derive(Serialize, SimpleObject)]
    struct Skipping {
        #[restricted(EDITOR)]
        note: Option<u8>,
    }

    #[guarded]
    #[serde_as]
    #[derive(SimpleObject, Serialize)]
    struct Converting {
        #[serde_as(as = "DisplayFromStr")]
        id: u8,
    }

    assert_eq!(json!(Skipping { note: None }), json!({}));
    assert_eq!(json!(Converting { id: 7 }), json!({ "id": "7" }));
}

#[test]
fn a_conditional_attribute_counts_when_its_condition_holds() {
    #[guarded]
    #[derive(Default, SimpleObject)]
    struct Account {
        #[cfg_attr(test, graphql(skip))]
        #[expect(dead_code, reason = "it is skipped")]
        hash: u8,
        #[cfg_attr(not(test), graphql(skip))]
        shown: u8,
        #[cfg_attr(test, cfg_attr(all(), allow(unused), graphql(name = "renamed")))]
        nested: u8,
        #[cfg(not(test))]
        absent: Missing,
    }

    let api = schema(policy(), Account::default());
    let served: Vec<_> = api.rules().iter().map(|rule| rule.coordinate()).collect();
    assert_eq!(served, ["Account.renamed", "Account.shown"]);
    assert!(api.response(ann(), "{ hash }").is_err());
}
