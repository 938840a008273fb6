//! One struct that is both read and written.

use async_graphql::{InputObject, Object, OneofObject, SimpleObject};
use clubgate_guard::{Caller, guarded};
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(Default, SimpleObject, InputObject)]
#[graphql(input_name = "CardInput")]
struct Card {
    title: Option<u8>,
    #[restricted(EDITOR)]
    both: Option<u8>,
    #[restricted(EDITOR, write = ADMIN)]
    apart: Option<u8>,
    #[restricted(write = ADMIN)]
    #[graphql(default)]
    locked: u8,
    #[restricted(EDITOR)]
    #[graphql(skip_output, secret)]
    pin: Option<u8>,
    #[restricted(EDITOR)]
    #[graphql(skip_input)]
    stamp: Option<u8>,
}

#[guarded]
#[derive(OneofObject)]
enum By {
    Name(u8),
    #[restricted(EDITOR)]
    Email(u8),
}

struct Query;

#[guarded]
#[Object]
impl Query {
    async fn card(&self) -> Card {
        Card { title: Some(1), both: Some(1), apart: Some(1), stamp: Some(1), ..Card::default() }
    }

    async fn save(&self, card: Card) -> u8 {
        card.locked
    }

    async fn find(&self, by: By) -> u8 {
        let (By::Name(id) | By::Email(id)) = by;
        id
    }
}

#[test]
fn the_rule_governs_reading() {
    let api = strict(policy(), Query);
    let hidden =
        |caller| api.ask(caller, "{ card { title both apart locked stamp } }")["redacted"].take();
    assert_eq!(hidden(editor()), json!(null));
    assert_eq!(hidden(admin()), json!(["Card.apart", "Card.both", "Card.stamp"]));
}

#[test]
fn it_governs_writing_too_unless_that_has_its_own() {
    let api = strict(policy(), Query);
    let written = |caller: Caller| {
        let save = |field| format!("{{ save(card: {{ {field}: 1 }}) }}");
        let fields = ["title", "both", "apart", "locked", "pin"].into_iter();
        fields.filter(|it| api.response(caller.clone(), save(*it)).is_ok()).collect::<Vec<_>>()
    };
    assert_eq!(written(ann()), ["title"]);
    assert_eq!(written(editor()), ["title", "both", "pin"]);
    assert_eq!(written(admin()), ["title", "apart", "locked"]);
}

#[test]
fn a_variant_of_a_oneof_input_can_be_restricted() {
    let api = strict(policy(), Query);
    let find = |caller, by| api.ask(caller, format!("{{ find(by: {{ {by}: 1 }}) }}"));
    assert_eq!(find(ann(), "email"), failed("FORBIDDEN at find"));
    assert_eq!(find(ann(), "name"), json!({ "data": { "find": 1 } }));
    assert_eq!(find(editor(), "email"), json!({ "data": { "find": 1 } }));
}
