//! Audit entries, and the events that ride on them.

use std::borrow::Cow;

use async_graphql::resolver_utils::EnumType;
use uuid::Uuid;

use super::objects::Member;
use crate::clock::Time;

/// What happened. It names roles and fields, and never has a value.
#[derive(Default)]
pub struct Entry {
    pub refused: bool,
    pub actor: Option<Uuid>,
    pub user: Option<Uuid>,
    pub club: Option<Uuid>,
    pub roles: Vec<String>,
    pub fields: Vec<Cow<'static, str>>,
    /// What the club's subscribers are told.
    pub event: Option<EventKind>,
    pub reveals: Option<Revealed>,
}

/// What a denial gives away, mostly whose roles caused it. Only those who may read that see its entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Revealed {
    Actor,
    ActorInClub,
    Target,
    TargetInClub,
    /// That the club has banned someone.
    Ban,
}

impl Revealed {
    pub const ALL: [Self; 5] =
        [Self::Actor, Self::ActorInClub, Self::Target, Self::TargetInClub, Self::Ban];

    /// As stored.
    pub fn name(self) -> &'static str {
        match self {
            Self::Actor => "ACTOR",
            Self::ActorInClub => "ACTOR_IN_CLUB",
            Self::Target => "TARGET",
            Self::TargetInClub => "TARGET_IN_CLUB",
            Self::Ban => "BAN",
        }
    }
}

impl Entry {
    pub fn on_user(user: Uuid) -> Self {
        Self { user: Some(user), ..Self::default() }
    }

    /// For what a user does to their own account before they are the caller.
    pub fn by_and_on(user: Uuid) -> Self {
        Self { actor: Some(user), ..Self::on_user(user) }
    }

    pub fn on_club(club: Uuid) -> Self {
        Self { club: Some(club), ..Self::default() }
    }

    pub fn on_member(member: &Member) -> Self {
        Self { user: Some(member.user_id), ..Self::on_club(member.club_id) }
    }

    pub fn stamped(self, action: String, at: Time) -> AuditEntry {
        AuditEntry {
            id: Uuid::now_v7(),
            at,
            action,
            allowed: !self.refused,
            actor: self.actor,
            user: self.user,
            club: self.club,
            roles: self.roles,
            fields: self.fields.into_iter().map(Cow::into_owned).collect(),
            event: self.event,
            reveals: self.reveals,
        }
    }
}

/// An [`Entry`] as the trail keeps it.
#[derive(Clone, Debug)]
pub struct AuditEntry {
    pub id: Uuid,
    pub at: Time,
    /// The schema coordinate, or the command's name.
    pub action: String,
    pub allowed: bool,
    pub actor: Option<Uuid>,
    pub user: Option<Uuid>,
    pub club: Option<Uuid>,
    pub roles: Vec<String>,
    pub fields: Vec<String>,
    pub event: Option<EventKind>,
    pub reveals: Option<Revealed>,
}

/// What happened in a club.
#[derive(Clone, Copy, Debug, PartialEq, Eq, async_graphql::Enum)]
#[graphql(name = "ClubEventKind")]
pub enum EventKind {
    /// A field that the subscriber may read was written.
    ClubUpdated,
    /// The club was deleted. This is the last event.
    ClubDeleted,
    /// Someone joined, was added or approved, or accepted an invitation.
    MemberAdded,
    /// Someone left, was removed or banned, or had their account deleted.
    MemberRemoved,
    /// A change altered the roles that a member holds now.
    MemberRolesChanged,
}

impl EventKind {
    /// As in the API, and as stored.
    pub fn name(self) -> &'static str {
        Self::items().iter().find(|item| item.value == self).map_or("", |item| item.name)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::items().iter().find(|item| item.name == name).map(|item| item.value)
    }
}
