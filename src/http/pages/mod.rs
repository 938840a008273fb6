//! The pages for browsers. What runs in the browser is in `browser/`, and is part of the binary.

mod assets;
mod links;
mod matrix;
mod page;
mod playground;

use std::sync::Arc;

use axum::{Router, routing::get};

use self::assets::Assets;
use crate::{
    error::Failure, mail::Purpose, policy::Policy, service::Service, settings::ServerSettings,
};

pub struct Pages(Router<Arc<Service>>);

impl Pages {
    pub fn new(settings: &ServerSettings, policy: &Policy) -> Result<Self, Failure> {
        let mut routes = Router::new();
        for purpose in Purpose::ALL {
            routes = routes.route(&format!("/{}", purpose.name()), get(links::page(purpose)));
        }
        if settings.playground {
            let assets = Assets::load(settings.playground_assets.as_deref())?;
            routes = routes
                .merge(assets.routes())
                .route("/", playground::route(assets))
                .route("/policy", get(matrix::page(policy)));
        }
        Ok(Self(routes))
    }

    pub fn routes(self) -> Router<Arc<Service>> {
        self.0
    }
}
