//! Limits on password and mail operations, by address and by account.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::json;

use super::{
    MINUTE, NEW_PASSWORD, PASSWORD, REQUEST_RESET, REQUEST_VERIFICATION, SIGN_IN_WITH_COOKIE,
    Session, change_password, count, invite,
    mailbox::{last_token, mails},
    outcome, refresh, request_reset, reset, settled, sign_in, sign_up, standing,
};
use crate::support::{App, Reply};

/// Asserts `RATE_LIMITED`, and returns how long it says to wait.
#[track_caller]
fn retry_after(reply: &Reply) -> Duration {
    assert_eq!(reply.code(), "RATE_LIMITED");
    let seconds = reply.error()["retryAfter"].as_u64().unwrap();
    assert_eq!(reply.header("retry-after"), Some(seconds.to_string().as_str()));
    assert!(seconds > 0);
    Duration::from_secs(seconds)
}

/// The code of a throttled operation that comes with these `X-Forwarded-For` lines.
async fn forwarded_for(app: &App, lines: &[&str]) -> String {
    let email = format!("{}@example.org", uuid::Uuid::new_v4());
    let request = app.anonymous().post(REQUEST_RESET, json!({ "email": email }));
    let request =
        lines.iter().fold(request, |request, line| request.header("x-forwarded-for", *line));
    outcome(&Reply::to(request).await)
}

#[tokio::test]
async fn every_password_and_mail_operation_counts_against_the_address_and_nothing_else_does() {
    let app = App::with("", &["--auth-rate-limit", "1"]).await;
    let root = app.user_with("root", &["ADMIN"]).await;
    let (guest, chess) = (app.anonymous(), root.club("Chess").await);
    let session = Session::first(&app, "ann").await;
    let ann = &session.caller;

    let before = settled(&app).await;
    let create = r#"mutation { createUser(input: {
        email: "bob@example.org", displayName: "Bob", password: "12345678" }) { id } }"#;
    let credentials = json!({ "email": ann.email, "password": PASSWORD });
    let waits = [
        sign_up(&guest, "bob@example.org", PASSWORD).await,
        sign_in(&guest, &ann.email, PASSWORD).await,
        guest.ask_with(SIGN_IN_WITH_COOKIE, credentials).await,
        change_password(ann, PASSWORD, NEW_PASSWORD).await,
        request_reset(&guest, &ann.email).await,
        reset(&guest, "a token", NEW_PASSWORD).await,
        root.ask(create).await,
        ann.ask(REQUEST_VERIFICATION).await,
        invite(&root, &chess, "bob@example.org", &[]).await,
    ]
    .map(|reply| retry_after(&reply));
    assert!(waits.iter().all(|wait| *wait <= MINUTE));
    assert_eq!(app.db.contents().await, before);

    assert_eq!(standing(ann).await, "OK");
    assert_eq!(refresh(&guest, &session.refresh).await.code(), "OK");
    app.advance(waits[8]);
    assert_eq!(sign_in(&guest, &ann.email, PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn aliases_in_one_request_count_one_by_one() {
    let app = App::with("", &["--auth-rate-limit", "2"]).await;
    let ann = app.user("ann").await;
    let thrice = "mutation {
        a: requestEmailVerification b: requestEmailVerification c: requestEmailVerification }";
    assert_eq!(ann.ask(thrice).await.code(), "RATE_LIMITED");
    assert_eq!(mails(&app).await.len(), 2);
}

#[tokio::test]
async fn a_forwarded_address_counts_for_nothing_unless_the_proxy_is_trusted() {
    for trust in [&[][..], &["--trusted-proxies", "10.0.0.0/8"]] {
        let app = App::with("", &[&["--auth-rate-limit", "1"], trust].concat()).await;
        assert_eq!(forwarded_for(&app, &["192.0.2.1"]).await, "OK");
        assert_eq!(forwarded_for(&app, &["192.0.2.2"]).await, "RATE_LIMITED");
    }
}

#[tokio::test]
async fn behind_trusted_proxies_the_client_is_the_last_address_that_is_not_one() {
    let flags = ["--auth-rate-limit", "1", "--trusted-proxies", "127.0.0.1,10.0.0.0/8"];
    let app = App::with("", &flags).await;
    for (lines, code) in [
        (&["192.0.2.1"][..], "OK"),
        (&["192.0.2.2"], "OK"),
        (&["198.51.100.1, 192.0.2.1"], "RATE_LIMITED"),
        (&["198.51.100.2", "192.0.2.1"], "RATE_LIMITED"),
        (&["192.0.2.1, 10.1.2.3"], "RATE_LIMITED"),
        (&["192.0.2.1:5555"], "RATE_LIMITED"),
        (&["::ffff:192.0.2.1"], "RATE_LIMITED"),
        (&["2001:db8:0:1::1"], "OK"),
        (&["[2001:db8:0:1::2]:5555"], "RATE_LIMITED"),
        (&["2001:db8:0:2::1"], "OK"),
        // What cannot be read is charged to the proxy that passed it on.
        (&[], "OK"),
        (&["198.51.100.3, unknown"], "RATE_LIMITED"),
    ] {
        assert_eq!(forwarded_for(&app, lines).await, code, "{lines:?}");
    }
}

#[tokio::test]
async fn wrong_guesses_close_one_email_for_a_while_whether_or_not_it_has_an_account() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let bob = Session::first(&app, "bob").await.caller;
    for email in ["nobody@example.org", "ANN@example.org"] {
        let started = app.server().now();
        let replies = join_all((0..25).map(|_| sign_in(&guest, email, "a guess"))).await;
        let (tried, regained) =
            (count(&replies, "BAD_CREDENTIALS"), (app.server().now() - started + 1) / 45);
        assert!((20..=20 + regained as usize).contains(&tried), "{tried} guesses were tried");
        assert_eq!(count(&replies, "RATE_LIMITED"), 25 - tried);
    }
    retry_after(&change_password(&ann, PASSWORD, NEW_PASSWORD).await);
    let wait = retry_after(&sign_in(&guest, &ann.email, PASSWORD).await);
    assert_eq!(sign_in(&guest, &bob.email, PASSWORD).await.code(), "OK");

    // One attempt has come back, and right passwords do not use it up.
    app.advance(wait);
    for _ in 0..3 {
        assert_eq!(sign_in(&guest, &ann.email, PASSWORD).await.code(), "OK");
    }
}

#[tokio::test]
async fn a_reset_reopens_an_email_that_guesses_had_closed() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), app.user("ann").await);
    request_reset(&guest, &ann.email).await.data();
    let token = last_token(&app).await;
    let replies = join_all((0..25).map(|_| sign_in(&guest, &ann.email, "a guess"))).await;
    assert_ne!(count(&replies, "RATE_LIMITED"), 0);
    reset(&guest, &token, NEW_PASSWORD).await.data();
    assert_eq!(sign_in(&guest, &ann.email, NEW_PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn one_mailbox_gets_ten_mails_of_a_kind_in_a_row() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    for (query, email) in [
        (REQUEST_RESET, "nobody@example.org"),
        (REQUEST_RESET, "ann@example.org"),
        (REQUEST_VERIFICATION, ""),
    ] {
        let replies =
            join_all((0..11).map(|_| ann.ask_with(query, json!({ "email": email })))).await;
        assert_eq!((count(&replies, "OK"), count(&replies, "RATE_LIMITED")), (10, 1), "{query}");
    }
    assert_eq!(mails(&app).await.len(), 20);
    assert_eq!(request_reset(&ann, &bob.email).await.code(), "OK");
}
