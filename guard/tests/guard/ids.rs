//! Ids of any type are the same exactly when they display the same.

use std::fmt::Display;

use clubgate_guard::{Caller, Facts, Resource, S_SELF, within};

use crate::support::*;

struct OwnedBy<I>(I);

impl<I: Display + Copy> Resource for OwnedBy<I> {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.owner(self.0);
    }
}

/// Near misses of each other, as numbers and as text. The last three are too long for the stack.
fn texts() -> Vec<String> {
    let short = ["", "0", "7", "07", "+7", "-7", "7 ", "70", "4294967303", "a", "A", "é"];
    let large = [u64::MAX.to_string(), (u128::from(u64::MAX) + 8).to_string()];
    let long = ["7".repeat(64), "7".repeat(65), "7".repeat(66), "x".repeat(200)];
    short.map(String::from).into_iter().chain(large).chain(long).collect()
}

fn assert_matches_its_own_text_only(id: impl Display + Copy) {
    let catalogue = catalogue();
    let [own, member] = [S_SELF, MEMBER.into()].map(|rule| catalogue.compile(rule).unwrap());
    let is_member = |places: Vec<String>| {
        let caller = ann().with_all(places.iter().map(|place| MEMBER.within(place)));
        member.allows(&catalogue.actor(caller), &within("project", id))
    };
    for text in texts() {
        let same = text == id.to_string();
        let user = catalogue.actor(Caller::user(&text));
        // A caller with an empty id is anonymous.
        assert_eq!(own.allows(&user, &OwnedBy(id)), same && !text.is_empty(), "{id} and {text}");
        assert_eq!(is_member(vec![text.clone()]), same, "{id} and {text}");
    }
    // Many places are searched in another way than a few.
    let others = texts().into_iter().filter(|text| *text != id.to_string());
    assert!(is_member(texts()), "{id}");
    assert!(!is_member(others.collect()), "{id}");
}

#[test]
fn a_number_matches_its_own_text_only() {
    assert_matches_its_own_text_only(0_u32);
    assert_matches_its_own_text_only(7_u8);
    assert_matches_its_own_text_only(7_i32);
    assert_matches_its_own_text_only(-7_i32);
    assert_matches_its_own_text_only(-7_i64);
    assert_matches_its_own_text_only(4_294_967_303_i64);
    assert_matches_its_own_text_only(u64::MAX);
}

#[test]
fn text_matches_itself_only() {
    for text in texts() {
        assert_matches_its_own_text_only(text.as_str());
    }
    assert_matches_its_own_text_only(format_args!("{}{}", 'x', "x".repeat(199)));
}
