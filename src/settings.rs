//! Every setting. Each is a flag and a variable.

use std::{fmt::Display, net::SocketAddr, path::PathBuf, str::FromStr, time::Duration};

use clap::{ArgAction, Args, ValueEnum};
use ipnet::IpNet;
use secrecy::SecretString;
use url::Url;

/// What every command reads. Values that can hold a secret are checked later, because clap would
/// repeat a bad one in its error.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Settings")]
pub struct Settings {
    /// sqlite://FILE, created if missing, or postgres://USER:PASSWORD@HOST/DATABASE
    #[arg(long, global = true, env = "DATABASE_URL", hide_env_values = true, value_name = "URL")]
    #[arg(default_value = "sqlite://clubgate.db")]
    pub database_url: SecretString,

    /// A policy file, which adds to the built-in policy
    #[arg(long, global = true, env = "CLUBGATE_POLICY", value_name = "FILE")]
    pub policy: Option<PathBuf>,

    /// Signs tokens; at least 32 bytes [default: generated once and kept in the database]
    #[arg(long, global = true, env = "CLUBGATE_JWT_SECRET", hide_env_values = true)]
    #[arg(value_name = "SECRET")]
    pub jwt_secret: Option<SecretString>,

    /// How long an access token lasts
    #[arg(long, global = true, env = "CLUBGATE_ACCESS_TOKEN_TTL", default_value = "15m")]
    #[arg(value_parser = duration, value_name = "TIME")]
    pub access_token_ttl: Duration,
}

/// What only `serve` reads.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Server")]
pub struct ServerSettings {
    /// The address and port to listen on
    #[arg(long, env = "CLUBGATE_LISTEN", default_value = "127.0.0.1:4000")]
    #[arg(value_parser = address, value_name = "ADDRESS")]
    pub listen: SocketAddr,

    /// The most connections to the database
    #[arg(long, env = "CLUBGATE_POOL_SIZE", default_value = "10", value_name = "N")]
    #[arg(value_parser = between(1, u16::MAX))]
    pub pool_size: u16,

    /// file:FOLDER for .eml files, smtp://USER:PASSWORD@HOST:PORT or smtps://…
    #[arg(long, env = "CLUBGATE_MAIL_URL", hide_env_values = true, value_name = "URL")]
    #[arg(default_value = "file:clubgate-mail")]
    pub mail_url: SecretString,

    /// The sender of mail
    #[arg(long, env = "CLUBGATE_MAIL_FROM", value_name = "MAILBOX")]
    #[arg(default_value = "clubgate <clubgate@localhost>")]
    pub mail_from: lettre::message::Mailbox,

    /// Where links in mail lead [default: this server's own pages, at the listen address]
    #[arg(long, env = "CLUBGATE_LINK_BASE_URL", value_parser = web_url, value_name = "URL")]
    pub link_base_url: Option<Url>,

    /// Password and mail operations a minute for each address; 0 turns this limit off
    #[arg(long, env = "CLUBGATE_AUTH_RATE_LIMIT", default_value = "60", value_name = "N")]
    #[arg(value_parser = between(0, u32::MAX))]
    pub auth_rate_limit: u32,

    /// Other origins whose pages may call the API, with cookies; separated by commas
    #[arg(long, env = "CLUBGATE_ALLOWED_ORIGINS", value_delimiter = ',')]
    #[arg(value_parser = origin, value_name = "ORIGINS")]
    pub allowed_origins: Vec<String>,

    /// Addresses or networks whose X-Forwarded-For counts; separated by commas
    #[arg(long, env = "CLUBGATE_TRUSTED_PROXIES", value_delimiter = ',')]
    #[arg(value_parser = network, value_name = "NETWORKS")]
    pub trusted_proxies: Vec<IpNet>,

    /// Serve Prometheus metrics at /metrics on this address [default: off]
    #[arg(long, env = "CLUBGATE_METRICS_LISTEN", value_parser = address, value_name = "ADDRESS")]
    pub metrics_listen: Option<SocketAddr>,

    /// Serve GraphiQL at / and the access matrix at /policy
    #[arg(long, env = "CLUBGATE_PLAYGROUND", default_value = "on", value_name = "on|off")]
    #[arg(action = ArgAction::Set, value_parser = switch)]
    pub playground: bool,

    /// Serve GraphiQL's files from this node_modules folder instead of a CDN
    #[arg(long, env = "CLUBGATE_PLAYGROUND_ASSETS", value_name = "FOLDER")]
    pub playground_assets: Option<PathBuf>,

    /// Delete audit entries older than this, such as 365d [default: keep them]
    #[arg(long, env = "CLUBGATE_AUDIT_RETENTION", value_parser = duration, value_name = "TIME")]
    pub audit_retention: Option<Duration>,

    /// The form of the log on standard error
    #[arg(long, env = "CLUBGATE_LOG_FORMAT", default_value = "text", value_name = "FORMAT")]
    pub log_format: LogFormat,

    /// The least severe level to log: error, warn, info, debug, or trace for the text of SQL
    #[arg(long, env = "CLUBGATE_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    pub log_level: tracing::Level,

    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Bytes in a request body or a WebSocket message
    #[arg(long, env = "CLUBGATE_MAX_BODY_BYTES", default_value = "1048576", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1 << 30))]
    pub max_body_bytes: usize,

    /// Bytes in a GraphQL document
    #[arg(long, env = "CLUBGATE_MAX_DOCUMENT_BYTES", default_value = "65536", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1 << 24))]
    pub max_document_bytes: usize,

