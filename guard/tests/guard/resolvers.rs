//! `#[guarded]` on `#[Object]`: every kind of signature, denied and permitted.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use async_graphql::{Context, Error, ErrorExtensions, FieldResult, Object, Result};
use clubgate_guard::{Caller, S_EVERYONE, S_NO_ONE, S_VERIFIED, can, guarded};
use serde_json::json;

use crate::support::*;

struct Teapot;

#[allow(clippy::from_over_into, reason = "async-graphql asks for no more than `Into`")]
impl Into<Error> for Teapot {
    fn into(self) -> Error {
        Error::new("No coffee.").extend_with(|_, extensions| extensions.set("code", "TEAPOT"))
    }
}

macro_rules! later {
    ($value:expr) => {
        async { $value }.await
    };
}

/// Every field resolves to "x".
struct Signatures {
    text: String,
    maybe: Option<String>,
    runs: AtomicUsize,
}

impl Signatures {
    fn new() -> Self {
        Self { text: "x".into(), maybe: Some("x".into()), runs: AtomicUsize::new(0) }
    }

    fn run(&self) -> &str {
        self.runs.fetch_add(1, Relaxed);
        &self.text
    }
}

macro_rules! signatures {
    ($($async:tt)?) => {
        #[guarded(EDITOR)]
        #[Object]
        impl Signatures {
            #[roles(S_EVERYONE)]
            async fn runs(&self) -> usize {
                self.runs.load(Relaxed)
            }

            async fn owned(&self) -> String {
                self.run().into()
            }

            async fn borrowed(&self) -> &str {
                self.run()
            }

            async fn fallible(&self, _: &Context<'_>) -> FieldResult<&str> {
                Ok(self.run())
            }

            async fn with_lifetime<'a>(&'a self, _ctx: &Context<'a>) -> Result<&'a str, Teapot> {
                Ok(self.run())
            }

            async fn r#type(&self, #[graphql(default, name = "in")] mut r#as: String) -> String {
                r#as.push_str(self.run());
                r#as
            }

            #[graphql(name = "renamed")]
            #[graphql(deprecation = "Use `owned`.")]
            $($async)? fn sync_borrowed(&self) -> &str {
                self.run()
            }

            $($async)? fn sync_fallible(&self) -> Result<String, Teapot> {
                Ok(self.run().into())
            }

            async fn optional(&self) -> Option<&str> {
                Some(self.run())
            }

            async fn borrowed_option(&self) -> &Option<String> {
                self.run();
                &self.maybe
            }

            async fn fallible_option(&self) -> Result<Option<String>, Teapot> {
                Ok(Some(self.run().into()))
            }

            async fn option_of_result(&self) -> Option<Result<&str>> {
                Some(Ok(self.run()))
            }

            $($async)? fn sync_optional(&self) -> Option<&str> {
                Some(self.run())
            }

            $($async)? fn sync_fallible_option(&self) -> Result<&Option<String>> {
                self.run();
                Ok(&self.maybe)
            }

            async fn waits(&self) -> Option<&str> {
                Some(async { self.run() }.await)
            }

            async fn waits_in_macro(&self) -> &str {
                later!(self.run())
            }

            #[cfg(any())]
            async fn compiled_out(&self) -> Missing {}

            #[graphql(skip)]
            fn helper() -> Self {
                Self::new()
            }
        }
    };
}
crate::version::with_async_if_needed!(signatures);

#[test]
fn a_denied_non_null_operation_is_an_error_and_never_runs() {
    for field in [
        "owned",
        "borrowed",
        "fallible",
        "withLifetime",
        "type",
        "renamed",
        "syncFallible",
        "waitsInMacro",
    ] {
        let api = schema(policy(), Signatures::helper());
        let query = format!("{{ {field} }}");
        assert_eq!(api.ask(ann(), &query), failed(&format!("FORBIDDEN at {field}")));
        assert_eq!(api.ask(editor(), &query), json!({ "data": { field: "x" } }));
        assert_eq!(api.ask(ann(), "{ runs }"), json!({ "data": { "runs": 1 } }), "{field}");
    }
}

