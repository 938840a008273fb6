//! The roots, each merged from the operations of several subjects.

use async_graphql::MergedObject;

use super::{
    access, accounts, audit, bans, club_changes, clubs, invitations, invitees, join_requests,
    member_changes, node, own_account, roles, service_keys, user_changes, users,
};

/// What can be read. A field that the caller may not read is null, and is listed in
/// `extensions.redacted`.
#[derive(Default, MergedObject)]
pub struct Query(
    users::UserQueries,
    clubs::ClubQueries,
    roles::RoleQueries,
    access::AccessQueries,
    audit::AuditQueries,
    service_keys::KeyQueries,
    node::NodeQueries,
);

/// What can be changed. Each mutation commits by itself, and a failed one stops those after it
/// unless its type is nullable.
#[derive(Default, MergedObject)]
pub struct Mutation(
    accounts::AccountMutations,
    own_account::OwnAccountMutations,
    service_keys::KeyMutations,
    user_changes::UserMutations,
    club_changes::ClubMutations,
    member_changes::MemberMutations,
    invitations::InvitationMutations,
    invitees::InviteeMutations,
    join_requests::JoinRequestMutations,
    bans::BanMutations,
);
