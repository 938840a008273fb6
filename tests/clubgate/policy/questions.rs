//! `authorize`, `explain` and `viewerCan`.

use std::time::Duration;

use serde_json::{Value, json};

use super::{at, authorize, mutate, of};
use crate::support::{App, Caller, Reply};

const MISSING: &str = "00000000-0000-4000-8000-000000000000";

async fn ask_why(asker: &Caller, field: &str, more: &str) -> Reply {
    asker
        .ask(&format!(r#"{{ explain(field: "{field}" {more}) {{ allowed rule reasons }} }}"#))
        .await
}

/// The verdict, and the reasons as one text.
async fn why(asker: &Caller, field: &str, more: &str) -> (bool, String) {
    let answer = ask_why(asker, field, more).await.data()["explain"].take();
    let reasons: Vec<_> =
        answer["reasons"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    (answer["allowed"].as_bool().unwrap(), reasons.join(" "))
}

#[track_caller]
fn says((allowed, reasons): (bool, String), verdict: bool, words: &str) {
    assert!(allowed == verdict && reasons.contains(words), "{allowed}: {reasons}");
}

#[tokio::test]
async fn authorize_judges_the_caller_on_the_given_club() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let chess = at(&ann.found(json!({ "name": "Chess", "visibility": "PRIVATE" })).await);
    let rowing = at(&bob.club("Rowing").await);

    assert!(authorize(&ann, "club:admin & S_CREATOR & club:can(members:manage)", &chess).await);
    for place in [&rowing, &at(MISSING), ""] {
        assert!(!authorize(&ann, "club:MEMBER | S_CREATOR | ADMIN", place).await);
    }
    assert!(authorize(&root, "club:ADMIN", &chess).await);
    assert!(!authorize(&root, "club:ADMIN", &format!("{chess} adminOverride: false")).await);
    assert!(!authorize(&root, "S_NO_ONE", "").await);

    let suspended = app.user_with("sid", &["SUSPENDED"]).await;
    for nobody in [app.anonymous(), ann.with_token("nonsense"), suspended] {
        assert!(authorize(&nobody, "S_EVERYONE", "").await);
        assert!(!authorize(&nobody, "S_USER", &rowing).await);
    }
}

#[tokio::test]
async fn authorize_says_what_is_wrong_with_a_rule() {
    let app = App::start().await;
    let nested = |depth| format!("{}USER{}", "(".repeat(depth), ")".repeat(depth));
    for (rule, words) in [
        (String::new(), "expected a role"),
        ("ADMIN |".into(), "the end of the rule"),
        ("ADMN".into(), "did you mean `ADMIN`?"),
        ("team:ADMIN".into(), "there is no role"),
        ("S_NO_ONE | ADMIN".into(), "stand alone"),
        (nested(33), "at most 32 deep"),
        (format!("{:2049}", "USER"), "at most 2048 bytes"),
    ] {
        let query = "query($rule: String!) { authorize(rule: $rule) }";
        let reply = app.anonymous().ask_with(query, json!({ "rule": rule })).await;
        assert_eq!((reply.code(), &reply.error()["field"]), ("BAD_USER_INPUT", &json!("rule")));
        assert!(reply.body["errors"][0]["message"].as_str().unwrap().contains(words), "{reply:?}");
    }
    assert!(authorize(&app.user("ann").await, &format!("{:2048}", nested(32)), "").await);
}

#[tokio::test]
async fn explain_settles_why_a_club_is_forbidden() {
    const DELETE: &str = "Mutation.deleteClub";
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let chess = ann.club("Chess").await;
    let club = at(&chess);

    assert_eq!(ask_why(&bob, DELETE, &club).await.text("/explain/rule"), "club:ADMIN | MODERATOR");
    says(why(&bob, DELETE, &club).await, false, "not a member of this club");
    says(why(&bob, DELETE, "").await, false, "Give clubId");
    ann.add(&chess, &bob, &[]).await;
    says(why(&bob, DELETE, &club).await, false, "holds MEMBER in this club, and needs club:ADMIN");

    let (start, end) = (app.time_in(3600), app.time_in(7200));
    let window = format!(r#"roles: "ADMIN" startsAt: "{start}" expiresAt: "{end}""#);
    mutate(&ann, &format!("assignClubRoles({club} {} {window}) {{ id }}", of(&bob))).await.data();
    let waiting = format!("club:ADMIN does not start until {start}");
    says(why(&bob, DELETE, &club).await, false, &waiting);
    app.advance(Duration::from_secs(3600));
    says(why(&bob, DELETE, &club).await, true, "club:ADMIN");
    app.advance(Duration::from_secs(3600));
    says(why(&bob, DELETE, &club).await, false, &format!("club:ADMIN expired at {end}"));

    says(why(&root, "Mutation.updateClubMember", &club).await, true, "admin override");
    says(why(&root, "Club.founderNotes", &club).await, false, "did not create");

    let until = app.time_in(3600);
    mutate(&root, &format!(r#"suspendUser({} until: "{until}") {{ id }}"#, of(&ann))).await.data();
    let about_ann = format!("{club} {}", of(&ann));
    says(why(&root, DELETE, &about_ann).await, false, &format!("suspended until {until}"));
    assert_eq!(ask_why(&ann, DELETE, &club).await.error()["reason"], "SUSPENDED");
}

#[tokio::test]
async fn explaining_another_user_takes_admin() {
    let app = App::start().await;
    let (ann, mona) = (app.user("ann").await, app.user_with("mona", &["MODERATOR"]).await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let nobody = format!(r#"userId: "{MISSING}""#);

    for user in [of(&ann), nobody.clone()] {
        assert_eq!(ask_why(&mona, "Query.me", &user).await.error()["rule"], "ADMIN");
    }
    says(why(&ann, "Mutation.createUser", &of(&ann)).await, false, "lacks ADMIN");
    says(why(&root, "Mutation.createUser", &of(&ann)).await, false, "holds USER in the app");
    assert_eq!(ask_why(&root, "Query.me", &nobody).await.code(), "NOT_FOUND");

    let misspelt = ask_why(&ann, "Mutation.deleteClbu", "").await;
    assert_eq!(misspelt.error()["field"], "field");
    assert!(misspelt.body.to_string().contains("`Mutation.deleteClub`"));
}

#[tokio::test]
async fn explain_tells_an_admin_nothing_that_the_policy_hides_from_them() {
    let policy = "[rules]\n'User.verified' = 'S_SELF'\n'Club.members' = 'club:MEMBER'
        'Mutation.createClub' = 'S_VERIFIED'";
    let app = App::with(policy, &[]).await;
    let (ann, root) = (app.user("ann").await, app.user_with("root", &["ADMIN"]).await);
    let chess = root.club("Chess").await;
    root.add(&chess, &ann, &["ADMIN"]).await;
    let in_chess = format!("{} {}", at(&chess), of(&ann));

    assert_eq!(ask_why(&root, "Mutation.createClub", &of(&ann)).await.error()["rule"], "S_SELF");
    says(why(&root, "Mutation.deleteClub", &in_chess).await, true, "club:ADMIN");
    mutate(&root, &format!("leaveClub({})", at(&chess))).await.data();
    assert_eq!(ask_why(&root, "Mutation.deleteClub", &in_chess).await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn explain_treats_a_private_club_as_a_missing_one() {
    let app = App::start().await;
    let (ann, bob) = (app.user("ann").await, app.user("bob").await);
    let secret = at(&ann.found(json!({ "name": "Secret", "visibility": "PRIVATE" })).await);
    for field in ["Mutation.joinClub", "Club.name", "Query.club", "Query.auditLog"] {
        assert_eq!(why(&bob, field, &secret).await, why(&bob, field, &at(MISSING)).await);
        assert!(why(&ann, field, &secret).await.0);
    }
}

#[tokio::test]
async fn explain_names_a_rank_check_and_keeps_a_scheduled_grant_to_those_who_may_read_it() {
    const SUSPEND: &str = "Mutation.suspendUser";
    let app = App::start().await;
    let (ann, mona) = (app.user("ann").await, app.user_with("mona", &["MODERATOR"]).await);
    let root = app.user_with("root", &["ADMIN"]).await;
    let on = |user: &Caller| format!(r#"targetUserId: "{}""#, user.id);

    says(why(&mona, SUSPEND, &on(&root)).await, false, "also needs ADMIN");
    let before = why(&mona, SUSPEND, &on(&ann)).await;
    let later = format!(r#"roles: "MODERATOR" startsAt: "{}""#, app.time_in(3600));
    mutate(&root, &format!("assignRoles({} {later}) {{ id }}", of(&ann))).await.data();

    assert_eq!(why(&mona, SUSPEND, &on(&ann)).await, before);
    says(before, true, "Unless the target has an app role that you cannot see");
    let about_mona = format!("{} {}", of(&mona), on(&ann));
    says(why(&root, SUSPEND, &about_mona).await, false, "also needs ADMIN");
}

#[tokio::test]
async fn viewer_can_follows_the_callers_roles() {
    let app = App::start().await;
    let (ann, sam, bob) = (app.user("ann").await, app.user("sam").await, app.user("bob").await);
    let mona = app.user_with("mona", &["MODERATOR"]).await;
    let chess = ann.club("Chess").await;
    ann.add(&chess, &sam, &["SECRETARY"]).await;
    bob.club("Rowing").await;

    let can =
        "query($id: ID!) { club(id: $id) { viewerCan { update delete addMembers assignRoles } } }";
    for (caller, rules, adds) in
        [(ann, true, true), (mona, true, true), (sam, false, true), (bob, false, false)]
    {
        assert_eq!(
            caller.ask_with(can, json!({ "id": chess })).await.data()["club"]["viewerCan"],
            json!({ "update": rules, "delete": rules, "addMembers": adds, "assignRoles": rules })
        );
    }
}
