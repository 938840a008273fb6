//! `#[restricted]` on input fields, by every route that a value can take.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use async_graphql::{
    EmptySubscription, InputObject, MaybeUndefined, Object, OneofObject, Request, Schema, Variables,
};
use clubgate_guard::{Caller, Facts, Policy, Resource, S_SELF, guarded};
use serde_json::{Value, json};

use crate::support::*;

#[guarded]
#[derive(InputObject)]
struct Patch {
    name: Option<String>,
    #[restricted(S_SELF)]
    #[graphql(name = "tel")]
    phone: MaybeUndefined<String>,
    #[restricted(ADMIN)]
    verified: Option<bool>,
    next: Option<Box<Patch>>,
}

#[derive(InputObject)]
struct Batch {
    rows: Vec<Vec<Patch>>,
}

#[derive(InputObject)]
struct Flat {
    #[graphql(flatten)]
    patch: Patch,
}

#[derive(OneofObject)]
enum Choice {
    Patch(Patch),
    Label(String),
}

#[derive(InputObject)]
struct Plain {
    colour: Option<String>,
}

struct Account;

impl Resource for Account {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner("ann");
    }
}

struct Query;

#[guarded]
#[Object]
impl Query {
    async fn ready(&self) -> bool {
        true
    }
}

struct Mutation(Arc<AtomicUsize>);

#[guarded]
#[Object]
impl Mutation {
    #[roles(on = Account)]
    async fn save(
        &self,
        #[graphql(name = "patch")] _patch: Option<Patch>,
        #[graphql(name = "batch")] _batch: Option<Batch>,
        #[graphql(name = "flat")] _flat: Option<Flat>,
        #[graphql(name = "choice")] _choice: Option<Choice>,
        #[graphql(name = "plain")] _plain: Option<Plain>,
    ) -> Option<bool> {
        self.0.fetch_add(1, Relaxed);
        Some(true)
    }
}

/// The input field that was refused, or "saved". It checks that a refusal wrote nothing.
fn save_under(policy: Policy, caller: Caller, request: impl Into<Request>) -> String {
    let writes = Arc::new(AtomicUsize::new(0));
    let api = policy.apply(Schema::build(Query, Mutation(writes.clone()), EmptySubscription));
    let response = api.unwrap().response(caller, request);
    assert_eq!(writes.load(Relaxed), usize::from(response.is_ok()), "{response:?}");
    if response.is_ok() {
        return "saved".into();
    }
    let details = details(response);
    assert_eq!(details["code"], "FORBIDDEN");
    let coordinate = details["coordinate"].as_str().unwrap();
    assert_eq!(coordinate.split_once('.').unwrap().1, details["field"]);
    coordinate.into()
}

fn save(caller: Caller, arguments: &str) -> String {
    save_under(policy(), caller, format!("mutation {{ save({arguments}) }}"))
}

#[test]
fn a_restricted_field_is_found_wherever_it_lies() {
    let routes = [
        (r#"patch: { name: "n", tel: "1" }"#, "Patch.tel"),
        ("patch: { tel: null }", "Patch.tel"),
        (r#"patch: { next: { next: { tel: "1" } } }"#, "Patch.tel"),
        (r#"batch: { rows: [[{}], [{ name: "n" }, { tel: "1" }]] }"#, "Patch.tel"),
        (r#"batch: { rows: { tel: "1" } }"#, "Patch.tel"),
        (r#"choice: { patch: { tel: "1" } }"#, "Patch.tel"),
        (r#"flat: { tel: "1" }"#, "Flat.tel"),
        (r#"patch: {}, flat: { next: { tel: "1" } }"#, "Patch.tel"),
    ];
    for (arguments, refused) in routes {
        assert_eq!(save(bob(), arguments), refused, "{arguments}");
        assert_eq!(save(ann(), arguments), "saved", "{arguments}");
    }
    assert_eq!(save(bob(), r#"patch: { name: "n" }, choice: { label: "l" }, flat: null"#), "saved");
}

#[test]
fn an_admin_writes_a_field_only_if_it_names_them() {
    assert_eq!(save(admin(), r#"patch: { tel: "1" }"#), "Patch.tel");
    assert_eq!(save(admin(), "patch: { verified: true }"), "saved");
    assert_eq!(save(ann(), "patch: { verified: null }"), "Patch.verified");
}

#[test]
fn a_variable_is_a_write_unless_it_is_omitted() {
    let field = "mutation($tel: String) { save(patch: { tel: $tel }) }";
    let default = r#"mutation($tel: String = "1") { save(patch: { tel: $tel }) }"#;
    let whole =
        "mutation($patch: Patch) { ...F } fragment F on Mutation { it: save(patch: $patch) }";
    let cases: [(&str, Value, &str); 6] = [
        // async-graphql 7 hands the resolver a null in its place, which is a write.
        (field, json!({}), if IS_V7 { "Patch.tel" } else { "saved" }),
        (field, json!({ "tel": null }), "Patch.tel"),
        (field, json!({ "tel": "1" }), "Patch.tel"),
        (default, json!({}), "Patch.tel"),
        (whole, json!({ "patch": { "name": "n" } }), "saved"),
        (whole, json!({ "patch": { "tel": null } }), "Patch.tel"),
    ];
    for (document, variables, expected) in cases {
        let request = || Request::new(document).variables(Variables::from_json(variables.clone()));
        assert_eq!(save_under(policy(), bob(), request()), expected, "{document} {variables}");
        assert_eq!(save_under(policy(), ann(), request()), "saved");
    }
}

#[test]
fn a_policy_can_restrict_an_undecorated_input_and_loosen_a_decorated_one() {
    let changed = || policy().replace("Plain.colour", EDITOR).replace("Patch.tel", EDITOR);
    for (request, coordinate) in [
        (r#"mutation { save(plain: { colour: "red" }) }"#, "Plain.colour"),
        (r#"mutation { save(patch: { tel: "1" }) }"#, "Patch.tel"),
    ] {
        assert_eq!(save_under(policy(), ann(), request), "saved");
        assert_eq!(save_under(changed(), ann(), request), coordinate);
        assert_eq!(save_under(changed(), admin(), request), coordinate);
        assert_eq!(save_under(changed(), editor(), request), "saved");
    }
}

#[test]
fn an_unguarded_field_cannot_take_restricted_input() {
    struct Open;

    #[Object]
    impl Open {
        async fn count(&self, batch: Batch) -> usize {
            batch.rows.len()
        }
    }

    struct Root;

    #[guarded]
    #[Object]
    impl Root {
        #[roles(S_SELF, on = Account)]
        async fn open(&self) -> Open {
            Open
        }
    }

    assert_eq!(
        mistakes(policy(), Root),
        "Open.count: this field takes restricted input, so its block needs `#[guarded]`"
    );
}
