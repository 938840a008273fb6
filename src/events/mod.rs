//! Live events.
//!
//! An event is a column of its change's audit entry, so it exists exactly when the change has
//! committed, on every server. A club's entries are written under its lock, so their sequence
//! numbers rise in the order of commit, and each subscriber reads on from its own number.
//!
//! A server's one [`Feed`] follows the whole trail. It tells a subscriber when an entry concerns them,
//! and reads a club's new events once for all its subscribers. A subscriber who is in any doubt, or
//! has fallen behind, asks the database themselves, so nothing piles up and nothing is skipped.

mod bulletin;
mod feed;
mod listeners;
mod subscriber;
mod trail;

pub use feed::Feed;
pub use subscriber::{Event, Subscriber};
