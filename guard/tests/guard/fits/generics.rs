//! The options that give one Rust type several GraphQL names, or another name than its own.

use std::borrow::Cow;

use async_graphql::{
    Description, EmptyMutation, InputObject, InputType, Interface, MergedObject, Object,
    OneofObject, OutputType, Schema, SimpleObject, Subscription, TypeName, Union,
    futures_util::{Stream, StreamExt, stream},
};
use clubgate_guard::{Caller, guarded};
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(InputObject)]
#[graphql(concrete(name = "NumberPatch", params(u8)), concrete(name = "FlagPatch", params(bool)))]
struct Patch<T: InputType> {
    #[restricted(EDITOR)]
    value: Option<T>,
}

#[guarded]
#[derive(OneofObject)]
#[graphql(concrete(name = "NumberChoice", params(u8)))]
enum Choice<T: InputType> {
    #[restricted(EDITOR)]
    Value(T),
}

#[guarded]
#[derive(InputObject)]
#[graphql(name_type, validator = "is_even")]
struct Pair {
    #[restricted(EDITOR)]
    value: u8,
}

fn is_even(pair: &Pair) -> Result<(), &'static str> {
    pair.value.is_multiple_of(2).then_some(()).ok_or("odd")
}

impl TypeName for Pair {
    fn type_name() -> Cow<'static, str> {
        "Even".into()
    }
}

#[guarded(EDITOR)]
#[derive(SimpleObject)]
#[graphql(concrete(name = "NumberCell", params(u8)), unresolvable = "value")]
struct Cell<T: OutputType> {
    value: Option<T>,
}

#[derive(Union)]
#[graphql(concrete(name = "NumberHit", params(u8)))]
enum Hit<T: OutputType>
where
    Cell<T>: async_graphql::ObjectType,
{
    Cell(Cell<T>),
}

struct Label<T>(T);

#[guarded(EDITOR)]
#[Object(concrete(name = "NumberLabel", bounds("'a"), params("Cow<'a, u8>")))]
impl<T: OutputType> Label<T> {
    async fn value(&self) -> Option<&T> {
        Some(&self.0)
    }
}

struct Dial;

#[guarded(EDITOR)]
#[Object(rename_fields = "PascalCase", rename_args = "PascalCase")]
impl Dial {
    async fn turned_by(&self, step_count: u8) -> Option<u8> {
        Some(step_count)
    }
}

#[guarded]
#[derive(Interface)]
#[graphql(rename_fields = "PascalCase", rename_args = "PascalCase", extends, tag = "t")]
#[graphql(field(
    name = "turned_by",
    ty = "Option<u8>",
    arg(name = "step_count", ty = "u8", default = 2)
))]
enum Control {
    Dial(Dial),
}

struct Part;

#[guarded]
#[Object]
impl Part {
    async fn save(
        &self,
        a: Option<Patch<u8>>,
        b: Option<Patch<bool>>,
        c: Option<Choice<u8>>,
        d: Option<Pair>,
    ) -> bool {
        a.is_some() || b.is_some() || c.is_some() || d.is_some()
    }

    async fn hit(&self) -> Hit<u8> {
        Hit::Cell(Cell { value: Some(2) })
    }

    async fn label(&self) -> Label<Cow<'static, u8>> {
        Label(Cow::Borrowed(&2))
    }

    async fn control(&self) -> Control {
        Dial.into()
    }
}

#[derive(MergedObject)]
#[graphql(name = "Root", serial, extends, shareable, cache_control(max_age = 9), tag = "t")]
struct Query(Part);

/// Named by its type.
#[derive(Description)]
struct Feeds;

impl TypeName for Feeds {
    fn type_name() -> Cow<'static, str> {
        "Live".into()
    }
}

#[guarded(EDITOR)]
#[Subscription(name_type, use_type_description)]
impl Feeds {
    async fn ticks(&self) -> impl Stream<Item = u8> {
        stream::iter([2])
    }
}

#[test]
fn each_instance_of_an_input_is_restricted() {
    let api = strict(policy(), Query(Part));
    for (argument, value, at) in [
        ("a", "2", "NumberPatch.value"),
        ("b", "true", "FlagPatch.value"),
        ("c", "2", "NumberChoice.value"),
        ("d", "2", "Even.value"),
    ] {
        let query = format!("{{ save({argument}: {{ value: {value} }}) }}");
        assert_eq!(details(api.response(ann(), &query))["coordinate"], at);
        assert_eq!(api.ask(editor(), &query), json!({ "data": { "save": true } }));
    }
    assert!(api.response(editor(), "{ save(d: { value: 1 }) }").errors[0].message.contains("odd"));
}

#[test]
fn each_instance_of_an_object_is_guarded_whatever_leads_to_it() {
    let api = strict(policy(), Query(Part));
    for (selection, at) in [
        ("hit { ... on NumberCell { it: value } }", "NumberCell.value"),
        ("label { it: value }", "NumberLabel.value"),
        ("control { it: TurnedBy }", "Dial.TurnedBy"),
    ] {
        let query = format!("{{ it: {selection} }}");
        assert_eq!(api.ask(editor(), &query), json!({ "data": { "it": { "it": 2 } } }));
        let hidden = json!({ "data": { "it": { "it": null } }, "redacted": [at] });
        assert_eq!(api.ask(ann(), &query), hidden);
    }
}

#[test]
fn a_subscription_root_can_be_named_by_its_type() {
    let api = policy().build(Schema::build(Query(Part), EmptyMutation, Feeds)).unwrap();
    let first = |caller: Caller| wait(api.execute_stream("subscription { ticks }", caller).next());
    assert_eq!(details(first(ann()).unwrap())["coordinate"], "Live.ticks");
    assert_eq!(brief(first(editor()).unwrap()), json!({ "data": { "ticks": 2 } }));
}
