//! `[[issuers]]`.

use clubgate_guard::{
    Catalogue,
    policy_file::__private::{Item, Source},
};
use jsonwebtoken::Algorithm;
use url::Url;

use crate::{
    model::Scope,
    net::fetchable_url,
    policy::issuer::{IssuerConfig, KeySource, OWN_ISSUER},
};

const KEYS: [&str; 13] = [
    "issuer",
    "audience",
    "audience_claim",
    "algorithms",
    "jwks_url",
    "secret_env",
    "verified_claim",
    "roles_claim",
    "name_claim",
    "userinfo_url",
    "role_map",
    "allow_anonymous",
    "allow_id_tokens",
];
const ALGORITHMS: [(&str, Algorithm); 4] = [
    ("RS256", Algorithm::RS256),
    ("ES256", Algorithm::ES256),
    ("EdDSA", Algorithm::EdDSA),
    ("HS256", Algorithm::HS256),
];

pub fn read(
    source: &mut Source<'_>,
    section: Option<Item<'_>>,
    catalogue: &Catalogue,
) -> Vec<IssuerConfig> {
    let mut issuers: Vec<IssuerConfig> = Vec::new();
    for item in source.list(section) {
        let Some(next) = issuer(source, item, catalogue) else { continue };
        if next.issuer == OWN_ISSUER || issuers.iter().any(|other| other.issuer == next.issuer) {
            source.complain(item.span(), "this `issuer` is taken; each can be listed only once");
        }
        issuers.push(next);
    }
    issuers
}

fn issuer(source: &mut Source<'_>, item: Item<'_>, catalogue: &Catalogue) -> Option<IssuerConfig> {
    let entries = source.entries(item, &KEYS);
    let issuer_item = source.required(&entries, "issuer");
    let issuer = issuer_item.and_then(|item| word(source, item));
    let audiences = source.required(&entries, "audience").map(|it| one_or_more(source, it, word));
    let audience_claim = entries.get("audience_claim").and_then(|item| word(source, item));
    let verified_claim = entries.get("verified_claim").and_then(|item| pointer(source, item));
    let roles_claim = entries.get("roles_claim").and_then(|item| pointer(source, item));
    let name_claims = entries.get("name_claim").map(|item| one_or_more(source, item, pointer));
    let [allow_anonymous, allow_id_tokens] = ["allow_anonymous", "allow_id_tokens"]
        .map(|key| entries.get(key).and_then(|item| source.flag(item)).unwrap_or(false));
    let userinfo_url = entries.get("userinfo_url").and_then(|item| url(source, item));
    let role_map = role_map(source, entries.get("role_map"), catalogue);
    if let Some(map) = entries.get("role_map").filter(|_| !role_map.is_empty())
        && entries.get("roles_claim").is_none()
    {
        source.complain(map.span(), "`role_map` needs `roles_claim`, to say where the roles are");
    }

    let has_secret = entries.get("secret_env").is_some();
    let algorithms = source.required(&entries, "algorithms");
    let algorithms = algorithms.map(|item| self::algorithms(source, item, has_secret));
    let keys = match (entries.get("secret_env"), entries.get("jwks_url")) {
        (Some(_), Some(both)) => {
            source.complain(both.span(), "give `jwks_url` or `secret_env`, not both");
            None
        }
        (Some(name), None) => word(source, name).map(KeySource::SecretVariable),
        (None, Some(item)) => url(source, item).map(KeySource::Jwks),
        (None, None) => issuer_item.and_then(|item| url(source, item)).map(KeySource::Discovery),
    };
    Some(IssuerConfig {
        issuer: issuer?,
        audiences: audiences?,
        audience_claim: audience_claim.unwrap_or_else(|| "aud".to_owned()),
        algorithms: algorithms?,
        keys: keys?,
        verified_claim,
        roles_claim,
        name_claims: name_claims.unwrap_or_default(),
        userinfo_url,
        role_map,
        allow_anonymous,
        allow_id_tokens,
    })
}

fn one_or_more(
    source: &mut Source<'_>,
    item: Item<'_>,
    read: fn(&mut Source<'_>, Item<'_>) -> Option<String>,
) -> Vec<String> {
    let items = if item.get_ref().is_array() { source.list(Some(item)) } else { vec![item] };
    if items.is_empty() {
        source.complain(item.span(), "this list is empty; give at least one value");
    }
    items.into_iter().filter_map(|item| read(source, item)).collect()
}

fn algorithms(source: &mut Source<'_>, item: Item<'_>, has_secret: bool) -> Vec<Algorithm> {
    if item.get_ref().as_array().is_some_and(|list| list.is_empty()) {
        source.complain(item.span(), "list at least one algorithm, such as \"RS256\"");
    }
    let mut found = Vec::new();
    for (name, span) in source.texts(Some(item)) {
        match ALGORITHMS.iter().find(|(known, _)| *known == name) {
            None => source.unknown(span, "algorithm", name, ALGORITHMS.map(|(name, _)| name)),
            Some((_, algorithm)) if (*algorithm == Algorithm::HS256) != has_secret => {
                source.complain(span, "HS256 goes with `secret_env`, and nothing else does");
            }
            Some((_, algorithm)) => found.push(*algorithm),
        }
    }
    found
}

fn role_map(
    source: &mut Source<'_>,
    item: Option<Item<'_>>,
    catalogue: &Catalogue,
) -> Vec<(String, String)> {
    let mut map = Vec::new();
    for (outside, _, value) in source.pairs(item) {
        let roles = match value.get_ref().as_str() {
            Some(role) => vec![(role, value.span())],
            None => source.texts(Some(value)),
        };
        for (role, span) in roles {
            match catalogue.find(Scope::App.name(), role) {
                Ok(role) => map.push((outside.to_owned(), role.name().to_owned())),
                Err(mistake) => source.complain(span, mistake),
            }
        }
    }
    map
}

fn word(source: &mut Source<'_>, item: Item<'_>) -> Option<String> {
    let text = source.text(item)?;
    if text.trim().is_empty() || text.contains(char::is_control) {
        source.complain(item.span(), "this is blank or has a control character");
    }
    Some(text.to_owned())
}

fn pointer(source: &mut Source<'_>, item: Item<'_>) -> Option<String> {
    let text = source.text(item)?;
    if !text.starts_with('/') {
        let message =
            "this is a JSON Pointer, which starts with `/`, such as \"/realm_access/roles\"";
        source.complain(item.span(), message);
    }
    Some(text.to_owned())
}

fn url(source: &mut Source<'_>, item: Item<'_>) -> Option<Url> {
    let url = fetchable_url(source.text(item)?);
    if url.is_none() {
        let message = "this is fetched, so it must be an https URL, or http on loopback";
        source.complain(item.span(), message);
    }
    url
}
