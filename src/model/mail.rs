//! Mail that waits in the outbox.

use uuid::Uuid;

use crate::clock::Time;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MailPurpose {
    Verification,
    Reset,
    Invitation,
    /// To the new address.
    EmailChange,
    /// To the old one.
    EmailChangeNotice,
    /// Of a join request, like the next.
    Approval,
    Refusal,
}

impl MailPurpose {
    pub const ALL: [Self; 7] = [
        Self::Verification,
        Self::Reset,
        Self::Invitation,
        Self::EmailChange,
        Self::EmailChangeNotice,
        Self::Approval,
        Self::Refusal,
    ];

    /// As stored, and as the path of the mail's link if it has one.
    pub fn name(self) -> &'static str {
        match self {
            Self::Verification => "verify-email",
            Self::Reset => "reset-password",
            Self::Invitation => "accept-invitation",
            Self::EmailChange => "confirm-email",
            Self::EmailChangeNotice => "email-change-notice",
            Self::Approval => "request-approved",
            Self::Refusal => "request-declined",
        }
    }
}

pub struct QueuedMail {
    /// Its token is derived from this.
    pub id: Uuid,
    pub purpose: MailPurpose,
    pub recipient: String,
    pub club_name: Option<String>,
    pub attempts: i64,
    pub due_at: Time,
}
