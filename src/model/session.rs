//! One sign-in.

use std::time::Duration;

use uuid::Uuid;

use super::objects::User;
use crate::clock::Time;

#[derive(Clone, Copy)]
pub struct Session {
    pub id: Uuid,
    pub user_id: Uuid,
    pub expires_at: Time,
}

impl Session {
    /// How long a session lasts after its last sign-in or refresh.
    pub const LIFE: Duration = Duration::from_secs(30 * 86_400);
    /// The expiry of a session that was ended. It has passed on every server's clock.
    pub const ENDED: Time = Time(0);
    /// How many of a user's sessions are listed.
    pub const MAX_LISTED: usize = 100;

    /// The one test of a session, for access tokens, cookies and refresh tokens alike.
    pub fn is_live(self, now: Time) -> bool {
        now < self.expires_at
    }
}

/// The user and the session that a credential names. The session may be over.
#[derive(Clone)]
pub struct Login {
    pub user: User,
    pub session: Option<Session>,
}
