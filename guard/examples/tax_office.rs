//! A tax office: a ladder of levels with no override, and lists kept to one's own municipality.

use async_graphql::{Context, EmptySubscription, Object, Result, Schema};
use clubgate_guard::{
    Access, Actor, Caller, Catalogue, Condition, Facts, GuardedSchema, Mistakes, Policy, Resource,
    Role, guarded,
};

const TAX_CLERK: Role = Role::new("TAX_CLERK");
const ASSESSOR: Role = Role::new("ASSESSOR");
const TAX_MANAGER: Role = Role::new("TAX_MANAGER");
/// Everyone who signs in holds this in their own municipality.
const STAFF: Role = Role::scoped("municipality", "STAFF");

const LADDER: [(Role, i32); 11] = [
    (Role::new("READ_ONLY"), 0),
    (Role::new("AUDITOR"), 0),
    (Role::new("COUNTER_STAFF"), 1),
    (TAX_CLERK, 1),
    (ASSESSOR, 2),
    (Role::new("COLLECTIONS_OFFICER"), 2),
    (Role::new("FINANCE_OFFICER"), 3),
    (TAX_MANAGER, 4),
    (Role::new("TREASURER"), 5),
    (Role::new("SYSTEM_ADMIN"), 6),
    (Role::new("SERVICE_ACCOUNT"), 7),
];

struct Assessment {
    parcel: &'static str,
    municipality: &'static str,
}

static ASSESSMENTS: [Assessment; 3] = [
    Assessment { parcel: "N-1", municipality: "north" },
    Assessment { parcel: "S-1", municipality: "south" },
    Assessment { parcel: "N-2", municipality: "north" },
];

impl Resource for Assessment {
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.within("municipality", self.municipality);
    }
}

#[guarded(STAFF, on = self)]
#[Object]
impl Assessment {
    async fn parcel(&self) -> &str {
        self.parcel
    }
}

impl Assessment {
    /// What a database would do in its `WHERE` clause.
    fn meets(&self, condition: &Condition, actor: &Actor) -> bool {
        let lies_in = |scope, roles| actor.places(scope, roles).any(|id| id == self.municipality);
        match condition {
            Condition::Always => true,
            Condition::Never | Condition::Own | Condition::Created => false,
            Condition::Holds(scope, roles) => lies_in(scope, *roles),
            Condition::Lacks(scope, roles) => !lies_in(scope, *roles),
            Condition::Any(parts) => parts.iter().any(|part| self.meets(part, actor)),
            Condition::All(parts) => parts.iter().all(|part| self.meets(part, actor)),
        }
    }
}

struct Query;

#[guarded]
#[Object]
impl Query {
    /// The assessments that the caller may read.
    async fn assessments(&self, ctx: &Context<'_>) -> Result<Vec<&Assessment>> {
        let access = Access::of(ctx)?;
        let actor = access.actor();
        let rule = access.rules().get("Assessment.parcel").ok_or("the field has no rule")?;
        let readable = rule.check().condition(&actor);
        Ok(ASSESSMENTS.iter().filter(|row| row.meets(&readable, &actor)).collect())
    }
}

struct Mutation;

#[guarded]
#[Object]
impl Mutation {
    /// The lower of the two levels decides: this admits level 1 and up.
    #[roles(ASSESSOR | TAX_CLERK)]
    async fn record_payment(&self) -> bool {
        true
    }

    #[roles(ASSESSOR)]
    async fn create_assessment(&self) -> bool {
        true
    }

    #[roles(TAX_MANAGER)]
    async fn approve_assessment(&self) -> bool {
        true
    }
}

type Office = GuardedSchema<Query, Mutation, EmptySubscription>;

fn office() -> Result<Office, Mistakes> {
    let ladder = LADDER.into_iter().map(|(role, level)| role.define().level(level));
    let catalogue = Catalogue::new(ladder.chain([STAFF.define()]))?;
    Policy::new(catalogue).build(Schema::build(Query, Mutation, EmptySubscription))
}

fn employee(role: &str, municipality: &str) -> Caller {
    Caller::user(1).with(role).with(STAFF.within(municipality))
}

/// The mutations that the holder of this role can run.
async fn duties(office: &Office, role: &str) -> Vec<&'static str> {
    let mut allowed = Vec::new();
    for duty in ["recordPayment", "createAssessment", "approveAssessment"] {
        if office.execute(format!("mutation {{ {duty} }}"), employee(role, "north")).await.is_ok() {
            allowed.push(duty);
        }
    }
    allowed
}

const LIST: &str = "{ assessments { parcel } }";

#[tokio::main]
async fn main() -> Result<(), Mistakes> {
    let office = office()?;
    for (role, level) in LADDER {
        println!("{level} {:<20} {}", role.name(), duties(&office, role.name()).await.join(" "));
    }
    for municipality in ["north", "south"] {
        let list = office.execute(LIST, employee("READ_ONLY", municipality)).await;
        println!("{municipality}: {}", list.data);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// A role that is held, and which required roles it satisfies, in the same order.
    const MATRIX: [(&str, &str); 11] = [
        ("READ_ONLY", "xx........."),
        ("AUDITOR", "xx........."),
        ("COUNTER_STAFF", "xxxx......."),
        ("TAX_CLERK", "xxxx......."),
        ("ASSESSOR", "xxxxxx....."),
        ("COLLECTIONS_OFFICER", "xxxxxx....."),
        ("FINANCE_OFFICER", "xxxxxxx...."),
        ("TAX_MANAGER", "xxxxxxxx..."),
        ("TREASURER", "xxxxxxxxx.."),
        ("SYSTEM_ADMIN", "xxxxxxxxxx."),
        ("SERVICE_ACCOUNT", "xxxxxxxxxxx"),
    ];

    fn satisfied_by(office: &Office, held: &str) -> String {
        let access = office.access(employee(held, "north"));
        let passes = |required| access.require(Role::new(required), &()).is_ok();
        MATRIX.iter().map(|(required, _)| if passes(required) { 'x' } else { '.' }).collect()
    }

    #[test]
    fn each_role_satisfies_its_own_level_and_those_below() {
        let office = office().unwrap();
        for (held, expected) in MATRIX {
            assert_eq!(satisfied_by(&office, held), expected, "{held}");
        }
    }

    #[tokio::test]
    async fn payments_start_at_level_1_creating_at_2_and_approving_at_4() {
        let office = office().unwrap();
        let all = ["recordPayment", "createAssessment", "approveAssessment"];
        for ((role, _), count) in MATRIX.into_iter().zip([0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 3]) {
            assert_eq!(duties(&office, role).await, all[..count], "{role}");
        }
    }

    #[tokio::test]
    async fn an_unknown_role_passes_no_role_rule_but_is_signed_in() {
        let office = office().unwrap();
        assert_eq!(satisfied_by(&office, "ADMIN"), "...........");
        assert!(office.execute(LIST, employee("ADMIN", "north")).await.is_ok());
        assert!(office.execute(LIST, Caller::anonymous()).await.is_err());
    }

    #[tokio::test]
    async fn every_level_lists_its_own_municipality_only() {
        let office = office().unwrap();
        for (role, _) in MATRIX {
            assert_eq!(
                json!(office.execute(LIST, employee(role, "north")).await),
                json!({ "data": { "assessments": [{ "parcel": "N-1" }, { "parcel": "N-2" }] } })
            );
            assert_eq!(
                json!(office.execute(LIST, employee(role, "south")).await),
                json!({ "data": { "assessments": [{ "parcel": "S-1" }] } })
            );
        }
    }
}
