//! Moving an account to another address.

use serde_json::{Value, json};

use super::{
    MINUTE, NEW_PASSWORD, PASSWORD, REQUEST_VERIFICATION, Session, change_password,
    mailbox::{Mail, last_token, mails},
    outcome, passes, request_reset, reset, settled, sign_in, standing, verify,
};
use crate::support::{App, Caller, Program, Reply};

const NEW: &str = "new@example.org";

pub(super) async fn request(by: &Caller, email: &str, password: &str) -> Reply {
    let query =
        "mutation($e: String!, $p: String!) { requestEmailChange(newEmail: $e, password: $p) }";
    by.ask_with(query, json!({ "e": email, "p": password })).await
}

pub(super) async fn confirm(by: &Caller, token: &str, password: Option<&str>) -> Reply {
    let query = "mutation($t: String!, $p: String) { confirmEmailChange(token: $t, password: $p) }";
    by.ask_with(query, json!({ "t": token, "p": password })).await
}

async fn mails_to(app: &App, address: &str) -> Vec<Mail> {
    mails(app).await.into_iter().filter(|mail| mail.header("to") == address).collect()
}

/// Asks for a change, and returns its token.
async fn pending(app: &App, by: &Caller, email: &str) -> String {
    request(by, email, PASSWORD).await.data();
    mails_to(app, email).await.last().unwrap().token()
}

async fn address(user: &Caller) -> Value {
    user.ask("{ me { email verified } }").await.data()["me"].take()
}

#[tokio::test]
async fn the_new_address_gets_a_link_that_works_once_and_the_old_one_a_notice() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    request(&ann, " New@Example.org", PASSWORD).await.data();
    let (links, notices) = (mails_to(&app, NEW).await, mails_to(&app, &ann.email).await);
    assert_eq!((links.len(), notices.len()), (1, 1));
    assert!(links[0].link().starts_with(&format!("{}/confirm-email?token=", app.url())));
    assert!(notices[0].body.contains("password") && !notices[0].body.contains("token"));
    assert_eq!(address(&ann).await, json!({ "email": ann.email, "verified": false }));

    assert_eq!(confirm(&guest, &links[0].token(), None).await.data()["confirmEmailChange"], true);
    assert_eq!(address(&ann).await, json!({ "email": NEW, "verified": true }));
    assert_eq!(confirm(&guest, &links[0].token(), None).await.error()["field"], "token");
    assert_eq!(outcome(&sign_in(&guest, &ann.email, PASSWORD).await), "BAD_CREDENTIALS");
    assert_eq!(sign_in(&guest, NEW, PASSWORD).await.code(), "OK");
    let entry = "audit_entries WHERE action = 'Mutation.confirmEmailChange' AND target_user_id =";
    assert_eq!(app.db.count(&format!("{entry} {}", app.db.id(&ann.id))).await, 1);
    Session::first(&app, "ann").await;
}

#[tokio::test]
async fn a_wrong_password_or_a_bad_address_changes_nothing() {
    let app = App::start().await;
    let (ann, no_password) = (Session::first(&app, "ann").await.caller, app.user("bob").await);
    let before = settled(&app).await;
    assert_eq!(outcome(&request(&ann, NEW, "a guess").await), "BAD_CREDENTIALS");
    assert_eq!(outcome(&request(&no_password, NEW, "").await), "BAD_CREDENTIALS");
    assert_eq!(outcome(&request(&app.anonymous(), NEW, PASSWORD).await), "NO_TOKEN");
    for bad in ["", "new", "new@example.org\r\nBcc: x@example.org", "ANN@example.org"] {
        assert_eq!(request(&ann, bad, PASSWORD).await.error()["field"], "newEmail", "{bad}");
    }
    assert_eq!(settled(&app).await, before);
}

#[tokio::test]
async fn only_the_holder_of_the_mailbox_learns_that_an_address_is_taken() {
    let app = App::start().await;
    let (ann, _bob) = (Session::first(&app, "ann").await.caller, app.user("bob").await);
    app.server().create_user("eve@bücher.example.org", "Eve", None, &[]).await.unwrap();
    let free = request(&ann, NEW, PASSWORD).await.body;
    for taken in ["bob@example.org", "eve@xn--bcher-kva.example.org"] {
        assert_eq!(request(&ann, taken, PASSWORD).await.body, free);
        let token = mails_to(&app, taken).await[0].token();
        let before = settled(&app).await;
        assert_eq!(confirm(&ann, &token, None).await.code(), "CONFLICT");
        assert_eq!(app.db.contents().await, before);
    }
}

#[tokio::test]
async fn a_pending_change_ends_with_the_hour_a_newer_one_or_a_new_password() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let is_void =
        async |token: &str| confirm(&guest, token, None).await.error()["field"] == "token";

    let older = pending(&app, &ann, "older@example.org").await;
    let newer = pending(&app, &ann, NEW).await;
    assert!(is_void(&older).await);
    app.advance(60 * MINUTE);
    assert!(is_void(&newer).await);

    let token = pending(&app, &ann, NEW).await;
    change_password(&ann, PASSWORD, PASSWORD).await.data();
    assert!(is_void(&token).await);

    let token = pending(&app, &ann, NEW).await;
    request_reset(&guest, &ann.email).await.data();
    reset(&guest, &last_token(&app).await, PASSWORD).await.data();
    assert!(is_void(&token).await);

    let ann = Session::of(&sign_in(&guest, &ann.email, PASSWORD).await, &guest).caller;
    let token = pending(&app, &ann, NEW).await;
    app.advance(55 * MINUTE);
    assert_eq!(verify(&guest, &token).await.error()["field"], "token");
    assert_eq!(reset(&guest, &token, NEW_PASSWORD).await.error()["field"], "token");
    confirm(&guest, &token, None).await.data();
}

