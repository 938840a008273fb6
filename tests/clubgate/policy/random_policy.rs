//! A random policy.

use std::collections::BTreeMap;

use fastrand::Rng;

const CATALOGUE: &str = "[roles.app]
    JUNIOR = { level = 1 }
    SENIOR = { level = 2, permissions = ['files:read'] }
    AUDITOR = { permissions = ['audit:read'] }
    NOBODY = {}
    [roles.club]
    COACH = { level = 1, implies = ['MEMBER'], permissions = ['members:manage'] }
    CAPTAIN = { level = 2 }
    BANNED = { blocks = true }";
/// These stay open, so that every caller can be questioned.
const OPEN: &str = "Query.user Query.users Query.club Query.clubs Query.explain Explanation \
    RoleGrant AuditEntry";
const TYPES: &str = "User Club ClubMember Invitation";
const FIELDS: &str = "User.email User.phone User.verified User.roles User.grants User.memberships \
    Club.description Club.billingEmail Club.founderNotes Club.members Club.invitations \
    ClubMember.note ClubMember.contactEmail ClubMember.grants Invitation.email \
    UpdateUserInput.phone UpdateClubInput.billingEmail UpdateClubMemberInput.note";
const OPERATIONS: &str = "Query.auditLog Mutation.updateUser Mutation.reinstateUser \
    Mutation.suspendUser Mutation.revokeRoles Mutation.updateClub Mutation.joinClub \
    Mutation.leaveClub Mutation.addClubMember Mutation.updateClubMember Mutation.removeClubMember \
    Mutation.assignClubRoles Mutation.revokeClubRoles Mutation.inviteToClub \
    Mutation.revokeInvitation Mutation.assignRoles Mutation.setRoleActive Subscription.clubEvents";
const OF_JOINING: &str = "JoinRequest ClubBan Club.joinRequests Club.bans JoinRequest.message \
    ClubBan.reason Mutation.approveJoinRequest Mutation.declineJoinRequest Mutation.banFromClub \
    Mutation.liftClubBan";
const TERMS: &str = "S_USER S_VERIFIED S_SELF S_SELF S_CREATOR S_CREATOR MODERATOR ADMIN JUNIOR \
    can(files:read) club:MEMBER club:MEMBER club:ADMIN club:COACH club:can(members:manage)";
/// An admin can always do this, and so cause an event.
const FOR_ADMINS: &str = "Mutation.updateClub";

/// The replaced rules, by coordinate.
pub type Rules = BTreeMap<&'static str, String>;

fn pick(rng: &mut Rng, words: &'static str) -> &'static str {
    rng.choice(words.split_whitespace().collect::<Vec<_>>()).unwrap()
}

/// A rule with only the terms that can hold on this type.
pub fn rule_on(owner: &str, rng: &mut Rng) -> String {
    let never = match owner {
        "User" => "club:",
        "Club" => "S_SELF",
        _ => return rule(rng, 2),
    };
    std::iter::repeat_with(|| rule(rng, 2)).find(|rule| !rule.contains(never)).unwrap()
}

fn rule(rng: &mut Rng, depth: u8) -> String {
    match rng.u8(..5) {
        joint @ 0..3 if depth > 0 => {
            let joint = if joint == 0 { '&' } else { '|' };
            format!("({} {joint} {})", rule(rng, depth - 1), rule(rng, depth - 1))
        }
        _ => pick(rng, TERMS).to_owned(),
    }
}

/// Replaces so many of a hundred built-in rules.
pub fn rules(rng: &mut Rng, percent: u8) -> Rules {
    let all = [TYPES, FIELDS, OPERATIONS].into_iter().flat_map(str::split_whitespace);
    let mut rules: BTreeMap<_, _> = all
        .map(|coordinate| {
            let is_type = !coordinate.contains('.');
            let text = match rng.u8(..12) {
                0 => "S_EVERYONE".to_owned(),
                1 if !is_type && coordinate != FOR_ADMINS => "S_NO_ONE".to_owned(),
                1..6 if is_type => "S_USER".to_owned(),
                _ => rule(rng, 2),
            };
            (coordinate, text)
        })
        .collect();
    rules.extend(OPEN.split_whitespace().map(|it| (it, "S_EVERYONE".to_owned())));
    rules.retain(|it, _| {
        (OPEN.split_whitespace().any(|open| open == *it) && percent > 0) || rng.u8(..100) < percent
    });
    // Chance alone would seldom hide members from one another, and leave them their other rights.
    if (1..=10).contains(&percent) {
        rules.insert("ClubMember", "S_SELF | club:can(members:manage)".to_owned());
    }
    if let Some(rule) = rules.get("User.roles").cloned() {
        rules.extend(["User.effectiveRoles", "User.permissions"].map(|it| (it, rule.clone())));
    }
    rules
}

/// The policy file.
pub fn file(rng: &mut Rng, rules: &Rules) -> String {
    let mut policy = format!("{CATALOGUE}\n[rules]\n");
    for (&coordinate, rule) in rules {
        let is_operation = OPERATIONS.split_whitespace().any(|it| it == coordinate);
        let opts_out = is_operation && coordinate != FOR_ADMINS && rng.u8(..3) == 0;
        let flag = if opts_out { ", admin_override = false" } else { "" };
        policy += &format!("'{coordinate}' = {{ rule = '{rule}'{flag} }}\n");
    }
    policy
}

/// More lines for `[rules]`, about requests and bans. They have a random stream of their own.
pub fn of_joining(seed: u64, percent: u8) -> String {
    let (mut rng, mut lines) = (Rng::with_seed(seed.rotate_left(32)), String::new());
    for coordinate in OF_JOINING.split_whitespace() {
        if rng.u8(..100) < percent {
            lines += &format!("'{coordinate}' = '{}'\n", rule(&mut rng, 2));
        }
    }
    lines
}
