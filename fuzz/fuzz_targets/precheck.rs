//! A document and its variables, through the whole pre-check. From the repository's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/precheck
//! cargo fuzz run --dev -s none precheck fuzz/corpus/precheck fuzz/seeds -- \
//!     -dict=fuzz/precheck.dict -max_len=4096 -len_control=0 -timeout=10 -max_total_time=600
//! ```
//!
//! The variables are JSON, after a line `---`. Add any input that fails to
//! `tests/clubgate/door/hostile_documents.rs`.

#![no_main]

use std::sync::LazyLock;

use clubgate::testing::Precheck;
use libfuzzer_sys::fuzz_target;

static PRECHECK: LazyLock<Precheck> = LazyLock::new(|| Precheck::new().unwrap());

const CODES: [&str; 4] =
    ["GRAPHQL_PARSE_FAILED", "GRAPHQL_VALIDATION_FAILED", "LIMIT_EXCEEDED", "BAD_USER_INPUT"];

fuzz_target!(|text: &str| {
    let (query, variables) = text.split_once("\n---\n").unwrap_or((text, ""));
    match PRECHECK.refusal(query, variables) {
        Some(code) => assert!(CODES.contains(&code.as_str()), "{code}"),
        // The second answer comes from the cache.
        None => assert_eq!(PRECHECK.refusal(query, variables), None),
    }
});
