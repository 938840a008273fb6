//! Puts a server together, and runs it from start to shutdown.

use std::{net::SocketAddr, sync::Arc};

use tokio::net::TcpListener;

use crate::{
    auth::{Authenticator, Issuers, Throttles},
    demo::Demo,
    error::{Failure, Result},
    events::Feed,
    graphql::{self, Engine},
    http::{self, Endpoint, Pages},
    mail::{Mailer, Transport},
    metrics::Metrics,
    model::Scope,
    ops::{self, Services},
    settings::{ServerSettings, Settings},
    store::{self, Workload},
    tasks::TaskGroup,
    upkeep::{Denials, declarations, sweep},
};

pub struct Server {
    pub services: Arc<Services>,
    /// With the addresses that were really bound.
    pub settings: Arc<ServerSettings>,
    pub demo: Option<Arc<Demo>>,
    requests: TaskGroup,
    /// These stop once the last request has ended.
    background: TaskGroup,
}

impl Server {
    /// Checks every setting before it touches the database. `variable` reads the environment.
    pub async fn start(
        shared: &Settings,
        mut settings: ServerSettings,
        demo: bool,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, Failure> {
        let (limits, sample) = (settings.limits, if demo { Demo::POLICY } else { "" });
        let (policy, schema) = graphql::load_or(shared.policy.as_deref(), sample)?;
        let issuers = Issuers::new(&policy.issuers, variable)?;
        let transport = Transport::new(&settings)?;
        let documents = graphql::documents(limits, &policy)?;
        let pages = Pages::load(&settings)?;
        let listener = bind(&mut settings.listen, "CLUBGATE_LISTEN (--listen)").await?;
        let metrics_listener = match &mut settings.metrics_listen {
            Some(address) => {
                Some(bind(address, "CLUBGATE_METRICS_LISTEN (--metrics-listen)").await?)
            }
            None => None,
        };

        let services = Services::open(shared, policy, Workload::Server(settings.pool_size)).await?;
        report_unknown_roles(&services).await?;
        services.policy.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        for (field, values) in ops::custom::survey(services.pool(), &services.policy).await? {
            let remedy = "stored values belong to a field that is not declared, so no one is \
                          served them; declare it, or run `clubgate fields forget`";
            tracing::warn!(field, values, "{remedy}");
        }
        let declared = services.policy.fields.0.iter().map(|field| field.coordinate.clone());
        let (declared, is_standby) = (Vec::from_iter(declared), services.db.is_standby());
        // A server starts on a standby too, and waits for its promotion.
        if !is_standby {
            store::settings::set_declared_fields(&services.db, &declared).await?;
        }
        services.db.require_primary();
        let demo = if demo { Some(Arc::new(Demo::seed(&services).await?)) } else { None };
        let (requests, background) = (TaskGroup::default(), TaskGroup::default());
        if is_standby {
            let (db, stop) = (services.db.clone(), background.stopping.clone());
            background.tracker.spawn(declarations::record_once_promoted(db, declared, stop));
        }
        let server = Self { services, settings: Arc::new(settings), demo, requests, background };

        let Self { services, settings, requests, .. } = &server;
        let Services { db, clock, policy, keys, .. } = &**services;
        let metrics = Arc::new(Metrics::new());
        let authenticator =
            Authenticator::new(db.clone(), policy.clone(), clock.clone(), keys.clone(), issuers);
        let feed = Arc::new(Feed::new(services.clone()));
        server.background.tracker.spawn(feed.clone().run(server.background.stopping.clone()));
        let engine = Engine {
            schema,
            documents,
            limits,
            services: services.clone(),
            authenticator: Arc::new(authenticator),
            feed,
            throttles: Arc::new(Throttles::new(settings.auth_rate_limit)),
            denials: server.start_background(transport, &metrics),
            metrics: metrics.clone(),
        };
        let endpoint = Endpoint { engine, settings: settings.clone(), requests: requests.clone() };
        let routes = http::graphql(endpoint)
            .merge(http::health(db.clone(), requests.stopping.clone()))
            .merge(pages.routes(settings.clone(), policy, server.demo.clone()));
        requests.tracker.spawn(http::listen(listener, routes, limits, requests.clone()));
        if let Some(listener) = metrics_listener {
            let routes = http::metrics(metrics, db.clone());
            requests.tracker.spawn(http::listen(listener, routes, limits, requests.clone()));
        }
        Ok(server)
    }

    /// Starts the mailer, the sweep, and the writer of the queue that it returns.
    fn start_background(&self, transport: Transport, metrics: &Arc<Metrics>) -> Denials {
        let Services { db, clock, keys, notifier, .. } = &*self.services;
        let (TaskGroup { stopping, tracker }, settings) = (&self.background, &self.settings);
        let mailer = Mailer {
            db: db.clone(),
            clock: clock.clone(),
            keys: keys.clone(),
            metrics: metrics.clone(),
            queued: notifier.mail_queued.clone(),
            transport,
            from: settings.mail_from.clone(),
            link_base: match &settings.link_base_url {
                Some(url) => url.as_str().trim_end_matches('/').to_owned(),
                None => format!("http://{}", settings.listen),
            },
        };
        tracker.spawn(mailer.run(stopping.clone()));
        tracker.spawn(sweep::run(
            db.clone(),
            clock.clone(),
            settings.audit_retention,
            stopping.clone(),
        ));
        let (denials, writer) =
            Denials::new(db.clone(), metrics.denials_dropped.clone(), stopping.clone());
        tracker.spawn(writer);
        denials
    }

    /// Stops accepting, lets requests finish, and then writes out the queued denials.
    pub async fn stop(self) {
        let limit = self.settings.limits.request_timeout;
        self.requests.stop(limit).await;
        self.background.stop(limit).await;
        self.services.db.close().await;
    }
}

/// Puts the port that was really bound into `address`.
async fn bind(address: &mut SocketAddr, setting: &str) -> Result<TcpListener, Failure> {
    let listener = TcpListener::bind(*address).await.map_err(|cause| {
        Failure(format!(
            "cannot listen on {address}: {cause}. Choose another address with {setting}."
        ))
    })?;
    *address = listener.local_addr()?;
    Ok(listener)
}

async fn report_unknown_roles(services: &Services) -> Result<()> {
    for scope in [Scope::App, Scope::Club] {
        for (role, grants) in store::grants::count_by_role(services.pool(), scope).await? {
            if services.policy.role(scope, "role", &role).is_err() {
                let remedy =
                    "a stored role is not in the policy, so it gives nothing; define or revoke it";
                tracing::warn!(scope = scope.name(), role, grants, "{remedy}");
            }
        }
    }
    for key in store::service_keys::all(services.pool()).await? {
        for role in
            key.roles.iter().filter(|it| services.policy.role(Scope::App, "role", it).is_err())
        {
            let remedy = "a service key's role is not in the policy, so it gives nothing";
            tracing::warn!(id = %key.id, role, "{remedy}");
        }
    }
    Ok(())
}
