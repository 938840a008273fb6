//! The one pre-check, for HTTP and WebSocket alike. Each step bounds what the next can be given:
//!
//! 1. `parse` reads the text, and bounds its size and nesting.
//! 2. `shape` bounds the document with its fragments expanded.
//! 3. `validate` holds all of it to the specification's rules. A document that passes is cached.
//! 4. `plan` applies the variables to one operation, and leaves plain fields, each key once.
//! 5. `estimate` bounds the result.
//!
//! async-graphql only runs the plan. Its parser and validator accept invalid documents and refuse
//! valid ones. So do those of apollo-compiler 1.33, which also spends 400 MB on 60 KB of fields that
//! conflict. `tests/interop` compares these steps with graphql-js.

mod arguments;
mod bindings;
mod coerce;
mod estimate;
mod fault;
mod introspection;
mod merging;
mod parse;
mod plan;
mod precheck;
mod shape;
mod strings;
mod tokens;
mod types;
mod validate;

pub use fault::{too_long, too_nested};
pub use plan::{Plan, RootField, fields, variants};
pub use precheck::{Call, Documents, NOT_PERSISTED};
pub use shape::MAX_NESTING;
pub use types::Types;
