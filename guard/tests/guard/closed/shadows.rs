//! Two fields of one name, of which the registry shows one and the other runs.

use async_graphql::{
    EmptyMutation, InputObject, MergedSubscription, Object, Request, Schema, SimpleObject,
    Subscription,
    futures_util::{Stream, stream},
};
use clubgate_guard::guarded;
use serde_json::json;

use crate::support::*;

/// A root with one field, which takes this input.
macro_rules! taking {
    ($input:ty) => {{
        struct Query;

        #[guarded]
        #[Object]
        impl Query {
            async fn save(&self, #[graphql(name = "it")] _it: $input) -> bool {
                true
            }
        }

        Query
    }};
}

#[test]
fn merged_subscriptions_cannot_share_a_field() {
    macro_rules! parts {
        ($($(#[$mark:meta])? $part:ident: $field:ident),*) => {$(
            #[derive(Default)]
            struct $part;

            $(#[$mark])?
            #[Subscription]
            impl $part {
                async fn $field(&self) -> impl Stream<Item = u8> {
                    stream::iter([1])
                }
            }
        )*};
    }
    parts!(Old: ticks, #[guarded(ADMIN)] New: ticks, #[guarded] Open: ticks, #[guarded] Other: tocks);

    macro_rules! places {
        ($($part:ty),*) => {{
            #[derive(Default, MergedSubscription)]
            struct Feeds($($part),*);

            let built = policy().build(Schema::build(taking!(u8), EmptyMutation, Feeds::default()));
            let mistakes = built.err().into_iter().flat_map(|it| it.0);
            mistakes.filter_map(|it| it.place).collect::<Vec<_>>()
        }};
    }
    assert_eq!(places!(Old, Other, New), ["Feeds.ticks"]);
    assert_eq!(places!(New, Old), ["Feeds.ticks"]);
    assert_eq!(places!(Open, New), ["Feeds.ticks"]);
    assert_eq!(places!(New, Other), [""; 0]);
}

#[test]
fn a_flattened_field_cannot_displace_a_restricted_one() {
    #[derive(InputObject)]
    struct Common {
        role: Option<u8>,
    }

    #[guarded]
    #[derive(InputObject)]
    struct Own {
        #[restricted(ADMIN)]
        role: Option<u8>,
        #[graphql(flatten)]
        common: Common,
    }

    #[guarded]
    #[derive(InputObject)]
    struct Rank {
        #[restricted(ADMIN)]
        role: Option<u8>,
    }

    #[guarded]
    #[derive(InputObject)]
    struct Both {
        #[graphql(flatten)]
        rank: Rank,
        #[graphql(flatten)]
        common: Common,
    }

    #[guarded]
    #[derive(InputObject)]
    struct Sound {
        #[restricted(ADMIN)]
        level: Option<u8>,
        #[graphql(flatten)]
        rank: Rank,
    }

    assert_eq!(refused(policy(), taking!(Own)), ["Own"]);
    assert_eq!(refused(policy(), taking!(Both)), ["Both"]);
    assert!(!strict(policy(), taking!(Sound)).sdl().contains("unapplied"));
}

/// async-graphql registers `Branch` while `Filter` has no fields yet, and still parses them.
#[test]
fn a_restricted_field_that_the_registry_lacks_is_not_taken() {
    macro_rules! recursive {
        ($(#[$mark:meta])?) => {{
            #[guarded]
            #[derive(InputObject)]
            struct Filter {
                #[restricted(ADMIN)]
                salary: Option<u8>,
                or: Option<Vec<Branch>>,
            }

            $(#[$mark])?
            #[derive(InputObject)]
            struct Branch {
                not: Option<bool>,
                #[graphql(flatten)]
                filter: Filter,
            }

            taking!(Filter)
        }};
    }

    assert_eq!(refused(policy(), recursive!(#[guarded])), ["Branch"]);
    let api = strict(policy(), recursive!());
    // An omitted variable makes async-graphql skip the validation of the whole argument.
    let saves = |more| {
        let query = format!("query($n: Boolean) {{ save(it: {{ or: [{{ not: $n {more} }}] }}) }}");
        api.response(ann(), Request::new(query)).is_ok()
    };
    assert_eq!([saves(""), saves("salary: 1")], [true, false]);
}

#[test]
fn a_derive_under_another_name_keeps_its_options() {
    use async_graphql::InputObject as Input;

    #[guarded]
    #[derive(SimpleObject, Input)]
    #[graphql(input_name = "AccountInput")]
    struct Account {
        #[graphql(validator(maximum = 2))]
        level: u8,
        #[graphql(skip)]
        #[expect(dead_code, reason = "it is skipped")]
        is_admin: Option<bool>,
    }

    let api = strict(policy(), taking!(Account));
    let save = |input| api.ask(ann(), format!("{{ save(it: {{ {input} }}) }}"))["data"].take();
    assert_eq!(save("level: 2"), json!({ "save": true }));
    assert_eq!([save("level: 3"), save("level: 2 isAdmin: true")], [json!(null), json!(null)]);
}
