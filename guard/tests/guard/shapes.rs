//! Guarded types that are reached indirectly: merged, flattened, abstract, generic or generated.

use std::marker::PhantomData;

use async_graphql::{
    Context, InputObject, InputType, Interface, MergedObject, Object, OutputType, Result,
    SimpleObject, Union,
};
use clubgate_guard::{Facts, Resource, S_EVERYONE, S_SELF, guarded};
use serde_json::json;

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Contact {
    #[restricted(EDITOR)]
    email: Option<String>,
}

#[guarded]
#[derive(SimpleObject)]
struct Person {
    #[restricted(EDITOR)]
    secret: Option<String>,
    #[graphql(flatten)]
    contact: Contact,
}

fn person() -> Person {
    Person { secret: Some("p".into()), contact: Contact { email: Some("e".into()) } }
}

struct Robot(String);

#[guarded]
#[Object]
impl Robot {
    #[restricted(ADMIN)]
    async fn secret(&self) -> Option<&String> {
        Some(&self.0)
    }
}

#[derive(Interface)]
#[graphql(field(name = "secret", ty = "Option<&String>"))]
enum Agent {
    Person(Person),
    Robot(Robot),
}

#[derive(Union)]
enum Hit {
    Person(Person),
    Robot(Robot),
}

struct People;

#[guarded(S_EVERYONE)]
#[Object]
impl People {
    async fn agents(&self) -> [Agent; 2] {
        [person().into(), Robot("r".into()).into()]
    }

    async fn hit(&self) -> Hit {
        person().into()
    }
}

#[guarded(EDITOR)]
#[derive(SimpleObject)]
struct Desk<'a> {
    motto: Option<&'a str>,
}

