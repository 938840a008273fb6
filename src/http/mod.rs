//! The front door: routes, GraphQL over HTTP and WebSocket, and the pages for browsers.

mod client;
mod endpoint;
mod listener;
mod pages;
mod params;
mod socket;

use std::sync::Arc;

use axum::{
    Router,
    extract::State,
    http::{HeaderName, HeaderValue, Method, StatusCode, header},
    response::IntoResponse,
    routing::{any, get},
};
pub use client::session_cookie;
pub use listener::listen;
pub use pages::Pages;
use tower_http::cors::{AllowHeaders, CorsLayer};

use crate::service::Service;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const NO_STORE: [(HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

pub fn api(service: &Arc<Service>, pages: Pages) -> Router {
    let mut graphql = any(endpoint::handle);
    let origins = service.settings.allowed_origins.iter();
    let origins: Vec<_> = origins.filter_map(|origin| HeaderValue::from_str(origin).ok()).collect();
    if !origins.is_empty() {
        let cors = CorsLayer::new()
            .allow_origin(origins)
            .allow_credentials(true)
            .allow_methods([Method::GET, Method::POST])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([REQUEST_ID, header::RETRY_AFTER])
            .max_age(std::time::Duration::from_secs(600));
        graphql = graphql.layer(cors);
    }
    Router::new()
        .route("/graphql", graphql)
        .route("/healthz", get(async || (NO_STORE, "ok\n")))
        .route("/readyz", get(ready))
        .merge(pages.routes())
        .with_state(service.clone())
}

async fn ready(State(service): State<Arc<Service>>) -> impl IntoResponse {
    let db = &service.app.db;
    match db.fetch(db.sql().text("SELECT 1 FROM settings LIMIT 1")).await {
        _ if service.stopping.is_cancelled() => {
            (StatusCode::SERVICE_UNAVAILABLE, NO_STORE, "shutting down\n")
        }
        Ok(_) => (StatusCode::OK, NO_STORE, "ready\n"),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, NO_STORE, "the database does not answer\n"),
    }
}

pub fn metrics(service: &Arc<Service>) -> Router {
    let render = async |State(service): State<Arc<Service>>| {
        let kind =
            [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
        let text = service.metrics.render(&service.app.db);
        text.map(|text| (kind, text)).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
    };
    Router::new().route("/metrics", get(render)).with_state(service.clone())
}
