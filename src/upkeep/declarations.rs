//! Tells the database which own fields are in use, so that `fields forget` spares them.

use std::{sync::Arc, time::Duration};

use tokio_util::sync::CancellationToken;

use crate::store::{Db, settings};

const RETRY: Duration = Duration::from_millis(500);

/// For a server that started on a standby, where it could not write.
pub async fn record_once_promoted(db: Arc<Db>, coordinates: Vec<String>, stop: CancellationToken) {
    let record = async {
        while settings::set_declared_fields(&db, &coordinates).await.is_err() {
            tokio::time::sleep(RETRY).await;
        }
    };
    stop.run_until_cancelled(record).await;
}
