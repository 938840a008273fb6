//! One user, one club, and every kind of caller around them.
//!
//! `self` is the user that the cases name, verified, and the club's oldest member. Their grants of
//! `ADMIN`, in the app and in the club, have expired. `creator` made that user, the club, the membership and the
//! invitation, and has no role left. `suspended` is verified, and an admin of the app and the club.
//! `key` is a service key with no role, and `admin_key` one with `ADMIN`.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::table::{DOORS, SIGNED_IN, kinds};
use crate::{
    scene::Scene,
    support::{App, Caller, Socket, eventually},
};

const PASSWORD: &str = "a long password";
/// What a mutation can change, parents first.
const TABLES: &str = "users service_keys sessions refresh_tokens mail_tokens app_grants clubs members club_grants \
    invitations join_requests club_bans";

pub struct World {
    pub scene: Scene,
    /// A second server on the same database, with the doors open.
    open: App,
}

fn policy<'a>(rules: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let rules: BTreeMap<_, _> = rules.into_iter().collect();
    rules
        .iter()
        .fold("[rules]\n".to_owned(), |text, (at, rule)| format!("{text}{at:?} = {rule:?}\n"))
}

impl World {
    /// Both servers get the `replaced` rules.
    pub async fn new(replaced: &[(&str, &str)]) -> Self {
        let people = "stranger,verified,creator ADMIN,member,secretary,treasurer,club_moderator,\
            club_admin,other_admin,moderator MODERATOR,admin ADMIN,suspended ADMIN,outsider,\
            bystander,banned";
        let people: Vec<_> = people.split(',').collect();
        let mut scene = Scene::under(&policy(replaced.iter().copied()), &people).await;
        add_self(&mut scene).await;
        add_clubs(&mut scene).await;
        add_ways_in(&mut scene).await;
        add_credentials(&mut scene).await;
        for field in [
            "updateUser(id: $verified, input: { verified: true }) { id }",
            "updateUser(id: $self, input: { verified: true }) { id }",
            "updateUser(id: $suspended, input: { verified: true }) { id }",
            "suspendUser(userId: $suspended) { id }",
            r#"revokeRoles(userId: $creator, roles: ["ADMIN"]) { id }"#,
        ] {
            scene.does("admin", field).await;
        }
        let save = |table| format!("CREATE TABLE saved_{table} AS SELECT * FROM {table};");
        scene.app.db.sql(&TABLES.split(' ').map(save).collect::<String>()).await.unwrap();

        let doors = DOORS.into_iter().map(|door| (door, "S_EVERYONE"));
        let opened = policy(doors.chain(replaced.iter().copied()));
        Self { open: App::on(scene.app.db.clone(), &opened, &[], &[]).await, scene }
    }

    /// Undoes every mutation since the world was made. The audit entries stay.
    pub async fn restore(&self) {
        let fill = |table| format!("INSERT INTO {table} SELECT * FROM saved_{table};");
        let fill: String = TABLES.split(' ').map(fill).collect();
        let script = format!(
            "BEGIN; DELETE FROM service_keys; DELETE FROM clubs; DELETE FROM users; {fill} COMMIT"
        );
        self.scene.app.db.sql(&script).await.unwrap();
    }

    fn caller(&self, kind: &str, with_doors_open: bool) -> Caller {
        let app = if with_doors_open { &self.open } else { &self.scene.app };
        self.scene.person(kind).at(&app.url())
    }

