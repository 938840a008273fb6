//! The ways into a club, and the bans that close them.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::ties::Ties;
use crate::clock::Time;

/// How people get into a club.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, async_graphql::Enum)]
pub enum JoinPolicy {
    /// Anyone who can see the club may call `joinClub`.
    Open,
    /// Members are added or invited.
    InviteOnly,
    /// Anyone may call `requestToJoin`, unless the club is private, and its officers decide.
    OnRequest,
}

impl JoinPolicy {
    /// It completes "this club …".
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Open => "lets anyone join at once",
            Self::InviteOnly => "takes members by invitation only",
            Self::OnRequest => "takes members on request",
        }
    }
}

#[derive(Clone, Debug)]
pub struct JoinRequest {
    pub id: Uuid,
    pub club_id: Uuid,
    pub user_id: Uuid,
    pub message: Option<String>,
    pub contact_email: Option<String>,
    pub created_at: Time,
    pub ties: Ties,
}

#[derive(Clone, Debug)]
pub struct Ban {
    pub id: Uuid,
    pub club_id: Uuid,
    pub user_id: Uuid,
    pub reason: Option<String>,
    pub created_at: Time,
    pub until: Option<Time>,
    pub ties: Ties,
}

/// An invitation as its addressee sees it.
#[derive(Clone, Debug)]
pub struct ReceivedInvitation {
    pub id: Uuid,
    pub club_name: String,
    pub roles: Vec<String>,
    pub expires_at: Time,
}
