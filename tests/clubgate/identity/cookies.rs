//! Cookie sessions, and what pages of other sites can do with them.

use cookie::{Cookie, SameSite};
use reqwest::{Method, RequestBuilder};
use serde_json::json;

use super::{
    DAY, ME, NEW_PASSWORD, PASSWORD, SIGN_IN_WITH_COOKIE, Session, change_password, outcome,
};
use crate::support::{App, Caller, Reply, Socket};

const ALLOWED: &str = "https://app.example.org";
const FOREIGN: &str = "https://other.example";
const FOUND: &str = r#"mutation { createClub(input: { name: "Chess" }) { id } }"#;

type Headers<'a> = &'a [(&'static str, &'a str)];

async fn send(request: RequestBuilder, headers: Headers<'_>) -> Reply {
    Reply::to(headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)))
        .await
}

async fn sign_in(app: &App, headers: Headers<'_>) -> Reply {
    let variables = json!({ "email": "ann@example.org", "password": PASSWORD });
    send(app.anonymous().post(SIGN_IN_WITH_COOKIE, variables), headers).await
}

fn cookie_in(reply: &Reply) -> Cookie<'_> {
    Cookie::parse(reply.header("set-cookie").unwrap()).unwrap()
}

/// Ann's browser.
struct Browser {
    app: App,
    /// Ann, with a token instead.
    ann: Caller,
    cookie: String,
}

impl Browser {
    async fn signed_in(flags: &[&str]) -> Self {
        let app = App::with("", flags).await;
        let ann = Session::first(&app, "ann").await.caller;
        let cookie = format!("theme=dark; {}", cookie_in(&sign_in(&app, &[]).await).stripped());
        Self { app, ann, cookie }
    }

    async fn ask(&self, query: &str, headers: Headers<'_>) -> Reply {
        let request = self.app.anonymous().post(query, json!({}));
        send(request.header("cookie", &self.cookie), headers).await
    }

    /// The result over a WebSocket, or the status that refused the handshake.
    async fn ask_on_socket(&self, query: &str, origin: &str) -> Result<Reply, u16> {
        let headers = [("cookie", self.cookie.as_str()), ("origin", origin)];
        let socket = Socket::connect(&self.app.url(), &headers).await?;
        Ok(socket.init(json!({})).await.ask(query, json!({})).await)
    }
}

#[tokio::test]
async fn the_cookie_is_http_only_and_lax_and_is_secure_off_loopback() {
    let app = App::start().await;
    let ann = Session::first(&app, "ann").await.caller;
    let reply = sign_in(&app, &[]).await;
    assert_eq!(reply.data(), json!({ "signInWithCookie": { "id": ann.id, "email": ann.email } }));
    let cookie = cookie_in(&reply);
    assert_eq!((cookie.http_only(), cookie.same_site()), (Some(true), Some(SameSite::Lax)));
    assert_eq!((cookie.path(), cookie.domain(), cookie.secure()), (Some("/"), None, None));
    assert_eq!(cookie.max_age().unwrap().whole_days(), 30);

    for (header, is_secure) in [
        (("host", "localhost:4000"), false),
        (("host", "[::1]:4000"), false),
        (("host", "clubs.example.org"), true),
        (("host", "localhost.example.org"), true),
        (("x-forwarded-proto", "https"), true),
        (("x-forwarded-for", "192.0.2.1"), true),
    ] {
        let reply = sign_in(&app, &[header]).await;
        assert_eq!(cookie_in(&reply).secure().is_some(), is_secure, "{header:?}");
    }
}

#[tokio::test]
async fn a_failed_sign_in_sets_no_cookie() {
    let app = App::start().await;
    let reply = sign_in(&app, &[]).await;
    assert_eq!((outcome(&reply).as_str(), reply.header("set-cookie")), ("BAD_CREDENTIALS", None));
}

#[tokio::test]
async fn signing_out_removes_the_cookie_and_ends_its_session() {
    let browser = Browser::signed_in(&[]).await;
    assert_eq!(browser.ask(ME, &[]).await.text("/me/id"), browser.ann.id);
    let reply = browser.ask("mutation { signOut }", &[]).await;
    let removal = cookie_in(&reply);
    assert_eq!((removal.value(), removal.max_age().unwrap().whole_seconds()), ("", 0));
    assert_eq!(outcome(&browser.ask(ME, &[]).await), "SESSION_ENDED");
}

#[tokio::test]
async fn a_cookie_session_ends_after_30_days_or_with_a_password_change() {
    let browser = Browser::signed_in(&[]).await;
    browser.app.advance(29 * DAY);
    assert_eq!(browser.ask(ME, &[]).await.code(), "OK");
    browser.app.advance(DAY);
    assert_eq!(outcome(&browser.ask(ME, &[]).await), "SESSION_ENDED");

    let browser = Browser::signed_in(&[]).await;
    change_password(&browser.ann, PASSWORD, NEW_PASSWORD).await.data();
    assert_eq!(outcome(&browser.ask(ME, &[]).await), "SESSION_ENDED");
}

#[tokio::test]
async fn an_authorization_header_outranks_the_cookie_even_when_it_is_bad() {
    let browser = Browser::signed_in(&[]).await;
    let bob = browser.app.user("bob").await;
    let bearer = format!("Bearer {}", bob.token.unwrap());
    assert_eq!(browser.ask(ME, &[("authorization", &bearer)]).await.text("/me/id"), bob.id);
    assert_eq!(outcome(&browser.ask(ME, &[("authorization", "Bearer x")]).await), "INVALID_TOKEN");
}

