//! Asking to join, and the club's answer.

use std::time::Duration;

use serde_json::json;

use super::*;
use crate::{identity::mailbox::mails, support::Socket};

#[tokio::test]
async fn an_approval_makes_a_member_with_the_address_they_chose_and_mails_them() {
    let scene = scene("").await;
    let mut socket = Socket::open(scene.person("milo")).await;
    let events = socket.follow(scene.value("chess"), "kind userId").await;
    let ask = r#"requestToJoin(clubId: $chess, message: " <b>Hi</b>\n'; -- ", contactEmail: "B@x.org")
        { id message contactEmail }"#;
    let asked = scene.does("bob", ask).await;
    assert_eq!([&asked["message"], &asked["contactEmail"]], ["<b>Hi</b>\n'; --", "b@x.org"]);

    let before = scene.stored().await;
    let again = r#"requestToJoin(clubId: $chess, message: "Other") { id message contactEmail }"#;
    assert_eq!(scene.does("bob", again).await, asked);
    assert_eq!(scene.stored().await, before);
    let own = "club(id: $chess) { viewerJoinRequest { id message contactEmail } }";
    assert_eq!(scene.reads("bob", own).await["viewerJoinRequest"], asked);
    assert_eq!(scene.reads("eve", own).await["viewerJoinRequest"], json!(null));

    let approve = APPROVE.replace("{ id }", "{ roles contactEmail }");
    let member = scene.does("sam", &approve).await;
    assert_eq!(member, json!({ "roles": ["MEMBER"], "contactEmail": "b@x.org" }));
    let added = json!({ "kind": "MEMBER_ADDED", "userId": scene.value("bob") });
    assert_eq!(socket.event(&events).await, added);
    assert_eq!(scene.listed("joinRequests").await, "");
    scene.cannot("bob", ASK, "CONFLICT").await;
    let mails = mails(&scene.app).await;
    let sent: Vec<_> = mails.iter().map(|it| (it.header("to"), it.header("subject"))).collect();
    assert_eq!(sent, [("bob@example.org", "You have joined chess")]);
    assert!(!mails[0].body.contains("Hi") && !mails[0].body.contains("token"));
}

#[tokio::test]
async fn after_a_refusal_one_may_ask_again_five_times_a_day() {
    let scene = scene("").await;
    for _ in 0..5 {
        scene.does("bob", ASK).await;
        scene.does("sam", DECLINE).await;
    }
    scene.cannot("sam", APPROVE, "NOT_FOUND").await;
    let wait = scene.cannot("bob", ASK, "RATE_LIMITED").await["retryAfter"].as_u64().unwrap();
    let mails = mails(&scene.app).await;
    assert_eq!(mails.iter().filter(|it| it.body.contains("declined")).count(), 5);
    scene.does("eve", ASK).await;
    scene.app.advance(Duration::from_secs(wait));
    scene.does("bob", ASK).await;
}

#[tokio::test]
async fn an_address_gets_ten_mails_of_a_decision_and_the_decisions_still_hold() {
    let mut scene = scene("").await;
    for number in 0..11 {
        scene.club("ann", &format!("club{number}"), "joinPolicy: ON_REQUEST").await;
        for (who, field) in [("bob", ASK), ("ann", DECLINE)] {
            scene.does(who, &field.replace("chess", &format!("club{number}"))).await;
        }
    }
    assert_eq!(mails(&scene.app).await.len(), 10);
    assert_eq!(scene.app.db.count("join_requests").await, 0);
}

#[tokio::test]
async fn each_join_policy_offers_its_own_way_and_names_it() {
    let scene = scene("").await;
    for (input, who, field, remedy) in [
        ("joinPolicy: ON_REQUEST", "bob", JOIN, "requestToJoin"),
        ("joinPolicy: OPEN", "bob", ASK, "joinClub"),
        ("joinPolicy: INVITE_ONLY", "bob", ASK, "invitation"),
        ("joinPolicy: ON_REQUEST, visibility: PRIVATE", "root", ASK, "invitation"),
    ] {
        scene.set(input).await;
        scene.cannot(who, field, "FORBIDDEN").await;
        let said = scene.ask(who, &format!("mutation {{ {field} }}")).await.body.to_string();
        assert!(said.contains(remedy), "{said}");
        let coordinate = format!("Mutation.{}", field.split('(').next().unwrap());
        assert_eq!(scene.explains(who, &coordinate, "").await["allowed"], false);
    }
    scene.cannot("bob", ASK, "NOT_FOUND").await;
    scene.set("visibility: PUBLIC").await;
    assert_eq!(scene.explains("bob", "Mutation.requestToJoin", "").await["allowed"], true);
    scene.does("bob", ASK).await;
}

