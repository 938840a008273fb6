//! Who the caller is: own accounts, cookies, invitations, outside issuers and throttles.

mod accounts;
mod certificates;
mod cookies;
mod email_change;
mod invitations;
mod issuer_settings;
mod issuers;
mod key_sets;
mod mail;
pub mod mailbox;
mod mock_issuer;
mod mock_relay;
mod ownership;
mod providers;
mod recovery;
mod refresh;
mod secrets;
mod session_list;
mod signing;
mod smtp;
mod throttles;
mod tls;
mod token_kinds;

use std::time::Duration;

use serde_json::json;

use crate::support::{App, Caller, Reply};

const PASSWORD: &str = "correct horse battery";
const NEW_PASSWORD: &str = "a brand new staple";

const SECOND: Duration = Duration::from_secs(1);
const MINUTE: Duration = Duration::from_secs(60);
const HOUR: Duration = Duration::from_secs(3600);
const DAY: Duration = Duration::from_secs(86_400);

const ME: &str = "{ me { id } }";
const SIGN_IN_WITH_COOKIE: &str = "mutation($email: String!, $password: String!) {
    signInWithCookie(email: $email, password: $password) { id email } }";
const REQUEST_RESET: &str = "mutation($email: String!) { requestPasswordReset(email: $email) }";
const REQUEST_VERIFICATION: &str = "mutation { requestEmailVerification }";
const PAYLOAD: &str = "{ accessToken refreshToken expiresAt user { id email roles verified } }";

/// The holder of an `AuthPayload`.
struct Session {
    caller: Caller,
    refresh: String,
}

impl Session {
    /// From the reply to [`sign_up`], [`sign_in`] or [`refresh`].
    #[track_caller]
    fn of(reply: &Reply, at: &Caller) -> Self {
        let mut caller = at.with_token(&reply.text("/auth/accessToken"));
        (caller.id, caller.email) = (reply.text("/auth/user/id"), reply.text("/auth/user/email"));
        Self { caller, refresh: reply.text("/auth/refreshToken") }
    }

    /// Signs up as `NAME@example.org` with [`PASSWORD`].
    async fn first(app: &App, name: &str) -> Self {
        let guest = app.anonymous();
        Self::of(&sign_up(&guest, &format!("{name}@example.org"), PASSWORD).await, &guest)
    }

    /// The same user, on another device.
    async fn another(&self) -> Self {
        Self::of(&sign_in(&self.caller, &self.caller.email, PASSWORD).await, &self.caller)
    }
}

async fn sign_up(by: &Caller, email: &str, password: &str) -> Reply {
    let query = format!("mutation($in: SignUpInput!) {{ auth: signUp(input: $in) {PAYLOAD} }}");
    let input = json!({ "email": email, "password": password, "displayName": "Someone" });
    by.ask_with(&query, json!({ "in": input })).await
}

async fn sign_in(by: &Caller, email: &str, password: &str) -> Reply {
    let query = format!(
        "mutation($e: String!, $p: String!) {{ auth: signIn(email: $e, password: $p) {PAYLOAD} }}"
    );
    by.ask_with(&query, json!({ "e": email, "p": password })).await
}

async fn refresh(by: &Caller, token: &str) -> Reply {
    let query =
        format!("mutation($t: String!) {{ auth: refreshToken(refreshToken: $t) {PAYLOAD} }}");
    by.ask_with(&query, json!({ "t": token })).await
}

async fn change_password(by: &Caller, current: &str, new: &str) -> Reply {
    let query = "mutation($current: String!, $new: String!) {
        changePassword(currentPassword: $current, newPassword: $new) }";
    by.ask_with(query, json!({ "current": current, "new": new })).await
}

async fn request_reset(by: &Caller, email: &str) -> Reply {
    by.ask_with(REQUEST_RESET, json!({ "email": email })).await
}

async fn reset(by: &Caller, token: &str, new: &str) -> Reply {
    let query = "mutation($t: String!, $p: String!) { resetPassword(token: $t, newPassword: $p) }";
    by.ask_with(query, json!({ "t": token, "p": new })).await
}

async fn verify(by: &Caller, token: &str) -> Reply {
    by.ask_with("mutation($t: String!) { verifyEmail(token: $t) }", json!({ "t": token })).await
}

async fn invite(by: &Caller, club: &str, email: &str, roles: &[&str]) -> Reply {
    let query = "mutation($club: ID!, $email: String!, $roles: [String!]) {
        inviteToClub(clubId: $club, email: $email, roles: $roles) {
            token invitation { id email roles } } }";
    by.ask_with(query, json!({ "club": club, "email": email, "roles": roles })).await
}

async fn accept(by: &Caller, token: &str) -> Reply {
    let query = "mutation($t: String!) {
        acceptInvitation(token: $t) { roles contactEmail club { name } } }";
    by.ask_with(query, json!({ "t": token })).await
}

async fn suspend(by: &Caller, user: &str) {
    let query = "mutation($id: ID!) { suspendUser(userId: $id) { id } }";
    by.ask_with(query, json!({ "id": user })).await.data();
}

/// The `reason` of an `UNAUTHENTICATED` reply, or else its code.
fn outcome(reply: &Reply) -> String {
    match reply.code() {
        "UNAUTHENTICATED" => reply.error()["reason"].as_str().unwrap().to_owned(),
        code => code.to_owned(),
    }
}

/// The [`outcome`] of asking for `me`.
async fn standing(caller: &Caller) -> String {
    outcome(&caller.ask(ME).await)
}

async fn passes(caller: &Caller, rule: &str) -> bool {
    let query = "query($rule: String!) { authorize(rule: $rule, adminOverride: false) }";
    caller.ask_with(query, json!({ "rule": rule })).await.data()["authorize"] == true
}

fn count(replies: &[Reply], wanted: &str) -> usize {
    replies.iter().filter(|reply| outcome(reply) == wanted).count()
}

/// The database's contents once the outbox, which is emptied in the background, is at rest.
async fn settled(app: &App) -> Vec<String> {
    mailbox::drained(&app.db).await;
    app.db.contents().await
}
