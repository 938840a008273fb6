//! Verifying an email, and changing or resetting a password.

use futures_util::future::join_all;
use serde_json::json;

use super::{
    HOUR, MINUTE, NEW_PASSWORD, PASSWORD, REQUEST_VERIFICATION, Session, change_password, count,
    mailbox::{last_token, mails},
    outcome, passes, refresh, request_reset, reset, settled, sign_in, standing, verify,
};
use crate::support::{App, Caller};

async fn reset_token(app: &App, user: &Caller) -> String {
    request_reset(&app.anonymous(), &user.email).await.data();
    last_token(app).await
}

async fn verification_token(app: &App, user: &Caller) -> String {
    user.ask(REQUEST_VERIFICATION).await.data();
    last_token(app).await
}

#[tokio::test]
async fn verification_makes_s_verified_hold_for_the_user_who_was_mailed() {
    let app = App::with("[rules]\n\"Mutation.createClub\" = \"S_VERIFIED\"", &[]).await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let found = r#"mutation { createClub(input: { name: "Chess" }) { id } }"#;
    let token = verification_token(&app, &ann).await;
    assert_eq!(ann.ask(found).await.code(), "FORBIDDEN");

    assert_eq!(verify(&bob, &token).await.data()["verifyEmail"], true);
    assert!(!passes(&bob, "S_VERIFIED").await);
    assert_eq!(ann.ask("{ me { verified } }").await.data()["me"]["verified"], true);
    assert_eq!(ann.ask(found).await.code(), "OK");
}

