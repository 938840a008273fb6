//! The wording of each compile error, beside a twin that expands.

use proc_macro2::TokenStream;

use crate::{expand, misplaced};

/// Expands `#[guarded(arguments)] item`, with `faulty` and then `sound` in place of each `@`.
#[track_caller]
fn refuses(arguments: &str, item: &str, [faulty, sound]: [&str; 2], message: &str) {
    let attempt = |with| {
        let tokens = |text: &str| text.replace('@', with).parse().unwrap();
        expand(tokens(arguments), tokens(item)).err().map(|error| error.to_string())
    };
    assert_eq!(attempt(faulty).as_deref(), Some(message));
    assert_eq!(attempt(sound), None);
}

fn block(method: &str) -> String {
    format!("#[Object] impl Query {{ {method} {{ body }} }}")
}

/// A block whose one field has `@` for its attributes.
fn decorated() -> String {
    block("@ async fn field(&self) -> Option<u8>")
}

#[test]
fn a_restricted_field_must_be_nullable() {
    let message = "a restricted field is null for those who may not read it: make its type \
                   `Option<…>`, or use `#[roles]` to give them an error";
    let method = block("#[restricted(A)] async fn field(&self) -> @");
    refuses("", &method, ["u8", "Option<u8>"], message);
    refuses("", &method, ["Result<u8>", "Result<Option<u8>>"], message);
    refuses("", &method, ["Vec<Option<u8>>", "&Option<Vec<u8>>"], message);
    let object = "#[derive(SimpleObject)] struct User { #[@(A)] age: u8 }";
    refuses("", object, ["restricted", "roles"], message);
}

