//! The mutations that could give a value away, by their answer or by what they leave behind.

use fastrand::Rng;

use super::{
    super::world::{APP_ROLES, CLUB_ROLES, World},
    differences::Fact,
    sight::{CLUB, MEMBER, OWN, USER},
};

/// `$Type.field` is what the original has in that field of the call's user, club or member, so the
/// write changes nothing there, and something in the twin.
///
/// Left out are those that exist to show what was hidden: making a club public, and switching a
/// grant on.
const MUTATIONS: [&str; 35] = [
    r#"signUp(input: { email: $email displayName: "New" password: "long enough" }) { __typename }"#,
    "requestPasswordReset(email: $email)",
    r#"createUser(input: { email: $email displayName: "New" roles: $app_role }) { $USER }"#,
    "updateUser(id: $user input: {}) { $USER }",
    r#"updateUser(id: $user input: { displayName: "Other" }) { $USER }"#,
    "updateUser(id: $user input: { phone: $User.phone }) { $USER }",
    "updateUser(id: $user input: { verified: true }) { $USER }",
    "deleteUser(id: $user deleteEmptyClubs: $either)",
    "suspendUser(userId: $user) { $USER }",
    "suspendUser(userId: $user until: $later) { $USER }",
    "reinstateUser(userId: $user) { $USER }",
    "assignRoles(userId: $user roles: $app_role $window) { $USER }",
    "revokeRoles(userId: $user roles: $app_role) { $USER }",
    "setRoleActive(userId: $user role: $app_role active: false) { $USER }",
    "createClub(input: { name: $name }) { $CLUB }",
    "updateClub(id: $club input: {}) { $CLUB }",
    "updateClub(id: $club input: { name: $name }) { $CLUB }",
    "updateClub(id: $club input: { description: $Club.description }) { $CLUB }",
    "updateClub(id: $club input: { billingEmail: $Club.billingEmail }) { $CLUB }",
    "deleteClub(id: $club)",
    "joinClub(clubId: $club) { $MEMBER }",
    "leaveClub(clubId: $club)",
    "addClubMember(clubId: $club userId: $user) { $MEMBER }",
    "addClubMember(clubId: $club userId: $user roles: $club_role) { $MEMBER }",
    "updateClubMember(clubId: $club userId: $user input: {}) { $MEMBER }",
    "updateClubMember(clubId: $club userId: $user input: { note: $ClubMember.note }) { $MEMBER }",
    "updateClubMember(clubId: $club userId: $user input: { duesPaidUntil: null }) { $MEMBER }",
    "removeClubMember(clubId: $club userId: $user)",
    "assignClubRoles(clubId: $club userId: $user roles: $club_role $window) { $MEMBER }",
    r#"assignClubRoles(clubId: $club userId: $user roles: "MEMBER") { $MEMBER }"#,
    "revokeClubRoles(clubId: $club userId: $user roles: $club_role) { $MEMBER }",
    "inviteToClub(clubId: $club email: $email) { invitation { email } }",
    "inviteToClub(clubId: $club email: $email roles: $club_role) { invitation { email } }",
    "acceptInvitation(token: $invitation) { $MEMBER }",
    "revokeInvitation(id: $invitation)",
];
const ON_OWN_FIELDS: [&str; 3] = [
    "updateUser(id: $user input: { custom: { one: $UserCustom.one } }) { $OWN }",
    "updateClub(id: $club input: { custom: { one: $ClubCustom.one } }) { $OWN }",
    "updateClubMember(clubId: $club userId: $user input: { custom: { one: $ClubMemberCustom.one } }) { $OWN }",
];
const LATER: &str = r#""2090-01-01T00:00:00Z""#;
/// They change the caller's own membership.
const ON_THE_CALLER: [&str; 4] = ["joinClub", "leaveClub", "acceptInvitation", "answerInvitation"];

/// Where a call is likeliest to tell something: in the observer's clubs, and at what is hidden there.
pub struct Aim<'a> {
    pub observer: &'a str,
    pub hidden: Vec<&'a Fact>,
}

/// The club, user and role of a hidden grant or member.
type Mark<'a> = (Option<&'a String>, &'a String, Option<&'static str>);

impl<'a> Aim<'a> {
    fn mark(&self, template: &str, own_clubs: &[&String], rng: &mut Rng) -> Option<Mark<'a>> {
        let (in_club, in_app) =
            (template.contains("$club userId"), template.contains("userId: $user role"));
        let at_role = template.contains("Role") && template.contains("_role") && rng.u8(..4) > 0;
        let at_member = !at_role && rng.bool();
        let marks = self.hidden.iter().filter_map(|fact| match *fact {
            // No call can give a role that the policy does not name.
            Fact::Grant { club, user, role } if at_role && *role != "RETIRED" => {
                Some((club.as_ref(), user, Some(*role)))
            }
            Fact::Membership { club, users } if at_member => Some((Some(club), &users[0], None)),
            _ => None,
        });
        let fits = |(club, ..): &Mark<'_>| match club {
            Some(club) => in_club && own_clubs.contains(club),
            None => in_app && !in_club,
        };
        rng.choice(marks.filter(fits).collect::<Vec<_>>())
    }
}

/// Each part is drawn whether or not the mutation has a use for it.
pub struct Call {
    pub template: &'static str,
    pub field: String,
    pub user: String,
    pub club: String,
    pub invitation: String,
    pub email: String,
    pub name: String,
    pub role: &'static str,
}

impl Call {
    /// One of each mutation, mostly about what `aim` names.
    pub fn each(world: &World, rng: &mut Rng, caller: &str, aim: &Aim<'_>) -> Vec<Self> {
        let own = ON_OWN_FIELDS.map(|it| Self::draw(it, world, &mut rng.clone(), caller, aim));
        let others = MUTATIONS.map(|template| Self::draw(template, world, rng, caller, aim));
        others.into_iter().chain(own).collect()
    }