    pub async fn send(&self, kind: &str, document: &str, with_doors_open: bool) -> Value {
        let document = document.replace("$own_email", &format!(r#""{kind}@example.org""#));
        let document = document.replace("$new_email", &format!(r#""{kind}@new.example.org""#));
        let document = document.replace("$own_session", &format!("${kind}_session"));
        let document = document.replace("$own_invitation", &format!("${kind}_invitation"));
        self.caller(kind, with_doors_open).ask(&self.scene.fill(&document)).await.body
    }

    /// The first response to a subscription, for every kind of caller in turn.
    pub async fn first_events(&self, document: &str, with_doors_open: bool) -> Vec<Value> {
        let mut subscribers = Vec::new();
        for kind in kinds() {
            let mut socket = Socket::open(&self.caller(kind, with_doors_open)).await;
            let id = socket.start(&self.scene.fill(document), json!({})).await;
            // The server answers this only once the subscription is live.
            socket.ask("{ __typename }", json!({})).await.data();
            subscribers.push((socket, id));
        }
        // The first fills every field of an event. The second reaches any subscriber at all.
        for change in [
            r#"assignClubRoles(clubId: $club, userId: $bystander, roles: ["TREASURER"]) { id }"#,
            r#"updateClub(id: $club, input: { name: "New" }) { id }"#,
        ] {
            self.scene.does("club_admin", change).await;
        }
        let mut bodies = Vec::new();
        for (mut socket, id) in subscribers {
            let body = socket.next(&id).await.unwrap().body;
            bodies.push(if body.is_array() { json!({ "errors": body }) } else { body });
        }
        self.restore().await;
        bodies
    }
}

async fn add_self(scene: &mut Scene) {
    scene.bind("password", PASSWORD);
    let create = r#"createUser(input:
        { email: "self@example.org", displayName: "self", password: $password }) { id }"#;
    let id = scene.does("creator", create).await["id"].as_str().unwrap().to_owned();
    let sign_in =
        r#"signIn(email: "self@example.org", password: $password) { accessToken refreshToken }"#;
    let tokens = scene.does("anonymous", sign_in).await;
    let mut caller = scene.app.anonymous().with_token(tokens["accessToken"].as_str().unwrap());
    caller.id = id;
    scene.cast("self", caller);
    scene.bind("refresh_token", tokens["refreshToken"].as_str().unwrap());
    let share_password = "UPDATE users SET password_hash = (SELECT max(password_hash) FROM users)";
    scene.app.db.sql(share_password).await.unwrap();

    scene.bind("long_ago", &scene.app.time_in(-86_400));
    let lapsed = r#"assignRoles(userId: $self, roles: ["ADMIN"], startsAt: $long_ago, expiresAt: $past) { id }"#;
    scene.does("admin", lapsed).await;
    scene.does("self", r#"updateUser(id: $self, input: { phone: "555 0100" }) { id }"#).await;

    scene.does("outsider", "requestEmailVerification").await;
    scene.does("outsider", r#"requestPasswordReset(email: "outsider@example.org")"#).await;
    scene.bind("verification_token", &mailed(&scene.app, "verify-email?token=").await);
    scene.bind("reset_token", &mailed(&scene.app, "reset-password?token=").await);
}

async fn add_credentials(scene: &mut Scene) {
    scene.key("admin", "key", "expiresAt: $later").await;
    scene.key("admin", "admin_key", r#"roles: "ADMIN""#).await;
    for kind in kinds() {
        let own = scene.ask(kind, "{ me { sessions { id } } }").await.body;
        let id = own["data"]["me"]["sessions"][0]["id"].as_str().unwrap_or(scene.value("nothing"));
        let id = id.to_owned();
        scene.bind(&format!("{kind}_session"), &id);
    }
    let change = r#"requestEmailChange(newEmail: "moved@example.org", password: $password)"#;
    scene.does("outsider", change).await;
    scene.bind("change_token", &mailed(&scene.app, "confirm-email?token=").await);
}

async fn add_clubs(scene: &mut Scene) {
    let details = r#"description: "Chess", joinPolicy: OPEN, contactEmail: "hello@example.org",
        billingEmail: "bills@example.org", founderNotes: "The key is under the mat""#;
    scene.club("creator", "club", details).await;
    let members = "self,member,secretary SECRETARY,treasurer TREASURER,club_moderator MODERATOR,\
        club_admin ADMIN,suspended ADMIN,bystander";
    scene.add("creator", "club", &members.split(',').collect::<Vec<_>>()).await;
    for field in [
        r#"assignClubRoles(clubId: $club, userId: $self, roles: ["ADMIN"], expiresAt: $past) { id }"#,
        r#"updateClubMember(clubId: $club, userId: $self, input:
            { contactEmail: "own@example.org", duesPaidUntil: $soon, note: "Plays fast" }) { id }"#,
    ] {
        scene.does("creator", field).await;
    }
    let invite = r#"inviteToClub(clubId: $club, email: "guest@example.org") { invitation { id } }"#;
    let invited = scene.does("creator", invite).await;
    scene.bind("invitation", invited["invitation"]["id"].as_str().unwrap());
    scene.does("creator", "leaveClub(clubId: $club)").await;

    scene.club("other_admin", "other_club", "").await;
    // Its sender can accept only one that went to their own address.
    let invite = r#"inviteToClub(clubId: $other_club, email: "other_admin@example.org") { token }"#;
    let invited = scene.does("other_admin", invite).await;
    scene.bind("invitation_token", invited["token"].as_str().unwrap());

    scene.club("outsider", "commons", "").await;
    let everyone: Vec<_> = SIGNED_IN.split(' ').chain(["suspended"]).collect();
    scene.add("outsider", "commons", &everyone).await;
}

/// `outsider` has asked to join the club, which has banned `banned`. Every user has asked to join
/// `$asked`, and has an invitation from `$inviting`.
async fn add_ways_in(scene: &mut Scene) {
    let set = |policy| format!("updateClub(id: $club, input: {{ joinPolicy: {policy} }}) {{ id }}");
    scene.does("club_admin", &set("ON_REQUEST")).await;
    let ask =
        r#"requestToJoin(clubId: $club, message: "Hi", contactEmail: "o@example.org") { id }"#;
    scene.does("outsider", ask).await;
    scene.does("club_admin", &set("OPEN")).await;
    let ban =
        r#"banFromClub(clubId: $club, userId: $banned, reason: "Rude", until: $later) { id }"#;
    scene.does("club_admin", ban).await;

    for name in ["asked", "inviting"] {
        scene.club("bystander", name, "joinPolicy: ON_REQUEST").await;
    }
    for kind in SIGNED_IN.split(' ').chain(["suspended"]) {
        scene.does(kind, "requestToJoin(clubId: $asked) { id }").await;
    }
    for kind in kinds().chain(["newcomer"]) {
        let to = format!(r#"clubId: $inviting, email: "{kind}@example.org""#);
        let made = scene
            .does("bystander", &format!("inviteToClub({to}) {{ token invitation {{ id }} }}"))
            .await;
        scene.bind(&format!("{kind}_invitation"), made["invitation"]["id"].as_str().unwrap());
        scene.bind(&format!("{kind}_token"), made["token"].as_str().unwrap());
    }
}

async fn mailed(app: &App, link: &str) -> String {
    eventually(link, async || {
        let files = std::fs::read_dir(app.mail_folder()).ok()?;
        let mut mails = files.filter_map(|file| std::fs::read_to_string(file.ok()?.path()).ok());
        mails.find_map(|mail| Some(mail.split_once(link)?.1.split_once('\r')?.0.to_owned()))
    })
    .await
}