    /// How deep fields may nest
    #[arg(long, env = "CLUBGATE_MAX_DEPTH", default_value = "20", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 60))]
    pub max_depth: usize,

    /// How deep lists and objects may nest in arguments and variables
    #[arg(long, env = "CLUBGATE_MAX_VALUE_NESTING", default_value = "32", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 100))]
    pub max_value_nesting: usize,

    /// Fragments in a document
    #[arg(long, env = "CLUBGATE_MAX_FRAGMENTS", default_value = "200", value_name = "N")]
    #[arg(value_parser = between::<usize>(0, 2000))]
    pub max_fragments: usize,

    /// The largest `first`
    #[arg(long, env = "CLUBGATE_MAX_PAGE_SIZE", default_value = "100", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 100_000))]
    pub max_page_size: usize,

    /// The page size when `first` is not given
    #[arg(long, env = "CLUBGATE_DEFAULT_PAGE_SIZE", default_value = "20", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 100_000))]
    pub default_page_size: usize,

    /// Fields in a result, estimated as if every page were full
    #[arg(long, env = "CLUBGATE_MAX_RESULT_FIELDS", default_value = "200000", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1 << 30))]
    pub max_result_fields: usize,

    /// Bytes in a result
    #[arg(long, env = "CLUBGATE_MAX_RESULT_BYTES", default_value = "33554432", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1 << 30))]
    pub max_result_bytes: usize,

    /// Operations in one request that check or set a password
    #[arg(long, env = "CLUBGATE_MAX_PASSWORD_OPERATIONS", default_value = "1", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1000))]
    pub max_password_operations: usize,

    /// How long a request may run
    #[arg(long, env = "CLUBGATE_REQUEST_TIMEOUT", default_value = "30s", value_name = "TIME")]
    #[arg(value_parser = duration)]
    pub request_timeout: Duration,

    /// How long a connection may idle, or take to send its headers or its body
    #[arg(long, env = "CLUBGATE_IDLE_TIMEOUT", default_value = "20s", value_name = "TIME")]
    #[arg(value_parser = duration)]
    pub idle_timeout: Duration,

    /// Open connections, WebSockets included
    #[arg(long, env = "CLUBGATE_MAX_CONNECTIONS", default_value = "10000", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 1 << 20))]
    pub max_connections: usize,

    /// Operations running on one WebSocket
    #[arg(long, env = "CLUBGATE_MAX_SOCKET_OPERATIONS", default_value = "50", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 10_000))]
    pub max_socket_operations: usize,

    /// Subscriptions that one account may have on this server
    #[arg(
        long,
        env = "CLUBGATE_MAX_ACCOUNT_SUBSCRIPTIONS",
        default_value = "500",
        value_name = "N"
    )]
    #[arg(value_parser = between::<usize>(1, 1 << 20))]
    pub max_account_subscriptions: usize,

    /// Events that a subscriber may fall behind before it is dropped
    #[arg(long, env = "CLUBGATE_MAX_EVENT_BACKLOG", default_value = "1000", value_name = "N")]
    #[arg(value_parser = between::<usize>(1, 100_000))]
    pub max_event_backlog: usize,
}

impl Limits {
    pub fn page_size(&self) -> usize {
        self.default_page_size.min(self.max_page_size)
    }
}

fn between<N>(min: N, max: N) -> impl Fn(&str) -> Result<N, String> + Clone
where
    N: Copy + Display + FromStr + PartialOrd,
{
    move |text| {
        let number = text.parse().ok().filter(|number| (min..=max).contains(number));
        number.ok_or_else(|| format!("give a whole number from {min} to {max}"))
    }
}

fn switch(text: &str) -> Result<bool, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" | "1" => Ok(true),
        "off" | "false" | "no" | "0" => Ok(false),
        _ => Err("give on or off"),
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let sensible = Duration::from_secs(1)..=Duration::from_secs(100 * 366 * 86_400);
    let span = humantime::parse_duration(text).ok().filter(|span| sensible.contains(span));
    span.ok_or("give a time from one second to 100 years, with its unit, such as 2s, 15m or 30d")
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric = text.replacen("localhost:", "127.0.0.1:", 1);
    numeric.parse().map_err(|_| "give an IP address and a port, such as 127.0.0.1:4000")
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let network = text.parse().or_else(|_| text.parse::<std::net::IpAddr>().map(IpNet::from));
    network.map_err(|_| "give an address or a network, such as 10.0.0.1 or 10.0.0.0/8")
}

fn web_url(text: &str) -> Result<Url, &'static str> {
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none()
    };
    let url = Url::parse(text.trim()).ok().filter(is_plain);
    url.ok_or("give an http or https URL with no query, such as https://app.example.org")
}

/// As a browser sends it. Apps and extensions have schemes of their own, such as `capacitor`.
fn origin(text: &str) -> Result<String, &'static str> {
    let is_bare =
        |url: &Url| matches!(url.path(), "" | "/") && url.query().or(url.fragment()).is_none();
    let url = Url::parse(text.trim()).ok().filter(|url| is_bare(url) && !text.contains('*'));
    let origin = url.and_then(|url| match url.scheme() {
        "http" | "https" => Some(url.origin().ascii_serialization()),
        // No page has such an origin: a file's is `null`, which any site can send.
        "file" | "ftp" | "ws" | "wss" => None,
        scheme => {
            let host = url.host_str().filter(|host| !host.is_empty())?.to_ascii_lowercase();
            let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
            Some(format!("{scheme}://{host}{port}"))
        }
    });
    origin.ok_or(
        "give a scheme and a host with no path or wildcard, such as https://app.example.org or \
         capacitor://localhost",
    )
}
