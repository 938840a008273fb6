//! A project tracker: implied roles with permissions, scoped roles from token claims, roles that
//! are computed from each project, and a service that reads the caller.

use async_graphql::{Context, EmptySubscription, Object, Response, Result, Schema};
use clubgate_guard::{
    Access, Caller, Catalogue, Grant, GuardedSchema, Mistakes, Permission, Policy, Role,
    RoleSource, SourceError, can, guarded, within,
};

const ADMIN: Role = Role::new("ADMIN");
const EDITOR: Role = Role::new("EDITOR");
const VIEWER: Role = Role::new("VIEWER");
const OWNER: Role = Role::scoped("project", "OWNER");
const MEMBER: Role = Role::scoped("project", "MEMBER");
const TEAM_ADMIN: Role = Role::scoped("team", "ADMIN");

const READ_POSTS: Permission = Permission::new("read:posts");
const WRITE_POSTS: Permission = Permission::new("write:posts");
const DELETE_POSTS: Permission = Permission::new("delete:posts");

fn catalogue() -> Result<Catalogue, Mistakes> {
    Catalogue::new([
        ADMIN.define().implies([EDITOR]).permits([DELETE_POSTS]),
        EDITOR.define().implies([VIEWER]).permits([WRITE_POSTS]),
        VIEWER.define().permits([READ_POSTS]),
        OWNER.define().implies([MEMBER]),
        MEMBER.define(),
        TEAM_ADMIN.define(),
    ])
}

/// A token whose signature has been checked.
struct Token<'a> {
    subject: &'a str,
    roles: &'a [&'a str],
}

/// Roles that the token names, such as `editor` and `project:123:owner`.
struct Claims;

impl RoleSource<Token<'_>> for Claims {
    async fn grants(&self, _: &str, token: &Token<'_>) -> Result<Vec<Grant>, SourceError> {
        Ok(token.roles.iter().map(|claim| Grant::from_claim(claim)).collect())
    }
}

struct Project {
    id: u32,
    owner: &'static str,
    members: &'static [&'static str],
}

const PROJECTS: &[Project] = &[
    Project { id: 1, owner: "ann", members: &["bob"] },
    Project { id: 2, owner: "bob", members: &[] },
];

/// Roles that nobody stores: they follow from each project's owner and members.
struct Projects<'a>(&'a [Project]);

impl<R: Sync> RoleSource<R> for Projects<'_> {
    async fn grants(&self, user: &str, _: &R) -> Result<Vec<Grant>, SourceError> {
        let owned = self.0.iter().filter(|project| project.owner == user);
        let joined = self.0.iter().filter(|project| project.members.contains(&user));
        let owned = owned.map(|project| OWNER.within(project.id));
        Ok(owned.chain(joined.map(|project| MEMBER.within(project.id))).collect())
    }
}

/// A service, which knows the caller without knowing GraphQL.
struct Profile(Access);

impl Profile {
    fn summary(&self, project: u32) -> String {
        let actor = self.0.actor();
        format!(
            "{}: roles [{}], permissions [{}], in project {project} [{}]",
            actor.id().unwrap_or("nobody"),
            actor.roles().join(" "),
            actor.permissions().join(" "),
            actor.roles_within("project", project).join(" "),
        )
    }
}

struct Query;

#[guarded]
#[Object]
impl Query {
    async fn me(&self, ctx: &Context<'_>, project: u32) -> Result<String> {
        Ok(Profile(Access::of(ctx)?.clone()).summary(project))
    }

    #[roles(can(READ_POSTS))]
    async fn posts(&self) -> Vec<&str> {
        vec!["Release notes"]
    }

    #[roles(MEMBER, on = within("project", project))]
    async fn board(&self, project: u32) -> String {
        format!("The board of project {project}")
    }
}

struct Mutation;

#[guarded]
#[Object]
impl Mutation {
    #[roles(can(WRITE_POSTS))]
    async fn write_post(&self) -> bool {
        true
    }

    #[roles(can(DELETE_POSTS))]
    async fn delete_post(&self) -> bool {
        true
    }

    #[roles(OWNER | ADMIN, on = within("project", project))]
    async fn archive(&self, project: u32) -> u32 {
        project
    }

    #[roles(TEAM_ADMIN, on = within("team", team))]
    async fn disband(&self, team: u32) -> u32 {
        team
    }
}

struct Tracker {
    schema: GuardedSchema<Query, Mutation, EmptySubscription>,
    projects: &'static [Project],
}

