//! Which pages there are.

use std::sync::Arc;

use axum::{Router, routing::get};

use super::{assets::Assets, links, matrix, playground};
use crate::{
    demo::Demo, error::Failure, model::MailPurpose, policy::Policy, settings::ServerSettings,
};

/// The playground's files, unless it is off.
pub struct Pages(Option<Assets>);

impl Pages {
    pub fn load(settings: &ServerSettings) -> Result<Self, Failure> {
        let assets =
            settings.playground.then(|| Assets::load(settings.playground_assets.as_deref()));
        assets.transpose().map(Self)
    }

    pub fn routes(
        self,
        settings: Arc<ServerSettings>,
        policy: &Policy,
        demo: Option<Arc<Demo>>,
    ) -> Router {
        let mut routes = Router::new();
        for purpose in MailPurpose::ALL {
            if let Some(page) = links::page(purpose) {
                routes = routes.route(&format!("/{}", purpose.name()), get(page));
            }
        }
        let Some(assets) = self.0 else { return routes };
        routes
            .merge(assets.routes())
            .route("/", playground::route(assets, settings, demo))
            .route("/policy", get(matrix::page(policy)))
    }
}
