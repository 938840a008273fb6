//! Reading members.

use std::sync::Arc;

use async_graphql::{Context, Object};
use clubgate_guard::{S_SELF, S_USER, can, guarded};

use super::{clubs::Club, roles::RoleGrant, users::User};
use crate::{
    clock::Time,
    error::{Error, Result},
    graphql::{
        document::fields,
        resolve::{Id, Many, Names, Node, One, PageRequest, connection},
        visit::look,
    },
    model,
    policy::{
        Scope,
        roles::{CLUB_ADMIN, MANAGE_FINANCES, MANAGE_MEMBERS, MODERATE_MEMBERS, MODERATOR},
    },
    read::Extras,
};

pub struct ClubMember(pub Node<model::Member>);

connection!(ClubMemberConnection, ClubMemberEdge, ClubMember, model::Member, total_count);

impl ClubMember {
    pub fn alone(member: impl Into<Arc<model::Member>>) -> One<Self> {
        One(Self(Node::alone(member)))
    }
}

/// What the selection of a connection of members needs to have read with them.
pub fn extras(ctx: &Context<'_>) -> Extras {
    let mut extras = Extras::default();
    for field in PageRequest::node_fields(ctx) {
        match field.name.node.as_str() {
            "contactEmail" | "duesPaidUntil" | "note" => extras.details = true,
            "roles" | "grants" => extras.grants = true,
            "user" => {
                let mut selected =
                    fields(&field.selection_set.node).map(|it| it.node.name.node.as_str());
                extras.user = true;
                extras.user_grants |= selected.any(|name| User::NEED_GRANTS.contains(&name));
            }
            _ => {}
        }
    }
    extras
}

/// A user's place in a club. `S_SELF` is that user, and `S_CREATOR` is whoever added or invited them.
#[guarded(S_USER, on = self.0.ties)]
#[Object]
impl ClubMember {
    /// The membership's id.
    fn id(&self) -> Id {
        Id(self.0.id)
    }

    /// The club.
    async fn club(&self, ctx: &Context<'_>) -> Result<One<Club>> {
        let load = || async {
            let clubs = self.0.sibling_ids(|member| Some(member.club_id));
            Ok(Node::by(look(ctx).read().clubs_by_id(&clubs).await?, |club: &model::Club| club.id))
        };
        let club = self.0.related(ctx, self.0.club_id, load).await?;
        Ok(One(Club(club.ok_or(Error::NotFound("club"))?)))
    }

    /// The user.
    async fn user(&self, ctx: &Context<'_>) -> Result<One<User>> {
        let users = || self.0.siblings().filter_map(|member| member.user.clone());
        let gather = || async { Ok(Node::by(users(), |user: &model::User| user.id)) };
        let user = self.0.related(ctx, self.0.user_id, gather).await?;
        Ok(One(User(user.ok_or_else(|| Error::internal("a member was read without its user"))?)))
    }

    /// The club roles held now, sorted, MEMBER included.
    fn roles(&self, ctx: &Context<'_>) -> Names {
        let look = look(ctx);
        let catalogue = look.app.policy.catalogue();
        Names::of(&catalogue.names(self.0.grants.held(catalogue, Scope::Club, look.viewer.now)))
    }

    /// When the user joined.
    fn joined_at(&self) -> Time {
        self.0.joined_at
    }

    /// The club grants as stored, in force or not.
    #[restricted(S_SELF | CLUB_ADMIN | MODERATOR)]
    fn grants(&self) -> Option<Many<RoleGrant>> {
        Some(RoleGrant::list(&self.0.grants))
    }

    /// The address given to this club. It is never filled from `User.email`.
    #[restricted(S_SELF | can(MANAGE_MEMBERS))]
    fn contact_email(&self) -> Option<&str> {
        self.0.contact_email.as_deref()
    }

    /// Until when the dues are paid.
    #[restricted(S_SELF | can(MANAGE_FINANCES))]
    fn dues_paid_until(&self) -> Option<Time> {
        self.0.dues_paid_until
    }

    /// What the club's officers have noted about the member.
    #[restricted(can(MANAGE_MEMBERS) | can(MODERATE_MEMBERS))]
    fn note(&self) -> Option<&str> {
        self.0.note.as_deref()
    }
}
