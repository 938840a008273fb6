//! Who may use each field. It is written out from the documented access, and never computed from a
//! rule, so that a change to a rule fails here until someone confirms it.
//!
//! `world` says who each kind of caller is, and what each `$name` stands for.

pub const EVERYONE: &str = "anonymous stranger verified self creator member secretary treasurer \
    club_moderator club_admin other_admin moderator admin suspended";
pub const SIGNED_IN: &str = "stranger verified self creator member secretary treasurer \
    club_moderator club_admin other_admin moderator admin";
const MEMBERS_AND_STAFF: &str =
    "self member secretary treasurer club_moderator club_admin moderator admin";
const RUN_THE_CLUB: &str = "club_admin moderator admin";
const BRING_PEOPLE_IN: &str = "secretary club_admin moderator admin";
const KEEP_PEOPLE_OUT: &str = "secretary club_moderator club_admin moderator admin";

/// Each service key may do just what this kind of user may, but for [`FOR_ACCOUNTS`].
pub const KEYS: [(&str, &str); 2] = [("key", "stranger"), ("admin_key", "admin")];
/// The mutations that refuse a key.
pub const FOR_ACCOUNTS: &str = "changePassword requestEmailVerification requestEmailChange \
    endSession createServiceKey createClub joinClub leaveClub inviteToClub acceptInvitation \
    requestToJoin withdrawJoinRequest answerInvitation";

pub fn kinds() -> impl Iterator<Item = &'static str> {
    EVERYONE.split(' ').chain(KEYS.map(|(key, _)| key))
}

/// Fields that lead to other fields. Those behind them are tried on a server that opens these to
/// everyone, where a loose rule cannot hide behind a strict one.
pub const DOORS: [&str; 16] = [
    "Query.user",
    "Query.club",
    "Query.roles",
    "Query.auditLog",
    "Query.serviceKeys",
    "User.grants",
    "User.sessions",
    "Club.members",
    "Club.invitations",
    "Club.joinRequests",
    "Club.bans",
    "User.invitations",
    "Mutation.signUpWithInvitation",
    "Mutation.updateUser",
    "Mutation.updateClub",
    "Mutation.updateClubMember",
];

