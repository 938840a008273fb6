//! Refresh tokens, the life of a session, and the clean-up of what has expired.

use futures_util::future::join_all;

use super::{
    DAY, HOUR, MINUTE, REQUEST_VERIFICATION, SECOND, Session, invite, mailbox, outcome, refresh,
    request_reset, standing,
};
use crate::support::App;

async fn next(session: &Session) -> Session {
    Session::of(&refresh(&session.caller, &session.refresh).await, &session.caller)
}

#[tokio::test]
async fn a_refresh_works_with_the_expired_access_token_sent_along() {
    let app = App::with("", &["--access-token-ttl", "15m"]).await;
    let old = Session::first(&app, "ann").await;
    app.advance(15 * MINUTE);
    assert_eq!(standing(&old.caller).await, "TOKEN_EXPIRED");

    let new = next(&old).await;
    assert_ne!(new.refresh, old.refresh);
    assert_eq!(new.caller.id, old.caller.id);
    assert_eq!(standing(&new.caller).await, "OK");
}

#[tokio::test]
async fn neither_kind_of_token_stands_in_for_the_other() {
    let app = App::start().await;
    let ann = Session::first(&app, "ann").await;
    let before = app.db.contents().await;
    assert_eq!(standing(&ann.caller.with_token(&ann.refresh)).await, "INVALID_TOKEN");
    for token in [ann.caller.token.as_ref().unwrap(), "", "\0"] {
        assert_eq!(outcome(&refresh(&ann.caller, token).await), "INVALID_TOKEN");
    }
    assert_eq!(app.db.contents().await, before);
    assert_eq!(refresh(&ann.caller, &ann.refresh).await.code(), "OK");
}

#[tokio::test]
async fn parallel_refreshes_through_two_servers_keep_one_session_and_a_late_replay_ends_it() {
    let app = App::start().await;
    let twin = App::on(app.db.clone(), "", &[], &[]).await;
    let first = Session::first(&app, "ann").await;
    let guests = [app.anonymous(), twin.anonymous()];

    let replies = join_all((0..20).map(|tab| refresh(&guests[tab % 2], &first.refresh))).await;
    let tabs: Vec<_> = replies.iter().map(|reply| Session::of(reply, &guests[0])).collect();
    for tab in &tabs {
        assert_eq!(standing(&tab.caller).await, "OK");
    }
    assert_eq!(app.db.count("sessions").await, 1);
    assert_eq!(app.db.count("refresh_tokens WHERE used_at IS NULL").await, 1);

    let elsewhere = first.another().await;
    app.advance(11 * SECOND);
    let latest = next(&tabs[7]).await;
    assert_eq!(outcome(&refresh(&guests[0], &first.refresh).await), "SESSION_ENDED");
    assert_eq!(standing(&latest.caller.at(&twin.url())).await, "SESSION_ENDED");
    assert_eq!(outcome(&refresh(&guests[1], &latest.refresh).await), "SESSION_ENDED");
    assert_eq!(standing(&elsewhere.caller).await, "OK");
}

#[tokio::test]
async fn a_tab_that_is_two_refreshes_behind_catches_up_within_the_grace() {
    let app = App::start().await;
    let first = Session::first(&app, "ann").await;
    let third = next(&next(&first).await).await;
    assert_eq!(next(&first).await.refresh, third.refresh);
}

#[tokio::test]
async fn a_session_lasts_30_days_from_its_last_refresh() {
    let app = App::with("", &["--access-token-ttl", "15m"]).await;
    let mut session = Session::first(&app, "ann").await;
    for _ in 0..2 {
        app.advance(29 * DAY);
        session = next(&session).await;
    }
    app.advance(30 * DAY);
    assert_eq!(outcome(&refresh(&session.caller, &session.refresh).await), "SESSION_ENDED");
}

#[tokio::test]
async fn the_sweep_deletes_what_has_expired_and_nothing_else() {
    let app = App::with("", &["--access-token-ttl", "15m"]).await;
    let ann = Session::first(&app, "ann").await;
    let (_idle, ended) = (ann.another().await, ann.another().await);
    ended.caller.ask("mutation { signOut }").await.data();
    ann.caller.ask(REQUEST_VERIFICATION).await.data();
    request_reset(&ann.caller, &ann.caller.email).await.data();
    invite(&ann.caller, &ann.caller.club("Chess").await, "bob@example.org", &[]).await.data();
    mailbox::drained(&app.db).await;
    let left_after = async |span| {
        app.advance(span);
        app.server().sweep().await.unwrap();
        let tables = ["sessions", "refresh_tokens", "mail_tokens", "invitations"];
        join_all(tables.map(|table| app.db.count(table))).await
    };

    assert_eq!(left_after(SECOND).await, [2, 2, 2, 1]);
    assert_eq!(standing(&ended.caller).await, "SESSION_ENDED");
    let ann = next(&ann).await;
    assert_eq!(left_after(HOUR).await, [2, 3, 1, 1]);
    assert_eq!(left_after(DAY).await, [2, 3, 0, 1]);
    assert_eq!(left_after(6 * DAY).await, [2, 3, 0, 0]);
    let ann = next(&ann).await;
    // The idle session goes with its token, and so does the token that was used 30 days ago.
    assert_eq!(left_after(23 * DAY).await, [1, 2, 0, 0]);
    assert_eq!(standing(&next(&ann).await.caller).await, "OK");
}

#[tokio::test]
async fn a_new_signing_secret_voids_access_tokens_and_keeps_sessions() {
    let app = App::start().await;
    let mut ann = Session::first(&app, "ann").await;
    let flags = ["--jwt-secret", "a new signing secret of 32 bytes or more"];
    let app = App::on(app.stop().await, "", &flags, &[]).await;
    ann.caller = ann.caller.at(&app.url());
    assert_eq!(standing(&ann.caller).await, "INVALID_TOKEN");
    assert_eq!(standing(&next(&ann).await.caller).await, "OK");
}
