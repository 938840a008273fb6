//! What docs/security.md says can be learnt, and no more.
//!
//! An exception names an answer, and the hidden facts that it may depend on. With only those facts
//! put back, the twins must answer alike.

use super::{super::world::World, calls::Call, differences::Fact};

pub struct Answer<'a> {
    pub world: &'a World,
    pub call: &'a Call,
    pub code: &'a str,
}

impl Answer<'_> {
    /// What the caller learns from a refusal.
    pub fn may_depend_on(&self, fact: &Fact) -> bool {
        self.taken_email(fact)
            || self.taken_name(fact)
            || self.targets_role(fact)
            || self.targets_membership(fact)
            || self.targets_ban(fact)
            || self.remaining_admin(fact)
            || self.held_invitation(fact)
    }

    /// What shows in a club's list of invitations, whoever made the call.
    pub fn may_void_by(&self, fact: &Fact) -> bool {
        self.replaced_invitation(fact) || self.members_invitation(fact)
    }

    fn is(&self, code: &str, mutations: &str) -> bool {
        self.code == code && mutations.split_whitespace().any(|it| it == self.call.mutation())
    }

    fn taken_email(&self, fact: &Fact) -> bool {
        self.is("CONFLICT", "signUp createUser")
            && matches!(fact, Fact::Value { coordinate: "User.email", shown, .. } if *shown == self.call.email)
    }

    fn taken_name(&self, fact: &Fact) -> bool {
        self.is("CONFLICT", "createClub updateClub")
            && matches!(fact, Fact::Club { name, .. } if *name == self.call.name)
    }

    /// The target holds a role, or is due to.
    fn targets_role(&self, fact: &Fact) -> bool {
        let (call, Fact::Grant { club, user, role }) = (self.call, fact) else { return false };
        let on_users = "updateUser deleteUser suspendUser reinstateUser assignRoles setRoleActive";
        let is_refused_for_rank = match club {
            None => {
                self.is("FORBIDDEN", on_users)
                    || (self.is("FORBIDDEN", "addClubMember assignClubRoles")
                        && call.role == "BANNED")
            }
            Some(_) => self.is("FORBIDDEN", "removeClubMember banFromClub assignClubRoles"),
        };
        // A role that the policy no longer names is bad input, unless it is stored.
        let has_no_such_grant = self.is("NOT_FOUND", "setRoleActive")
            || self.is("BAD_USER_INPUT", "setRoleActive revokeRoles revokeClubRoles");
        *user == call.user
            && club.as_ref().is_none_or(|club| *club == call.club)
            && (is_refused_for_rank || (has_no_such_grant && *role == call.role))
    }

    /// The same of `MEMBER`, for a call that would write something.
    fn targets_membership(&self, fact: &Fact) -> bool {
        let on_members = "updateClubMember removeClubMember assignClubRoles revokeClubRoles";
        let by_a_ban = self.call.mutation() == "banFromClub";
        (self.is("CONFLICT", "addClubMember") || self.is("NOT_FOUND", on_members) || by_a_ban)
            && !self.call.is_empty()
            && fact.is_membership(&self.call.club, &self.call.user)
    }

    /// Whoever may add, ban or lift learns whether that user is banned.
    fn targets_ban(&self, fact: &Fact) -> bool {
        let tells =
            self.is("FORBIDDEN", "addClubMember") || self.is("OK", "banFromClub liftClubBan");
        tells
            && matches!(fact, Fact::Ban { club, user } if *club == self.call.club && *user == self.call.user)
    }

    /// Who the club's admins are, and whether they are blocked or due to be.
    fn remaining_admin(&self, fact: &Fact) -> bool {
        let is_at_stake =
            |club: &str| self.call.mutation() == "deleteUser" || club == self.call.club;
        let is_admin = |user: &String| {
            let mut grants = self.world.grants.iter().filter(|it| it.role == "ADMIN");
            grants.any(|it| it.user == *user && it.club.as_deref().is_some_and(is_at_stake))
        };
        self.code == "LAST_ADMIN"
            && match fact {
                Fact::Grant { club: None, user, role: "SUSPENDED" } => is_admin(user),
                Fact::Grant { club: Some(club), user, role } => {
                    is_at_stake(club) && (*role == "ADMIN" || (*role == "BANNED" && is_admin(user)))
                }
                Fact::Membership { club, users } => is_at_stake(club) && is_admin(&users[0]),
                _ => false,
            }
    }

    /// Whoever has its id learns whether an invitation is pending. Its token also tells whether its
    /// club is there, and whether its sender could still send it.
    fn held_invitation(&self, fact: &Fact) -> bool {
        let call = self.call;
        let invitation = self.world.invitations.iter().find(|it| it.id == call.invitation);
        let Some(sender) = invitation.and_then(|it| it.creator.as_ref()) else { return false };
        let (is_gone, is_void) = (
            self.is("NOT_FOUND", "acceptInvitation"),
            self.is("FORBIDDEN", "acceptInvitation answerInvitation"),
        );
        match fact {
            Fact::Invitation { id } => {
                (is_gone || self.is("NOT_FOUND", "revokeInvitation")) && *id == call.invitation
            }
            Fact::Club { id, .. } => is_gone && *id == call.club,
            Fact::Grant { club, user, .. } => {
                is_void && user == sender && club.as_ref().is_none_or(|club| *club == call.club)
            }
            Fact::Membership { .. } => is_void && fact.is_membership(&call.club, sender),
            Fact::Verified { user } => is_void && user == sender,
            Fact::Value { .. } | Fact::Request { .. } | Fact::Ban { .. } => false,
        }
    }

    /// The club's invitation to an address, if it has one.
    fn invitation_to(&self, address: &str) -> Option<&String> {
        let all = self.world.invitations.iter().filter(|it| it.club == self.call.club);
        all.map(|it| &it.id).find(|id| self.world.value(id, "Invitation.email") == Some(address))
    }

    /// The one that a new invitation replaces went to the same address.
    fn replaced_invitation(&self, fact: &Fact) -> bool {
        self.is("OK", "inviteToClub")
            && matches!(fact, Fact::Value { row, .. } if self.invitation_to(&self.call.email) == Some(row))
    }

    /// The one that goes when a member comes or goes went to their address.
    fn members_invitation(&self, fact: &Fact) -> bool {
        let Call { user, club, .. } = self.call;
        let invitation = self.world.value(user, "User.email").and_then(|it| self.invitation_to(it));
        let comes = "addClubMember approveJoinRequest joinClub acceptInvitation";
        (self.is("OK", comes) || self.is("OK", "removeClubMember banFromClub leaveClub deleteUser"))
            && invitation.is_some()
            && match fact {
                Fact::Value { coordinate: "User.email", row, .. } => row == user,
                Fact::Value { row, .. } => invitation == Some(row),
                _ => fact.is_membership(club, user),
            }
    }
}