#[rustfmt::skip]
pub const QUERIES: &[(&str, &str)] = &[
    ("me { __typename }", SIGNED_IN),
    ("user(id: $self) { __typename }", SIGNED_IN),
    ("users(where: { createdAt: {} }) { totalCount }", SIGNED_IN),
    ("club(id: $club) { __typename }", SIGNED_IN),
    ("clubs(where: { createdAt: {} }) { totalCount }", SIGNED_IN),
    ("roles { __typename }", SIGNED_IN),
    ("node(id: $self) { __typename }", SIGNED_IN),
    ("serviceKeys { __typename }", "admin"),
    (r#"authorize(rule: "ADMIN")"#, EVERYONE),
    (r#"explain(field: "Query.me") { __typename }"#, SIGNED_IN),
    ("auditLog(clubId: $club) { __typename }", "club_admin admin"),
];

/// Each is also the case of the input fields that it gives, unless they are in [`INPUTS`].
#[rustfmt::skip]
pub const MUTATIONS: &[(&str, &str)] = &[
    (r#"signUp(input: { email: "new@example.org", password: $password, displayName: "New" }) { __typename }"#, EVERYONE),
    (r#"signIn(email: "self@example.org", password: $password) { __typename }"#, EVERYONE),
    (r#"signInWithCookie(email: "self@example.org", password: $password) { id }"#, EVERYONE),
    ("refreshToken(refreshToken: $refresh_token) { __typename }", EVERYONE),
    ("signOut", EVERYONE),
    (r#"changePassword(currentPassword: $password, newPassword: "another password")"#, SIGNED_IN),
    ("requestEmailVerification", SIGNED_IN),
    ("verifyEmail(token: $verification_token)", EVERYONE),
    ("requestPasswordReset(email: $own_email)", EVERYONE),
    (r#"resetPassword(token: $reset_token, newPassword: "another password")"#, EVERYONE),
    ("requestEmailChange(newEmail: $new_email, password: $password)", SIGNED_IN),
    ("confirmEmailChange(token: $change_token)", EVERYONE),
    ("endSession(id: $own_session)", SIGNED_IN),
    (r#"createServiceKey(name: "New") { __typename }"#, "admin"),
    ("revokeServiceKey(id: $key)", "admin"),
    (r#"createUser(input: { email: "new@example.org", displayName: "New", password: null, roles: [] }) { id }"#, "admin"),
    (r#"updateUser(id: $self, input: { displayName: "New" }) { id }"#, "self moderator admin"),
    ("deleteUser(id: $self)", "self admin"),
    ("suspendUser(userId: $self) { id }", "moderator admin"),
    ("reinstateUser(userId: $self) { id }", "moderator admin"),
    (r#"assignRoles(userId: $self, roles: ["MODERATOR"]) { id }"#, "admin"),
    (r#"revokeRoles(userId: $self, roles: ["ADMIN"]) { id }"#, "admin"),
    (r#"setRoleActive(userId: $self, role: "ADMIN", active: false) { id }"#, "admin"),
    (r#"createClub(input: { name: "New", description: "New", visibility: PRIVATE, joinPolicy: OPEN,
        contactEmail: "a@example.org", billingEmail: "b@example.org", founderNotes: "New" }) { id }"#, SIGNED_IN),
    (r#"updateClub(id: $club, input: { name: "New", description: null, visibility: PRIVATE,
        joinPolicy: INVITE_ONLY, contactEmail: null }) { id }"#, RUN_THE_CLUB),
    ("deleteClub(id: $club)", RUN_THE_CLUB),
    ("joinClub(clubId: $club) { id }", SIGNED_IN),
    ("leaveClub(clubId: $commons)", SIGNED_IN),
    ("addClubMember(clubId: $club, userId: $outsider) { id }", BRING_PEOPLE_IN),
    ("updateClubMember(clubId: $club, userId: $self, input: {}) { id }", "self member secretary treasurer club_moderator club_admin admin"),
    ("removeClubMember(clubId: $club, userId: $self)", "secretary club_moderator club_admin moderator admin"),
    (r#"assignClubRoles(clubId: $club, userId: $self, roles: ["TREASURER"]) { id }"#, RUN_THE_CLUB),
    (r#"revokeClubRoles(clubId: $club, userId: $self, roles: ["ADMIN"]) { id }"#, RUN_THE_CLUB),
    (r#"inviteToClub(clubId: $club, email: "new@example.org") { __typename }"#, BRING_PEOPLE_IN),
    ("acceptInvitation(token: $invitation_token) { id }", SIGNED_IN),
    ("revokeInvitation(id: $invitation)", "creator club_admin moderator admin"),
    ("answerInvitation(id: $own_invitation, accept: true) { id }", "verified self"),
    (r#"signUpWithInvitation(token: $newcomer_token, displayName: "New", password: $password) { __typename }"#, ""),
    ("requestToJoin(clubId: $inviting) { id }", SIGNED_IN),
    ("withdrawJoinRequest(clubId: $asked)", SIGNED_IN),
    ("approveJoinRequest(clubId: $club, userId: $outsider) { id }", BRING_PEOPLE_IN),
    ("declineJoinRequest(clubId: $club, userId: $outsider)", BRING_PEOPLE_IN),
    ("banFromClub(clubId: $club, userId: $self) { id }", KEEP_PEOPLE_OUT),
    ("liftClubBan(clubId: $club, userId: $banned)", KEEP_PEOPLE_OUT),
];

pub const SUBSCRIPTIONS: &[(&str, &str)] =
    &[("clubEvents(clubId: $club) { __typename }", MEMBERS_AND_STAFF)];

/// An input field with a rule of its own, the values to try, and who may give it.
type Input = (&'static str, &'static [&'static str], &'static str);

/// An input type, a mutation with `%` for the field, and the fields.
#[rustfmt::skip]
pub const INPUTS: &[(&str, &str, &[Input])] = &[
    ("UpdateUserInput", "updateUser(id: $self, input: { % }) { id }", &[
        ("phone", &[r#""555""#, "null"], "self"),
        ("verified", &["true", "false"], "admin"),
    ]),
    ("UpdateClubInput", "updateClub(id: $club, input: { % }) { id }", &[
        ("billingEmail", &["$own_email", "null"], "treasurer club_admin admin"),
        ("founderNotes", &[r#""New""#, "null"], "creator"),
    ]),
    ("UpdateClubMemberInput", "updateClubMember(clubId: $club, userId: $self, input: { % }) { id }", &[
        ("contactEmail", &["$own_email", "null"], "self secretary club_admin"),
        ("duesPaidUntil", &["$later", "null"], "treasurer club_admin"),
        ("note", &[r#""New""#, "null"], "secretary club_moderator club_admin"),
    ]),
];

/// An object type and one way to it.
pub struct Output {
    pub name: &'static str,
    /// A document with `%` for the field. The object is the first that it finds.
    pub route: &'static str,
    /// Who gets to the object, and reads the fields that have no rule of their own.
    pub readers: &'static str,
    pub plain: &'static str,
    /// Fields, and who reads them. For the other readers they are redacted.
    pub restricted: &'static [(&'static str, &'static str)],
}

const fn plain(
    name: &'static str,
    route: &'static str,
    readers: &'static str,
    plain: &'static str,
) -> Output {
    Output { name, route, readers, plain, restricted: &[] }
}

/// These only choose among rows, and have no rule. `fields::lists` shows that each takes the rule of
/// the field that it tests.
pub const CONDITIONS: [&str; 5] = [
    "ClubMemberWhere.joinedAt",
    "ClubMemberWhere.duesPaidUntil",
    "DateTimeFilter.gte",
    "DateTimeFilter.lte",
    "DateTimeFilter.isNull",
];

/// These are null for some who may read them. Every other field has a value in the world.
pub const MAY_BE_EMPTY: [&str; 3] =
    ["Club.viewerMembership", "Club.viewerJoinRequest", "Role.level"];

const PAGE: &str = "nodes edges pageInfo totalCount";
const EDGE: &str = "node cursor";

#[rustfmt::skip]
pub const OUTPUTS: &[Output] = &[
    Output {
        restricted: &[
            ("email", "self creator moderator admin"),
            ("phone sessions invitations", "self"),
            ("verified roles effectiveRoles permissions memberships", "self moderator admin"),
            ("grants", "self admin"),
        ],
        ..plain("User", "{ user(id: $self) { % } }", SIGNED_IN, "id displayName createdAt viewerAccess")
    },
    Output {
        restricted: &[
            ("contactEmail", "verified self member secretary treasurer club_moderator club_admin"),
            ("billingEmail", "treasurer club_admin admin"),
            ("founderNotes", "creator"),
            ("members member(userId:$self)", MEMBERS_AND_STAFF),
            ("membersCsv", "secretary treasurer club_admin"),
            ("invitations joinRequests", BRING_PEOPLE_IN),
            ("bans", KEEP_PEOPLE_OUT),
        ],
        ..plain("Club", "{ club(id: $club) { % } }", SIGNED_IN,
            "id name description visibility joinPolicy createdAt createdBy memberCount viewerMembership viewerJoinRequest viewerCan viewerAccess")
    },
    Output {
        restricted: &[
            ("grants", "self club_admin moderator admin"),
            ("contactEmail", "self secretary club_admin"),
            ("duesPaidUntil", "self treasurer club_admin"),
            ("note", "secretary club_moderator club_admin"),
        ],
        ..plain("ClubMember", "{ club(id: $club) { members(first: 1) { nodes { % } } } }", SIGNED_IN, "id club user roles joinedAt viewerAccess")
    },
    Output {
        restricted: &[("email", "creator club_admin")],
        ..plain("Invitation", "{ club(id: $club) { invitations { nodes { % } } } }", SIGNED_IN, "id roles expiresAt")
    },
    Output {
        restricted: &[("reason", KEEP_PEOPLE_OUT)],
        ..plain("ClubBan", "{ club(id: $club) { bans { nodes { % } } } }", SIGNED_IN, "id user createdAt until")
    },
    plain("JoinRequest", "{ club(id: $club) { joinRequests { nodes { % } } } }", SIGNED_IN, "id user createdAt message contactEmail"),
    plain("ReceivedInvitation", "{ user(id: $self) { invitations { nodes { % } } } }", SIGNED_IN, "id clubName roles expiresAt"),
    plain("AuthPayload", r#"mutation { signUpWithInvitation(token: $newcomer_token, displayName: "New", password: $password) { % } }"#,
        EVERYONE, "user"),
    plain("RoleGrant", "{ user(id: $self) { grants { % } } }", SIGNED_IN, "role active startsAt expiresAt"),
    plain("Session", "{ user(id: $self) { sessions { % } } }", SIGNED_IN, "id createdAt expiresAt current"),
    plain("ServiceKey", "{ serviceKeys { % } }", SIGNED_IN, "id name roles createdAt expiresAt"),
    plain("ServiceKeyPayload", r#"mutation { createServiceKey(name: "New") { % } }"#, "admin", "key secret"),
    plain("Role", "{ roles { % } }", SIGNED_IN, "name scope description level implies permissions"),
    plain("ClubAbilities", "{ club(id: $club) { viewerCan { % } } }", SIGNED_IN, "update delete addMembers assignRoles"),
    plain("FieldAccess", "{ club(id: $club) { viewerAccess { % } } }", SIGNED_IN, "hidden writable"),
    plain("Explanation", r#"{ explain(field: "Query.me") { % } }"#, SIGNED_IN, "allowed rule reasons"),
    plain("AuditEntry", "{ auditLog(clubId: $club, userId: $bystander, first: 1) { nodes { % } } }", SIGNED_IN,
        "id at action allowed actorId targetUserId clubId roles fields"),
    plain("AuthPayload", "mutation { refreshToken(refreshToken: $refresh_token) { % } }", EVERYONE,
        "accessToken refreshToken expiresAt user"),
    plain("InvitationPayload", r#"mutation { inviteToClub(clubId: $club, email: "new@example.org") { % } }"#,
        BRING_PEOPLE_IN, "invitation token"),
    plain("ClubEvent", "subscription { clubEvents(clubId: $club) { % } }", MEMBERS_AND_STAFF, "kind at club member userId"),
];

/// These have no rule, so they are tried with the doors shut: whoever gets to one reads it.
#[rustfmt::skip]
pub const WRAPPERS: &[Output] = &[
    plain("Node", "{ node(id: $self) { % } }", SIGNED_IN, "id"),
    plain("PageInfo", "{ clubs { pageInfo { % } } }", SIGNED_IN, "hasNextPage hasPreviousPage startCursor endCursor"),
    plain("UserConnection", "{ users(first: 1) { % } }", SIGNED_IN, PAGE),
    plain("UserEdge", "{ users(first: 1) { edges { % } } }", SIGNED_IN, EDGE),
    plain("ClubConnection", "{ clubs { % } }", SIGNED_IN, PAGE),
    plain("ClubEdge", "{ clubs { edges { % } } }", SIGNED_IN, EDGE),
    plain("ClubMemberConnection", "{ club(id: $club) { members { % } } }", MEMBERS_AND_STAFF, PAGE),
    plain("ClubMemberEdge", "{ club(id: $club) { members { edges { % } } } }", MEMBERS_AND_STAFF, EDGE),
    plain("InvitationConnection", "{ club(id: $club) { invitations { % } } }", BRING_PEOPLE_IN, PAGE),
    plain("InvitationEdge", "{ club(id: $club) { invitations { edges { % } } } }", BRING_PEOPLE_IN, EDGE),
    plain("JoinRequestConnection", "{ club(id: $club) { joinRequests { % } } }", BRING_PEOPLE_IN, PAGE),
    plain("JoinRequestEdge", "{ club(id: $club) { joinRequests { edges { % } } } }", BRING_PEOPLE_IN, EDGE),
    plain("ClubBanConnection", "{ club(id: $club) { bans { % } } }", KEEP_PEOPLE_OUT, PAGE),
    plain("ClubBanEdge", "{ club(id: $club) { bans { edges { % } } } }", KEEP_PEOPLE_OUT, EDGE),
    plain("ReceivedInvitationConnection", "{ user(id: $self) { invitations { % } } }", "self", PAGE),
    plain("ReceivedInvitationEdge", "{ user(id: $self) { invitations { edges { % } } } }", "self", EDGE),
    plain("AuditEntryConnection", "{ auditLog(clubId: $club, first: 1) { % } }", "club_admin admin", "nodes edges pageInfo"),
    plain("AuditEntryEdge", "{ auditLog(clubId: $club, first: 1) { edges { % } } }", "club_admin admin", EDGE),
];
