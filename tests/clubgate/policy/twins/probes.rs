//! The queries that could give a value away.

use fastrand::Rng;

use super::{
    super::{at, of, world::World},
    sight,
};

const PAGE: &str = "totalCount pageInfo { hasNextPage endCursor } edges { cursor node { id } }";
pub const ENTRY: &str = "at action allowed actorId targetUserId clubId roles fields";
const EXPLAINED: &str = "Mutation.updateUser Mutation.suspendUser Mutation.removeClubMember \
    Mutation.joinClub Mutation.assignClubRoles Mutation.updateClubMember Club.billingEmail \
    Club.contactEmail ClubMember.note User.email Query.node";

/// Plain reads, searches, filters, orders, counts and cursors.
pub fn lists(world: &World) -> Vec<String> {
    let mut probes = sight::reads(world);
    for order in ["NAME", "EMAIL", "CREATED_AT"] {
        probes.push(format!("{{ users(orderBy: {order}, first: 3) {{ {PAGE} }} }}"));
    }
    let searches = ["secret00", "secret01", "changed", "club"].map(|text| {
        format!(r#"u{text}: users(search: "{text}") {{ {PAGE} }} c{text}: clubs(search: "{text}") {{ {PAGE} }}"#)
    });
    let filters = ["ADMIN", "MODERATOR", "JUNIOR", "NOBODY", "SUSPENDED"]
        .map(|role| format!(r#"{role}: users(role: "{role}") {{ {PAGE} }}"#));
    probes.push(format!("{{ {} {} }}", searches.join(" "), filters.join(" ")));
    probes.push(format!("{{ clubs(first: 2) {{ {PAGE} nodes {{ name memberCount }} }} }}"));
    probes
}

/// The whole audit log, and each club's.
pub fn trails(world: &World) -> Vec<String> {
    let filters = world.clubs.iter().map(|club| at(club)).chain([String::new()]);
    let trail = |filter| {
        format!("{{ auditLog(first: 100 {filter}) {{ edges {{ cursor node {{ {ENTRY} }} }} }} }}")
    };
    filters.map(trail).collect()
}

/// In each club, about the observer and about someone else.
pub fn questions(world: &World, rng: &mut Rng) -> Vec<String> {
    let mut probes = Vec::new();
    for club in &world.clubs {
        let [target, other] = [(); 2].map(|()| rng.choice(&world.users).unwrap());
        let about = format!(r#"{} targetUserId: "{}""#, at(club), target.id);
        for user in [String::new(), of(other)] {
            let one = |(n, field)| {
                format!(r#"n{n}: explain(field: "{field}" {about} {user}) {{ allowed reasons }} "#)
            };
            let mut fields: Vec<_> = EXPLAINED.split_whitespace().collect();
            rng.shuffle(&mut fields);
            let all: String = fields.into_iter().take(3).enumerate().map(one).collect();
            probes.push(format!(r#"{{ {all} authorize(rule: "S_CREATOR" {}) }}"#, at(club)));
        }
    }
    probes
}