#[tokio::test]
async fn another_sites_request_can_neither_use_the_cookie_nor_set_one() {
    let browser = Browser::signed_in(&["--allowed-origins", ALLOWED]).await;
    let (app, own) = (&browser.app, browser.app.url());
    let foreign: [Headers<'_>; 9] = [
        &[("origin", FOREIGN)],
        &[("origin", FOREIGN), ("sec-fetch-site", "cross-site")],
        &[("origin", "https://blog.example.org"), ("sec-fetch-site", "same-site")],
        &[("origin", "https://app.example.org.other.example")],
        &[("origin", "http://app.example.org")],
        &[("origin", "http://127.0.0.1")],
        &[("origin", "null")],
        &[("sec-fetch-site", "cross-site")],
        &[("sec-fetch-site", "same-site")],
    ];
    let before = app.db.contents().await;
    for headers in foreign {
        assert_eq!(outcome(&browser.ask(FOUND, headers).await), "NO_TOKEN", "{headers:?}");
        let get = app.anonymous().request(Method::GET, &format!("/graphql?query={ME}"));
        assert_eq!(
            outcome(&send(get.header("cookie", &browser.cookie), headers).await),
            "NO_TOKEN"
        );
        let reply = sign_in(app, headers).await;
        assert_eq!((reply.code(), reply.header("set-cookie")), ("FORBIDDEN", None), "{headers:?}");
    }
    assert_eq!(app.db.contents().await, before);

    let trusted: [Headers<'_>; 3] = [
        &[("origin", &own)],
        &[("origin", "https://behind-a-proxy.example"), ("sec-fetch-site", "same-origin")],
        &[("origin", ALLOWED), ("sec-fetch-site", "same-site")],
    ];
    for headers in trusted {
        assert_eq!(browser.ask(ME, headers).await.code(), "OK", "{headers:?}");
        assert!(sign_in(app, headers).await.header("set-cookie").is_some(), "{headers:?}");
    }
    // A browser never adds a bearer token by itself, so one counts from anywhere.
    assert_eq!(send(browser.ann.post(FOUND, json!({})), &[("origin", FOREIGN)]).await.code(), "OK");
}

#[tokio::test]
async fn what_a_form_or_a_link_can_send_changes_nothing_even_with_no_origin() {
    let browser = Browser::signed_in(&[]).await;
    let request = |method, path: &str| {
        browser.app.anonymous().request(method, path).header("cookie", &browser.cookie)
    };
    for kind in ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"] {
        let form = request(Method::POST, "/graphql").body(json!({ "query": FOUND }).to_string());
        assert_eq!(send(form, &[("content-type", kind)]).await.status, 415);
    }
    let link = request(Method::GET, &format!("/graphql?query={FOUND}"));
    assert_eq!(Reply::to(link).await.status, 405);
    assert_eq!(browser.app.db.count("clubs").await, 0);
    assert_eq!(browser.ask(FOUND, &[]).await.code(), "OK");
}

#[tokio::test]
async fn only_our_own_and_allowed_origins_open_a_socket_with_the_cookie() {
    let browser = Browser::signed_in(&["--allowed-origins", ALLOWED]).await;
    for origin in [FOREIGN, "null", "http://127.0.0.1"] {
        assert_eq!(browser.ask_on_socket(ME, origin).await.err(), Some(403), "{origin}");
    }
    for origin in [ALLOWED, &browser.app.url()] {
        let result = browser.ask_on_socket(ME, origin).await.unwrap();
        assert_eq!(result.text("/me/id"), browser.ann.id);
    }
}

#[tokio::test]
async fn a_socket_opens_no_cookie_session_since_it_could_not_hand_it_over() {
    let browser = Browser::signed_in(&[]).await;
    let query = format!(
        r#"mutation {{ signInWithCookie(email: "ann@example.org", password: "{PASSWORD}") {{ id }} }}"#
    );
    let before = browser.app.db.contents().await;
    let result = browser.ask_on_socket(&query, &browser.app.url()).await.unwrap();
    assert_eq!(result.code(), "FORBIDDEN");
    assert_eq!(browser.app.db.contents().await, before);
    assert_eq!(browser.ask(&query, &[]).await.code(), "OK");
}

#[tokio::test]
async fn cors_answers_the_configured_origins_only() {
    let (open, closed) = (App::with("", &["--allowed-origins", ALLOWED]).await, App::start().await);
    for (app, origin, granted) in
        [(&open, ALLOWED, Some(ALLOWED)), (&open, FOREIGN, None), (&closed, ALLOWED, None)]
    {
        let headers = [
            ("origin", origin),
            ("access-control-request-method", "POST"),
            ("access-control-request-headers", "authorization,content-type"),
        ];
        let preflight = send(app.anonymous().request(Method::OPTIONS, "/graphql"), &headers).await;
        let real = send(app.anonymous().post(ME, json!({})), &headers[..1]).await;
        for reply in [&preflight, &real] {
            assert_eq!(reply.header("access-control-allow-origin"), granted, "{origin}");
            if granted.is_some() {
                assert_eq!(reply.status, 200);
                assert_eq!(reply.header("access-control-allow-credentials"), Some("true"));
                assert!(reply.header("vary").unwrap().contains("origin"));
                assert_eq!(preflight.header("access-control-allow-headers"), Some(headers[2].1));
            }
        }
    }
}
