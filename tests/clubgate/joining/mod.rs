//! Requests, bans and the inbox.

mod bans;
mod inbox;
mod lists;
mod races;
mod requests;
mod siblings;
mod trail;

use serde_json::Value;

use crate::{
    scene::{Scene, column},
    support::{Outcome, Program},
};

const ASK: &str = "requestToJoin(clubId: $chess) { id }";
const WITHDRAW: &str = "withdrawJoinRequest(clubId: $chess)";
const JOIN: &str = "joinClub(clubId: $chess) { id }";
const ADD: &str = "addClubMember(clubId: $chess, userId: $bob) { id }";
const APPROVE: &str = "approveJoinRequest(clubId: $chess, userId: $bob) { id }";
const DECLINE: &str = "declineJoinRequest(clubId: $chess, userId: $bob)";
const REMOVE: &str = "removeClubMember(clubId: $chess, userId: $bob)";
const BAN: &str = "banFromClub(clubId: $chess, userId: $bob) { id }";
const LIFT: &str = "liftClubBan(clubId: $chess, userId: $bob)";
const ACCEPT: &str = "acceptInvitation(token: $token) { id }";
const SAY_YES: &str = "answerInvitation(id: $invitation, accept: true) { id }";
const SAY_NO: &str = "answerInvitation(id: $invitation, accept: false) { id }";
const SIGN_UP: &str = r#"signUpWithInvitation(token: $token, displayName: "Kim", password: "long enough")
    { accessToken user { email verified } }"#;

/// Ann has founded a club that takes requests. Sam is its secretary, and Milo a member. Bob is an
/// outsider, and verified.
async fn scene(policy: &str) -> Scene {
    let people = ["ann", "sam", "milo", "bob", "eve", "root ADMIN"];
    let mut scene = Scene::of(&people).await;
    scene.club("ann", "chess", "joinPolicy: ON_REQUEST").await;
    scene.add("ann", "chess", &["sam SECRETARY", "milo"]).await;
    scene.verify("bob").await;
    if !policy.is_empty() {
        scene.restart_under(policy).await;
    }
    scene
}

impl Scene {
    async fn verify(&self, name: &str) {
        let field = format!("updateUser(id: ${name}, input: {{ verified: true }}) {{ id }}");
        self.does("root", &field).await;
    }

    async fn set(&self, input: &str) {
        self.does("ann", &format!("updateClub(id: $chess, input: {{ {input} }}) {{ id }}")).await;
    }

    /// Ann invites `NAME@example.org`. It binds `$token` and `$invitation`.
    async fn invite(&mut self, name: &str, more: &str) {
        let to = format!(r#"clubId: $chess, email: "{name}@example.org" {more}"#);
        let made =
            self.does("ann", &format!("inviteToClub({to}) {{ token invitation {{ id }} }}")).await;
        self.bind("token", made["token"].as_str().unwrap());
        self.bind("invitation", made["invitation"]["id"].as_str().unwrap());
    }

    /// The names in one of the club's lists, as Ann reads it.
    async fn listed(&self, list: &str) -> String {
        let field =
            format!("club(id: $chess) {{ {list} {{ nodes {{ user {{ displayName }} }} }} }}");
        column(&self.reads("ann", &field).await[list], "/user/displayName").join(" ")
    }

    async fn explains(&self, who: &str, field: &str, about: &str) -> Value {
        let question = format!(r#"explain(field: "{field}" clubId: $chess {about})"#);
        self.reads(who, &format!("{question} {{ allowed reasons }}")).await
    }

    /// Runs the command that imports `NAME@example.org` into the club.
    async fn import(&self, name: &str) -> Outcome {
        let list = format!("email,club\n{name}@example.org,chess\n");
        std::fs::write(self.app.db.folder().join("list.csv"), list).unwrap();
        Program::on(&self.app.db).run(&["import", "list.csv"]).await
    }
}
