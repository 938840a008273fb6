//! Every macro of async-graphql with its options, once as it is and once under `#[guarded]`. The
//! two schemas must differ in access alone.

use std::collections::BTreeSet;

use async_graphql::{
    Context, CustomDirective, Description, Directive, EmptyMutation, Enum, Guard, InputValueResult,
    NewType, ResolveFut, Response, Result, SDLExportOptions, Scalar, ScalarType, Schema,
    ServerResult, TypeDirective, Value, futures_util::StreamExt,
};
use clubgate_guard::Caller;
use serde_json::json;

use crate::support::*;

#[derive(Clone, Copy, Default, PartialEq, Eq, Enum)]
pub enum Size {
    #[default]
    Small,
}

#[derive(Clone, Default, NewType)]
#[graphql(name)]
pub struct Grams(u8);

/// It has no parts.
#[derive(Clone, Default, Description)]
pub struct Token;

#[Scalar(use_type_description)]
impl ScalarType for Token {
    fn parse(_: Value) -> InputValueResult<Self> {
        Ok(Self)
    }

    fn to_value(&self) -> Value {
        "token".into()
    }
}

#[TypeDirective(location = "FieldDefinition", location = "Object", location = "ArgumentDefinition")]
fn noted() {}

struct Twice;

#[async_graphql::async_trait::async_trait]
impl CustomDirective for Twice {
    async fn resolve_field(
        &self,
        _: &Context<'_>,
        it: ResolveFut<'_>,
    ) -> ServerResult<Option<Value>> {
        Ok(it.await?.map(|value| Value::List(vec![value; 2])))
    }
}

#[Directive(location = "Field")]
fn twice() -> impl CustomDirective {
    Twice
}

struct Passes(bool);

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl Guard for Passes {
    async fn check(&self, _: &Context<'_>) -> Result<()> {
        if self.0 { Ok(()) } else { Err("own guard".into()) }
    }
}

fn double(number: &mut u8) {
    *number *= 2;
}

fn spell(number: u8) -> String {
    number.to_string()
}

