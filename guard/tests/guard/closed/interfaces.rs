//! An interface calls methods by name, so it could call one that no rule guards.

use async_graphql::{Context, Interface, Object, Result, SimpleObject};
use clubgate_guard::guarded;

use crate::support::*;

pub struct Person;

#[guarded]
#[Object]
impl Person {
    #[restricted(ADMIN)]
    async fn salary(&self) -> Option<u8> {
        Some(9)
    }
}

impl Person {
    pub async fn raw_salary(&self, _: &Context<'_>) -> Result<Option<u8>> {
        Ok(Some(9))
    }
}

#[test]
fn an_interface_that_was_not_seen_is_refused() {
    #[derive(Interface)]
    #[graphql(field(name = "salary", method = "raw_salary", ty = "Option<u8>"))]
    enum Paid {
        Person(Person),
    }

    #[guarded]
    #[derive(SimpleObject)]
    struct Query {
        paid: Paid,
    }

    assert_eq!(refused(policy(), Query { paid: Person.into() }), ["Paid.salary"]);
}

#[test]
fn a_guarded_interface_may_call_only_the_fields_resolver() {
    macro_rules! calling {
        ($method:literal) => {{
            #[guarded]
            #[derive(Interface)]
            #[graphql(field(name = "salary", method = $method, ty = "Option<u8>"))]
            enum Paid {
                Person(Person),
            }

            #[guarded]
            #[derive(SimpleObject)]
            struct Query {
                paid: Paid,
            }

            Query { paid: Person.into() }
        }};
    }

    let refusal = mistakes(policy(), calling!("raw_salary"));
    assert!(refusal.starts_with("Paid.salary: this field calls `raw_salary`"), "{refusal}");
    let api = strict(policy(), calling!("salary"));
    let salary = |caller| api.ask(caller, "{ paid { salary } }")["data"]["paid"]["salary"].take();
    assert_eq!([salary(admin()).as_u64(), salary(ann()).as_u64()], [Some(9), None]);
}

#[test]
fn an_interface_in_an_interface_must_have_the_field_too() {
    macro_rules! nested {
        ($inner:literal $(, $method:item)?) => {{
            #[guarded]
            #[derive(SimpleObject)]
            struct Clerk {
                id: Option<u8>,
                #[restricted(ADMIN)]
                salary: Option<u8>,
            }

            #[guarded]
            #[derive(Interface)]
            #[graphql(field(name = $inner, ty = "&Option<u8>"))]
            enum Inner {
                Clerk(Clerk),
            }

            impl Inner {
                $($method)?
            }

            #[guarded]
            #[derive(Interface)]
            #[graphql(field(name = "salary", ty = "&Option<u8>"))]
            enum Outer {
                Inner(Inner),
            }

            #[guarded]
            #[derive(SimpleObject)]
            struct Query {
                paid: Option<Outer>,
            }

            Query { paid: None }
        }};
    }

    let by_hand = nested!(
        "id",
        async fn salary(&self, _: &Context<'_>) -> Result<&Option<u8>> {
            let Self::Clerk(clerk) = self;
            Ok(&clerk.salary)
        }
    );
    assert_eq!(refused(policy(), by_hand), ["Outer.salary"]);
    assert!(strict(policy(), nested!("salary")).rules().unguarded().is_empty());
}
