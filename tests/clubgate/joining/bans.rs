//! Keeping someone out.

use std::time::Duration;

use serde_json::json;

use super::*;
use crate::support::Socket;

#[tokio::test]
async fn a_ban_refuses_every_way_in_until_it_is_lifted() {
    let mut scene = scene("").await;
    for way in [JOIN, ASK, ADD, ACCEPT, SAY_YES, "import"] {
        scene.set(if way == ASK { "joinPolicy: ON_REQUEST" } else { "joinPolicy: OPEN" }).await;
        scene.does("sam", BAN).await;
        scene.invite("bob", "").await;
        let who = if way == ADD { "root" } else { "bob" };
        if way == "import" {
            let before = scene.stored().await;
            let said = scene.import("bob").await.failure();
            assert!(said.contains("banned") && said.contains("line 2"), "{said}");
            assert_eq!(scene.stored().await, before);
            scene.does("sam", LIFT).await;
            scene.import("bob").await.ok();
        } else {
            assert_eq!(scene.cannot(who, way, "FORBIDDEN").await["reason"], "BANNED", "{way}");
            scene.does("sam", LIFT).await;
            scene.does(who, way).await;
        }
    }
    assert_eq!(scene.listed("members").await, "ann sam milo bob");
}

#[tokio::test]
async fn it_removes_a_member_and_ends_their_subscription_and_holds_in_that_club_only() {
    let mut scene = scene("").await;
    scene.does("sam", ADD).await;
    let mut sockets = Vec::new();
    for name in ["milo", "bob"] {
        let mut socket = Socket::open(scene.person(name)).await;
        sockets.push((socket.follow(scene.value("chess"), "kind userId").await, socket));
    }
    // An outsider's ban is no event.
    scene.does("sam", &BAN.replace("bob", "eve")).await;
    scene.does("sam", BAN).await;
    let [(milos, milo), (bobs, bob)] = &mut sockets[..] else { unreachable!() };
    let removed = json!({ "kind": "MEMBER_REMOVED", "userId": scene.value("bob") });
    assert_eq!(milo.event(milos).await, removed);
    assert_eq!(bob.last(bobs).await.code(), "FORBIDDEN");
    assert_eq!(scene.listed("members").await, "ann sam milo");
    assert_eq!(scene.listed("bans").await, "eve bob");

    scene.club("ann", "go", "joinPolicy: OPEN").await;
    scene.does("bob", &JOIN.replace("chess", "go")).await;
}

#[tokio::test]
async fn it_ends_by_itself_and_banning_again_never_shortens_it() {
    let scene = scene("").await;
    let ban = async |more: &str| {
        let field = format!("banFromClub(clubId: $chess userId: $bob {more}) {{ until reason }}");
        scene.does("sam", &field).await
    };
    let long = json!({ "until": scene.value("later"), "reason": "Rude" });
    assert_eq!(ban(r#"until: $later reason: "Rude""#).await, long);
    assert_eq!(ban("until: $soon").await, long);
    scene.app.advance(Duration::from_secs(3700));
    scene.cannot("bob", ASK, "FORBIDDEN").await;
    scene.app.advance(Duration::from_secs(3700));
    assert_eq!(scene.listed("bans").await, "");
    scene.cannot("sam", LIFT, "NOT_FOUND").await;
    scene.does("bob", ASK).await;
    assert_eq!(ban("").await, json!({ "until": null, "reason": null }));
}

#[tokio::test]
async fn it_takes_the_rank_check_and_leaves_the_last_admin() {
    let scene = scene("").await;
    let ban = |name| BAN.replace("bob", name);
    let refusal = scene.cannot("sam", &ban("ann"), "FORBIDDEN").await;
    assert_eq!(refusal["coordinate"], "Mutation.revokeClubRoles");
    scene.cannot("root", &ban("ann"), "LAST_ADMIN").await;
    scene.cannot("milo", BAN, "FORBIDDEN").await;
    scene.does("sam", &ban("milo")).await;
    scene.does("ann", &ban("sam")).await;
}

#[tokio::test]
async fn no_one_bans_themselves_or_lifts_their_own_ban_not_even_through_a_key() {
    let mut scene = scene("").await;
    let [ban, lift] = [BAN, LIFT].map(|field| field.replace("bob", "root"));
    scene.cannot("root", &ban, "FORBIDDEN").await;
    scene.key("root", "key", r#"roles: "MODERATOR""#).await;
    scene.cannot("key", &ban, "FORBIDDEN").await;
    scene.does("sam", &ban).await;
    for who in ["root", "key"] {
        scene.cannot(who, &lift, "FORBIDDEN").await;
        scene.cannot(who, &ADD.replace("bob", "root"), "FORBIDDEN").await;
    }
    let why = scene.explains("root", "Mutation.liftClubBan", "targetUserId: $root").await;
    assert_eq!(why["allowed"], false);
    scene.does("key", BAN).await;
    scene.does("key", LIFT).await;
    scene.does("sam", &lift).await;
}

#[tokio::test]
async fn explain_tells_of_a_ban_only_to_the_banned_and_to_those_who_list_bans() {
    let scene = scene("[rules]\n'Club.bans' = 'club:ADMIN'").await;
    let about_adding =
        async |who| scene.explains(who, "Mutation.addClubMember", "targetUserId: $bob").await;
    let before = about_adding("sam").await;
    assert_eq!(about_adding("ann").await["allowed"], true);
    scene.does("ann", BAN).await;
    assert_eq!(about_adding("sam").await, before);
    for why in
        [about_adding("ann").await, scene.explains("bob", "Mutation.requestToJoin", "").await]
    {
        assert!(why["allowed"] == false && why.to_string().contains("banned"), "{why}");
    }
}

#[tokio::test]
async fn banning_again_returns_the_stored_reason_only_to_those_who_list_bans() {
    let scene = scene("[rules]\n'Club.bans' = 'club:ADMIN'").await;
    scene.does("ann", r#"banFromClub(clubId: $chess userId: $bob reason: "Rude") { id }"#).await;
    let again = BAN.replace("{ id }", "{ reason }");
    assert_eq!(scene.does("sam", &again).await["reason"], json!(null));
    assert_eq!(scene.does("ann", &again).await["reason"], "Rude");
}

#[tokio::test]
async fn giving_up_an_address_frees_no_invitation_of_a_member_or_of_someone_banned() {
    for (is_deleted, standing) in [(false, BAN), (true, BAN), (false, ADD), (false, ASK)] {
        let mut scene = scene("[rules]\n'Mutation.signUpWithInvitation' = 'S_EVERYONE'").await;
        scene.invite("bob", r#"roles: "SECRETARY""#).await;
        scene.does(if standing == ASK { "bob" } else { "sam" }, standing).await;
        if is_deleted {
            scene.does("bob", "deleteUser(id: $bob)").await;
        } else {
            Program::on(&scene.app.db)
                .run(&["user", "set-email", "bob@example.org", "b@example.org"])
                .await
                .ok();
        }
        match standing {
            ASK => drop(scene.does("anonymous", SIGN_UP).await),
            _ => drop(scene.cannot("anonymous", SIGN_UP, "NOT_FOUND").await),
        }
    }
}
