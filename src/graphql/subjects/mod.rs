//! The schema, a file for each subject. Each rule is written here, once.
//!
//! A mutation's `on = …` opens its transaction and reads its target. The guard judges that, and
//! hands the resolver a `Permit`, without which no operation runs.

mod access;
mod accounts;
mod audit;
mod club_changes;
mod clubs;
mod events;
mod invitations;
mod member_changes;
mod members;
mod roles;
mod user_changes;
mod users;

use async_graphql::MergedObject;
pub use events::Subscription;

/// What can be read. A field that the caller may not read is null, and is listed in
/// `extensions.redacted`.
#[derive(Default, MergedObject)]
pub struct Query(
    users::UserQueries,
    clubs::ClubQueries,
    roles::RoleQueries,
    access::AccessQueries,
    audit::AuditQueries,
);

/// What can be changed. Each mutation commits by itself, and a failed one stops those after it.
#[derive(Default, MergedObject)]
pub struct Mutation(
    accounts::AccountMutations,
    user_changes::UserMutations,
    club_changes::ClubMutations,
    member_changes::MemberMutations,
    invitations::InvitationMutations,
);