#[derive(MergedObject)]
struct Query(People, Desk<'static>);

fn merged() -> Query {
    Query(People, Desk { motto: Some("m") })
}

#[test]
fn an_interface_enforces_the_rule_of_each_type() {
    let api = schema(policy(), merged());
    for query in ["{ agents { secret } }", "{ agents { ... on Agent { secret } } }"] {
        assert_eq!(
            api.ask(editor(), query),
            json!({
                "data": { "agents": [{ "secret": "p" }, { "secret": null }] },
                "redacted": ["Robot.secret"],
            })
        );
    }
}

#[test]
fn a_union_and_a_flattened_type_keep_their_rules() {
    let api = schema(policy(), merged());
    let query = "{ hit { ... on Person { secret email } } }";
    assert_eq!(
        api.ask(ann(), query),
        json!({
            "data": { "hit": { "secret": null, "email": null } },
            "redacted": ["Person.email", "Person.secret"],
        })
    );
    assert_eq!(
        api.ask(editor(), query),
        json!({ "data": { "hit": { "secret": "p", "email": "e" } } })
    );
}

#[test]
fn each_part_of_a_merged_object_keeps_its_rule() {
    let api = schema(policy(), merged());
    let query = "{ motto hit { __typename } }";
    let data = |motto| json!({ "motto": motto, "hit": { "__typename": "Person" } });
    assert_eq!(
        api.ask(ann(), query),
        json!({ "data": data(None), "errors": ["FORBIDDEN at motto"] })
    );
    assert_eq!(api.ask(editor(), query), json!({ "data": data(Some("m")) }));
    assert!(api.sdl().contains(r#"motto: String @roles(rule: "EDITOR")"#), "{}", api.sdl());
    assert!(api.sdl().contains(r#"hit: Hit! @roles(rule: "S_EVERYONE")"#), "{}", api.sdl());
}

#[test]
fn a_type_that_is_flattened_and_also_used_alone_needs_one_rule() {
    #[guarded]
    #[derive(SimpleObject)]
    struct Both {
        person: Person,
        contact: Contact,
    }

    let both = || Both { person: person(), contact: person().contact };
    let one = || policy().replace("Person.email", ADMIN);
    assert_eq!(
        mistakes(one(), both()),
        "Person.email: this field shares its resolver with Contact.email, so the two need the same rule"
    );
    let api = schema(one().replace("Contact.email", ADMIN), both());
    assert_eq!(api.ask(admin(), "{ person { email } }")["data"]["person"]["email"], "e");
    assert_eq!(api.ask(editor(), "{ person { email } }")["data"]["person"]["email"], json!(null));
}

#[derive(InputObject)]
struct Free {
    value: u8,
}

#[guarded]
#[derive(InputObject)]
struct Locked {
    #[restricted(EDITOR)]
    value: u8,
}

#[guarded]
#[derive(SimpleObject)]
#[graphql(concrete(name = "FlagBox", params(bool)), concrete(name = "NumberBox", params(u8)))]
struct Boxed<T: OutputType> {
    #[restricted(EDITOR)]
    content: Option<T>,
}

struct Form<T>(PhantomData<T>);

#[guarded]
#[Object(concrete(name = "FreeForm", params(Free)), concrete(name = "LockedForm", params(Locked)))]
impl<T: InputType> Form<T> {
    async fn send(&self, #[graphql(name = "input")] _input: T) -> bool {
        true
    }
}

#[guarded]
#[derive(SimpleObject)]
struct Generics {
    flag: Boxed<bool>,
    number: Boxed<u8>,
    free: Form<Free>,
    locked: Form<Locked>,
}

fn generics() -> Generics {
    let (flag, number) = (Boxed { content: Some(true) }, Boxed { content: Some(1) });
    Generics { flag, number, free: Form(PhantomData), locked: Form(PhantomData) }
}

#[test]
fn each_instance_of_a_generic_type_has_its_own_rule() {
    let api = schema(policy().replace("NumberBox.content", ADMIN), generics());
    assert_eq!(
        api.ask(editor(), "{ flag { content } number { content } }"),
        json!({
            "data": { "flag": { "content": true }, "number": { "content": null } },
            "redacted": ["NumberBox.content"],
        })
    );
}

#[test]
fn each_instance_of_a_generic_type_checks_its_own_input() {
    let api = schema(policy(), generics());
    let send =
        |caller, form| api.ask(caller, format!("{{ {form} {{ send(input: {{ value: 1 }}) }} }}"));
    // async-graphql 7 lets a failure rise by one object only, even one that cannot be null.
    let data = if IS_V7 { json!({ "locked": null }) } else { json!(null) };
    let refused = json!({ "data": data, "errors": ["FORBIDDEN at locked.send"] });
    assert_eq!(send(ann(), "locked"), refused);
    assert_eq!(send(editor(), "locked"), json!({ "data": { "locked": { "send": true } } }));
    assert_eq!(send(ann(), "free"), json!({ "data": { "free": { "send": true } } }));
}

#[test]
fn an_interface_cannot_reach_past_the_rules() {
    struct Door;

    #[guarded]
    #[Object]
    impl Door {
        async fn open(&self, input: Locked) -> u8 {
            input.value
        }

        #[graphql(skip)]
        async fn code(&self, _: &Context<'_>) -> Result<u8> {
            Ok(7)
        }
    }

    #[derive(Interface)]
    #[graphql(field(name = "open", ty = "u8", arg(name = "renamed", ty = "Locked")))]
    #[graphql(field(name = "code", ty = "u8"))]
    #[allow(clippy::duplicated_attributes, reason = "async-graphql's syntax")]
    enum Entrance {
        Door(Door),
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct House {
        entrance: Entrance,
    }

    assert_eq!(
        mistakes(policy(), House { entrance: Door.into() }),
        "Entrance.open: to be guarded, this field must be on Door too, with the same arguments\n\
         Entrance.code: to be guarded, this field must be on Door too, with the same arguments"
    );
}

/// The rule, the types and the methods come from the call; `on = self` is written in the macro.
macro_rules! owned_by_ann {
    ($name:ident, $rule:expr, $context:ty, $returned:ty, { $($methods:tt)* }) => {
        struct $name(Option<u8>);

        impl Resource for $name {
            fn describe(&self, facts: &mut Facts<'_>) {
                facts.owner("ann");
            }
        }

        #[guarded($rule, on = self)]
        #[Object]
        impl $name {
            #[restricted($rule & EDITOR)]
            async fn inside(&self, _ctx: $context) -> $returned {
                &self.0
            }

            $($methods)*
        }
    };
}

owned_by_ann!(Generated, ADMIN | S_SELF, &Context<'_>, &Option<u8>, {
    #[restricted(S_SELF)]
    async fn outside(&self, add: u8) -> Option<u8> {
        Some(self.0? + add)
    }
});

#[test]
fn decorators_pass_through_macro_rules() {
    let api = schema(policy(), Generated(Some(1)));
    let query = "{ inside outside(add: 1) }";
    assert_eq!(
        api.ask(ann().with(EDITOR), query),
        json!({ "data": { "inside": 1, "outside": 2 } })
    );
    assert_eq!(
        api.ask(admin(), query),
        json!({
            "data": { "inside": null, "outside": null },
            "redacted": ["Generated.inside", "Generated.outside"],
        })
    );
}