#[tokio::test]
async fn no_request_outlives_another_way_in_to_undo_a_removal() {
    let mut scene = scene("").await;
    for way in [ADD, JOIN, ACCEPT, SAY_YES, "import"] {
        scene.set("joinPolicy: ON_REQUEST").await;
        scene.does("bob", ASK).await;
        scene.invite("bob", "").await;
        scene.set("joinPolicy: OPEN").await;
        match way {
            "import" => drop(scene.import("bob").await.ok()),
            _ => drop(scene.does(if way == ADD { "sam" } else { "bob" }, way).await),
        }
        let left = ["join_requests", "invitations"].map(|table| scene.app.db.count(table));
        assert_eq!(futures_util::future::join_all(left).await, [0, 0], "{way}");
        scene.does("sam", REMOVE).await;
        scene.cannot("sam", APPROVE, "NOT_FOUND").await;
    }
}

#[tokio::test]
async fn an_invitation_that_offers_a_further_role_outlives_joining() {
    let mut scene = scene("").await;
    scene.invite("bob", r#"roles: "TREASURER""#).await;
    scene.does("sam", ADD).await;
    let member = scene.does("bob", &SAY_YES.replace("{ id }", "{ roles }")).await;
    assert_eq!(member["roles"], json!(["MEMBER", "TREASURER"]));
}

#[tokio::test]
async fn a_withdrawal_a_ban_and_the_club_turning_private_close_it() {
    let scene = scene("").await;
    let private = "updateClub(id: $chess, input: { visibility: PRIVATE }) { id }";
    scene.does("eve", ASK).await;
    scene.cannot("bob", WITHDRAW, "NOT_FOUND").await;
    for (who, field, left) in [("bob", WITHDRAW, "eve"), ("sam", BAN, "eve"), ("ann", private, "")]
    {
        scene.does("bob", ASK).await;
        scene.does(who, field).await;
        assert_eq!(scene.listed("joinRequests").await, left, "{field}");
        if field == BAN {
            scene.does("sam", LIFT).await;
        }
        scene.cannot("sam", APPROVE, "NOT_FOUND").await;
    }
}

#[tokio::test]
async fn bad_input_changes_nothing() {
    let scene = scene("").await;
    let text = |name, length| format!(r#"{name}: "{}""#, "é".repeat(length));
    let ask = |more: &str| format!("requestToJoin(clubId: $chess {more}) {{ id }}");
    let ban = |more: &str| format!("banFromClub(clubId: $chess userId: $eve {more}) {{ id }}");
    for (who, field, fault) in [
        ("bob", ask(&text("message", 5001)), "message"),
        ("bob", ask(r#"message: "a\u0000""#), "message"),
        ("bob", ask(r#"contactEmail: "a@x.org\r\nBcc: b@x.org""#), "contactEmail"),
        ("sam", ban(&text("reason", 5001)), "reason"),
        ("sam", ban("until: $past"), "until"),
        ("sam", APPROVE.replace("$bob", "7"), "userId"),
        ("bob", SAY_YES.replace("$invitation", "7"), "id"),
    ] {
        assert_eq!(scene.cannot(who, &field, "BAD_USER_INPUT").await["field"], fault);
    }
    scene.cannot("sam", &BAN.replace("$bob", "$nothing"), "NOT_FOUND").await;
    scene.does("bob", &ask(&text("message", 5000))).await;
    scene.does("sam", &ban(&text("reason", 5000))).await;
}

#[tokio::test]
async fn deleting_a_user_or_a_club_removes_their_requests_and_bans() {
    for deletions in
        [&["deleteUser(id: $bob)", "deleteUser(id: $eve)"][..], &["deleteClub(id: $chess)"]]
    {
        let scene = scene("").await;
        scene.does("eve", ASK).await;
        scene.does("sam", BAN).await;
        let rows = async || {
            scene.app.db.count("join_requests").await + scene.app.db.count("club_bans").await
        };
        assert_eq!(rows().await, 2);
        for field in deletions {
            scene.does("root", field).await;
        }
        assert_eq!(rows().await, 0);
    }
}
