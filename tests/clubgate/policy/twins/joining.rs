//! Requests, bans and the inbox, as hidden facts and as the targets of calls.

use fastrand::Rng;

use super::{
    super::world::{FUTURE, World},
    calls::Call,
    differences::{Difference, Fact},
    probes::ENTRY,
    sight::{MEMBER, Sight, USER},
};
use crate::support::Caller;

/// Each with what it is mostly aimed at.
const MUTATIONS: [(&str, Kind); 12] = [
    ("requestToJoin(clubId: $club) { message }", Kind::Request),
    ("withdrawJoinRequest(clubId: $club)", Kind::Request),
    ("approveJoinRequest(clubId: $club userId: $user) { $MEMBER }", Kind::Request),
    ("declineJoinRequest(clubId: $club userId: $user)", Kind::Request),
    ("addClubMember(clubId: $club userId: $user) { $MEMBER }", Kind::Request),
    ("banFromClub(clubId: $club userId: $user) { until user { $USER } }", Kind::Request),
    ("banFromClub(clubId: $club userId: $user) { until user { $USER } }", Kind::Member),
    ("banFromClub(clubId: $club userId: $user) { until user { $USER } }", Kind::Ban),
    ("liftClubBan(clubId: $club userId: $user)", Kind::Ban),
    ("addClubMember(clubId: $club userId: $user) { $MEMBER }", Kind::Ban),
    ("answerInvitation(id: $invitation accept: true) { $MEMBER }", Kind::Invitation),
    ("answerInvitation(id: $invitation accept: false) { $MEMBER }", Kind::Invitation),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Request,
    Ban,
    Member,
    Invitation,
}

/// What ties a user to a club. Its audit entry, if it has one, has the same id.
struct Row {
    kind: Kind,
    id: String,
    club: String,
    user: String,
}

pub struct Joining {
    rows: Vec<Row>,
    rng: Rng,
}

impl Joining {
    /// Most outsiders have asked or are banned, and each member was approved or came by the inbox.
    /// It also returns the SQL that stores this.
    pub fn draw(world: &World, seed: u64) -> (Self, String) {
        let (mut rng, mut rows, db) = (Rng::with_seed(!seed), Vec::new(), &world.app.db);
        let mut script = "UPDATE clubs SET takes_requests = TRUE, is_open = FALSE;".to_owned();
        for (club, user) in
            world.clubs.iter().flat_map(|it| world.users.iter().map(move |user| (it, &user.id)))
        {
            let id = uuid::Builder::from_random_bytes(rng.u128(..).to_le_bytes())
                .into_uuid()
                .to_string();
            let key = [&id, club, user].map(|it| db.id(it)).join(", ");
            let is_member =
                world.members.iter().any(|it| it.club == *club && it.user.as_ref() == Some(user));
            let at = rows.len();
            let (kind, action, event) = match rng.u8(..5) {
                0..3 if is_member => (Kind::Member, "approveJoinRequest", "'MEMBER_ADDED'"),
                _ if is_member => (Kind::Member, "answerInvitation", "'MEMBER_ADDED'"),
                0..2 if !world.private_clubs.contains(club) => {
                    script += &format!(
                        "INSERT INTO join_requests (id, club_id, user_id, message, created_at)
                        VALUES ({key}, 'secret', {at});"
                    );
                    (Kind::Request, "requestToJoin", "NULL")
                }
                0..4 => {
                    script += &format!(
                        "INSERT INTO club_bans (id, club_id, user_id, reason, created_at, expires_at)
                        VALUES ({key}, 'secret', {at}, {FUTURE});"
                    );
                    (Kind::Ban, "banFromClub", "NULL")
                }
                _ => continue,
            };
            script += &format!(
                "INSERT INTO audit_entries (id, club_id, target_user_id, at, action, event, allowed, roles, fields)
                VALUES ({key}, {FUTURE}, 'Mutation.{action}', {event}, TRUE, '', '');"
            );
            rows.push(Row { kind, id, club: club.clone(), user: user.clone() });
        }
        for invitation in &world.invitations {
            let address = world.value(&invitation.id, "Invitation.email");
            let user = world.users.iter().find(|it| world.value(&it.id, "User.email") == address);
            let (kind, id, club) =
                (Kind::Invitation, invitation.id.clone(), invitation.club.clone());
            rows.extend(user.map(|user| Row { kind, id, club, user: user.id.clone() }));
        }
        (Self { rows, rng }, script)
    }

