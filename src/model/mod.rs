//! The objects of the domain, as plain values. Nothing here does I/O.

mod audit;
mod credential;
mod custom;
mod grants;
mod joining;
mod mail;
mod objects;
mod scope;
mod service_key;
mod session;
mod ties;
mod viewer;

pub use audit::{AuditEntry, Entry, EventKind, Revealed};
pub use credential::{Credential, ExternalIdentity, Rejection};
pub use custom::{Custom, Owner, Value, Values};
pub use grants::{Grant, GrantEdit, Grants, Window};
pub use joining::{Ban, JoinPolicy, JoinRequest, ReceivedInvitation};
pub use mail::{MailPurpose, QueuedMail};
pub use objects::{Club, Invitation, Member, Parts, UNNAMED, User, UserPart};
pub use scope::Scope;
pub use service_key::ServiceKey;
pub use session::{Login, Session};
pub use ties::Ties;
pub use viewer::Viewer;
