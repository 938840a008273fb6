//! The audit trail.

use async_graphql::{Context, ID, Object};
use clubgate_guard::{Permit, S_USER, can, guarded};

use super::objects::Club;
use crate::{
    clock::Time,
    error::Result,
    graphql::{
        context::reader,
        resolve::{Batched, Id, Names, One, PageArguments, connection},
    },
    model,
    policy::roles::{CLUB_ADMIN, READ_AUDIT},
    store::AuditFilter,
    text,
};

pub struct AuditEntry(Batched<model::AuditEntry>);

connection!(AuditEntryConnection, AuditEntryEdge, AuditEntry, model::AuditEntry);

/// A change, or an operation that a signed-in caller was denied.
#[guarded(S_USER)]
#[Object]
impl AuditEntry {
    /// The entry's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// When it happened.
    fn at(&self) -> Time {
        self.0.at
    }

    /// The schema coordinate, or the command's name.
    fn action(&self) -> &str {
        &self.0.action
    }

    /// False for a denial.
    fn allowed(&self) -> bool {
        self.0.allowed
    }

    /// The user or the service key that did it. Null for a command.
    fn actor_id(&self) -> Option<Id> {
        self.0.actor.map(Id)
    }

    /// The user that it was done to. It is a service key if `fields` has `serviceKey`.
    fn target_user_id(&self) -> Option<Id> {
        self.0.user.map(Id)
    }

    /// The club that it was done in.
    fn club_id(&self) -> Option<Id> {
        self.0.club.map(Id)
    }

    /// The roles that were given or taken.
    fn roles(&self) -> Names {
        Names::of(&self.0.roles)
    }

    /// The names of the fields that were written, never their values.
    fn fields(&self) -> Names {
        Names::of(&self.0.fields)
    }
}

#[derive(Default)]
pub struct AuditQueries;

#[guarded(S_USER)]
#[Object]
impl AuditQueries {
    /// The audit trail, newest first. A club's admin must give `clubId`.
    #[roles(can(READ_AUDIT) | CLUB_ADMIN, on = Club::find(ctx, "clubId", club_id.as_ref()).await?)]
    async fn audit_log(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only the entries of this club.")] club_id: Option<ID>,
        #[graphql(desc = "Only the entries with this actor or target.")] user_id: Option<ID>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        _club: Permit<Option<Club>>,
    ) -> Result<One<AuditEntryConnection>> {
        let request = PageArguments { first, after, last, before }.by_time(ctx, "audit")?;
        let filter = AuditFilter {
            club: club_id.map(|id| text::id("clubId", &id)).transpose()?,
            user: user_id.map(|id| text::id("userId", &id)).transpose()?,
        };
        let page = reader(ctx).audit_log(&filter, &request.paging).await?;
        Ok(One(AuditEntryConnection(request.listing(page))))
    }
}
