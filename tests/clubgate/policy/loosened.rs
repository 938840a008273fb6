//! With every rule opened at once, nothing fails inside the server and no invariant gives way.

use serde_json::{Value, json};

use super::with_policy;
use crate::support::{App, Caller};

const USER: &str = "id displayName createdAt email phone verified roles effectiveRoles permissions \
    grants { role active startsAt expiresAt } memberships { totalCount nodes { club { name } } } \
    sessions { id } invitations { nodes { clubName } }";
const MEMBER: &str = "id roles joinedAt note grants { role } user { email roles } club { name }";
const CLUB: &str = "id name createdBy { email } memberCount viewerMembership { roles } billingEmail \
    viewerCan { update delete addMembers assignRoles } members { totalCount nodes { MEMBER } } \
    invitations { totalCount nodes { email roles } } viewerJoinRequest { id } \
    joinRequests { nodes { message } } bans { nodes { reason } }";

/// `ROOT` is the only admin, of the app and of `CHESS`. `ANN` is a plain member. What destroys
/// comes last.
const OPERATIONS: &[(&str, &str)] = &[
    ("{ me { USER } }", ""),
    ("{ user(id: ROOT) { USER } }", ""),
    (
        r#"{ users(search: "o", role: "ADMIN", orderBy: EMAIL) { totalCount nodes { USER } } }"#,
        "OK",
    ),
    ("{ club(id: CHESS) { CLUB } }", "OK"),
    ("{ clubs(first: 5) { totalCount nodes { CLUB } } }", "OK"),
    ("{ node(id: CHESS) { ... on Club { CLUB } } }", "OK"),
    ("{ serviceKeys { id name roles } }", "OK"),
    ("{ roles { name permissions } }", "OK"),
    (r#"{ authorize(rule: "club:ADMIN", clubId: CHESS) }"#, "OK"),
    (
        r#"{ explain(field: "Mutation.removeClubMember", clubId: CHESS, targetUserId: ROOT) { reasons } }"#,
        "OK",
    ),
    (r#"{ explain(field: "Query.me", userId: ROOT) { reasons } }"#, "refused"),
    ("{ auditLog(userId: ROOT) { nodes { action roles } } }", "OK"),
    (
        r#"signUp(input: { email: "a@example.org", password: "long enough", displayName: "A" }) { user { USER } }"#,
        "OK",
    ),
    (r#"signIn(email: "root@example.org", password: "not this one") { accessToken }"#, "refused"),
    (r#"signInWithCookie(email: "root@example.org", password: "not this one") { id }"#, "refused"),
    (r#"refreshToken(refreshToken: "made up") { accessToken }"#, "refused"),
    (r#"changePassword(currentPassword: "not this one", newPassword: "long enough")"#, "refused"),
    ("requestEmailVerification", ""),
    (r#"verifyEmail(token: "made up")"#, "refused"),
    (r#"requestPasswordReset(email: "ann@example.org")"#, "OK"),
    (r#"resetPassword(token: "made up", newPassword: "long enough")"#, "refused"),
    (r#"requestEmailChange(newEmail: "e@example.org", password: "not this one")"#, "refused"),
    (r#"confirmEmailChange(token: "made up")"#, "refused"),
    ("endSession(id: ROOT)", "refused"),
    (r#"createServiceKey(name: "a") { secret key { roles } }"#, ""),
    (r#"createServiceKey(name: "b", roles: "ADMIN") { secret }"#, "refused"),
    ("revokeServiceKey(id: ROOT)", "NOT_FOUND"),
    (r#"createUser(input: { email: "b@example.org", displayName: "B" }) { USER }"#, "OK"),
    (
        r#"createUser(input: { email: "c@example.org", displayName: "C", roles: "ADMIN" }) { id }"#,
        "refused",
    ),
    (r#"updateUser(id: ROOT, input: { phone: "1", verified: true }) { USER }"#, "OK"),
    (r#"assignRoles(userId: ANN, roles: "MODERATOR") { USER }"#, "refused"),
    (r#"revokeRoles(userId: ROOT, roles: "ADMIN") { id }"#, "LAST_ADMIN"),
    (r#"setRoleActive(userId: ROOT, role: "ADMIN", active: false) { id }"#, "LAST_ADMIN"),
    ("suspendUser(userId: ROOT) { id }", "LAST_ADMIN"),
    ("deleteUser(id: ROOT)", "LAST_ADMIN"),
    ("suspendUser(userId: ANN) { USER }", "OK"),
    ("reinstateUser(userId: ANN) { USER }", "OK"),
    (r#"createClub(input: { name: "Go", visibility: PRIVATE }) { CLUB }"#, ""),
    (r#"updateClub(id: CHESS, input: { joinPolicy: OPEN, founderNotes: "x" }) { CLUB }"#, "OK"),
    ("updateClub(id: SECRET, input: { visibility: PUBLIC }) { id }", "NOT_FOUND"),
    ("requestToJoin(clubId: CHESS) { id }", "refused"),
    ("withdrawJoinRequest(clubId: CHESS)", "refused"),
    ("approveJoinRequest(clubId: CHESS, userId: ANN) { id }", "NOT_FOUND"),
    ("declineJoinRequest(clubId: CHESS, userId: ANN)", "NOT_FOUND"),
    ("joinClub(clubId: CHESS) { MEMBER }", ""),
    ("leaveClub(clubId: CHESS)", ""),
    (r#"inviteToClub(clubId: CHESS, email: "d@example.org") { token invitation { email } }"#, ""),
    ("acceptInvitation(token: TOKEN) { MEMBER }", ""),
    ("answerInvitation(id: INVITATION, accept: true) { id }", "refused"),
    (
        r#"signUpWithInvitation(token: "made up", displayName: "D", password: "long enough") { accessToken }"#,
        "NOT_FOUND",
    ),
    ("revokeInvitation(id: INVITATION)", "OK"),
    (r#"updateClubMember(clubId: CHESS, userId: ANN, input: { note: "x" }) { MEMBER }"#, "OK"),
    (
        r#"assignClubRoles(clubId: CHESS, userId: ROOT, roles: "ADMIN", expiresAt: "2999-01-01T00:00:00Z") { id }"#,
        "LAST_ADMIN",
    ),
    (r#"revokeClubRoles(clubId: CHESS, userId: ROOT, roles: "ADMIN") { id }"#, "LAST_ADMIN"),
    ("removeClubMember(clubId: CHESS, userId: ROOT)", "LAST_ADMIN"),
    ("banFromClub(clubId: CHESS, userId: ROOT) { id }", "LAST_ADMIN"),
    ("removeClubMember(clubId: CHESS, userId: ANN)", "OK"),
    (r#"banFromClub(clubId: CHESS, userId: ANN, reason: "x") { reason user { USER } }"#, "OK"),
    ("addClubMember(clubId: CHESS, userId: ANN) { id }", "FORBIDDEN"),
    ("liftClubBan(clubId: CHESS, userId: ANN)", "OK"),
    (r#"addClubMember(clubId: CHESS, userId: ANN, roles: "TREASURER") { MEMBER }"#, "OK"),
    ("deleteUser(id: ANN)", "OK"),
    ("deleteClub(id: CHESS)", "OK"),
    ("signOut(everywhere: true)", ""),
];

/// A policy that gives `rule` to everything that takes one.
async fn opened_to(rule: &str) -> String {
    let types =
        "{ __schema { types { name fields { name type { kind } } inputFields { name } } } }";
    let types = App::start().await.anonymous().ask(types).await.data()["__schema"]["types"].take();
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let mut coordinates = Vec::new();
    for ty in list(&types) {
        let name = ty["name"].as_str().unwrap();
        if ["__", "Node", "PageInfo", "Connection", "Edge"].iter().any(|part| name.contains(part)) {
            continue;
        }
        let is_root = ["Query", "Mutation", "Subscription"].contains(&name);
        if !is_root && ty["fields"].is_array() {
            coordinates.push(name.to_owned());
        }
        for field in [list(&ty["fields"]), list(&ty["inputFields"])].concat() {
            let field_name = field["name"].as_str().unwrap();
            if is_root || field["type"]["kind"] != "NON_NULL" {
                coordinates.push(format!("{name}.{field_name}"));
            }
            let is_it = |(operation, _): &(&str, &str)| {
                operation.trim_start_matches("{ ").split(['(', ' ']).next() == Some(field_name)
            };
            let tried = !is_root || name == "Subscription" || OPERATIONS.iter().any(is_it);
            assert!(tried, "add {field_name} to OPERATIONS");
        }
    }
    let lines: String = coordinates.iter().map(|it| format!("'{it}' = '{rule}'\n")).collect();
    let policy = format!("[rules]\n{lines}");
    let matrix = with_policy(&policy).run(&["policy", "matrix"]).await.ok();
    for row in matrix.lines().filter(|line| line.starts_with("| `")) {
        assert!(row.contains(&format!("| `{rule}")) && row.contains("` (replaced)"), "{row}");
    }
    policy
}

async fn try_everything(app: &App, caller: &Caller) {
    let (root, ann) = (app.user_with("root", &["ADMIN"]).await, app.user("ann").await);
    let chess = root.club("Chess").await;
    let secret = root.found(json!({ "name": "Secret", "visibility": "PRIVATE" })).await;
    root.add(&chess, &ann, &[]).await;
    let invite = r#"mutation($club: ID!) {
        a: inviteToClub(clubId: $club, email: "x@example.org") { token }
        b: inviteToClub(clubId: $club, email: "y@example.org") { invitation { id } } }"#;
    let invited = root.ask_with(invite, json!({ "club": chess })).await;
    let values = [
        ("ROOT", root.id),
        ("ANN", ann.id),
        ("CHESS", chess),
        ("SECRET", secret),
        ("INVITATION", invited.text("/b/invitation/id")),
        ("TOKEN", invited.text("/a/token")),
    ];

    for &(operation, expected) in OPERATIONS {
        let mut text =
            operation.replace("CLUB", CLUB).replace("MEMBER", MEMBER).replace("USER", USER);
        for (name, value) in &values {
            text = text.replace(&format!(": {name}"), &format!(": \"{value}\""));
        }
        if !text.starts_with('{') {
            text = format!("mutation {{ {text} }}");
        }
        let reply = caller.ask(&text).await;
        let fair = ["FORBIDDEN", "UNAUTHENTICATED", "NOT_FOUND", "BAD_USER_INPUT"];
        let errors = reply.body["errors"].as_array().cloned().unwrap_or_default();
        let refused_fairly =
            errors.iter().all(|it| fair.contains(&it["extensions"]["code"].as_str().unwrap()));
        let as_expected = match expected {
            "" => refused_fairly,
            "refused" => refused_fairly && !errors.is_empty(),
            code => reply.code() == code,
        };
        assert!(as_expected, "{operation} should be {expected}: {}", reply.body);
    }

    let standing = "role = 'ADMIN' AND active AND expires_at IS NULL";
    let orphans =
        format!("clubs WHERE id NOT IN (SELECT club_id FROM club_grants WHERE {standing})");
    assert_eq!(app.db.count(&orphans).await, 0);
    assert_eq!(app.db.count(&format!("app_grants WHERE {standing}")).await, 1);
    assert_eq!(app.db.count("app_grants WHERE role <> 'SUSPENDED'").await, 1);
}

#[tokio::test]
async fn every_rule_opened_to_everyone() {
    let policy = opened_to("S_EVERYONE").await;
    let app = App::with(&policy, &[]).await;
    try_everything(&app, &app.anonymous()).await;
    let app = App::with(&policy, &[]).await;
    try_everything(&app, &app.user_with("sid", &["SUSPENDED"]).await).await;
}

#[tokio::test]
async fn every_rule_opened_to_any_user() {
    let app = App::with(&opened_to("S_USER").await, &[]).await;
    try_everything(&app, &app.user("stan").await).await;
}
