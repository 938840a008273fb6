//! A school: flat roles in combination, an admin override, and a role that blocks.

use async_graphql::{EmptyMutation, EmptySubscription, Object, Schema};
use clubgate_guard::{
    Caller, Catalogue, GuardedSchema, Mistakes, Policy, Role, S_EVERYONE, guarded,
};

const ADMIN: Role = Role::new("ADMIN");
const SECRETARY: Role = Role::new("SECRETARY");
const INSTRUCTOR: Role = Role::new("INSTRUCTOR");
const STUDENT: Role = Role::new("STUDENT");
const EXPELLED: Role = Role::new("EXPELLED");

struct Query;

#[guarded]
#[Object]
impl Query {
    #[roles(S_EVERYONE)]
    async fn prospectus(&self) -> &str {
        "Term starts in September"
    }

    #[roles(ADMIN | SECRETARY)]
    async fn dashboard(&self) -> &str {
        "412 students enrolled"
    }

    /// Admins enter by override.
    #[roles(INSTRUCTOR)]
    async fn instructor_portal(&self) -> &str {
        "3 essays to mark"
    }

    #[roles(SECRETARY & INSTRUCTOR)]
    async fn course_management(&self) -> &str {
        "18 courses"
    }

    #[roles(ADMIN & SECRETARY, admin_override = false)]
    async fn system_settings(&self) -> &str {
        "Enrolment is open"
    }
}

const PAGES: [&str; 5] =
    ["prospectus", "dashboard", "instructorPortal", "courseManagement", "systemSettings"];

type School = GuardedSchema<Query, EmptyMutation, EmptySubscription>;

fn policy() -> Result<Policy, Mistakes> {
    let catalogue = Catalogue::new([
        ADMIN.define().overrides(),
        SECRETARY.define(),
        INSTRUCTOR.define(),
        STUDENT.define(),
        EXPELLED.define().blocks(),
    ])?;
    Ok(Policy::new(catalogue))
}

fn school(policy: Policy) -> Result<School, Mistakes> {
    policy.build(Schema::build(Query, EmptyMutation, EmptySubscription))
}

/// The pages that the holder of these roles can open.
async fn pages(school: &School, roles: &[Role]) -> Vec<&'static str> {
    let mut open = Vec::new();
    for page in PAGES {
        let caller = Caller::user(1).with_all(roles.to_vec());
        if school.execute(format!("{{ {page} }}"), caller).await.is_ok() {
            open.push(page);
        }
    }
    open
}

#[tokio::main]
async fn main() -> Result<(), Mistakes> {
    let school = school(policy()?)?;
    let people: [&[Role]; 7] = [
        &[STUDENT],
        &[INSTRUCTOR],
        &[SECRETARY],
        &[SECRETARY, INSTRUCTOR],
        &[ADMIN],
        &[ADMIN, SECRETARY],
        &[ADMIN, EXPELLED],
    ];
    for roles in people {
        let names: Vec<_> = roles.iter().map(Role::name).collect();
        println!("{:<24} {}", names.join(" + "), pages(&school, roles).await.join(" "));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use clubgate_guard::Rule;

    use super::*;

    /// Each set of staff roles, and which of `PAGES` it opens with the override on and off.
    const TABLE: [(&[Role], &str, &str); 8] = [
        (&[], "x....", "x...."),
        (&[INSTRUCTOR], "x.x..", "x.x.."),
        (&[SECRETARY], "xx...", "xx..."),
        (&[SECRETARY, INSTRUCTOR], "xxxx.", "xxxx."),
        (&[ADMIN], "xxxx.", "xx..."),
        (&[ADMIN, INSTRUCTOR], "xxxx.", "xxx.."),
        (&[ADMIN, SECRETARY], "xxxxx", "xx..x"),
        (&[ADMIN, SECRETARY, INSTRUCTOR], "xxxxx", "xxxxx"),
    ];

    async fn row(school: &School, roles: &[Role]) -> String {
        let open = pages(school, roles).await;
        PAGES.iter().map(|page| if open.contains(page) { 'x' } else { '.' }).collect()
    }

    /// Covers all 32 combinations: `STUDENT` adds nothing, and `EXPELLED` takes all but the prospectus.
    async fn assert_row(school: &School, staff: &[Role], expected: &str) {
        for extra in [&[][..], &[STUDENT]] {
            let roles = [staff, extra].concat();
            assert_eq!(row(school, &roles).await, expected, "{roles:?}");
            let expelled = [roles, vec![EXPELLED]].concat();
            assert_eq!(row(school, &expelled).await, "x....", "{expelled:?}");
        }
    }

    #[tokio::test]
    async fn every_combination_with_the_override_on() {
        let school = school(policy().unwrap()).unwrap();
        for (staff, expected, _) in TABLE {
            assert_row(&school, staff, expected).await;
        }
    }

    #[tokio::test]
    async fn every_combination_with_the_override_off() {
        let strict = policy()
            .unwrap()
            .replace("Query.instructorPortal", Rule::from(INSTRUCTOR).admin_override(false))
            .replace("Query.courseManagement", (SECRETARY & INSTRUCTOR).admin_override(false));
        let school = school(strict).unwrap();
        for (staff, _, expected) in TABLE {
            assert_row(&school, staff, expected).await;
        }
    }

    #[tokio::test]
    async fn the_settings_open_to_a_lone_admin_only_once_the_override_is_on() {
        let overridden = (ADMIN & SECRETARY).admin_override(true);
        let lax = policy().unwrap().replace("Query.systemSettings", overridden);
        assert_eq!(row(&school(policy().unwrap()).unwrap(), &[ADMIN]).await, "xxxx.");
        assert_eq!(row(&school(lax).unwrap(), &[ADMIN]).await, "xxxxx");
    }
}
