//! Signing up, in and out, and what becomes of a bad access token.

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::json;

use super::{
    ME, MINUTE, PASSWORD, Session, count, outcome, passes, refresh, sign_in, sign_up,
    signing::{Key, claims_of, unsigned, with},
    standing, suspend,
};
use crate::support::{App, Reply};

#[tokio::test]
async fn the_first_sign_up_makes_a_plain_user_with_a_short_token_that_names_no_role() {
    let app = App::with("", &["--access-token-ttl", "15m"]).await;
    let guest = app.anonymous();
    let reply = sign_up(&guest, " Ann@Example.org ", PASSWORD).await;
    let ann = Session::of(&reply, &guest).caller;
    assert_eq!(
        reply.data()["auth"]["user"],
        json!({ "id": ann.id, "email": "ann@example.org", "roles": ["USER"], "verified": false })
    );
    assert_eq!(ann.ask(ME).await.text("/me/id"), ann.id);

    let claims = claims_of(ann.token.as_ref().unwrap());
    let mut names: Vec<_> = claims.as_object().unwrap().keys().collect();
    names.sort();
    assert_eq!(names, ["aud", "exp", "iat", "iss", "sid", "sub"]);
    let expiry = chrono::DateTime::parse_from_rfc3339(&reply.text("/auth/expiresAt")).unwrap();
    assert_eq!(claims["exp"], expiry.timestamp());
    assert_eq!(claims["iat"], expiry.timestamp() - 900);
}

#[tokio::test]
async fn a_password_has_from_8_to_1024_characters() {
    let app = App::start().await;
    let guest = app.anonymous();
    for length in [0, 7, 1025] {
        let reply = sign_up(&guest, "ann@example.org", &"é".repeat(length)).await;
        assert_eq!((reply.code(), &reply.error()["field"]), ("BAD_USER_INPUT", &json!("password")));
    }
    assert_eq!(app.db.count("users").await, 0);
    for length in [8, 1024] {
        let (email, password) = (format!("u{length}@example.org"), "é".repeat(length));
        assert_eq!(sign_up(&guest, &email, &password).await.code(), "OK");
        assert_eq!(sign_in(&guest, &email, &password).await.code(), "OK");
        assert_eq!(outcome(&sign_in(&guest, &email, &(password + "x")).await), "BAD_CREDENTIALS");
    }
}

#[tokio::test]
async fn a_password_is_the_same_however_its_accents_are_spelt() {
    let app = App::start().await;
    let guest = app.anonymous();
    for (email, set, typed) in [
        ("ann@example.org", "caf\u{e9} au lait".to_owned(), "cafe\u{301} au lait".to_owned()),
        ("bob@example.org", "\u{e9}".repeat(1024), "e\u{301}".repeat(1024)),
    ] {
        sign_up(&guest, email, &set).await.data();
        assert_eq!(sign_in(&guest, email, &typed).await.code(), "OK", "{email}");
    }
    let plain = sign_in(&guest, "ann@example.org", "cafe au lait").await;
    assert_eq!(outcome(&plain), "BAD_CREDENTIALS");
}

#[tokio::test]
async fn two_spellings_of_an_email_at_once_make_one_account() {
    let app = App::start().await;
    let guest = app.anonymous();
    let spellings = ["Ann@Example.org", "ann@example.org"];
    let replies = join_all(spellings.map(|email| sign_up(&guest, email, PASSWORD))).await;
    assert_eq!((count(&replies, "OK"), count(&replies, "CONFLICT")), (1, 1));
    assert_eq!((app.db.count("users").await, app.db.count("sessions").await), (1, 1));
}

