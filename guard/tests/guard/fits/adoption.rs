//! A schema is guarded type by type, with a list of what is left.

use async_graphql::{Context, Guard, Object, Request, Result, SimpleObject};
use clubgate_guard::guarded;
use serde_json::json;

use crate::support::*;

#[derive(Default, SimpleObject)]
struct Invoice {
    number: u8,
    total: u8,
}

struct HasLicence;

#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl Guard for HasLicence {
    async fn check(&self, ctx: &Context<'_>) -> Result<()> {
        ctx.data::<Self>().map(drop)
    }
}

struct Query;

#[guarded(EDITOR)]
#[Object]
impl Query {
    async fn invoice(&self) -> Invoice {
        Invoice::default()
    }

    #[graphql(guard = "HasLicence")]
    async fn report(&self) -> u8 {
        1
    }
}

#[test]
fn what_is_allowed_is_served_and_listed_and_the_rest_is_refused() {
    let api = strict(policy().allow_unguarded(["Invoice"]), Query);
    assert_eq!(api.rules().unguarded(), ["Invoice.number", "Invoice.total"]);
    assert_eq!(
        api.ask(editor(), "{ invoice { total } }")["data"]["invoice"],
        json!({ "total": 0 })
    );
    assert_eq!(refused(policy().allow_unguarded(["Invoice.number"]), Query), ["Invoice.total"]);
    assert_eq!(refused(policy().allow_unguarded(["*.total"]), Query), ["Invoice.number"]);
}

#[test]
fn an_allowance_that_lets_nothing_through_is_a_mistake() {
    assert_eq!(
        refused(policy().allow_unguarded(["Invoice", "Query", "Inv"]), Query),
        ["Query", "Inv"]
    );
}

#[test]
fn a_teams_own_guard_is_checked_as_well_as_the_rule() {
    let api = strict(policy().allow_unguarded(["Invoice"]), Query);
    let licensed = || Request::new("{ report }").data(HasLicence);
    assert!(api.response(editor(), licensed()).is_ok());
    assert!(api.response(editor(), "{ report }").is_err());
    assert_eq!(api.ask(ann(), licensed()), failed("FORBIDDEN at report"));
}
