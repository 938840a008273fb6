//! Rule text, through the parser, the printer, the compiler and the evaluator. From `guard/`:
//!
//! ```sh
//! cargo fuzz run -s none rule -- -dict=fuzz/rule.dict -max_len=2100 -max_total_time=600
//! ```
//!
//! Add any input that fails to `tests/guard/text.rs`.

#![no_main]

use std::sync::LazyLock;

use clubgate_guard::{Caller, Catalogue, Permission, Role, Rule, Verdict, within};
use libfuzzer_sys::fuzz_target;

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    Catalogue::new([
        Role::new("A").define().permits([Permission::new("p")]),
        Role::new("B").define(),
        Role::scoped("c", "A").define().permits([Permission::scoped("c", "p")]),
    ])
    .unwrap()
});

fuzz_target!(|text: &str| {
    match text.parse::<Rule>() {
        Ok(rule) => accepted(rule),
        Err(mistake) => {
            assert!(mistake.offset.is_none_or(|offset| text.is_char_boundary(offset)));
            assert!(!mistake.message.contains(char::is_control), "{mistake:?}");
        }
    }
});

fn accepted(rule: Rule) {
    assert_eq!(rule.to_string().parse().as_ref(), Ok(&rule));
    let Ok(check) = CATALOGUE.compile(rule) else { return };
    let actor = CATALOGUE.actor(Caller::user(1).with("A").with(Role::scoped("c", "A").within(1)));
    let place = within("c", 1);
    let is_met = matches!(check.explain(&actor, &place), Verdict::Met(_));
    assert_eq!(check.allows(&actor, &place), is_met);
}
