//! The filters, orders, cursors and exports that could give a value of an own field away.

use super::super::{own_fields::Field, world::World};

const PAGE: &str =
    "totalCount pageInfo { hasNextPage hasPreviousPage } edges { cursor node { id } }";

/// One aliased list for each condition on a field.
fn filtered(list: &str, field: &Field, rest: &str) -> String {
    let conditions = field.kind.conditions(&field.kind.value(1));
    let one = |(n, test)| {
        let name = field.name;
        format!(
            "{name}{n}: {list}(first: 3 where: {{ custom: {{ {name}: {{ {test} }} }} }}) {rest} "
        )
    };
    conditions.into_iter().chain(["isNull: true".to_owned()]).enumerate().map(one).collect()
}

pub fn all(world: &World) -> Vec<String> {
    let page = format!("{{ {PAGE} }}");
    let mut probes = Vec::new();
    for (owner, list) in [("User", "users"), ("Club", "clubs")] {
        let lists: String = world.own.of(owner).map(|it| filtered(list, it, &page)).collect();
        probes.push(format!("{{ {lists} }}"));
    }
    let mut rosters: Vec<_> =
        world.own.of("ClubMember").map(|it| filtered("members", it, &page)).collect();
    for order in ["CUSTOM_ONE", "CUSTOM_TWO", "DUES_PAID_UNTIL", "NAME"] {
        rosters.push(format!(
            "up: members(orderBy: {order} first: 2) {page} membersCsv(orderBy: {order})
            down: members(orderBy: {order} descending: true last: 2) {page}"
        ));
    }
    rosters.push(format!(
        r#"secret: members(search: "secret0") {page} changed: members(search: "changed") {page}
        paid: members(where: {{ duesPaidUntil: {{ gte: "2000-01-01T00:00:00Z" }} }}) {page}
        admins: members(role: "ADMIN") {page} membersCsv
        some: membersCsv(where: {{ custom: {{ one: {{ isNull: false }} }} }})"#
    ));
    for club in &world.clubs[..2] {
        probes.extend(rosters.iter().map(|it| format!(r#"{{ club(id: "{club}") {{ {it} }} }}"#)));
    }
    probes
}
