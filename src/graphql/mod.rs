//! The API. `document` turns a request into a plan that is safe to run, `execute` runs it, and
//! `subjects` has the resolvers with their rules.

mod document;
mod execute;
mod reply;
mod resolve;
mod subjects;
mod visit;

use async_graphql::{SchemaBuilder, ValidationMode};
use clubgate_guard::{GuardedSchema, Mistakes};
pub use document::{Call, Documents, Plan, precheck, too_nested};
pub use execute::{execute, subscribe};
pub use reply::Reply;
pub use visit::{Client, Cookies};

use self::{
    resolve::InOrder,
    subjects::{Mutation, Query, Subscription},
};

pub type Schema = GuardedSchema<InOrder<Query>, Mutation, Subscription>;

/// The schema that runs plans. It does not validate them again.
pub fn build(policy: clubgate_guard::Policy) -> Result<Schema, Mistakes> {
    policy.apply(builder().validation_mode(ValidationMode::Fast))
}

fn builder() -> SchemaBuilder<InOrder<Query>, Mutation, Subscription> {
    async_graphql::Schema::build(InOrder(Query::default()), Mutation::default(), Subscription)
        .limit_recursive_depth(document::MAX_NESTING + 1)
}
