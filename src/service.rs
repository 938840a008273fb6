//! A running server: its shared state, and its tasks from start to shutdown.

use std::{
    fmt,
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use tokio::net::TcpListener;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use crate::{
    app::App,
    audit::Denials,
    auth::{Authenticator, Issuers, Throttles},
    cli::Demo,
    db::Purpose,
    error::{Failure, Result},
    graphql::Documents,
    http,
    mail::{Mailer, Transport},
    metrics::Metrics,
    policy::{Policy, Scope},
    settings::{ServerSettings, Settings},
    sweep,
};

pub struct Service {
    pub app: Arc<App>,
    /// With the address that was really bound.
    pub settings: ServerSettings,
    pub documents: Documents,
    pub authenticator: Authenticator,
    pub throttles: Throttles,
    pub metrics: Metrics,
    pub denials: Denials,
    pub demo: Option<Demo>,
    /// Cancelled when shutdown begins.
    pub stopping: CancellationToken,
    /// Connections and operations, which shutdown waits for.
    pub requests: TaskTracker,
    next_request: AtomicU64,
}

/// Ties a response to its lines in the log.
#[derive(Clone, Copy)]
pub struct RequestId(u64);

impl fmt::Display for RequestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl Service {
    /// Scrambled, so that ids do not show at a glance how busy the server is.
    pub fn request_id(&self) -> RequestId {
        RequestId(self.next_request.fetch_add(0x9E37_79B9_7F4A_7C15, Ordering::Relaxed))
    }
}

pub struct Running {
    pub service: Arc<Service>,
    background: TaskTracker,
    /// Cancelled once the last request has ended.
    drained: CancellationToken,
}

impl Running {
    /// Checks every setting before it touches the database. `variable` reads the environment.
    pub async fn start(
        shared: &Settings,
        mut settings: ServerSettings,
        demo: bool,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Failure> {
        let policy = Policy::load(shared.policy.as_deref())?;
        let authenticator = Authenticator::new(Issuers::new(&policy.issuers, variable)?);
        let documents = Documents::new(settings.limits, policy.catalogue().roles().len())?;
        let transport = Transport::parse(&settings.mail_url)?;
        let pages = http::Pages::new(&settings, &policy)?;
        let listener = bind(settings.listen, "CLUBGATE_LISTEN (--listen)").await?;
        settings.listen = listener.local_addr()?;
        let metrics_listener = match settings.metrics_listen {
            Some(address) => {
                Some(bind(address, "CLUBGATE_METRICS_LISTEN (--metrics-listen)").await?)
            }
            None => None,
        };
        settings.metrics_listen =
            metrics_listener.as_ref().map(TcpListener::local_addr).transpose()?;

        let app = App::with_policy(shared, policy, Purpose::Serving(settings.pool_size)).await?;
        report_unknown_roles(&app).await?;
        let demo = if demo { Some(Demo::seed(&app).await?) } else { None };

        let (background, drained) = (TaskTracker::new(), CancellationToken::new());
        let metrics = Metrics::new();
        let (denials, writer) =
            Denials::new(app.clone(), metrics.denials_dropped.clone(), drained.clone());
        let link_base = match &settings.link_base_url {
            Some(url) => url.as_str().trim_end_matches('/').to_owned(),
            None => format!("http://{}", settings.listen),
        };
        let mailer =
            Mailer { app: app.clone(), transport, from: settings.mail_from.clone(), link_base };
        background.spawn(writer);
        background.spawn(mailer.run(drained.clone()));
        background.spawn(sweep::run(app.clone(), settings.audit_retention, drained.clone()));

        let service = Arc::new(Service {
            app,
            throttles: Throttles::new(settings.auth_rate_limit),
            settings,
            documents,
            authenticator,
            metrics,
            denials,
            demo,
            stopping: CancellationToken::new(),
            requests: TaskTracker::new(),
            next_request: AtomicU64::new(uuid::Uuid::new_v4().as_u64_pair().0),
        });
        service.requests.spawn(http::listen(listener, http::api(&service, pages), service.clone()));
        if let Some(listener) = metrics_listener {
            service.requests.spawn(http::listen(
                listener,
                http::metrics(&service),
                service.clone(),
            ));
        }
        Ok(Self { service, background, drained })
    }

    /// Stops accepting, lets requests finish, and then writes out the queued denials.
    pub async fn stop(self) {
        let patience = self.service.settings.limits.request_timeout;
        for (signal, tasks) in
            [(&self.service.stopping, &self.service.requests), (&self.drained, &self.background)]
        {
            signal.cancel();
            tasks.close();
            if tokio::time::timeout(patience, tasks.wait()).await.is_err() {
                tracing::warn!(tasks = tasks.len(), "shutting down with work unfinished");
            }
        }
        self.service.app.db.close().await;
    }
}

async fn bind(address: SocketAddr, setting: &str) -> Result<TcpListener, Failure> {
    TcpListener::bind(address).await.map_err(|cause| {
        Failure(format!(
            "cannot listen on {address}: {cause}. Choose another address with {setting}."
        ))
    })
}

async fn report_unknown_roles(app: &App) -> Result<()> {
    for (scope, table) in [(Scope::App, "app_grants"), (Scope::Club, "club_grants")] {
        let select = format!("SELECT role, count(*) FROM {table} GROUP BY role");
        for row in app.db.fetch(app.db.sql().text(select)).await? {
            let mut row = row.columns();
            let (role, grants): (&str, i64) = (row.take()?, row.take()?);
            if app.policy.role(scope, "role", role).is_err() {
                let remedy =
                    "a stored role is not in the policy, so it gives nothing; define or revoke it";
                tracing::warn!(scope = scope.name(), role, grants, "{remedy}");
            }
        }
    }
    Ok(())
}
