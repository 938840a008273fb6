//! `/`: GraphiQL with its example tabs and, in the demo, the "View as" switch.

use std::sync::Arc;

use axum::{
    Extension,
    http::HeaderMap,
    routing::{MethodRouter, get},
};
use serde_json::{Value, json};

use super::{
    assets::{Assets, Kind, install_command},
    page::{Page, Rendered, escape, masthead},
};
use crate::{
    demo::Demo,
    http::{client, listener::Peer},
    settings::ServerSettings,
};

const EXAMPLES: [&str; 6] = [
    include_str!("examples/roster.graphql"),
    include_str!("examples/create-club.graphql"),
    include_str!("examples/assign-role.graphql"),
    include_str!("examples/explain.graphql"),
    include_str!("examples/subscribe.graphql"),
    include_str!("examples/join-requests.graphql"),
];

const OWN_FIELDS: &str = include_str!("examples/own-fields.graphql");

/// Every example runs for this caller, who still cannot read everything.
const FIRST_CALLER: &str = "club admin";

pub fn route(
    assets: Assets,
    settings: Arc<ServerSettings>,
    demo: Option<Arc<Demo>>,
) -> MethodRouter {
    get(move |peer: Extension<Arc<Peer>>, headers: HeaderMap| {
        // Another site can point its own name at 127.0.0.1, and would then read the admin's token.
        let is_local = client::is_on_loopback(&headers, peer.address, &settings);
        std::future::ready(page(&assets, demo.as_deref().filter(|_| is_local)))
    })
}

fn page(assets: &Assets, demo: Option<&Demo>) -> Rendered {
    let own = demo.filter(|demo| demo.has_own_fields).map(|_| OWN_FIELDS);
    let examples: Vec<_> = EXAMPLES.into_iter().chain(own).collect();
    let setup = json!({ "examples": examples, "demo": demo.map(cast) });
    let body = format!(
        "{}{}<script type=\"application/json\" id=\"setup\">{}</script>\n{}",
        masthead("Playground", "<p id=\"caller\" role=\"status\"></p>"),
        include_str!("browser/playground.html").replace("{install}", &escape(&install_command())),
        // Entities mean nothing inside a script element, but JSON has an escape of its own.
        setup.to_string().replace('<', "\\u003c"),
        assets.tags(),
    );
    let page = Page {
        title: "Playground · clubgate",
        style: include_str!("browser/playground.css"),
        body: &body,
        script: Some(include_str!("browser/playground.js")),
        style_sources: &assets.sources(Kind::Style),
        script_sources: &assets.sources(Kind::Script),
    };
    page.render()
}

/// Whom the switch offers, and the values of the examples' variables.
fn cast(demo: &Demo) -> Value {
    let anonymous = json!({ "kind": "anonymous", "name": "No one", "about": "sends no token" });
    let people = demo.people.iter().map(
        |it| json!({ "kind": it.kind, "name": it.name, "about": it.about, "token": it.token }),
    );
    json!({
        "callers": std::iter::once(anonymous).chain(people).collect::<Vec<_>>(),
        "first": FIRST_CALLER,
        "variables": { "clubId": demo.club, "userId": demo.member().map(|member| member.id) },
    })
}
