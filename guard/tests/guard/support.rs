//! The roles and callers that the tests share, and a short way to ask.

use async_graphql::{
    EmptyMutation, EmptySubscription, ObjectType, Request, Response, Schema, SubscriptionType,
};
use clubgate_guard::{Caller, Catalogue, GuardedSchema, Permission, Policy, Role};
use serde_json::{Value, json};

/// Whether this is the build for async-graphql 7.
pub const IS_V7: bool = matches!(env!("CARGO_PKG_NAME").as_bytes(), [.., b'7']);

pub const ADMIN: Role = Role::new("ADMIN");
pub const EDITOR: Role = Role::new("EDITOR");
pub const BANNED: Role = Role::new("BANNED");
pub const OWNER: Role = Role::scoped("project", "OWNER");
pub const MEMBER: Role = Role::scoped("project", "MEMBER");
pub const MUTED: Role = Role::scoped("project", "MUTED");
pub const PUBLISH: Permission = Permission::new("posts:publish");

/// `ADMIN` implies nothing, so that whatever it passes, it passes by name or by override.
pub fn catalogue() -> Catalogue {
    Catalogue::new([
        ADMIN.define().overrides(),
        EDITOR.define().permits([PUBLISH]),
        BANNED.define().blocks(),
        OWNER.define().implies([MEMBER]),
        MEMBER.define(),
        MUTED.define().blocks(),
    ])
    .unwrap()
}

pub fn policy() -> Policy {
    Policy::new(catalogue())
}

pub type QuerySchema<Q> = GuardedSchema<Q, EmptyMutation, EmptySubscription>;

pub fn schema<Q: ObjectType + 'static>(policy: Policy, query: Q) -> QuerySchema<Q> {
    policy.apply(Schema::build(query, EmptyMutation, EmptySubscription)).unwrap()
}

/// What `Policy::apply` refuses, as it prints.
pub fn mistakes(policy: Policy, query: impl ObjectType + 'static) -> String {
    let built = policy.apply(Schema::build(query, EmptyMutation, EmptySubscription));
    built.err().expect("the policy should be refused").to_string()
}

/// The schema, built strictly.
pub fn strict<Q: ObjectType + 'static>(policy: Policy, query: Q) -> QuerySchema<Q> {
    policy.build(Schema::build(query, EmptyMutation, EmptySubscription)).unwrap()
}

/// The places that `Policy::build` refuses.
pub fn refused(policy: Policy, query: impl ObjectType + 'static) -> Vec<String> {
    let built = policy.build(Schema::build(query, EmptyMutation, EmptySubscription));
    let mistakes = built.err().expect("the schema should be refused").0;
    mistakes.into_iter().filter_map(|mistake| mistake.place).collect()
}

pub fn wait<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(work)
}

pub fn ann() -> Caller {
    Caller::user("ann")
}

pub fn bob() -> Caller {
    Caller::user("bob")
}

pub fn editor() -> Caller {
    Caller::user("eve").with(EDITOR)
}

pub fn admin() -> Caller {
    Caller::user("root").with(ADMIN)
}

pub trait Ask {
    /// The whole response.
    fn response(&self, caller: Caller, request: impl Into<Request>) -> Response;

    /// The response, in [`brief`].
    fn ask(&self, caller: Caller, request: impl Into<Request>) -> Value {
        brief(self.response(caller, request))
    }
}

impl<Q, M, S> Ask for GuardedSchema<Q, M, S>
where
    Q: ObjectType + 'static,
    M: ObjectType + 'static,
    S: SubscriptionType + 'static,
{
    fn response(&self, caller: Caller, request: impl Into<Request>) -> Response {
        wait(self.execute(request, caller))
    }
}

/// `data`; then `errors` as "CODE at path", and `redacted`, if there are any.
pub fn brief(response: Response) -> Value {
    let full = json!(response);
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let error = |error: &Value| {
        let code = error["extensions"].get("code").unwrap_or(&error["message"]);
        let path: Vec<_> = error["path"].as_array().into_iter().flatten().map(text).collect();
        format!("{} at {}", text(code), path.join("."))
    };
    let mut brief = json!({ "data": full["data"] });
    if let Some(errors) = full["errors"].as_array() {
        brief["errors"] = errors.iter().map(error).collect();
    }
    if let Some(redacted) = full["extensions"].get("redacted") {
        brief["redacted"] = redacted.clone();
    }
    brief
}

/// The `extensions` of the response's only error.
pub fn details(response: Response) -> Value {
    assert_eq!(response.errors.len(), 1, "expected one error in {response:?}");
    json!(response.errors[0].extensions)
}

/// What [`brief`] gives when a non-null root field fails.
pub fn failed(error: &str) -> Value {
    json!({ "data": null, "errors": [error] })
}