impl Tracker {
    fn new() -> Result<Self, Mistakes> {
        let builder = Schema::build(Query, Mutation, EmptySubscription);
        Ok(Self { schema: Policy::new(catalogue()?).build(builder)?, projects: PROJECTS })
    }

    async fn serve(&self, token: &Token<'_>, query: &str) -> Response {
        let sources = (Claims, Projects(self.projects));
        self.schema.execute(query, Caller::user(token.subject).load(&sources, token).await).await
    }
}

#[tokio::main]
async fn main() -> Result<(), Mistakes> {
    let tracker = Tracker::new()?;
    let bob = Token { subject: "bob", roles: &["editor", "project:123:owner"] };
    for query in [
        "{ me(project: 1) }",
        "{ posts board(project: 1) }",
        "mutation { archive(project: 1) }",
        "mutation { archive(project: 123) }",
    ] {
        let response = tracker.serve(&bob, query).await;
        match response.errors.first() {
            Some(error) => println!("{query}\n    {}", error.message),
            None => println!("{query}\n    {}", response.data),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use async_graphql::value;

    use super::*;

    impl Tracker {
        /// An `x` for each query that passes, and a `.` for each that is forbidden.
        async fn row(&self, subject: &str, roles: &[&str], queries: &[&str]) -> String {
            let mut row = String::new();
            for query in queries {
                let response = self.serve(&Token { subject, roles }, query).await;
                for error in &response.errors {
                    let code = error.extensions.as_ref().and_then(|details| details.get("code"));
                    assert_eq!(code, Some(&value!("FORBIDDEN")), "{error:?}");
                }
                row.push(if response.is_ok() { 'x' } else { '.' });
            }
            row
        }
    }

    #[tokio::test]
    async fn implied_roles_bring_their_permissions() {
        let tracker = Tracker::new().unwrap();
        let queries = ["{ posts }", "mutation { writePost }", "mutation { deletePost }"];
        for (role, expected) in
            [("guest", "..."), ("viewer", "x.."), ("editor", "xx."), ("admin", "xxx")]
        {
            assert_eq!(tracker.row("cy", &[role], &queries).await, expected, "{role}");
        }
    }

    #[tokio::test]
    async fn a_scoped_claim_holds_in_its_own_scope_and_place_only() {
        let tracker = Tracker::new().unwrap();
        let queries = [
            "{ board(project: 123) }",
            "mutation { archive(project: 123) }",
            "mutation { archive(project: 456) }",
            "mutation { disband(team: 456) }",
            "mutation { disband(team: 123) }",
        ];
        for (claim, expected) in [
            ("project:123:member", "x...."),
            ("project:123:owner", "xx..."),
            ("team:456:admin", "...x."),
            ("admin", ".xx.."),
            ("project:12:owner", "....."),
            ("project:123:admin", "....."),
            ("app:123:admin", "....."),
            ("project:owner", "....."),
            ("owner", "....."),
        ] {
            assert_eq!(tracker.row("cy", &[claim], &queries).await, expected, "{claim}");
        }
    }

    #[tokio::test]
    async fn computed_roles_follow_the_projects_as_they_are_at_each_request() {
        let mut tracker = Tracker::new().unwrap();
        let queries = [
            "{ board(project: 1) }",
            "mutation { archive(project: 1) }",
            "{ board(project: 2) }",
            "mutation { archive(project: 2) }",
        ];
        assert_eq!(tracker.row("ann", &[], &queries).await, "xx..");
        assert_eq!(tracker.row("bob", &[], &queries).await, "x.xx");
        assert_eq!(tracker.row("cy", &[], &queries).await, "....");

        tracker.projects = &[Project { id: 1, owner: "cy", members: &["ann"] }];
        assert_eq!(tracker.row("ann", &[], &queries).await, "x...");
        assert_eq!(tracker.row("bob", &[], &queries).await, "....");
        assert_eq!(tracker.row("cy", &[], &queries).await, "xx..");
    }

    #[tokio::test]
    async fn a_service_reads_the_user_and_the_roles_of_both_sources() {
        let bob = Token { subject: "bob", roles: &["editor"] };
        let me = "bob: roles [EDITOR], permissions [read:posts write:posts], in project 1 [MEMBER]";
        let response = Tracker::new().unwrap().serve(&bob, "{ me(project: 1) }").await;
        assert_eq!(response.data, value!({ "me": me }));
    }
}