    /// Adds the facts that are hidden here, and takes out those that the observer's inbox shows.
    pub async fn amend(
        &self,
        all: &mut Vec<Difference>,
        world: &World,
        observer: &Caller,
        sight: &Sight,
    ) {
        let db = &world.app.db;
        let is_user = world.users.iter().any(|it| it.id == observer.id);
        let is_verified = is_user
            && db.count(&format!("users WHERE verified AND id = {}", db.id(&observer.id))).await
                > 0;
        for Row { kind, id, club, user } in &self.rows {
            let (is_own, row) = (*user == observer.id, format!("id = {}", db.id(id)));
            all.retain(|Difference { fact, .. }| match (kind, fact) {
                (Kind::Request | Kind::Ban, _) => !fact.is_membership(club, user),
                (Kind::Invitation, _) if !(is_own && is_verified) => true,
                (Kind::Invitation, Fact::Invitation { id: it } | Fact::Club { id: it, .. }) => {
                    it != id && it != club
                }
                (Kind::Invitation, Fact::Value { coordinate, row, .. }) => {
                    !(coordinate.ends_with(".email") && [id, user].contains(&row))
                }
                _ => true,
            });
            let value = |coordinate, sql| Difference {
                fact: Fact::Value { coordinate, row: id.clone(), shown: String::new() },
                sql,
            };
            let audited_as = |newer, older| {
                let these = format!("{row} AND action = 'Mutation.{newer}'");
                let sql =
                    format!("UPDATE audit_entries SET action = 'Mutation.{older}' WHERE {these};");
                value("AuditEntry.action", sql)
            };
            let (table, text, coordinate) = match kind {
                Kind::Request => ("join_requests", "message", "JoinRequest.message"),
                Kind::Ban => ("club_bans", "reason", "ClubBan.reason"),
                Kind::Member => {
                    let hides = |row, field| !is_own && !sight.shows(row, field);
                    all.extend(
                        hides(club, "joinRequests")
                            .then(|| audited_as("approveJoinRequest", "addClubMember")),
                    );
                    all.extend(
                        hides(user, "email")
                            .then(|| audited_as("answerInvitation", "acceptInvitation")),
                    );
                    continue;
                }
                Kind::Invitation => continue,
            };
            if !sight.has(id) && !is_own {
                let (club, user) = (club.clone(), user.clone());
                let fact = if *kind == Kind::Ban {
                    Fact::Ban { club, user }
                } else {
                    Fact::Request { club, user }
                };
                let sql = format!(
                    "DELETE FROM {table} WHERE {row}; DELETE FROM audit_entries WHERE {row};"
                );
                all.push(Difference { fact, sql });
            } else if !(sight.shows(id, text) || is_own && *kind == Kind::Request) {
                all.push(value(
                    coordinate,
                    format!("UPDATE {table} SET {text} = 'changed' WHERE {row};"),
                ));
            }
        }
    }

    /// One of each mutation, if the world has something to aim it at.
    pub fn calls(&mut self, world: &World, caller: &Caller) -> Vec<Call> {
        let is_theirs = |row: &&Row, template: &str| match template.contains("$user") {
            true => world
                .members
                .iter()
                .any(|it| it.club == row.club && it.user.as_ref() == Some(&caller.id)),
            false => row.user == caller.id,
        };
        let draw = |(template, kind): (&'static str, Kind)| {
            let all: Vec<_> = self.rows.iter().filter(|it| it.kind == kind).collect();
            let theirs: Vec<_> = all.iter().copied().filter(|it| is_theirs(it, template)).collect();
            let Row { id, club, user, .. } = self.rng.choice(theirs).or(self.rng.choice(all))?;
            let user = if template.contains("$user") { user } else { &caller.id };
            let values = [("$club", club), ("$user", user), ("$invitation", id)];
            let field = template.replace("$MEMBER", MEMBER).replace("$USER", USER);
            let field = values
                .iter()
                .fold(field, |text, (name, id)| text.replace(name, &format!("{id:?}")));
            let (user, club, invitation) = (user.clone(), club.clone(), id.clone());
            let (email, name) = Default::default();
            Some(Call { template, field, user, club, invitation, email, name, role: "" })
        };
        MUTATIONS.into_iter().filter_map(draw).collect()
    }

    pub fn probes(&mut self) -> Vec<String> {
        let page = "totalCount pageInfo { hasNextPage } edges { cursor }";
        let inbox = "invitations { totalCount nodes { id clubName roles } }";
        let mut probes = vec![
            format!(
                "{{ clubs {{ nodes {{ joinRequests(first: 1) {{ {page} }} bans(last: 1) {{ {page} }} }} }} }}"
            ),
            format!("{{ me {{ {inbox} }} }}"),
            format!("{{ users {{ nodes {{ {inbox} }} }} }}"),
        ];
        let fields =
            ["addClubMember", "approveJoinRequest", "banFromClub", "liftClubBan", "requestToJoin"];
        for Row { club, user, .. } in
            self.rng.choose_multiple(self.rows.iter().filter(|it| it.kind != Kind::Member), 4)
        {
            let ask = |about: &str| {
                let one = |field| {
                    format!(
                        r#"{field}: explain(field: "Mutation.{field}" clubId: "{club}" {about}: "{user}") {{ allowed reasons }}"#
                    )
                };
                format!("{{ {} }}", fields.map(one).join(" "))
            };
            probes.extend(["targetUserId", "userId"].map(ask));
            probes.push(format!(
                r#"{{ auditLog(first: 100 clubId: "{club}" userId: "{user}") {{ edges {{ cursor node {{ {ENTRY} }} }} }} }}"#
            ));
        }
        probes
    }
}