#[test]
fn a_denied_nullable_operation_is_null_in_place_and_never_runs() {
    let fields = [
        "optional",
        "borrowedOption",
        "fallibleOption",
        "optionOfResult",
        "syncOptional",
        "waits",
        "syncFallibleOption",
    ];
    for field in fields {
        let api = schema(policy(), Signatures::new());
        let query = format!("{{ it: {field} runs }}");
        assert_eq!(
            api.ask(ann(), &query),
            json!({ "data": { "it": null, "runs": 0 }, "errors": ["FORBIDDEN at it"] })
        );
        assert_eq!(api.ask(editor(), &query), json!({ "data": { "it": "x", "runs": 1 } }));
    }
}

struct Query;

macro_rules! query {
    ($($async:tt)?) => {
        #[guarded]
        #[Object]
        impl Query {
            async fn undecorated(&self) -> bool {
                true
            }

            #[roles(S_EVERYONE)]
            async fn public(&self) -> bool {
                true
            }

            #[roles(S_NO_ONE)]
            async fn closed(&self) -> bool {
                true
            }

            #[roles(can(PUBLISH))]
            async fn publish(&self) -> bool {
                true
            }

            #[roles(EDITOR & S_VERIFIED, admin_override = false)]
            async fn strict(&self) -> bool {
                true
            }

            async fn fails(&self) -> Result<bool, Teapot> {
                Err(Teapot)
            }

            async fn fails_in_place(&self) -> Result<Option<bool>, Teapot> {
                Err(Teapot)
            }

            $($async)? fn sync_fails_in_place(&self) -> Result<Option<bool>, Teapot> {
                Err(Teapot)
            }
        }
    };
}
crate::version::with_async_if_needed!(query);

#[test]
fn each_caller_passes_what_the_rules_say() {
    let api = schema(policy(), Query);
    let table = [
        (Caller::anonymous(), "public"),
        (Caller::anonymous().with(ADMIN), "public"),
        (ann(), "undecorated public"),
        (editor(), "undecorated public publish"),
        (editor().verified(true), "undecorated public publish strict"),
        (admin().verified(true), "undecorated public publish"),
        (admin().with(BANNED), "public"),
    ];
    for (caller, expected) in table {
        let passes = |field: &&str| api.response(caller.clone(), format!("{{ {field} }}")).is_ok();
        let fields = ["undecorated", "public", "closed", "publish", "strict"];
        assert_eq!(fields.into_iter().filter(passes).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn a_resolvers_own_error_keeps_its_extensions() {
    let api = schema(policy(), Query);
    assert_eq!(api.ask(ann(), "{ fails }"), failed("TEAPOT at fails"));
    assert_eq!(
        api.ask(ann(), "{ a: failsInPlace b: syncFailsInPlace public }"),
        json!({
            "data": { "a": null, "b": null, "public": true },
            "errors": ["TEAPOT at a", "TEAPOT at b"],
        })
    );
}

#[test]
fn a_denial_says_what_to_do() {
    let api = schema(policy(), Query);
    assert_eq!(
        json!(api.response(ann(), "{ strict }").errors),
        json!([{
            "message": "This needs EDITOR & S_VERIFIED. Ask an admin for access.",
            "locations": [{ "line": 1, "column": 3 }],
            "path": ["strict"],
            "extensions": {
                "code": "FORBIDDEN", "rule": "EDITOR & S_VERIFIED", "coordinate": "Query.strict",
            },
        }])
    );
    assert_eq!(
        details(api.response(ann().with(BANNED), "{ undecorated }")),
        json!({
            "code": "FORBIDDEN", "rule": "S_USER", "reason": "SUSPENDED",
            "coordinate": "Query.undecorated",
        })
    );
}

#[test]
fn bad_credentials_are_reported_only_where_signing_in_would_help() {
    let api = schema(policy(), Query);
    let expired = || Caller::rejected("TOKEN_EXPIRED");
    assert_eq!(
        details(api.response(expired(), "{ publish }")),
        json!({ "code": "UNAUTHENTICATED", "reason": "TOKEN_EXPIRED" })
    );
    assert_eq!(details(api.response(Caller::anonymous(), "{ publish }"))["reason"], "NO_TOKEN");
    assert_eq!(api.ask(expired(), "{ closed }"), failed("FORBIDDEN at closed"));
    assert_eq!(api.ask(expired(), "{ public }"), json!({ "data": { "public": true } }));
}
