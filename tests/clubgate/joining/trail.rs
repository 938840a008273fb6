//! What the audit log tells of requests, bans and the inbox, and to whom.

use super::*;
use crate::support::eventually;

const POLICY: &str = "[roles.club.READER]
    [rules]
    'Query.auditLog' = 'club:READER | club:ADMIN'
    'Mutation.signUpWithInvitation' = 'S_EVERYONE'";

/// The actions since the club was set up, oldest first.
async fn actions(scene: &Scene, who: &str) -> String {
    let log = scene.reads(who, "auditLog(clubId: $chess) { nodes { action } }").await;
    let all = column(&log, "/action").into_iter().rev();
    let since = all.skip_while(|it| *it != "Mutation.assignClubRoles").skip(1);
    since.map(|it| it.trim_start_matches("Mutation.")).collect::<Vec<_>>().join(" ")
}

async fn with_a_reader() -> Scene {
    let scene = scene(POLICY).await;
    let assign = r#"assignClubRoles(clubId: $chess, userId: $milo, roles: "READER") { id }"#;
    scene.does("ann", assign).await;
    scene
}

#[tokio::test]
async fn a_reader_who_lists_neither_sees_only_members_come_and_go() {
    let scene = with_a_reader().await;
    let with_address = r#"requestToJoin(clubId: $chess, contactEmail: "b@x.org") { id }"#;
    for (who, field) in [
        ("bob", ASK),
        ("bob", WITHDRAW),
        ("bob", ASK),
        ("sam", DECLINE),
        ("bob", with_address),
        ("sam", APPROVE),
        ("sam", BAN),
        ("sam", LIFT),
        ("sam", BAN),
    ] {
        scene.does(who, field).await;
    }
    scene.cannot("sam", ADD, "FORBIDDEN").await;
    let whole = "requestToJoin withdrawJoinRequest requestToJoin declineJoinRequest requestToJoin \
        approveJoinRequest banFromClub liftClubBan banFromClub addClubMember";
    eventually(whole, async || (actions(&scene, "ann").await == whole).then_some(())).await;
    assert_eq!(actions(&scene, "milo").await, "addClubMember removeClubMember");
    let fields = "auditLog(clubId: $chess) { nodes { fields } }";
    for (who, is_shown) in [("ann", true), ("milo", false)] {
        assert_eq!(scene.reads(who, fields).await.to_string().contains("contactEmail"), is_shown);
    }
}

#[tokio::test]
async fn a_club_does_not_learn_whose_account_has_an_invited_address() {
    let mut scene = with_a_reader().await;
    for (name, who, field) in
        [("bob", "bob", SAY_NO), ("bob", "bob", SAY_YES), ("kim", "anonymous", SIGN_UP)]
    {
        scene.invite(name, "").await;
        scene.does(who, field).await;
    }
    assert_eq!(
        actions(&scene, "root").await,
        "inviteToClub answerInvitation inviteToClub answerInvitation inviteToClub signUpWithInvitation"
    );
    assert_eq!(
        actions(&scene, "ann").await,
        "inviteToClub inviteToClub acceptInvitation inviteToClub acceptInvitation"
    );
}
