//! The uses of a field that do what older fields do, and so take their rules too.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Occasion {
    /// The field finds a user.
    User,
    Club,
    /// It finds a membership as a roster would.
    Member,
    /// It finds one as the caller's own list would. Either way will do for theirs.
    OwnMember,
    /// It gives app roles to something that is not a user.
    Roles,
    /// It accepts an invitation for the caller.
    Accepting,
    /// It accepts one for the account that it makes, on which the older rule is judged.
    NewAccount,
    /// It sets the contact address of the membership that the caller is about to have.
    Contact,
    /// It verifies an account, on whose owner the older rules are judged.
    Verifying,
    /// It shows a user whom none of the club's lists shows to the caller.
    Outsider,
}

impl fmt::Display for Occasion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::User => "for a user",
            Self::Club => "for a club",
            Self::Member => "for any membership",
            Self::OwnMember => "for an own membership",
            Self::Roles => "with roles",
            Self::Accepting => "to accept",
            Self::NewAccount => "for the new account",
            Self::Contact => "with contactEmail",
            Self::Verifying => "to verify",
            Self::Outsider => "for an outsider",
        })
    }
}
