//! Taking a roster out, which is audited like a change.

use std::sync::Arc;

use super::{change::Change, services::Services};
use crate::{
    error::Result,
    model::{Club, Entry, Viewer},
    store::Lock,
};

/// It must succeed before the file is handed out.
pub async fn record(
    services: &Arc<Services>,
    by: &Viewer,
    action: &str,
    club: &Club,
) -> Result<()> {
    let change = Change::unsigned(services, action.to_owned(), Lock::Nothing).await?;
    change.commit(Entry { actor: by.actor_id(), ..Entry::on_club(club.id) }).await
}
