//! Federation's `_entities` is a way in like any other.

use async_graphql::{InputObject, MergedObject, Object, SimpleObject};
use clubgate_guard::guarded;

use crate::support::*;

#[guarded]
#[derive(SimpleObject)]
struct Employee {
    id: u8,
}

#[guarded(EDITOR)]
#[derive(Default, SimpleObject)]
struct Staff {
    count: u8,
}

#[derive(Default)]
struct Lookups;

#[Object]
impl Lookups {
    #[graphql(entity)]
    async fn employee(&self, id: u8) -> Employee {
        Employee { id }
    }
}

#[derive(Default, MergedObject)]
struct Query(Staff, Lookups);

#[test]
fn an_unguarded_entity_resolver_is_reported() {
    let listed = ["Query._entities.Employee"];
    assert_eq!(schema(policy(), Query::default()).rules().unguarded(), listed);
    assert_eq!(refused(policy(), Query::default()), listed);
}

#[test]
fn a_policy_cannot_restrict_a_field_of_a_key() {
    #[derive(InputObject)]
    struct Key {
        id: u8,
    }

    struct Query;

    #[guarded]
    #[Object]
    impl Query {
        async fn has(&self, key: Key) -> bool {
            key.id == 1
        }

        #[graphql(entity)]
        async fn employee(&self, key: Key) -> Employee {
            Employee { id: key.id }
        }
    }

    let refusal = refused(policy().replace("Key.id", ADMIN), Query);
    assert_eq!(refusal, ["Query._entities.Employee.employee"]);
    assert!(strict(policy(), Query).response(ann(), "{ has(key: { id: 1 }) }").is_ok());
}
