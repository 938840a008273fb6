//! Random catalogues, rules, callers and rows.

use proptest::{
    bool::weighted,
    collection::vec,
    option,
    prelude::*,
    sample::{Index, select},
};

use super::model::*;

pub fn worlds() -> impl Strategy<Value = World> {
    catalogues().prop_flat_map(|roles| {
        let parts = (rules(&roles), weighted(0.7), people(&roles), vec(rows(), 6));
        parts.prop_map(move |(rule, admin_override, person, rows)| World {
            roles: roles.clone(),
            rule,
            admin_override,
            person,
            rows,
        })
    })
}

/// A role implies only earlier roles of its scope, so there is no cycle.
fn catalogues() -> impl Strategy<Value = Vec<Def>> {
    let flags = (weighted(0.1), weighted(0.25));
    let role = (0..SCOPES.len(), option::of(-1..3), vec(any::<Index>(), 0..3), vec(0..3_u8, 0..2));
    vec((role, flags), 1..12).prop_map(|drawn| {
        let mut roles: Vec<Def> = Vec::new();
        for ((scope, level, picks, permissions), (blocks, overrides)) in drawn {
            let earlier: Vec<_> = (0..roles.len()).filter(|&i| roles[i].scope == scope).collect();
            let picks = picks.iter().filter(|_| !earlier.is_empty());
            let implies = picks.map(|pick| *pick.get(&earlier)).collect();
            let overrides = overrides && scope == APP;
            roles.push(Def { scope, level, implies, permissions, blocks, overrides });
        }
        roles
    })
}

fn rules(roles: &[Def]) -> impl Strategy<Value = Tree> + use<> {
    let mut terms = vec![Tree::Everyone, Tree::User, Tree::Verified, Tree::Own, Tree::Creator];
    for (index, Def { scope, permissions, .. }) in roles.iter().enumerate() {
        terms.push(Tree::Role(index));
        terms.extend(permissions.iter().map(|&permission| Tree::Can { scope: *scope, permission }));
    }
    let tree = select(terms).prop_recursive(4, 16, 3, |part| {
        prop_oneof![
            vec(part.clone(), 2..4).prop_map(Tree::Any),
            vec(part, 2..4).prop_map(Tree::All)
        ]
    });
    prop_oneof![30 => tree, 1 => Just(Tree::NoOne)]
}

/// Some ids begin with others, and their order as text is not their order as numbers.
fn ids() -> impl Strategy<Value = u8> {
    select(&[ME, 2, 10][..])
}

/// One grant in ten is malformed: an app role with a place, or a scoped role with none.
fn people(roles: &[Def]) -> impl Strategy<Value = Person> + use<> {
    let scopes: Vec<_> = roles.iter().map(|def| def.scope).collect();
    let time = || option::weighted(0.2, NOW - 1..=NOW + 1);
    let grant = (0..roles.len(), ids(), weighted(0.9), weighted(0.9), time(), time());
    let grant = grant.prop_map(move |(role, id, well_formed, active, starts_at, expires_at)| {
        let place = ((scopes[role] != APP) == well_formed).then_some(id);
        Held { role, place, active, starts_at, expires_at }
    });
    (weighted(0.9), any::<bool>(), vec(grant, 0..7))
        .prop_map(|(signed_in, verified, grants)| Person { signed_in, verified, grants })
}

fn rows() -> impl Strategy<Value = Row> {
    (option::of(ids()), option::of(ids()), vec((1..SCOPES.len(), ids()), 0..4))
        .prop_map(|(owner, creator, places)| Row { owner, creator, places })
}
