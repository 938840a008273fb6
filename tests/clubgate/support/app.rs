//! The production server, in this process.

use std::{path::PathBuf, sync::LazyLock, time::Duration};

use clubgate::testing::Server;
use tokio::runtime::Runtime;

use super::{Caller, Database};

/// Servers get threads of their own, so that requests really race.
static SERVERS: LazyLock<Runtime> = LazyLock::new(|| {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder.worker_threads(4).thread_stack_size(16 << 20).enable_all().build().unwrap()
});

/// Flags that every test gets, unless it gives its own.
const DEFAULTS: [(&str, &str); 2] = [("--auth-rate-limit", "0"), ("--access-token-ttl", "400d")];

pub struct App {
    server: Option<Server>,
    pub db: Database,
}

impl App {
    pub async fn start() -> Self {
        Self::with("", &[]).await
    }

    /// With the text of a policy file, and flags of `serve`.
    pub async fn with(policy: &str, flags: &[&str]) -> Self {
        Self::on(Database::new().await, policy, flags, &[]).await
    }

    /// `variables` are those that the policy's `secret_env` may name.
    pub async fn on(
        db: Database,
        policy: &str,
        flags: &[&str],
        variables: &[(&str, &str)],
    ) -> Self {
        let file = db.folder().join("policy.toml");
        std::fs::write(&file, policy).unwrap();
        let mail = format!("file:{}", db.folder().join("mail").display());
        let own = [
            ("--database-url", db.url()),
            ("--listen", "127.0.0.1:0"),
            ("--policy", file.to_str().unwrap()),
            ("--mail-url", &mail),
        ];
        let unset = own.into_iter().chain(DEFAULTS).filter(|(flag, _)| !flags.contains(flag));
        let flags = unset.flat_map(<[&str; 2]>::from).chain(flags.iter().copied());
        let flags: Vec<_> = flags.map(str::to_owned).collect();
        let variables: Vec<_> =
            variables.iter().map(|(k, v)| (k.to_string(), v.to_string())).collect();
        let starting = SERVERS.spawn_blocking(move || {
            let flags: Vec<_> = flags.iter().map(String::as_str).collect();
            let variables: Vec<_> =
                variables.iter().map(|(k, v)| (k.as_str(), v.as_str())).collect();
            SERVERS.block_on(Server::start(&flags, &variables))
        });
        let server = starting.await.unwrap().unwrap_or_else(|failure| panic!("{failure}"));
        Self { server: Some(server), db }
    }

    pub fn server(&self) -> &Server {
        self.server.as_ref().unwrap()
    }

    /// Such as `http://127.0.0.1:4000`.
    pub fn url(&self) -> String {
        format!("http://{}", self.server().address())
    }

    pub fn mail_folder(&self) -> PathBuf {
        self.db.folder().join("mail")
    }

    pub fn advance(&self, span: Duration) {
        self.server().advance_clock(span);
    }

    /// The server's time plus `seconds`, as a `DateTime`.
    pub fn time_in(&self, seconds: i64) -> String {
        let time = chrono::DateTime::from_timestamp(self.server().now() + seconds, 0).unwrap();
        time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
    }

    pub fn anonymous(&self) -> Caller {
        Caller::anonymous(&self.url())
    }

    /// A signed-in user with the email `NAME@example.org`, and no password.
    pub async fn user(&self, name: &str) -> Caller {
        self.user_with(name, &[]).await
    }

    pub async fn user_with(&self, name: &str, app_roles: &[&str]) -> Caller {
        let email = format!("{name}@example.org");
        let id = self.server().create_user(&email, name, None, app_roles).await.unwrap();
        let token = self.server().token(&id).await.unwrap();
        Caller { id, email, ..self.anonymous().with_token(&token) }
    }

    /// Shuts down gracefully, and hands back the database.
    pub async fn stop(mut self) -> Database {
        SERVERS.spawn(self.server.take().unwrap().stop()).await.unwrap();
        self.db.clone()
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if let Some(server) = self.server.take() {
            let db = self.db.clone();
            let (stopped, wait) = std::sync::mpsc::channel();
            SERVERS.spawn(async move {
                server.stop().await;
                drop(db);
                stopped.send(()).ok();
            });
            // A connection that the test left open must not hold it up.
            wait.recv_timeout(Duration::from_secs(2)).ok();
        }
    }
}