#[test]
fn a_decorator_takes_one_rule_as_a_value() {
    let table = [
        (
            [r#"#[roles("A")]"#, "#[roles(A)]"],
            "a rule is a value, not text: write `ADMIN | S_SELF` without quotes",
        ),
        (
            ["#[roles(A, B)]", "#[roles(A | B)]"],
            "give one rule: join its parts with `|` (any of) or `&` (all of)",
        ),
        (
            ["#[roles(A)] #[restricted(B)]", "#[roles(A & B)]"],
            "a field takes one decorator: join the rules with `|` or `&`",
        ),
        (["#[roles]", "#[roles(on = x)]"], "say who passes, such as `(S_SELF | ADMIN)`"),
        (
            ["#[restricted(on = x)]", "#[restricted(A, on = x)]"],
            "say who passes, such as `(S_SELF | ADMIN)`",
        ),
    ];
    for (twins, message) in table {
        refuses("", &decorated(), twins, message);
    }
}

#[test]
fn options_are_known_and_given_once() {
    let item = block("async fn field(&self) -> u8");
    refuses("A, @ = x", &item, ["of", "on"], "expected a rule, `on = …` or `admin_override = …`");
    refuses("on = x, @ = y", &item, ["on", "admin_override"], "`on` is given twice");
    let twice = "`admin_override` is given twice";
    refuses("admin_override = x, @ = y", &item, ["admin_override", "on"], twice);
}

#[test]
fn a_restricted_field_has_no_override() {
    let item = block("#[@(A, admin_override = true)] async fn field(&self) -> Option<u8>");
    let message = "restricted fields have no admin override: name the admin in the rule";
    refuses("", &item, ["restricted", "roles"], message);
}

#[test]
fn guarded_goes_above_an_attribute_of_async_graphql() {
    let message = "put `#[guarded]` above `#[Object]`, `#[ComplexObject]` or `#[Subscription]`";
    refuses("", "@ impl Query {}", ["", "#[async_graphql::Subscription]"], message);
    let message = "put `#[guarded]` above `#[derive(SimpleObject)]` or `#[derive(InputObject)]`";
    refuses("", "#[derive(@)] struct User { id: u8 }", ["Clone", "Clone, SimpleObject"], message);
    let message = "`#[guarded]` goes on an `impl` block, a struct or an enum";
    refuses("", "#[derive(InputObject)] @ Kind { id: u8 }", ["union", "struct"], message);
}

#[test]
fn a_decorator_outside_a_guarded_type_says_where_it_goes() {
    let expanded = misplaced("roles", TokenStream::new()).to_string();
    let message = "`#[roles]` goes on a field of a guarded type: put `#[guarded]` above \
                   `#[Object]` or `#[derive(…)]`";
    assert!(expanded.contains("compile_error") && expanded.contains(message), "{expanded}");
}

#[test]
fn shapes_that_cannot_be_guarded_name_one_that_can() {
    let message = "a merged type has no fields of its own: put `#[guarded]` on each part";
    for merged in ["MergedObject", "MergedSubscription"] {
        refuses("", "#[derive(@)] struct Root { a: A }", [merged, "SimpleObject"], message);
    }

    let message = "put `#[guarded]` above `#[derive(Interface)]` or `#[derive(OneofObject)]`: \
                   other enums have no fields, and need no rule";
    refuses("", "#[derive(@)] enum Hit { A(A) }", ["Union", "Interface"], message);
    refuses("", "#[derive(@)] enum Hit { A(A) }", ["Enum", "OneofObject"], message);

    let message = "an interface has no rule of its own: those of its types apply";
    refuses("@", "#[derive(Interface)] enum Hit { A(A) }", ["A", ""], message);

    let message = "a GraphQL object needs named fields";
    refuses("", "#[derive(SimpleObject)] struct User @", ["(u8);", "{ id: u8 }"], message);

    let message = "a guarded struct cannot have both a lifetime and `concrete`: name its \
                   instances with `name_type` and `TypeName`";
    let generic = "#[derive(SimpleObject)] #[graphql(concrete())] struct Page<@ T> { item: T }";
    refuses("", generic, ["'a,", ""], message);

    let message = "with `complex`, the struct's `on` cannot wait, fail or call a macro: move \
                   that into a method, or to the `on` of each field";
    let complex = "#[derive(SimpleObject)] #[graphql(complex)] struct User { id: u8 }";
    refuses("on = self.load() @", complex, [".await", ""], message);

    let message = "only a plain field can be derived from: write the other as a resolver";
    let derived = block(r#"#[graphql(derived(name = "n", into = "T") @)] async fn a(&self) -> A"#);
    refuses("", &derived, [", entity", ""], message);
    refuses("", &derived, [", flatten", ""], message);
}

#[test]
fn an_argument_is_refused_where_it_would_do_nothing() {
    let message = "`write` is for a field of a struct that derives both `SimpleObject` and \
                   `InputObject`";
    let item = "#[derive(SimpleObject, @)] struct A { #[restricted(write = B)] id: u8 }";
    refuses("", item, ["Clone", "InputObject"], message);

    let message = "`recheck` is for the events of a subscription";
    let item = "#[@] impl A { async fn events(&self) -> Events { body } }";
    refuses("recheck = false", item, ["Object", "Subscription"], message);
}

#[test]
fn a_skipped_or_flattened_field_takes_no_rule() {
    let message = "a skipped or flattened field has no rule: guard the flattened type instead";
    for option in ["skip", "flatten"] {
        let field = format!("@ #[graphql({option})] field: Option<Inner>");
        for derive in ["SimpleObject", "InputObject"] {
            let item = format!("#[derive({derive})] struct Outer {{ {field} }}");
            refuses("", &item, ["#[restricted(A)]", ""], message);
        }
    }
}

#[test]
fn an_input_takes_restricted_fields_only() {
    let input = "#[derive(InputObject)] struct Changes { #[restricted(A)] name: String }";
    let message = "an input object has no rule of its own: put `#[restricted(…)]` on its fields";
    refuses("@", input, ["A", ""], message);

    let input = "#[derive(InputObject)] struct Changes { #[@] name: String }";
    let message = "an input field takes `#[restricted(rule)]`, judged on the operation's object";
    refuses("", input, ["roles(A)", "restricted(A)"], message);
    refuses("", input, ["restricted(A, on = self)", "restricted(A)"], message);
}

#[test]
fn a_permit_needs_an_object() {
    let item = block("#[roles(A @)] async fn close(&self, task: Permit<Task>) -> u8");
    let message = "a permit is for an object: name it with `#[roles(…, on = …)]`";
    refuses("", &item, ["", ", on = load()"], message);
}

#[test]
fn a_resolver_has_a_receiver_named_arguments_and_a_result() {
    let message = "a resolver takes `&self`: mark other functions `#[graphql(skip)]`";
    refuses("", &block("@ fn new() -> Self"), ["", "#[graphql(skip)]"], message);
    let message = "a GraphQL argument needs a plain name";
    refuses("", &block("async fn field(&self, @: u8) -> u8"), ["_", "id"], message);
    let message = "a resolver needs a return type";
    refuses("", &block("async fn field(&self) @"), ["", "-> u8"], message);
}

#[test]
fn a_generic_struct_keeps_its_scopes_on_its_fields() {
    let item = r#"#[derive(SimpleObject)] #[graphql(concrete(name = "A", params(u8)), @)]
        struct Boxed<T> { content: T }"#;
    let message =
        "with `concrete`, a guarded struct would lose `requires_scopes`: put it on each field";
    refuses("", item, [r#"requires_scopes = "read""#, "shareable"], message);
}
