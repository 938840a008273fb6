//! A guarded schema in a crate of its own.

use async_graphql::{
    EmptyMutation, EmptySubscription, Object, Schema, futures_util::FutureExt, value,
};
use clubgate_guard::{Caller, Catalogue, Mistakes, Policy, Role, S_USER, guarded};

const EDITOR: Role = Role::new("EDITOR");

struct Query;

#[guarded(S_USER)]
#[Object]
impl Query {
    async fn headline(&self) -> &str {
        "Rain"
    }

    #[restricted(EDITOR)]
    async fn draft(&self) -> Option<&str> {
        Some("Sun")
    }
}

fn main() -> Result<(), Mistakes> {
    let builder = Schema::build(Query, EmptyMutation, EmptySubscription);
    let schema = Policy::new(Catalogue::new([EDITOR])?).build(builder)?;
    // No resolver here waits, so no runtime is needed.
    let ask = |caller| schema.execute("{ headline draft }", caller).now_or_never().unwrap();

    let ann = Caller::user("ann");
    assert_eq!(ask(ann.clone()).data, value!({ "headline": "Rain", "draft": null }));
    assert_eq!(ask(ann.with(EDITOR)).data, value!({ "headline": "Rain", "draft": "Sun" }));
    assert_eq!(
        ask(Caller::anonymous()).errors[0].message,
        "Sign in first: this needs credentials."
    );
    println!("{}", schema.sdl());
    Ok(())
}