#[tokio::test]
async fn every_failed_sign_in_answers_alike() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let without_password = app.user("bob").await;

    let before = app.db.contents().await;
    let wrong = sign_in(&guest, &ann.email, "not her password").await;
    assert_eq!(outcome(&wrong), "BAD_CREDENTIALS");
    for (email, password) in [
        ("nobody@example.org", PASSWORD),
        (&without_password.email, PASSWORD),
        (&without_password.email, ""),
        ("no\0address", PASSWORD),
        ("", ""),
    ] {
        let reply = sign_in(&guest, email, password).await;
        assert_eq!((reply.status, &reply.body), (wrong.status, &wrong.body), "{email}");
    }
    assert_eq!(app.db.contents().await, before);
    assert_eq!(sign_in(&guest, " ANN@example.org", PASSWORD).await.text("/auth/user/id"), ann.id);
}

#[tokio::test]
async fn a_suspended_user_can_neither_sign_in_nor_refresh_until_reinstated() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await);
    let mona = app.user_with("mona", &["MODERATOR"]).await;
    suspend(&mona, &ann.caller.id).await;

    let before = app.db.contents().await;
    for reply in [
        sign_in(&guest, &ann.caller.email, PASSWORD).await,
        refresh(&guest, &ann.refresh).await,
        ann.caller.ask(ME).await,
    ] {
        assert_eq!((reply.code(), &reply.error()["reason"]), ("FORBIDDEN", &json!("SUSPENDED")));
    }
    // Only someone who knows the password learns of the suspension.
    assert_eq!(outcome(&sign_in(&guest, &ann.caller.email, "a guess").await), "BAD_CREDENTIALS");
    assert_eq!(app.db.contents().await, before);

    let reinstate = "mutation($id: ID!) { reinstateUser(userId: $id) { id } }";
    mona.ask_with(reinstate, json!({ "id": ann.caller.id })).await.data();
    assert_eq!(sign_in(&guest, &ann.caller.email, PASSWORD).await.code(), "OK");
    assert_eq!(refresh(&guest, &ann.refresh).await.code(), "OK");
}