macro_rules! schema {
    ($module:ident, $is_guarded:meta, $($async:tt)?) => {
        #[allow(unused_imports, clippy::duplicated_attributes)]
        mod $module {
            use std::borrow::Cow;

            use async_graphql::{futures_util::*, *};
            use clubgate_guard::{S_EVERYONE, guarded};

            use super::{EDITOR, Grams, Passes, Size, Token, double, noted, spell};

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(Default, SimpleObject, InputObject)]
            #[graphql(input_name = "PartInput")]
            pub struct Part {
                flat: u8,
            }

            /// A struct.
            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(Default, SimpleObject)]
            #[graphql(name = "Renamed", rename_fields = "UPPERCASE", rename_args = "UPPERCASE")]
            #[graphql(complex, serial, extends, shareable, inaccessible, interface_object, tag = "t")]
            #[graphql(cache_control(max_age = 9, private), visible = true, guard = "Passes(true)")]
            #[graphql(directive = noted::apply(), requires_scopes = "s", crate = "async_graphql")]
            pub struct Simple {
                /// A field.
                #[graphql(name = "named", deprecation = "old", owned, cache_control(max_age = 5))]
                #[graphql(external, provides = "p", requires = "r", shareable, inaccessible, tag = "t")]
                #[graphql(override_from = "o", complexity = 2, requires_scopes = "s")]
                #[graphql(directive = noted::apply())]
                all: u8,
                #[graphql(visible = false)]
                unseen: Size,
                #[graphql(guard = "Passes(false)")]
                own_guard: Grams,
                #[graphql(derived(name = "wide", into = "u32", owned))]
                narrow: u8,
                #[graphql(skip, derived(name = "spelt", into = "String", with = "spell", owned))]
                skipped: u8,
                r#type: Token,
                #[graphql(flatten)]
                part: Part,
            }

            #[cfg_attr($is_guarded, guarded)]
            #[ComplexObject(rename_fields = "PascalCase", rename_args = "PascalCase")]
            impl Simple {
                #[graphql(deprecation, complexity = "count as usize", guard = "Passes(count < 9)")]
                async fn computed(&self, #[graphql(default = 3)] count: u8) -> u8 {
                    count
                }

                #[graphql(derived(name = "wider", into = "u32"))]
                async fn source(&self, _ctx: &Context<'_>) -> u8 {
                    self.helper()
                }

                #[graphql(skip)]
                fn helper(&self) -> u8 {
                    4
                }

                #[graphql(flatten)]
                async fn more(&self) -> Unresolvable {
                    Unresolvable::default()
                }
            }

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(Default, SimpleObject)]
            #[graphql(unresolvable)]
            pub struct Unresolvable {
                key: u8,
            }

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(Default, SimpleObject)]
            #[graphql(concrete(name = "SizeBox", params(Size)))]
            pub struct Boxed<T: OutputType> {
                content: T,
            }

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(Default, SimpleObject)]
            #[graphql(name_type)]
            pub struct Borrowed<'a> {
                text: &'a str,
            }

            impl TypeName for Borrowed<'_> {
                fn type_name() -> Cow<'static, str> {
                    "Text".into()
                }
            }

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[derive(SimpleObject, InputObject)]
            #[graphql(input_name = "FormInput", rename_fields = "snake_case", visible = true, tag = "t")]
            pub struct Form {
                #[graphql(default = 2, validator(maximum = 9), secret, deprecation)]
                with_default: u8,
                #[graphql(default_with = "1 + 2", process_with = "double", inaccessible)]
                processed: u8,
                #[graphql(skip_input)]
                read_only: u8,
                #[graphql(flatten)]
                part: Part,
            }

            #[cfg_attr($is_guarded, guarded)]
            #[derive(OneofObject)]
            #[graphql(name = "Either", rename_fields = "lowercase")]
            pub enum OneOf {
                #[graphql(name = "number", validator(maximum = 9), secret)]
                Only(u8),
            }

            /// A block.
            #[derive(Default, Description)]
            pub struct Block;

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[Object(name = "Resolvers", rename_args = "UPPERCASE", use_type_description, serial)]
            impl Block {
                /// A resolver.
                #[graphql(name = "named", deprecation = "old", cache_control(no_cache), external)]
                async fn all(
                    &self,
                    #[graphql(name = "n", desc = "A number.", default = 1, validator(maximum = 9))]
                    #[allow(unused_mut)]
                    mut number: u8,
                    #[graphql(default_with = "1 + 1", process_with = "double", secret, tag = "t")] b: u8,
                    #[graphql(visible = true, inaccessible, deprecation, directive = noted::apply())]
                    c: Option<u8>,
                ) -> u8 {
                    number + b + c.unwrap_or(0)
                }

                #[graphql(provides = "p", requires = "r", shareable, inaccessible, tag = "t")]
                $($async)? fn immediate(&self, by: Option<OneOf>) -> Result<Option<u8>> {
                    Ok(by.map(|OneOf::Only(number)| number))
                }

                #[graphql(derived(name = "spelt", into = "String", with = "spell"), visible = false)]
                async fn source(&self, _ctx: &Context<'_>) -> u8 {
                    4
                }

                #[graphql(override_from = "o", requires_scopes = "s", directive = noted::apply())]
                async fn flat(&self) -> &u8 {
                    &5
                }

                #[cfg(not(test))]
                async fn absent(&self) -> Missing {}

                #[graphql(flatten)]
                async fn more(&self) -> Unresolvable {
                    Unresolvable::default()
                }
            }

            #[cfg_attr($is_guarded, guarded)]
            #[derive(Interface)]
            #[graphql(name = "Flat", field(name = "flat", method = "flat", ty = "&u8", desc = "Shared."))]
            pub enum Shared {
                Block(Block),
                Part(Part),
            }

            #[derive(Union)]
            pub enum Inner {
                Part(Part),
            }

            #[derive(Union)]
            pub enum Outer {
                #[graphql(flatten)]
                Inner(Inner),
            }

            #[cfg_attr($is_guarded, guarded(S_EVERYONE))]
            #[derive(Default, SimpleObject)]
            pub struct Structs {
                simple: Simple,
                block: Block,
                boxed: Boxed<Size>,
                text: Borrowed<'static>,
                unresolvable: Unresolvable,
            }

            #[derive(Default)]
            pub struct Lookups;

            #[cfg_attr($is_guarded, guarded(S_EVERYONE))]
            #[Object(extends, shareable, cache_control(max_age = 9), guard = "Passes(true)")]
            impl Lookups {
                async fn echo(&self, form: Form) -> Form {
                    form
                }

                async fn shared(&self) -> Shared {
                    Block.into()
                }

                async fn outer(&self) -> Outer {
                    Outer::Inner(Part::default().into())
                }
            }

            #[derive(Default, MergedObject)]
            pub struct Query(Structs, Lookups);

            #[derive(Default)]
            pub struct Ticks;

            #[cfg_attr($is_guarded, guarded(EDITOR))]
            #[Subscription(rename_fields = "UPPERCASE", extends, guard = "Passes(true)")]
            impl Ticks {
                /// A stream.
                #[graphql(deprecation, visible = true, complexity = 2, directive = noted::apply())]
                async fn ticks(
                    &self,
                    #[graphql(default = 2, validator(maximum = 9), process_with = "double")] from: u8,
                ) -> impl Stream<Item = u8> {
                    stream::iter([from])
                }

                #[graphql(name = "boxed")]
                async fn fallible(&self) -> Result<stream::BoxStream<'static, Result<Option<u8>>>> {
                    Ok(stream::iter([self.event()]).boxed())
                }

                #[graphql(skip)]
                fn event(&self) -> Result<Option<u8>> {
                    Ok(Some(1))
                }
            }

            #[derive(Default, MergedSubscription)]
            pub struct Feeds(Ticks);
        }
    };
}

