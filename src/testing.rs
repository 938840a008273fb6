//! For this project's own tests and fuzz targets. It is not part of the API, and can change at any
//! time.

use std::{net::SocketAddr, time::Duration};

use clap::Parser;

use crate::{
    cli,
    error::Failure,
    graphql::{self, Call, Documents, Reply},
    ops::{operator, service_keys},
    settings::{ServerSettings, Settings},
    upkeep::sweep,
};

#[derive(Parser)]
struct Flags {
    #[arg(long)]
    demo: bool,
    #[command(flatten)]
    shared: Settings,
    #[command(flatten)]
    server: ServerSettings,
}

fn parse(flags: &[&str]) -> Result<Flags, String> {
    Flags::try_parse_from(["clubgate"].iter().chain(flags)).map_err(|error| error.to_string())
}

fn plain(failure: impl Into<Failure>) -> String {
    failure.into().0
}

/// The production server, in this process, with a clock that can be moved.
pub struct Server(cli::Server);

impl Server {
    /// Takes the flags of `serve`, and the variables that the policy's `secret_env` may name.
    pub async fn start(flags: &[&str], variables: &[(&str, &str)]) -> Result<Self, String> {
        let Flags { demo, shared, server } = parse(flags)?;
        let variable =
            |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        cli::Server::start(&shared, server, demo, variable).await.map(Self).map_err(plain)
    }

    pub fn address(&self) -> SocketAddr {
        self.0.settings.listen
    }

    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.0.settings.metrics_listen
    }

    /// The server's time, in seconds since 1970.
    pub fn now(&self) -> i64 {
        self.0.services.clock.now().seconds()
    }

    pub fn advance_clock(&self, span: Duration) {
        self.0.services.clock.advance(span);
        self.0.services.notifier.mail_queued.notify_one();
    }

    /// Round trips to the database so far, those of background tasks included.
    pub fn statements(&self) -> u64 {
        self.0.services.db.statements()
    }

    /// As `user create`. It returns the id.
    pub async fn create_user(
        &self,
        email: &str,
        name: &str,
        password: Option<&str>,
        roles: &[&str],
    ) -> Result<String, String> {
        let roles: Vec<_> = roles.iter().map(ToString::to_string).collect();
        let user = operator::create_user(&self.0.services, email, name, password, &roles).await;
        user.map(|user| user.id.to_string()).map_err(plain)
    }

    /// As `key create`. It returns the id and the secret.
    pub async fn create_key(&self, name: &str, roles: &[&str]) -> Result<(String, String), String> {
        let roles: Vec<_> = roles.iter().map(ToString::to_string).collect();
        let permit = operator::on_keys(&self.0.services, "key create").await.map_err(plain)?;
        let (key, secret) =
            service_keys::create(permit, name, &roles, None).await.map_err(plain)?;
        Ok((key.id.to_string(), secret))
    }

    /// As `token`.
    pub async fn token(&self, user: &str) -> Result<String, String> {
        let services = &self.0.services;
        operator::token(services, user, services.keys.access_ttl).await.map_err(plain)
    }

    /// Runs the periodic clean-up now.
    pub async fn sweep(&self) -> Result<(), String> {
        let cli::Server { services, settings, .. } = &self.0;
        sweep::once(&services.db, services.clock.now(), settings.audit_retention)
            .await
            .map_err(plain)
    }

    pub async fn stop(self) {
        self.0.stop().await;
    }
}

/// The pre-check with the default limits, and no server.
pub struct Precheck(Documents);

impl Precheck {
    pub fn new() -> Result<Self, String> {
        let (policy, _) = graphql::load(None).map_err(plain)?;
        graphql::documents(parse(&[])?.server.limits, &policy).map(Self).map_err(plain)
    }

    /// The code of the refusal, if there is one. `variables` is JSON; anything else counts as none.
    pub fn refusal(&self, query: &str, variables: &str) -> Option<String> {
        let variables = serde_json::from_str(variables).unwrap_or_default();
        let call = Call { query: Some(query.to_owned()), variables, ..Call::default() };
        Some(Reply::from(self.0.plan(call).err()?).code().unwrap_or_default().to_owned())
    }
}
