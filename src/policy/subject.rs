//! What each rule is judged on. `explain`, the matrix and a policy's tests rely on this.

use crate::model::Ties;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Nothing,
    User,
    Club,
    /// A club, and a user who may not be in it yet. `S_CREATOR` is the club's founder.
    ClubAndUser,
    /// A member. `S_CREATOR` is whoever added them.
    Member,
    Invitation,
}

impl Subject {
    pub fn of(coordinate: &str) -> Self {
        match coordinate.split_once('.').unwrap_or_default() {
            ("User" | "UpdateUserInput", _)
            | ("Query", "user")
            | (
                "Mutation",
                "updateUser" | "deleteUser" | "suspendUser" | "reinstateUser" | "assignRoles"
                | "revokeRoles" | "setRoleActive",
            ) => Self::User,
            ("Club" | "UpdateClubInput" | "ClubAbilities" | "ClubEvent" | "Subscription", _)
            | ("Query", "club" | "auditLog")
            | (
                "Mutation",
                "updateClub" | "deleteClub" | "joinClub" | "leaveClub" | "inviteToClub"
                | "acceptInvitation",
            ) => Self::Club,
            ("Mutation", "addClubMember" | "assignClubRoles" | "revokeClubRoles") => {
                Self::ClubAndUser
            }
            ("ClubMember" | "UpdateClubMemberInput", _)
            | ("Mutation", "updateClubMember" | "removeClubMember") => Self::Member,
            ("Invitation" | "InvitationPayload", _) | ("Mutation", "revokeInvitation") => {
                Self::Invitation
            }
            _ => Self::Nothing,
        }
    }

    pub fn has_club(self) -> bool {
        !matches!(self, Self::Nothing | Self::User)
    }

    pub fn has_user(self) -> bool {
        matches!(self, Self::User | Self::ClubAndUser | Self::Member)
    }

    /// The part of `ties` that such an object can have.
    pub fn limit(self, ties: Ties) -> Ties {
        Ties {
            own: ties.own && self.has_user(),
            created: ties.created && self != Self::Nothing,
            club: if self.has_club() { ties.club } else { Default::default() },
        }
    }
}
