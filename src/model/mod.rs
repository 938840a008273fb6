//! Rows as one viewer sees them. Each carries its [`Ties`] to that viewer, on which rules are judged.

mod grants;

use std::sync::Arc;

use clubgate_guard::{Facts, Resource, RoleSet};
pub use grants::{Grant, Grants, Window};
use uuid::Uuid;

use crate::{
    clock::Time,
    error::{Error, Result},
};

/// What an object is to the viewer. It is worked out when the row is read, so that a decision
/// needs no I/O, and a viewer's other clubs cost nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ties {
    /// `S_SELF`.
    pub own: bool,
    /// `S_CREATOR`.
    pub created: bool,
    /// The roles that the viewer holds now in the object's club.
    pub club: RoleSet,
}

impl Resource for Ties {
    #[inline]
    fn describe(&self, facts: &mut Facts<'_>) {
        facts.is_owner(self.own).is_creator(self.created).holds_all(self.club);
    }
}

#[derive(Clone, Debug)]
pub struct User {
    pub id: Uuid,
    pub email: Option<String>,
    pub display_name: String,
    pub phone: Option<String>,
    pub verified: bool,
    pub created_at: Time,
    pub grants: Grants,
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
    pub is_open: bool,
    pub contact_email: Option<String>,
    pub billing_email: Option<String>,
    pub founder_notes: Option<String>,
    pub created_by: Option<Uuid>,
    pub created_at: Time,
    /// The viewer's grants here, if they are a member.
    pub viewer_grants: Option<Grants>,
    pub ties: Ties,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub id: Uuid,
    pub club_id: Uuid,
    pub user_id: Uuid,
    /// In a list, this and the next two are read only if they were asked for, as are the grants.
    pub contact_email: Option<String>,
    pub dues_paid_until: Option<Time>,
    pub note: Option<String>,
    pub joined_at: Time,
    pub grants: Grants,
    /// Present if it was [asked for](crate::read::Extras).
    pub user: Option<Arc<User>>,
    pub ties: Ties,
}

impl Member {
    pub fn user(&self) -> Result<&User> {
        self.user.as_deref().ok_or_else(|| Error::internal("a member was read without its user"))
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

/// Splits a column of names that are separated by spaces.
pub fn names(column: &str) -> Vec<String> {
    column.split_whitespace().map(str::to_owned).collect()
}