#[tokio::test]
async fn a_password_change_takes_the_old_one_and_ends_only_the_other_sessions() {
    let app = App::start().await;
    let (here, bob) = (Session::first(&app, "ann").await, app.user("bob").await);
    let (there, ann, guest) = (here.another().await, &here.caller, app.anonymous());
    let pending = reset_token(&app, ann).await;

    let before = settled(&app).await;
    assert_eq!(outcome(&change_password(ann, "a guess", NEW_PASSWORD).await), "BAD_CREDENTIALS");
    assert_eq!(change_password(ann, PASSWORD, "short").await.error()["field"], "newPassword");
    assert_eq!(outcome(&change_password(&guest, PASSWORD, NEW_PASSWORD).await), "NO_TOKEN");
    assert_eq!(outcome(&change_password(&bob, "", NEW_PASSWORD).await), "BAD_CREDENTIALS");
    assert_eq!(app.db.contents().await, before);

    change_password(ann, PASSWORD, NEW_PASSWORD).await.data();
    assert_eq!([standing(ann).await, standing(&bob).await], ["OK", "OK"]);
    assert_eq!(refresh(&guest, &here.refresh).await.code(), "OK");
    assert_eq!(standing(&there.caller).await, "SESSION_ENDED");
    assert_eq!(outcome(&refresh(&guest, &there.refresh).await), "SESSION_ENDED");
    assert_eq!(reset(&guest, &pending, PASSWORD).await.code(), "BAD_USER_INPUT");
    assert_eq!(outcome(&sign_in(&guest, &ann.email, PASSWORD).await), "BAD_CREDENTIALS");
    assert_eq!(sign_in(&guest, &ann.email, NEW_PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn a_reset_ends_every_session_and_voids_the_other_reset_tokens() {
    let app = App::start().await;
    let (session, bob) = (Session::first(&app, "ann").await, app.user("bob").await);
    let (ann, guest) = (&session.caller, app.anonymous());
    let (earlier, token) = (reset_token(&app, ann).await, reset_token(&app, ann).await);
    assert_eq!(reset(&guest, &token, "short").await.error()["field"], "newPassword");
    assert_eq!(standing(ann).await, "OK");

    assert_eq!(reset(&bob, &token, NEW_PASSWORD).await.data()["resetPassword"], true);
    assert_eq!([standing(ann).await, standing(&bob).await], ["SESSION_ENDED", "OK"]);
    assert_eq!(outcome(&refresh(&guest, &session.refresh).await), "SESSION_ENDED");
    for spent in [token, earlier] {
        assert_eq!(reset(&guest, &spent, PASSWORD).await.error()["field"], "token");
    }
    assert_eq!(outcome(&sign_in(&guest, &ann.email, PASSWORD).await), "BAD_CREDENTIALS");
    assert_eq!(sign_in(&guest, &ann.email, NEW_PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn a_reset_request_answers_alike_for_an_unknown_email_and_mails_it_nothing() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), app.user("ann").await);
    for email in ["nobody@example.org", "ANN@example.org"] {
        let reply = request_reset(&guest, email).await;
        assert_eq!(reply.body, json!({ "data": { "requestPasswordReset": true } }));
    }
    let mails = mails(&app).await;
    assert_eq!(mails.iter().map(|mail| mail.header("to")).collect::<Vec<_>>(), [&ann.email]);
}

#[tokio::test]
async fn a_mailed_token_serves_only_its_purpose() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), app.user("ann").await);
    let (to_verify, to_reset) =
        (verification_token(&app, &ann).await, reset_token(&app, &ann).await);

    let before = settled(&app).await;
    assert_eq!(reset(&guest, &to_verify, NEW_PASSWORD).await.code(), "BAD_USER_INPUT");
    assert_eq!(verify(&guest, &to_reset).await.code(), "BAD_USER_INPUT");
    assert_eq!(outcome(&refresh(&guest, &to_reset).await), "INVALID_TOKEN");
    assert_eq!(app.db.contents().await, before);

    assert_eq!(verify(&guest, &to_verify).await.code(), "OK");
    assert_eq!(reset(&guest, &to_reset, NEW_PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn a_reset_token_lasts_an_hour_and_a_verification_token_a_day() {
    let app = App::start().await;
    let (guest, ann, bob) = (app.anonymous(), app.user("ann").await, app.user("bob").await);
    let resets = [reset_token(&app, &ann).await, reset_token(&app, &bob).await];
    let checks = [verification_token(&app, &ann).await, verification_token(&app, &bob).await];

    app.advance(55 * MINUTE);
    assert_eq!(reset(&guest, &resets[0], NEW_PASSWORD).await.code(), "OK");
    app.advance(5 * MINUTE);
    assert_eq!(reset(&guest, &resets[1], NEW_PASSWORD).await.code(), "BAD_USER_INPUT");
    app.advance(22 * HOUR + 55 * MINUTE);
    assert_eq!(verify(&guest, &checks[0]).await.code(), "OK");
    app.advance(5 * MINUTE);
    assert_eq!(verify(&guest, &checks[1]).await.code(), "BAD_USER_INPUT");
    assert_eq!(app.db.count("users WHERE verified OR password_hash IS NOT NULL").await, 1);
}

#[tokio::test]
async fn a_mailed_token_is_spent_once_when_requests_race() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), app.user("ann").await);

    let token = verification_token(&app, &ann).await;
    let replies = join_all((0..10).map(|_| verify(&guest, &token))).await;
    assert_eq!((count(&replies, "OK"), count(&replies, "BAD_USER_INPUT")), (1, 9));

    let token = reset_token(&app, &ann).await;
    let passwords: Vec<_> = (0..6).map(|racer| format!("password {racer}")).collect();
    let replies = join_all(passwords.iter().map(|password| reset(&guest, &token, password))).await;
    assert_eq!((count(&replies, "OK"), count(&replies, "BAD_USER_INPUT")), (1, 5));
    let winner = replies.iter().position(|reply| reply.code() == "OK").unwrap();
    assert_eq!(sign_in(&guest, &ann.email, &passwords[winner]).await.code(), "OK");
}

#[tokio::test]
async fn no_session_from_the_old_password_survives_a_reset_that_races_with_it() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let token = reset_token(&app, &ann).await;
    let sign_ins = join_all((0..6).map(|_| sign_in(&guest, &ann.email, PASSWORD)));
    let (done, replies) = tokio::join!(reset(&guest, &token, NEW_PASSWORD), sign_ins);
    done.data();
    for reply in &replies {
        match reply.code() {
            "OK" => assert_eq!(standing(&Session::of(reply, &guest).caller).await, "SESSION_ENDED"),
            code => assert_eq!(code, "UNAUTHENTICATED"),
        }
    }
    assert_eq!(app.db.count("sessions WHERE expires_at > 0").await, 0);
}
