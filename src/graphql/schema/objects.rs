//! The types that lead to each other. The fields of each are in the file of its subject.

use std::sync::Arc;

use async_graphql::{Context, ID};
use clubgate_guard::{Facts, Resource};
use uuid::Uuid;

use crate::{
    error::{Error, Result},
    graphql::{
        context::reader,
        document::fields,
        resolve::{Batched, One, PageRequest, connection},
    },
    model::{self, Parts, Ties, UserPart},
    store::Reader,
    text,
};

pub struct User(pub Batched<model::User>);
pub struct Club(pub Batched<model::Club>);
pub struct ClubMember(pub Batched<model::Member>);
pub struct Invitation(pub Batched<model::Invitation>);
pub struct ReceivedInvitation(pub Batched<model::ReceivedInvitation>);
pub struct JoinRequest(pub Batched<model::JoinRequest>);
pub struct ClubBan(pub Batched<model::Ban>);

connection!(UserConnection, UserEdge, User, model::User, total_count);
connection!(ClubConnection, ClubEdge, Club, model::Club, total_count);
connection!(ClubMemberConnection, ClubMemberEdge, ClubMember, model::Member, total_count);
connection!(InvitationConnection, InvitationEdge, Invitation, model::Invitation, total_count);
connection!(
    ReceivedInvitationConnection,
    ReceivedInvitationEdge,
    ReceivedInvitation,
    model::ReceivedInvitation,
    total_count
);
connection!(JoinRequestConnection, JoinRequestEdge, JoinRequest, model::JoinRequest, total_count);
connection!(ClubBanConnection, ClubBanEdge, ClubBan, model::Ban, total_count);

impl Resource for User {
    fn describe(&self, facts: &mut Facts<'_>) {
        self.0.ties.describe(facts);
    }
}

impl Resource for Club {
    fn describe(&self, facts: &mut Facts<'_>) {
        self.0.ties.describe(facts);
    }
}

impl User {
    pub fn alone(user: impl Into<Arc<model::User>>) -> One<Self> {
        One(Self(Batched::alone(user)))
    }

    /// The user whose id a row has. One statement reads those of all its siblings.
    pub async fn named_by<T: Send + Sync>(
        ctx: &Context<'_>,
        row: &Batched<T>,
        id: fn(&T) -> Uuid,
    ) -> Result<One<Self>> {
        let load = || async {
            let users = reader(ctx).users_by_id(&row.sibling_ids(|it| Some(id(it)))).await?;
            Ok(Batched::by(users, |user: &model::User| user.id))
        };
        Ok(One(Self(row.related(ctx, id(row), load).await?.ok_or(Error::NotFound("user"))?)))
    }
}

impl Club {
    pub fn alone(club: impl Into<Arc<model::Club>>) -> One<Self> {
        One(Self(Batched::alone(club)))
    }

    /// This club and those that were read with it, where the caller may read a field.
    pub fn siblings_that_show(&self, coordinate: &str, read: &Reader<'_>) -> Vec<&model::Club> {
        let check = read.policy.check(coordinate);
        self.0.siblings().filter(|club| check.allows(&read.viewer.actor, &club.ties)).collect()
    }

    /// The club with this id, if it exists for the caller.
    pub async fn find(
        ctx: &Context<'_>,
        field: &'static str,
        id: Option<&ID>,
    ) -> Result<Option<Self>> {
        let Some(id) = id else { return Ok(None) };
        Ok(reader(ctx).club(text::id(field, id)?).await?.map(Batched::alone).map(Self))
    }
}

impl ClubMember {
    pub fn alone(member: impl Into<Arc<model::Member>>) -> One<Self> {
        One(Self(Batched::alone(member)))
    }

    /// What the fields that are selected on a connection of members need to have read with them.
    pub fn parts_for(ctx: &Context<'_>, read: &Reader<'_>) -> Parts {
        let reads = |owner: &str, field: &str| {
            if field == "__typename" {
                return Parts::NONE;
            }
            let coordinate = format!("{owner}.{field}");
            let parts = read.policy.declarations.reads(&coordinate);
            let is_beyond_name = owner == "User" && parts.user == UserPart::Row;
            // Ties to a user only add to what passes.
            match is_beyond_name && !read.allows(&coordinate, &Ties::default()) {
                true => Parts::USER_IF_TIED,
                false => parts,
            }
        };
        PageRequest::node_fields(ctx).fold(Parts::NONE, |all, field| {
            let own = reads("ClubMember", &field.name.node);
            let of_user = fields(&field.selection_set.node).filter(|_| own.user != UserPart::None);
            of_user.fold(all | own, |all, it| all | reads("User", &it.node.name.node))
        })
    }
}
