//! Settles the rule of one field, from its decorators, the types that flatten it and the policy.

use super::walk::Walk;
use crate::{
    FieldKind, Rule, S_EVERYONE, S_USER,
    site::{Declared, Mark},
};

/// A field or an entity resolver that has marks.
pub(super) struct Target<'a> {
    pub(super) type_name: &'a str,
    /// The kind of the type's own rule.
    pub(super) type_kind: FieldKind,
    pub(super) coordinate: &'a str,
    pub(super) is_nullable: bool,
}

pub(super) struct Settled {
    pub(super) kind: FieldKind,
    pub(super) rule: Rule,
    /// The rule is the type's.
    pub(super) inherits: bool,
    pub(super) is_public: bool,
}

/// `marks` is not empty.
pub(super) fn settle(walk: &mut Walk<'_>, target: &Target<'_>, marks: Vec<Mark>) -> Settled {
    let &Target { type_name, coordinate, is_nullable, .. } = target;
    let (catalogue, site) = (&walk.policy.catalogue, marks[0].site);
    let by_type = site.declared == Declared::ByType;
    let kind = match site.declared {
        Declared::ByType => target.type_kind,
        Declared::Roles => FieldKind::Operation,
        Declared::Restricted => FieldKind::Output,
    };
    let (own, of_type) = (walk.replacement(coordinate), walk.replacement(type_name));
    if own.is_some() && kind == FieldKind::Output && !is_nullable {
        walk.complain(coordinate, "a non-null field cannot be restricted: it cannot be hidden");
    }
    let inherits = by_type && own.is_none();
    let (place, replacement) = if inherits { (type_name, of_type) } else { (coordinate, own) };

    let type_rules: Vec<_> = marks.iter().map(|mark| mark.type_rule(catalogue)).collect();
    let combined = type_rules.iter().cloned().reduce(|inner, outer| catalogue.both(outer, inner));
    let combined = combined.unwrap_or(S_USER);
    let declared = (site.of_field)(combined.clone());
    if by_type {
        walk.known.push(type_name.to_owned());
    }
    if inherits && of_type.is_some() {
        walk.reached.push((type_name.to_owned(), coordinate.to_owned(), declared.clone()));
    }

    // The nearest word on the override counts. A type's can turn it on only where its rule holds.
    let said = |rule: Option<&Rule>| rule.and_then(|rule| rule.admin_override);
    let admin_override = said(own).or(match by_type {
        true => said(of_type).or(declared.admin_override),
        false => declared.admin_override.or_else(|| {
            of_type.into_iter().chain([&combined]).any(Rule::opts_out_of_override).then_some(false)
        }),
    });
    let in_force = |rule: &Rule| Rule { admin_override, ..rule.clone() };
    let rule = in_force(replacement.unwrap_or(&declared));
    let check = walk.compile(place, kind, &rule);
    let is_public = check.is_public();

    let shares = if replacement.is_none() && by_type {
        type_rules
    } else {
        // One resolver judges the rule. The others see to it that no role blocks on their object.
        let with_object = marks.iter().position(Mark::has_resource);
        let judge = with_object.filter(|_| check.needs_resource()).unwrap_or(0);
        let unblocked = if is_public { S_EVERYONE } else { S_USER };
        (0..marks.len()).map(|at| if at == judge { &rule } else { &unblocked }).cloned().collect()
    };
    let resource = marks.iter().find_map(|mark| mark.resource.clone());
    let mut layers = Vec::new();
    for (mark, share) in marks.into_iter().zip(&shares) {
        let mut check = walk.compile(place, kind, &in_force(share));
        check.coordinate = Some(coordinate.into());
        if replacement.is_none() && !mark.has_resource() && check.needs_resource() {
            walk.complain(place, "this rule is about an object, so its decorator needs `on = …`");
        }
        layers.push((mark, check));
    }
    let found = walk.add(coordinate, kind, check, replacement.is_some());
    (found.rule.resource, found.layers, found.is_nullable) = (resource, layers, is_nullable);
    let rule = rule.clone().admin_override(!rule.opts_out_of_override());
    Settled { kind, rule, inherits, is_public }
}
