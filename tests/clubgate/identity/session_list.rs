//! Seeing one's own sessions, and ending one.

use serde_json::{Value, json};

use super::{DAY, PASSWORD, SIGN_IN_WITH_COOKIE, Session, outcome, refresh, standing};
use crate::{
    scene::Scene,
    support::{App, Caller, Reply, Socket},
};

const LIST: &str = "{ me { sessions { id current createdAt expiresAt } } }";
const END: &str = "mutation($id: ID!) { endSession(id: $id) }";

async fn list(user: &Caller) -> Vec<Value> {
    user.ask(LIST).await.data()["me"]["sessions"].as_array().unwrap().clone()
}

async fn end(by: &Caller, session: &Value) -> Reply {
    by.ask_with(END, json!({ "id": session["id"] })).await
}

#[tokio::test]
async fn the_list_has_the_live_sessions_newest_first_and_marks_the_current_one() {
    let app = App::start().await;
    let first = Session::first(&app, "ann").await;
    let (second, third) = (first.another().await, first.another().await);
    let marks = async |it: &Session| {
        Vec::from_iter(list(&it.caller).await.iter().map(|it| it["current"] == true))
    };
    assert_eq!(marks(&first).await, [false, false, true]);
    assert_eq!(marks(&third).await, [true, false, false]);

    second.caller.ask("mutation { signOut }").await.data();
    app.advance(300 * DAY);
    let before = list(&first.caller).await;
    let renewed = Session::of(&refresh(&app.anonymous(), &first.refresh).await, &first.caller);
    app.advance(200 * DAY);
    let after = list(&renewed.caller).await;
    assert_eq!((before.len(), after.len()), (2, 1));
    assert_eq!(after[0]["createdAt"], before[1]["createdAt"]);
    assert!(after[0]["expiresAt"].as_str() > before[1]["expiresAt"].as_str());
}

#[tokio::test]
async fn only_its_owner_ends_a_session_and_its_tokens_and_subscriptions_go_with_it() {
    let app = App::start().await;
    let (here, root) = (Session::first(&app, "ann").await, app.user_with("root", &["ADMIN"]).await);
    let there = here.another().await;
    let mut socket = Socket::open(&there.caller).await;
    let events = socket.follow(&here.caller.club("Chess").await, "kind").await;
    let sessions = list(&here.caller).await;

    let unknown = end(&root, &json!({ "id": root.id })).await;
    assert_eq!(unknown.code(), "NOT_FOUND");
    assert_eq!(end(&root, &sessions[0]).await.body, unknown.body);
    assert_eq!(end(&here.caller, &json!({ "id": "7" })).await.error()["field"], "id");
    assert_eq!(standing(&there.caller).await, "OK");

    assert_eq!(end(&here.caller, &sessions[0]).await.data()["endSession"], true);
    assert_eq!(standing(&there.caller).await, "SESSION_ENDED");
    assert_eq!(outcome(&refresh(&app.anonymous(), &there.refresh).await), "SESSION_ENDED");
    assert_eq!(outcome(&socket.last(&events).await), "SESSION_ENDED");
    assert_eq!(end(&here.caller, &sessions[0]).await.code(), "NOT_FOUND");

    let then =
        r#"mutation($id: ID!) { endSession(id: $id) createClub(input: { name: "Go" }) { id } }"#;
    let reply = here.caller.ask_with(then, json!({ "id": sessions[1]["id"] })).await;
    assert_eq!(outcome(&reply), "SESSION_ENDED");
}

#[tokio::test]
async fn ending_a_cookie_s_own_session_removes_the_cookie() {
    let app = App::start().await;
    let (guest, ann) = (app.anonymous(), Session::first(&app, "ann").await.caller);
    let signed_in = json!({ "email": ann.email, "password": PASSWORD });
    let signed_in = guest.ask_with(SIGN_IN_WITH_COOKIE, signed_in).await;
    let cookie = signed_in.header("set-cookie").unwrap().split(';').next().unwrap();
    let sessions = list(&ann).await;
    for (session, is_removed) in [(&sessions[1], false), (&sessions[0], true)] {
        let request = guest.post(END, json!({ "id": session["id"] })).header("cookie", cookie);
        let reply = Reply::to(request).await;
        reply.data();
        assert_eq!(
            reply.header("set-cookie").is_some_and(|it| it.contains("Max-Age=0")),
            is_removed
        );
    }
}

#[tokio::test]
async fn a_list_is_bounded_and_one_statement_reads_those_of_all_users() {
    let people = ["ann", "bob", "root ADMIN"];
    let scene = Scene::under("[rules]\n'User.sessions' = 'ADMIN'", &people).await;
    for _ in 0..100 {
        scene.app.server().token(scene.value("ann")).await.unwrap();
    }
    let query = "{ users { nodes { sessions { id } } } }";
    let data = scene.ask("root", query).await.data();
    let users = data["users"]["nodes"].as_array().unwrap().iter();
    let counts: Vec<_> = users.map(|it| it["sessions"].as_array().unwrap().len()).collect();
    assert_eq!(counts, [100, 1, 1]);
    assert_eq!(scene.cost("root", query).await, 3);
}