    pub fn mutation(&self) -> &'static str {
        self.template.split('(').next().unwrap()
    }

    /// Whether it asks for no change at all.
    pub fn is_empty(&self) -> bool {
        ["input: {}", r#"roles: "MEMBER""#].iter().any(|it| self.template.contains(it))
    }

    /// With a selection that no rule denies.
    pub fn bare_field(&self) -> String {
        match self.field.split_once(") {") {
            Some((call, _)) => format!("{call}) {{ __typename }}"),
            None => self.field.clone(),
        }
    }

    pub fn names(&self, placeholder: &str) -> bool {
        self.template.split([' ', ')']).any(|word| word == placeholder)
    }

    /// Deleting a user takes them out of their clubs.
    pub fn is_about_the_club(&self) -> bool {
        self.names("$club") || self.names("$invitation") || self.mutation() == "deleteUser"
    }

    /// Whether it can change what `user` may read.
    pub fn befalls(&self, user: &str) -> bool {
        self.user == user && (self.names("$user") || ON_THE_CALLER.contains(&self.mutation()))
    }

    /// Whether to have the admin, or else a user, make this call while the observer looks on. Whoever
    /// accepts an invitation gives its address to the club, and `signUp` is a slow `createUser`.
    pub fn suits_others(&self, by_admin: bool) -> bool {
        match self.mutation() {
            _ if self.is_empty() => false,
            "acceptInvitation" | "answerInvitation" | "signUp" => false,
            "joinClub" | "leaveClub" | "updateClubMember" => !by_admin,
            "requestToJoin" | "withdrawJoinRequest" => !by_admin,
            _ => by_admin,
        }
    }

    fn draw(
        template: &'static str,
        world: &World,
        rng: &mut Rng,
        caller: &str,
        aim: &Aim<'_>,
    ) -> Self {
        let observer = aim.observer;
        let own = world.members.iter().filter(|it| it.user.as_deref() == Some(observer));
        let own: Vec<_> = own.map(|it| &it.club).collect();
        let mark = aim.mark(template, &own, rng);
        let mut mostly = |likely: Vec<&String>, any: Vec<&String>| {
            let likely = rng.choice(likely).filter(|_| rng.u8(..4) > 0);
            likely.or_else(|| rng.choice(any)).cloned().unwrap_or(uuid::Uuid::nil().to_string())
        };
        let club = mark.and_then(|it| it.0).cloned();
        let club = club.unwrap_or_else(|| mostly(own, world.clubs.iter().collect()));
        let members = world.members.iter().filter(|it| it.club == club);
        let others = members.clone().flat_map(|it| &it.user).filter(|it| *it != observer);
        let users = world.users.iter().map(|it| &it.id).collect();
        let user = match (template.split('(').next().unwrap(), mark) {
            (_, Some((_, user, _))) => user.clone(),
            (mutation, _) if ON_THE_CALLER.contains(&mutation) => caller.to_owned(),
            ("addClubMember", _) => {
                let is_outside =
                    |id: &&String| members.clone().all(|it| it.user.as_ref() != Some(*id));
                mostly(world.users.iter().map(|it| &it.id).filter(is_outside).collect(), users)
            }
            _ => mostly(others.collect(), users),
        };
        let invitations = world.invitations.iter().filter(|it| it.club == club).map(|it| &it.id);
        let invitation = mostly(invitations.collect(), vec![]);
        let member = members.clone().find(|it| it.user.as_ref() == Some(&user)).map(|it| &it.id);

        let rows = [Some(&user), Some(&club), member, Some(&invitation)];
        let value = |coordinate: &str| {
            let value = rows.iter().flatten().find_map(|row| world.value(row, coordinate));
            value.unwrap_or("new@example.org").to_owned()
        };
        let is_invitation = template.starts_with("inviteToClub") && rng.bool();
        let email = value(if is_invitation { "Invitation.email" } else { "User.email" });
        let email = if rng.u8(..4) == 0 { "new@example.org".to_owned() } else { email };
        let name = format!("club{}", rng.usize(..=world.clubs.len()));
        let roles = if template.contains("$app_role") { APP_ROLES } else { CLUB_ROLES };
        let any = rng.choice(roles.split_whitespace().collect::<Vec<_>>());
        let role = mark.and_then(|it| it.2).or(any).unwrap();

        let mut fill = |placeholder: &str| match placeholder {
            "USER" => USER.to_owned(),
            "CLUB" => CLUB.to_owned(),
            "OWN" => OWN.to_owned(),
            // A denial of either of the first two would make the whole result null.
            "MEMBER" if rng.bool() => format!("roles user {{ {USER} }} {MEMBER}"),
            "MEMBER" => MEMBER.to_owned(),
            "either" => rng.bool().to_string(),
            "later" => LATER.to_owned(),
            "window" => match rng.u8(..3) {
                0 => format!("startsAt: {LATER}"),
                1 => format!("expiresAt: {LATER}"),
                _ => String::new(),
            },
            "user" => format!("{user:?}"),
            "club" => format!("{club:?}"),
            "invitation" => format!("{invitation:?}"),
            "email" => format!("{email:?}"),
            "name" => format!("{name:?}"),
            "app_role" | "club_role" => format!("{role:?}"),
            own if own.contains("Custom.") => world.own.literal(own, &rows),
            coordinate => format!("{:?}", value(coordinate)),
        };
        let mut pieces = template.split('$');
        let mut field = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (placeholder, rest) = piece.split_at(piece.find([' ', ')']).unwrap());
            field += &(fill(placeholder) + rest);
        }
        Self { template, field, user, club, invitation, email, name, role }
    }
}