crate::version::with_async_if_needed!(schema plain, not(test),);
crate::version::with_async_if_needed!(schema marked, test,);

macro_rules! builder {
    ($module:ident) => {
        Schema::build($module::Query::default(), EmptyMutation, $module::Feeds::default())
            .directive(twice)
    };
}

/// One field at a time.
fn documents() -> Vec<String> {
    let fields = [
        (
            "simple",
            "named UNSEEN NARROW WIDE SPELT TYPE flat Computed Computed(Count:5) Source Wider key",
        ),
        (
            "block",
            "named named(n:2,C:1) named@twice immediate(BY:{number:1}) source spelt flat key",
        ),
        ("boxed", "content"),
        ("text", "text"),
        ("unresolvable", "key"),
        ("echo(form: { flat: 1, processed: 2 })", "with_default processed read_only flat"),
        ("shared", "flat"),
        ("outer", "...on\tPart{flat}"),
    ];
    let queries = fields.into_iter().flat_map(|(root, all)| {
        all.split(' ').map(move |field| format!("{{ {root} {{ {field} }} }}"))
    });
    queries.chain(["TICKS", "boxed"].map(|it| format!("subscription {{ {it} }}"))).collect()
}

fn ask_both(caller: Caller, document: &str) -> [Response; 2] {
    let guarded = policy().build(builder!(marked)).unwrap().execute_stream(document, caller);
    let plain = builder!(plain).finish().execute_stream(document).boxed();
    [guarded, plain].map(|mut responses| wait(responses.next()).unwrap())
}

#[test]
fn the_sdl_gains_the_rules_and_nothing_else() {
    let guarded = policy().build(builder!(marked)).unwrap();
    let plain = builder!(plain).finish();
    for options in [SDLExportOptions::new(), SDLExportOptions::new().federation()] {
        let mut sdl = guarded.schema().sdl_with_options(options);
        for directive in ["roles", "restricted"] {
            for rule in ["EDITOR", "S_EVERYONE"] {
                sdl = sdl.replace(&format!(r#" @{directive}(rule: "{rule}")"#), "");
            }
        }
        // The definitions of directives come last.
        let types = |sdl: &str| sdl[..sdl.find("\ndirective @").unwrap()].to_owned();
        assert_eq!(types(&sdl), types(&plain.sdl_with_options(options)));
    }
}

#[test]
fn whoever_passes_gets_what_the_plain_schema_gives() {
    for document in documents() {
        let [guarded, plain] = ask_both(editor(), &document).map(brief);
        assert!(plain.get("errors").is_none(), "{document}: {plain}");
        assert_eq!(guarded, plain, "{document}");
    }
    for refused in [
        "{ simple { OWN_GUARD } }",
        "{ simple { Computed(Count: 9) } }",
        "{ block { named(n: 10) } }",
        "{ block { immediate(BY: { number: 10 }) } }",
        "{ echo(form: { flat: 1, with_default: 10 }) { flat } }",
        "subscription { TICKS(from: 10) }",
    ] {
        let [guarded, plain] = ask_both(editor(), refused).map(|it| it.errors[0].message.clone());
        assert!(guarded == plain && !plain.contains("Unknown"), "{refused}: {guarded}");
    }
}

#[test]
fn every_field_refuses_everyone_else() {
    let mut refused = BTreeSet::from(["Renamed.OWN_GUARD".to_owned()]);
    for document in documents() {
        let [response, _] = ask_both(ann(), &document);
        let response = json!(response);
        let hidden = response["extensions"]["redacted"][0].as_str();
        let at = hidden.or(response["errors"][0]["extensions"]["coordinate"].as_str());
        refused.insert(at.unwrap_or_else(|| panic!("{document}: {response}")).to_owned());
    }
    let api = policy().build(builder!(marked)).unwrap();
    for rule in api.rules().iter().filter(|it| !it.coordinate().starts_with("Query.")) {
        assert_eq!(rule.check().rule().to_string(), "EDITOR", "{}", rule.coordinate());
        assert!(refused.contains(rule.coordinate()), "{} is not in {refused:?}", rule.coordinate());
    }
}