#[tokio::test]
async fn guarded_fields_report_why_credentials_are_bad_and_public_ones_still_work() {
    let app = App::with("", &["--access-token-ttl", "15m"]).await;
    let expired = app.user("expired").await;
    app.advance(10 * MINUTE);
    assert_eq!(standing(&expired).await, "OK");
    app.advance(5 * MINUTE);
    let (ended, deleted) = (app.user("ended").await, app.user("deleted").await);
    ended.ask("mutation { signOut }").await.data();
    let delete = "mutation($id: ID!) { deleteUser(id: $id) }";
    deleted.ask_with(delete, json!({ "id": deleted.id })).await.data();

    for (caller, reason) in [
        (app.anonymous(), "NO_TOKEN"),
        (app.anonymous().with_token("not.a.token"), "INVALID_TOKEN"),
        (expired, "TOKEN_EXPIRED"),
        (ended, "SESSION_ENDED"),
        (deleted, "USER_NOT_FOUND"),
    ] {
        let reply = caller.ask(r#"{ me { id } authorize(rule: "S_EVERYONE") }"#).await;
        assert_eq!(outcome(&reply), reason);
        assert_eq!(reply.body["data"], json!({ "me": null, "authorize": true }));
        assert!(!passes(&caller, "S_USER").await, "{reason}");
    }
}

#[tokio::test]
async fn only_the_bearer_scheme_is_read_and_in_any_case() {
    let app = App::start().await;
    let token = app.user("ann").await.token.unwrap();
    for (scheme, wanted) in [("bearer ", "OK"), ("Basic ", "INVALID_TOKEN"), ("", "INVALID_TOKEN")]
    {
        let request = app.anonymous().post(ME, json!({}));
        let reply = Reply::to(request.header("authorization", format!("{scheme}{token}"))).await;
        assert_eq!(outcome(&reply), wanted, "{scheme}");
    }
    let in_url =
        app.anonymous().request(Method::GET, &format!("/graphql?query={ME}&token={token}"));
    assert_eq!(outcome(&Reply::to(in_url).await), "NO_TOKEN");
}

#[tokio::test]
async fn an_own_token_needs_our_signature_every_claim_and_its_users_session() {
    const SECRET: &str = "a signing secret of at least 32 bytes";
    let app = App::with("", &["--jwt-secret", SECRET]).await;
    let (ann, bob, key) = (app.user("ann").await, app.user("bob").await, Key::shared(SECRET));
    let claims = claims_of(ann.token.as_ref().unwrap());
    assert_eq!(standing(&ann.with_token(&key.sign(&claims))).await, "OK");

    let mut bad = vec![
        unsigned(&claims),
        Key::shared("another secret of at least 32 bytes").sign(&claims),
        Key::ec("k").sign(&claims),
        key.sign(&with(&claims, json!({ "aud": "another" }))),
        key.sign(&with(&claims, json!({ "nbf": app.server().now() + 3600 }))),
    ];
    for name in ["iss", "aud", "sub", "sid", "exp"] {
        bad.push(key.sign(&with(&claims, json!({ name: null }))));
    }
    for token in bad {
        assert_eq!(standing(&ann.with_token(&token)).await, "INVALID_TOKEN", "{token}");
    }
    let in_anns_session = key.sign(&with(&claims, json!({ "sub": bob.id })));
    assert_eq!(standing(&ann.with_token(&in_anns_session)).await, "SESSION_ENDED");
}

#[tokio::test]
async fn signing_out_ends_this_session_or_all_of_the_callers() {
    let app = App::start().await;
    let (laptop, bob) = (Session::first(&app, "ann").await, app.user("bob").await);
    let (phone, tablet) = (laptop.another().await, laptop.another().await);
    let assert_ended = async |session: &Session| {
        assert_eq!(standing(&session.caller).await, "SESSION_ENDED");
        assert_eq!(outcome(&refresh(&app.anonymous(), &session.refresh).await), "SESSION_ENDED");
    };

    assert_eq!(laptop.caller.ask("mutation { signOut }").await.data()["signOut"], true);
    assert_ended(&laptop).await;
    assert_eq!(standing(&phone.caller).await, "OK");

    phone.caller.ask("mutation { signOut(everywhere: true) }").await.data();
    assert_ended(&phone).await;
    assert_ended(&tablet).await;
    assert_eq!(standing(&bob).await, "OK");
}

#[tokio::test]
async fn a_mutation_after_signing_out_in_the_same_request_is_refused() {
    let app = App::start().await;
    let both = r#"mutation { signOut createClub(input: { name: "Chess" }) { id } }"#;
    assert_eq!(outcome(&app.user("ann").await.ask(both).await), "SESSION_ENDED");
    assert_eq!(app.db.count("clubs").await, 0);
}

#[tokio::test]
async fn a_request_has_one_password_operation_however_it_is_written() {
    let app = App::start().await;
    let ann = Session::first(&app, "ann").await.caller;
    let root = app.user_with("root", &["ADMIN"]).await;
    let first =
        format!(r#"a: signIn(email: "{}", password: "{PASSWORD}") {{ expiresAt }}"#, ann.email);
    let variables =
        json!({ "in": { "email": "bob@example.org", "password": PASSWORD, "displayName": "Bob" } });

    let before = app.db.contents().await;
    for (declared, second) in [
        ("", r#"signIn(email: "a@example.org", password: "a guess") { expiresAt }"#),
        ("", r#"... { signInWithCookie(email: "a@example.org", password: "a guess") { id } }"#),
        ("", r#"changePassword(currentPassword: "a guess", newPassword: "12345678")"#),
        ("", r#"resetPassword(token: "t", newPassword: "12345678")"#),
        ("($in: SignUpInput!)", "signUp(input: $in) { expiresAt }"),
        ("($in: CreateUserInput!)", "createUser(input: $in) { id }"),
    ] {
        let query = format!("mutation{declared} {{ {first} {second} }}");
        assert_eq!(
            root.ask_with(&query, variables.clone()).await.code(),
            "LIMIT_EXCEEDED",
            "{second}"
        );
    }
    assert_eq!(app.db.contents().await, before);
    let with_another_kind = format!("mutation {{ {first} signOut }}");
    assert_eq!(root.ask(&with_another_kind).await.code(), "OK");
}
