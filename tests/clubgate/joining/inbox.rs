//! Invitations as those who get them see them.

use std::time::Duration;

use serde_json::json;

use super::*;

const INBOX: &str = "me { invitations { totalCount nodes { id clubName roles } } }";
const SWITCHED_ON: &str = "[rules]
    'Mutation.signUp' = 'S_NO_ONE'
    'Mutation.signUpWithInvitation' = 'S_EVERYONE'";

#[tokio::test]
async fn it_lists_what_is_pending_for_a_verified_address_and_names_a_private_club() {
    let mut scene = scene("").await;
    scene.set("visibility: PRIVATE").await;
    scene.invite("eve", "").await;
    assert_eq!(scene.reads("eve", INBOX).await["invitations"], json!(null));
    scene.cannot("eve", SAY_YES, "FORBIDDEN").await;
    let missing =
        scene.cannot("bob", &SAY_NO.replace("invitation,", "nothing,"), "NOT_FOUND").await;
    assert_eq!(scene.cannot("bob", SAY_NO, "NOT_FOUND").await, missing);
    scene.cannot("bob", SAY_YES, "NOT_FOUND").await;

    scene.invite("BOB", r#"roles: "TREASURER""#).await;
    let id = scene.value("invitation");
    let own = json!({ "id": id, "clubName": "chess", "roles": ["MEMBER", "TREASURER"] });
    let inbox = scene.reads("bob", INBOX).await;
    assert_eq!(inbox["invitations"], json!({ "totalCount": 1, "nodes": [own] }));
    scene.app.advance(Duration::from_secs(7 * 86_400));
    assert_eq!(scene.reads("bob", INBOX).await["invitations"]["totalCount"], 0);
    scene.cannot("bob", SAY_YES, "NOT_FOUND").await;
}

#[tokio::test]
async fn an_answer_spends_the_token_and_the_inviter_is_judged_again() {
    let mut scene = scene("").await;
    scene.invite("bob", "").await;
    assert_eq!(scene.does("bob", SAY_NO).await, json!(null));
    for field in [ACCEPT, SAY_YES, SAY_NO] {
        scene.cannot("bob", field, "NOT_FOUND").await;
    }

    scene.invite("bob", "").await;
    scene.does("root", "suspendUser(userId: $ann) { id }").await;
    scene.cannot("bob", SAY_YES, "FORBIDDEN").await;
    scene.does("root", "reinstateUser(userId: $ann) { id }").await;
    let member = scene.does("bob", &SAY_YES.replace("{ id }", "{ contactEmail }")).await;
    assert_eq!(member["contactEmail"], "bob@example.org");
    scene.cannot("eve", ACCEPT, "NOT_FOUND").await;
}

#[tokio::test]
async fn a_failed_answer_is_null_in_place_so_the_mutations_after_it_run() {
    let mut scene = scene("").await;
    scene.invite("eve", "").await;
    for (who, code) in [("bob", "NOT_FOUND"), ("eve", "FORBIDDEN")] {
        let reply = scene.ask(who, &format!("mutation {{ answer: {SAY_YES} next: {ASK} }}")).await;
        let data = &reply.body["data"];
        assert_eq!((reply.code(), &data["answer"]), (code, &json!(null)));
        assert!(data["next"]["id"].is_string(), "{}", reply.body);
    }
}

#[tokio::test]
async fn no_policy_gives_an_inbox_to_an_address_that_is_not_verified() {
    let policy = "[rules]\n'User.invitations' = 'S_SELF'\n'Mutation.answerInvitation' = 'S_USER'";
    let mut scene = scene(policy).await;
    scene.invite("eve", "").await;
    assert_eq!(scene.reads("eve", INBOX).await["invitations"]["totalCount"], 0);
    scene.cannot("eve", SAY_YES, "NOT_FOUND").await;
    scene.verify("eve").await;
    scene.does("eve", SAY_YES).await;
}

#[tokio::test]
async fn a_token_makes_an_account_only_where_a_policy_says_so_and_verifies_no_one() {
    let mut scene = scene("").await;
    scene.invite("eve", "").await;
    scene.does("eve", ACCEPT).await;
    assert_eq!(scene.reads("eve", "me { verified }").await["verified"], false);
    scene.invite("kim", r#"roles: "TREASURER""#).await;
    scene.cannot("root", SIGN_UP, "FORBIDDEN").await;

    scene.restart_under(SWITCHED_ON).await;
    for (right, wrong, field) in [("long enough", "short", "password"), ("Kim", " ", "displayName")]
    {
        let bad = SIGN_UP.replace(right, wrong);
        assert_eq!(scene.cannot("anonymous", &bad, "BAD_USER_INPUT").await["field"], field);
    }
    let made = scene.does("anonymous", SIGN_UP).await;
    assert_eq!(made["user"], json!({ "email": "kim@example.org", "verified": false }));
    scene.cast("kim", scene.app.anonymous().with_token(made["accessToken"].as_str().unwrap()));
    let club = scene.reads("kim", "club(id: $chess) { viewerMembership { roles } }").await;
    assert_eq!(club["viewerMembership"]["roles"], json!(["MEMBER", "TREASURER"]));
    scene.cannot("anonymous", SIGN_UP, "NOT_FOUND").await;
}

#[tokio::test]
async fn a_sign_up_that_cannot_join_makes_no_account_and_keeps_the_invitation() {
    let mut scene = scene(SWITCHED_ON).await;
    scene.invite("bob", "").await;
    scene.cannot("anonymous", SIGN_UP, "CONFLICT").await;
    scene.invite("kim", "").await;
    scene.does("root", "suspendUser(userId: $ann) { id }").await;
    scene.cannot("anonymous", SIGN_UP, "FORBIDDEN").await;
    scene.does("root", "reinstateUser(userId: $ann) { id }").await;
    scene.does("anonymous", SIGN_UP).await;
}
