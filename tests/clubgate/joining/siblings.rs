//! A policy file that closes an old way closes the new one. `policy::node` and
//! `service_keys::rights` show the same for `node` and for keys.

use super::*;

/// `field` works for `who`, until a policy closes `old_way`. Then the matrix, the diff and `explain`
/// say so of `row`.
async fn closes(mut scene: Scene, old_way: &str, who: &str, field: &str, row: &str) -> Scene {
    let open = "[rules]\n'Mutation.signUpWithInvitation' = 'S_EVERYONE'\n";
    let folder = scene.app.db.folder().to_owned();
    scene.restart_under(&format!("{open}'{old_way}' = 'S_NO_ONE'")).await;
    scene.cannot(who, field, "FORBIDDEN").await;

    let coordinate = row.split(' ').next().unwrap();
    let asker = if who == "anonymous" { "eve" } else { who };
    let why = scene.explains(asker, coordinate, "targetUserId: $bob").await;
    let says_so = why.to_string().contains(&format!("does not pass {old_way}"));
    assert!(if row == coordinate { why["allowed"] == false } else { says_so }, "{why}");
    std::fs::write(folder.join("open.toml"), open).unwrap();
    let program = Program::on(&scene.app.db);
    let matrix = program.run(&["policy", "matrix", "--policy", "policy.toml"]).await.ok();
    let line = matrix.lines().find(|line| line.starts_with(&format!("| `{row}`"))).unwrap();
    assert!(!line.contains("| yes"), "{line}");
    let diff = program.run(&["policy", "diff", "open.toml", "policy.toml"]).await.ok();
    assert!(diff.contains(&format!("{row}\n  - ")), "{diff}");

    scene.restart_under(open).await;
    scene.does(who, field).await;
    scene
}

#[tokio::test]
async fn closing_the_roster_closes_one_member_and_the_export() {
    let read = "club(id: $chess) { member(userId: $milo) { id } membersCsv }";
    for (policy, is_open) in [("", true), ("[rules]\n'Club.members' = 'S_NO_ONE'", false)] {
        let club = scene(policy).await.reads("ann", read).await;
        assert_eq!([club["member"].is_null(), club["membersCsv"].is_null()], [!is_open; 2]);
    }
}

#[tokio::test]
async fn closing_joining_closes_asking() {
    closes(scene("").await, "Mutation.joinClub", "bob", ASK, "Mutation.requestToJoin").await;
}

#[tokio::test]
async fn closing_adding_closes_approving() {
    let scene = scene("").await;
    scene.does("bob", ASK).await;
    closes(scene, "Mutation.addClubMember", "root", APPROVE, "Mutation.approveJoinRequest").await;
}

#[tokio::test]
async fn closing_removing_closes_banning() {
    closes(scene("").await, "Mutation.removeClubMember", "root", BAN, "Mutation.banFromClub").await;
}

#[tokio::test]
async fn closing_the_lookup_of_users_closes_banning_someone_whom_no_list_shows() {
    let row = "Mutation.banFromClub (for an outsider)";
    let mut scene = closes(scene("").await, "Query.user", "sam", BAN, row).await;
    scene.restart_under("[rules]\n'Query.user' = 'S_NO_ONE'").await;
    let ban = |name| BAN.replace("bob", name);
    for stranger in ["eve", "nothing"] {
        scene.cannot("sam", &ban(stranger), "FORBIDDEN").await;
    }
    scene.does("eve", ASK).await;
    for listed in ["bob", "eve", "milo"] {
        scene.does("sam", &ban(listed)).await;
    }
}

#[tokio::test]
async fn hiding_a_member_s_address_hides_it_on_their_request() {
    let scene = scene("[rules]\n'ClubMember.contactEmail' = 'S_SELF | club:ADMIN'").await;
    let ask = r#"requestToJoin(clubId: $chess, contactEmail: "b@x.org") { contactEmail }"#;
    assert_eq!(scene.does("bob", ask).await["contactEmail"], "b@x.org");
    for (who, is_shown) in [("ann", true), ("sam", false)] {
        let read = "club(id: $chess) { joinRequests { nodes { contactEmail } } }";
        let club = scene.reads(who, read).await;
        assert_eq!(club["joinRequests"]["nodes"][0]["contactEmail"].is_string(), is_shown);
    }
}

#[tokio::test]
async fn closing_tokens_closes_accepting_from_the_inbox_and_with_a_new_account() {
    let (mut scene, old_way) = (scene("").await, "Mutation.acceptInvitation");
    scene.invite("bob", "").await;
    scene = closes(scene, old_way, "bob", SAY_YES, "Mutation.answerInvitation (to accept)").await;
    scene.invite("kim", "").await;
    let row = "Mutation.signUpWithInvitation (for the new account)";
    scene = closes(scene, old_way, "anonymous", SIGN_UP, row).await;

    scene.invite("bob", "").await;
    scene.restart_under(&format!("[rules]\n'{old_way}' = 'S_NO_ONE'")).await;
    scene.does("bob", SAY_NO).await;
}

#[tokio::test]
async fn closing_a_member_s_address_closes_giving_one_on_the_way_in() {
    for (policy, name) in [("ON_REQUEST", "requestToJoin"), ("OPEN", "joinClub")] {
        let scene = scene("").await;
        scene.set(&format!("joinPolicy: {policy}")).await;
        let field = format!(r#"{name}(clubId: $chess, contactEmail: "b@x.org") {{ id }}"#);
        let row = format!("Mutation.{name} (with contactEmail)");
        closes(scene, "UpdateClubMemberInput.contactEmail", "bob", &field, &row).await;
    }
}

#[tokio::test]
async fn an_old_way_that_is_narrowed_or_has_no_override_binds_the_new_one_alike() {
    let policy = "[rules]
        'Mutation.joinClub' = 'S_VERIFIED'
        'Mutation.addClubMember' = { rule = 'club:ADMIN', admin_override = false }
        'Mutation.removeClubMember' = { rule = 'club:ADMIN', admin_override = false }";
    let scene = scene(policy).await;
    scene.cannot("eve", ASK, "FORBIDDEN").await;
    scene.does("bob", ASK).await;
    for field in [APPROVE, BAN] {
        scene.cannot("sam", field, "FORBIDDEN").await;
        scene.cannot("root", field, "FORBIDDEN").await;
        scene.does("ann", field).await;
    }
}
