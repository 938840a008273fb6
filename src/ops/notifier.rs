//! Wakes this server's own tasks after a commit. Other servers find the change when they next look.

use std::sync::Arc;

use tokio::sync::Notify;

#[derive(Default)]
pub struct Notifier {
    pub committed: Notify,
    pub mail_queued: Arc<Notify>,
}
