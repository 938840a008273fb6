//! Lets tests read as named callers: `let ann = app.user("ann").await`.

mod app;
mod caller;
mod database;
mod program;
mod socket;

use std::time::Duration;

pub use app::App;
pub use caller::{Caller, Reply};
pub use database::Database;
pub use program::{Outcome, Process, Program};
pub use socket::Socket;

/// Waits for what happens off the request path. The bound only turns a hang into a failure.
pub async fn eventually<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    for _ in 0..1200 {
        if let Some(found) = probe().await {
            return found;
        }
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    panic!("gave up waiting for {what}");
}
