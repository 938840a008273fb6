//! A replacement reaches every copy of its field, and opens nothing by the way.

use async_graphql::{InputObject, MergedObject, Object, SimpleObject};
use clubgate_guard::{S_USER, S_VERIFIED, guarded};

use crate::support::*;

/// `Fields`, alone and flattened two levels deep.
macro_rules! inputs {
    ($(#[$mark:meta])?) => {
        $(#[$mark])?
        #[derive(InputObject)]
        struct Fields {
            is_admin: Option<bool>,
        }

        #[derive(InputObject)]
        struct Create {
            name: Option<String>,
            #[graphql(flatten)]
            fields: Fields,
        }

        #[derive(InputObject)]
        struct Import {
            #[graphql(flatten)]
            create: Create,
        }

        /// It only looks the same.
        #[guarded]
        #[derive(InputObject)]
        struct Search {
            is_admin: Option<bool>,
        }

        struct Query;

        #[guarded]
        #[Object]
        impl Query {
            async fn save(
                &self,
                a: Option<Fields>,
                b: Option<Create>,
                c: Option<Import>,
                d: Option<Search>,
            ) -> bool {
                a.is_some() || b.is_some() || c.is_some() || d.is_some()
            }
        }
    };
}

#[test]
fn a_replacement_follows_a_guarded_input_into_those_that_flatten_it() {
    inputs!(#[guarded]);
    let api = schema(policy().replace("Fields.isAdmin", ADMIN), Query);
    let takes = |caller: fn() -> _| {
        ["a", "b", "c", "d"].map(|it| {
            api.response(caller(), format!("{{ save({it}: {{ isAdmin: true }}) }}")).is_ok()
        })
    };
    assert_eq!(takes(ann), [false, false, false, true]);
    assert_eq!(takes(admin), [true; 4]);
}

#[test]
fn a_copy_that_cannot_be_traced_is_reported() {
    inputs!();
    let one = || policy().replace("Fields.isAdmin", ADMIN);
    assert_eq!(refused(one(), Query), ["Create.isAdmin", "Import.isAdmin"]);
    let api =
        schema(one().replace("Create.isAdmin", ADMIN).replace("Import.isAdmin", ADMIN), Query);
    assert!(api.response(ann(), "{ save(c: { isAdmin: true }) }").is_err());
}

#[guarded]
#[derive(Default, SimpleObject)]
struct News {
    news: u8,
}

#[guarded(EDITOR)]
#[derive(Default, SimpleObject)]
struct Payroll {
    payroll: u8,
}

#[derive(Default, MergedObject)]
struct Query(News, Payroll);

#[test]
fn a_types_replacement_cannot_open_its_stricter_part() {
    let verified = || policy().replace("Query", S_VERIFIED);
    assert_eq!(refused(verified(), Query::default()), ["Query.payroll"]);
    assert_eq!(refused(policy().replace("Query", S_USER), Query::default()), ["Query.payroll"]);

    let passes = |policy, caller| schema(policy, Query::default()).response(caller, "{ payroll }");
    assert!(passes(verified().replace("Query.payroll", S_USER), ann()).is_ok());
    let tighter = || policy().replace("Query", EDITOR & S_VERIFIED);
    assert!(passes(tighter(), editor()).is_err());
    assert!(passes(tighter(), editor().verified(true)).is_ok());
}
