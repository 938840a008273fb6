//! Users, clubs, members and invitations as one viewer sees them.

use std::{ops::BitOr, sync::Arc};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{custom::Custom, grants::Grants, joining::JoinPolicy, ties::Ties};
use crate::{
    clock::Time,
    error::{Error, Result},
};

/// The name of a user who came with none.
pub const UNNAMED: &str = "New user";

/// In a list of members, it has only what was [asked for](Parts).
#[derive(Clone, Debug)]
pub struct User {
    pub id: Uuid,
    pub email: Option<String>,
    pub display_name: String,
    pub phone: Option<String>,
    pub verified: bool,
    pub created_by: Option<Uuid>,
    pub created_at: Time,
    pub grants: Grants,
    pub custom: Custom,
    /// App roles from the outside token of this request, if this user is the viewer.
    pub claimed_roles: Vec<String>,
    pub ties: Ties,
}

#[derive(Clone, Debug)]
pub struct Club {
    pub id: Uuid,
    pub name: String,
    pub description: Option<String>,
    pub is_private: bool,
    pub join_policy: JoinPolicy,
    pub contact_email: Option<String>,
    pub billing_email: Option<String>,
    pub founder_notes: Option<String>,
    pub created_by: Option<Uuid>,
    pub created_at: Time,
    pub custom: Custom,
    /// The viewer's grants here, if they are a member.
    pub viewer_grants: Option<Grants>,
    pub ties: Ties,
}

impl Club {
    /// A public club that takes members by invitation, with no name yet.
    pub fn new(id: Uuid, created_by: Option<Uuid>, created_at: Time) -> Self {
        Self {
            id,
            name: String::new(),
            description: None,
            is_private: false,
            join_policy: JoinPolicy::InviteOnly,
            contact_email: None,
            billing_email: None,
            founder_notes: None,
            created_by,
            created_at,
            custom: Custom::default(),
            viewer_grants: None,
            ties: Ties::default(),
        }
    }

    /// How an outsider gets in. A private club takes no requests, whatever its join policy.
    pub fn way_in(&self) -> JoinPolicy {
        match self.join_policy {
            JoinPolicy::OnRequest if self.is_private => JoinPolicy::InviteOnly,
            policy => policy,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Member {
    pub id: Uuid,
    pub club_id: Uuid,
    pub user_id: Uuid,
    /// In a list, this and the next three are read only if they were asked for, as are the grants.
    pub contact_email: Option<String>,
    pub dues_paid_until: Option<Time>,
    pub note: Option<String>,
    pub custom: Custom,
    pub joined_at: Time,
    pub grants: Grants,
    /// Present if it was [asked for](Parts).
    pub user: Option<Arc<User>>,
    pub ties: Ties,
}

impl Member {
    pub fn user(&self) -> Result<&User> {
        self.user.as_deref().ok_or_else(|| Error::internal("a member was read without its user"))
    }
}

/// How much a list reads of each member's user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum UserPart {
    None,
    /// The id, the display name and the ties.
    Name,
    /// All of a user who is tied to the viewer, and the name of any other.
    WholeIfTied,
    Row,
}

/// What a list reads along with each member.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parts {
    /// The contact address, the dues and the note.
    pub details: bool,
    pub grants: bool,
    pub user: UserPart,
    pub user_grants: bool,
    pub custom: bool,
    pub user_custom: bool,
}

impl Parts {
    pub const NONE: Self = Self {
        details: false,
        grants: false,
        user: UserPart::None,
        user_grants: false,
        custom: false,
        user_custom: false,
    };
    pub const DETAILS: Self = Self { details: true, ..Self::NONE };
    pub const GRANTS: Self = Self { grants: true, ..Self::NONE };
    pub const USER_NAME: Self = Self { user: UserPart::Name, ..Self::NONE };
    pub const USER_IF_TIED: Self = Self { user: UserPart::WholeIfTied, ..Self::NONE };
    pub const USER: Self = Self { user: UserPart::Row, ..Self::NONE };
    pub const USER_GRANTS: Self = Self { user_grants: true, ..Self::USER };
    pub const CUSTOM: Self = Self { custom: true, ..Self::NONE };
    pub const USER_CUSTOM: Self = Self { user_custom: true, ..Self::USER };
    pub const ALL: Self =
        Self { details: true, grants: true, custom: true, user_custom: true, ..Self::USER_GRANTS };
}

impl BitOr for Parts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            details: self.details || other.details,
            grants: self.grants || other.grants,
            user: self.user.max(other.user),
            user_grants: self.user_grants || other.user_grants,
            custom: self.custom || other.custom,
            user_custom: self.user_custom || other.user_custom,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Invitation {
    pub id: Uuid,
    pub email: String,
    pub roles: Vec<String>,
    pub expires_at: Time,
    pub ties: Ties,
}
