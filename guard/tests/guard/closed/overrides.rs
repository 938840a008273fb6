//! `admin_override = false` holds for everything below it, until the override is asked for.

use async_graphql::{Object, SimpleObject};
use clubgate_guard::{Policy, Rule, guarded};

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Annex {
    #[roles(EDITOR)]
    flattened: u8,
}

struct Vault;

#[guarded(EDITOR, admin_override = false)]
#[Object]
impl Vault {
    async fn inherited(&self) -> u8 {
        1
    }

    #[roles(EDITOR)]
    async fn own(&self) -> u8 {
        1
    }

    #[roles(EDITOR, admin_override = true)]
    async fn asked(&self) -> u8 {
        1
    }

    #[graphql(flatten)]
    async fn annex(&self) -> Annex {
        Annex { flattened: 1 }
    }
}

/// The fields that an admin passes. An editor passes all.
fn overridden(policy: Policy) -> Vec<&'static str> {
    let api = schema(policy, Vault);
    let fields = ["inherited", "own", "asked", "flattened"];
    assert!(api.response(editor(), format!("{{ {} }}", fields.join(" "))).is_ok());
    fields.into_iter().filter(|it| api.response(admin(), format!("{{ {it} }}")).is_ok()).collect()
}

#[test]
fn a_fields_own_rule_does_not_bring_the_override_back() {
    assert_eq!(overridden(policy()), ["asked"]);
}

#[test]
fn a_replacement_brings_the_override_back_only_by_asking() {
    for at in ["Vault", "Vault.inherited", "Vault.own", "Vault.flattened"] {
        assert_eq!(overridden(policy().replace(at, EDITOR)), ["asked"], "{at}");
    }
    let asking = || Rule::from(EDITOR).admin_override(true);
    assert_eq!(overridden(policy().replace("Vault", asking())), ["inherited", "asked"]);
    assert_eq!(overridden(policy().replace("Vault.own", asking())), ["own", "asked"]);
}

#[test]
fn a_types_replacement_turns_the_override_off_for_all_its_fields() {
    #[guarded]
    #[derive(Default, SimpleObject)]
    struct Desk {
        inherited: u8,
        #[roles(EDITOR)]
        own: u8,
    }

    let passes = |policy| schema(policy, Desk::default()).response(admin(), "{ own }").is_ok();
    assert!(passes(policy().replace("Desk", EDITOR)));
    assert!(!passes(policy().replace("Desk", Rule::from(EDITOR).admin_override(false))));
}
