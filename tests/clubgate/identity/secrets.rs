//! The real program, at its most talkative, writes no secret down.

use serde_json::json;

use super::{
    ME, NEW_PASSWORD, PASSWORD, REQUEST_VERIFICATION, SIGN_IN_WITH_COOKIE, Session, accept,
    change_password, email_change, invite,
    mailbox::{drained, mails_in},
    mock_issuer::MockIssuer,
    outcome, refresh, request_reset, reset, sign_in, sign_up,
    signing::{Key, claims_of},
    standing, verify,
};
use crate::support::{Caller, Database, Program, eventually};

const SIGNING_SECRET: &str = "the-signing-secret-of-32-bytes-or-more";
const ISSUER_SECRET: &str = "the-issuers-secret-of-32-bytes-or-more";
const GUESS: &str = "a mistyped password";

/// Uses every kind of credential, rightly and wrongly, and returns them all.
async fn use_every_secret(db: &Database, guest: &Caller, issuer: &MockIssuer) -> Vec<String> {
    let mailed = async || {
        drained(db).await;
        mails_in(&db.folder().join("clubgate-mail")).last().unwrap().token()
    };
    let first = Session::of(&sign_up(guest, "ann@example.org", PASSWORD).await, guest);
    let second = Session::of(&refresh(guest, &first.refresh).await, guest);
    let ann = &second.caller;
    assert_eq!(outcome(&sign_in(guest, &ann.email, GUESS).await), "BAD_CREDENTIALS");
    assert_eq!(outcome(&sign_in(guest, GUESS, &ann.email).await), "BAD_CREDENTIALS");
    for broken in ["mutation { signIn(password: \"@\"", "mutation { signIn(password: [\"@\"]) }"] {
        assert!(guest.ask(&broken.replace('@', GUESS)).await.code().starts_with("GRAPHQL_"));
    }
    let credentials = json!({ "email": ann.email, "password": PASSWORD });
    let reply = guest.ask_with(SIGN_IN_WITH_COOKIE, credentials).await;
    let cookie = cookie::Cookie::parse(reply.header("set-cookie").unwrap()).unwrap();

    ann.ask(REQUEST_VERIFICATION).await.data();
    let verification = mailed().await;
    let link = guest.request(reqwest::Method::GET, &format!("/verify-email?token={verification}"));
    link.send().await.unwrap();
    verify(guest, &verification).await.data();
    let chess = ann.club("Chess").await;
    invite(ann, &chess, "bob@example.org", &[]).await.data();
    let accepted = mailed().await;
    invite(ann, &chess, "cat@example.org", &[]).await.data();
    let pending = mailed().await;

    let expiry = &claims_of(ann.token.as_ref().unwrap())["exp"];
    let claims = json!({ "iss": issuer.url, "aud": "clubs", "sub": "bob", "exp": expiry });
    let bob = guest.with_token(&Key::shared(ISSUER_SECRET).sign(&claims));
    assert_eq!(standing(&bob).await, "UNAVAILABLE");
    issuer.serve("/me", json!({ "sub": "bob" }));
    accept(&bob, &accepted).await.data();
    assert_eq!(invite(&bob, &chess, "dan@example.org", &[]).await.code(), "FORBIDDEN");

    email_change::request(ann, "new@example.org", PASSWORD).await.data();
    drained(db).await;
    let mails = mails_in(&db.folder().join("clubgate-mail"));
    let change = mails.iter().find(|it| it.header("to") == "new@example.org").unwrap().token();
    assert_eq!(
        outcome(&email_change::confirm(guest, &change, Some(GUESS)).await),
        "BAD_CREDENTIALS"
    );

    change_password(ann, PASSWORD, NEW_PASSWORD).await.data();
    request_reset(guest, &ann.email).await.data();
    let spent_reset = mailed().await;
    reset(guest, &spent_reset, PASSWORD).await.data();
    assert_eq!(outcome(&ann.ask(ME).await), "SESSION_ENDED");
    request_reset(guest, &ann.email).await.data();

    let mut secrets = vec![mailed().await, spent_reset, verification, accepted, pending, change];
    let signature = |it: &Caller| it.token.as_ref().unwrap().rsplit('.').next().unwrap().to_owned();
    secrets.extend([&first.caller, ann, &bob].map(signature));
    secrets.extend([first.refresh, second.refresh, cookie.value().to_owned()]);
    secrets.extend([PASSWORD, NEW_PASSWORD, GUESS, ISSUER_SECRET].map(String::from));
    secrets
}

