//! The lists of requests, bans and received invitations: their pages, rules and cost.

use serde_json::json;

use super::*;

/// Each new user asks to join the chess club. They found a club that bans Eve and invites Bob.
async fn grow(scene: &mut Scene, numbers: std::ops::Range<usize>) {
    for name in numbers.map(|number| format!("user{number}")) {
        scene.cast(&name, scene.app.user(&name).await);
        scene.does(&name, ASK).await;
        scene.club(&name, &format!("of_{name}"), "joinPolicy: ON_REQUEST").await;
        let invite = r#"inviteToClub(clubId: $chess, email: "bob@example.org") { token }"#;
        for field in [&BAN.replace("bob", "eve"), invite] {
            scene.does(&name, &field.replace("chess", &format!("of_{name}"))).await;
        }
        scene.does("root", &ASK.replace("chess", &format!("of_{name}"))).await;
    }
}

#[tokio::test]
async fn they_cost_no_statement_for_each_row() {
    let mut scene = scene("").await;
    let page = "(first: 10) { totalCount nodes { user { displayName roles } } }";
    let clubs = format!(
        "{{ clubs {{ nodes {{ viewerJoinRequest {{ user {{ id }} }} joinRequests{page} bans{page} }} }} }}"
    );
    let inbox = "{ users { nodes { invitations { totalCount nodes { clubName } } } } }";
    let mut costs = Vec::new();
    for numbers in [0..2, 2..9] {
        grow(&mut scene, numbers).await;
        costs.push((scene.cost("root", &clubs).await, scene.cost("bob", inbox).await));
    }
    assert_eq!(costs[0], costs[1]);
}

#[tokio::test]
async fn they_page_both_ways_within_the_limit() {
    let mut scene = scene("").await;
    grow(&mut scene, 0..3).await;
    for name in ["milo", "eve", "bob"] {
        scene.does("sam", &BAN.replace("bob", name)).await;
    }
    let of_user = "user { displayName }";
    for (who, parent, list, field, names) in [
        ("sam", "club(id: $chess)", "joinRequests", of_user, ["user0", "user1", "user2"]),
        ("sam", "club(id: $chess)", "bans", of_user, ["milo", "eve", "bob"]),
        ("bob", "me", "invitations", "clubName", ["of_user0", "of_user1", "of_user2"]),
    ] {
        let query = |page: &str| {
            format!(
                "{parent} {{ {list}({page}) {{ totalCount pageInfo {{ endCursor }} nodes {{ {field} }} }} }}"
            )
        };
        let pointer = if field == of_user { "/user/displayName" } else { "/clubName" };
        let first = scene.reads(who, &query("first: 2")).await[list].take();
        assert_eq!(
            (column(&first, pointer), &first["totalCount"]),
            (names[..2].to_vec(), &json!(3))
        );
        let cursor = &first["pageInfo"]["endCursor"];
        for (page, name) in [("first: 2 after", names[2]), ("last: 2 before", names[0])] {
            let rest = scene.reads(who, &query(&format!("{page}: {cursor}"))).await;
            assert_eq!(column(&rest[list], pointer), [name]);
        }
        let long = scene.ask(who, &format!("{{ {} }}", query("first: 101"))).await;
        assert_eq!(long.code(), "LIMIT_EXCEEDED");
    }
}

#[tokio::test]
async fn a_request_that_one_may_not_list_cannot_be_found_by_deciding_on_it() {
    for hidden in ["Club.joinRequests", "JoinRequest"] {
        let scene = scene(&format!("[rules]\n'{hidden}' = 'S_SELF | club:ADMIN'")).await;
        scene.does("bob", ASK).await;
        let list = scene.reads("sam", "club(id: $chess) { joinRequests { totalCount } }").await;
        assert_ne!(list["joinRequests"]["totalCount"], 1);
        for field in [APPROVE, DECLINE] {
            scene.cannot("sam", field, "NOT_FOUND").await;
        }
        scene.does("ann", APPROVE).await;
    }
}
