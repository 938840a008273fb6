//! Resolvers that use a `DataLoader`.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use async_graphql::{
    Context, Object, Request, Result, SimpleObject,
    dataloader::{DataLoader, Loader},
};
use clubgate_guard::{Caller, Facts, Permit, Resource, S_SELF, guarded};
use serde_json::{Value, json};

use crate::{support::*, version};

struct Salary {
    user: u8,
}

impl Resource for Salary {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner(self.user);
    }
}

/// Notes the keys of each batch.
#[derive(Clone, Default)]
struct Salaries(Arc<Mutex<Vec<Vec<u8>>>>);

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl Loader<u8> for Salaries {
    type Value = Arc<Salary>;
    type Error = String;

    async fn load(&self, keys: &[u8]) -> Result<HashMap<u8, Arc<Salary>>, String> {
        let mut batch = keys.to_vec();
        batch.sort_unstable();
        self.0.lock().unwrap().push(batch);
        Ok(keys.iter().map(|&user| (user, Arc::new(Salary { user }))).collect())
    }
}

async fn load(ctx: &Context<'_>, user: u8) -> Result<Option<Arc<Salary>>> {
    Ok(ctx.data::<DataLoader<Salaries>>()?.load_one(user).await?)
}

struct User(u8);

#[guarded]
#[Object]
impl User {
    #[restricted(S_SELF | EDITOR, on = Salary { user: self.0 })]
    async fn judged_first(&self, ctx: &Context<'_>) -> Result<Option<u8>> {
        Ok(load(ctx, self.0).await?.map(|salary| salary.user))
    }

    #[restricted(S_SELF | EDITOR, on = load(ctx, self.0).await?)]
    async fn loaded_first(&self, ctx: &Context<'_>, it: Permit<Option<Arc<Salary>>>) -> Option<u8> {
        it.into_inner().map(|salary| salary.user)
    }
}

#[guarded]
#[derive(SimpleObject)]
struct Query {
    users: Vec<User>,
}

/// Each user's value, and the batches that were loaded.
fn ask(caller: Caller, field: &str) -> Value {
    let (api, salaries) =
        (strict(policy(), Query { users: [1, 2, 3].map(User).into() }), Salaries::default());
    let request = Request::new(format!("{{ users {{ it: {field} }} }}"));
    let response = api.ask(caller, request.data(version::data_loader(salaries.clone())));
    let values = response["data"]["users"].as_array().unwrap().iter().map(|user| &user["it"]);
    json!([Vec::from_iter(values), *salaries.0.lock().unwrap()])
}

#[test]
fn loads_stay_in_one_batch_and_a_hidden_field_loads_nothing() {
    assert_eq!(ask(editor(), "judgedFirst"), json!([[1, 2, 3], [[1, 2, 3]]]));
    assert_eq!(ask(Caller::user(2), "judgedFirst"), json!([[null, 2, null], [[2]]]));
}

#[test]
fn a_rule_can_be_judged_on_what_the_loader_returns() {
    assert_eq!(ask(Caller::user(2), "loadedFirst"), json!([[null, 2, null], [[1, 2, 3]]]));
}
