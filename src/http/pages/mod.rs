//! The pages for browsers.

use std::sync::Arc;

use axum::Router;

use crate::{error::Failure, policy::Policy, service::Service, settings::ServerSettings};

pub struct Pages;

impl Pages {
    pub fn new(_settings: &ServerSettings, _policy: &Policy, _demo: bool) -> Result<Self, Failure> {
        Ok(Self)
    }

    pub fn routes(self) -> Router<Arc<Service>> {
        Router::new()
    }
}