#[tokio::test]
async fn what_was_mailed_to_the_old_address_is_void_even_if_it_was_stored_late() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    ann.ask(REQUEST_VERIFICATION).await.data();
    let to_verify = last_token(&app).await;
    request_reset(&guest, &ann.email).await.data();
    let to_reset = last_token(&app).await;
    app.db.sql("CREATE TABLE late AS SELECT * FROM mail_tokens").await.unwrap();

    confirm(&guest, &pending(&app, &ann, NEW).await, None).await.data();
    for _ in 0..2 {
        assert_eq!(verify(&guest, &to_verify).await.error()["field"], "token");
        assert_eq!(reset(&guest, &to_reset, NEW_PASSWORD).await.error()["field"], "token");
        app.db.sql("INSERT INTO mail_tokens SELECT * FROM late; DELETE FROM late").await.unwrap();
    }
    request_reset(&guest, NEW).await.data();
    reset(&guest, &last_token(&app).await, NEW_PASSWORD).await.data();
}

#[tokio::test]
async fn the_page_s_call_gives_no_address_to_a_stranger_s_account() {
    let app = App::start().await;
    let (mallory, bob) = (Session::first(&app, "mallory").await.caller, app.user("bob").await);
    let token = pending(&app, &mallory, NEW).await;
    for (who, password) in [(&app.anonymous(), ""), (&bob, ""), (&bob, "their own password")] {
        assert_eq!(outcome(&confirm(who, &token, Some(password)).await), "BAD_CREDENTIALS");
    }
    confirm(&bob, &token, Some(PASSWORD)).await.data();
    confirm(&mallory, &pending(&app, &mallory, "own@example.org").await, Some("")).await.data();
}

#[tokio::test]
async fn neither_an_account_nor_an_address_is_good_for_more_than_ten_mails() {
    let app = App::start().await;
    let (ann, bob) = (Session::first(&app, "ann").await, Session::first(&app, "bob").await);
    for _ in 0..10 {
        request(&ann.caller, NEW, PASSWORD).await.data();
    }
    assert_eq!(request(&ann.caller, "other@example.org", PASSWORD).await.code(), "RATE_LIMITED");
    assert_eq!(request(&bob.caller, NEW, PASSWORD).await.code(), "RATE_LIMITED");
    request(&bob.caller, "other@example.org", PASSWORD).await.data();
}

#[tokio::test]
async fn a_reset_verifies_the_address_and_a_change_of_password_does_not() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    change_password(&ann, PASSWORD, NEW_PASSWORD).await.data();
    assert!(!passes(&ann, "S_VERIFIED").await);
    request_reset(&guest, &ann.email).await.data();
    reset(&guest, &last_token(&app).await, PASSWORD).await.data();
    assert_eq!(
        sign_in(&guest, &ann.email, PASSWORD).await.data()["auth"]["user"]["verified"],
        true
    );
}

#[tokio::test]
async fn where_verification_by_mail_is_closed_neither_a_reset_nor_a_change_verifies() {
    for old_way in ["requestEmailVerification", "verifyEmail"] {
        let app = App::with(&format!("[rules]\n'Mutation.{old_way}' = 'S_NO_ONE'"), &[]).await;
        let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
        confirm(&guest, &pending(&app, &ann, NEW).await, None).await.data();
        assert_eq!(address(&ann).await, json!({ "email": NEW, "verified": false }));
        request_reset(&guest, NEW).await.data();
        reset(&guest, &last_token(&app).await, NEW_PASSWORD).await.data();
        let auth = sign_in(&guest, NEW, NEW_PASSWORD).await.data();
        assert_eq!(auth["auth"]["user"]["verified"], false);
    }
}

#[tokio::test]
async fn the_operator_sets_an_address_without_verifying_it() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let program = Program::on(&app.db);
    let set =
        async |user: &str, email: &str| program.run(&["user", "set-email", user, email]).await;
    ann.ask(REQUEST_VERIFICATION).await.data();
    verify(&guest, &last_token(&app).await).await.data();
    let token = pending(&app, &ann, "pending@example.org").await;
    let root = app.user_with("root", &["ADMIN"]).await;

    let before = settled(&app).await;
    set(&ann.id, "ANN@example.org").await.ok();
    assert!(set(&ann.id, &root.email).await.failure().contains("CONFLICT"));
    assert!(set(&ann.id, "nowhere").await.failure().contains("EMAIL"));
    assert!(set("no@example.org", NEW).await.failure().contains("NOT_FOUND"));
    assert_eq!(app.db.contents().await, before);

    set(&ann.email, NEW).await.ok();
    assert_eq!(address(&ann).await, json!({ "email": NEW, "verified": false }));
    assert_eq!(confirm(&guest, &token, None).await.error()["field"], "token");
    assert_eq!(app.db.count("audit_entries WHERE action = 'user set-email'").await, 1);

    let child = root.ask(r#"mutation { createUser(input: { displayName: "Kid" }) { id } }"#).await;
    set(&child.text("/createUser/id"), "kid@example.org").await.ok();
    request_reset(&guest, "kid@example.org").await.data();
    reset(&guest, &last_token(&app).await, PASSWORD).await.data();
    let kid = Session::of(&sign_in(&guest, "kid@example.org", PASSWORD).await, &guest).caller;
    assert_eq!((standing(&kid).await.as_str(), kid.id), ("OK", child.text("/createUser/id")));
}