fn assert_absent(secrets: &[String], place: &str, text: &str) {
    for secret in secrets {
        let hex: String = secret.bytes().map(|byte| format!("{byte:02x}")).collect();
        assert!(!text.contains(secret) && !text.contains(&hex), "{secret} is in {place}:\n{text}");
    }
}

#[tokio::test]
async fn no_secret_reaches_the_log_the_audit_trail_or_the_database_but_a_generated_one() {
    for (format, given) in [("text", None), ("json", Some(SIGNING_SECRET))] {
        let (db, issuer) = (Database::new().await, MockIssuer::start(&[]).await);
        let keys = format!("secret_env = \"SHARED\"\nuserinfo_url = {:?}", issuer.at("/me"));
        std::fs::write(db.folder().join("policy.toml"), issuer.policy(&["HS256"], &keys)).unwrap();
        let program = Program::on(&db).env("SHARED", ISSUER_SECRET);
        let program =
            given.iter().fold(program, |it, secret| it.env("CLUBGATE_JWT_SECRET", secret));
        let flags = ["--policy", "policy.toml", "--log-level", "debug", "--log-format", format];
        let server = program.serve(&flags).await;

        let mut secrets = use_every_secret(&db, &server.anonymous(), &issuer).await;
        secrets.extend(given.map(String::from));
        let denial = async || (db.count("audit_entries WHERE NOT allowed").await > 0).then_some(());
        eventually("the denial to be audited", denial).await;
        assert_absent(&secrets, "the database", &db.contents().await.join("\n"));
        assert_eq!(db.count("users WHERE password_hash LIKE '$argon2id$%'").await, 1);

        let stored = db.sql("SELECT value FROM settings WHERE name = 'jwt_secret'").await.unwrap();
        assert_eq!(stored.len(), usize::from(given.is_none()));
        secrets.extend(stored.concat());
        secrets.push("$argon2id$".to_owned());
        let trail = db.sql("SELECT * FROM audit_entries").await.unwrap().concat().join("\n");
        assert!(trail.contains("Mutation.resetPassword"), "{trail}");
        assert_absent(&secrets, "the audit trail", &trail);
        let last = server.anonymous().ask("{ __typename }").await;
        let log = server.output_with(last.header("x-request-id").unwrap()).await;
        assert!(log.contains("UNAUTHENTICATED") && log.contains("404 Not Found"), "{log}");
        assert_absent(&secrets, "the log", &log);
    }
}

#[tokio::test]
async fn a_failed_delivery_logs_no_mail_password_and_queues_no_token() {
    let mail_server = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("smtp://post:mail-password@{}", mail_server.local_addr().unwrap());
    let db = Database::new().await;
    let program = Program::on(&db).env("CLUBGATE_MAIL_URL", &url);
    let server = program.serve(&["--log-level", "debug"]).await;
    let guest = server.anonymous();
    let ann = Session::of(&sign_up(&guest, "ann@example.org", PASSWORD).await, &guest).caller;
    let invited = invite(&ann, &ann.club("Chess").await, "bob@example.org", &[]).await;

    drop(mail_server.accept().await.unwrap());
    let log = server.output_with("could not be sent").await;
    let secrets = [invited.text("/inviteToClub/token"), "mail-password".to_owned()];
    assert_absent(&secrets, "the log", &log);
    assert_eq!(db.count("outbox").await, 1);
    assert_absent(&secrets, "the database", &db.contents().await.join("\n"));
}
