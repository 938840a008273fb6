//! Finds the fields that make up Relay connections, by their shape.
//!
//! They only unpack a list that another field has returned, so the rules of that field and of the
//! nodes say all there is to say. Any further field, `totalCount` too, is data of its own.

use std::collections::HashSet;

use async_graphql::registry::{MetaType, Registry};

const PAGE_INFO: [&str; 4] = ["hasNextPage", "hasPreviousPage", "startCursor", "endCursor"];

pub(super) fn roots(registry: &Registry) -> Vec<String> {
    let others = registry.mutation_type.iter().chain(&registry.subscription_type);
    others.chain([&registry.query_type]).cloned().collect()
}

pub(super) fn plumbing(registry: &Registry) -> HashSet<String> {
    let roots = roots(registry);
    let mut found = HashSet::new();
    let mut add = |ty: &MetaType, names: &[&str]| {
        let fields = names.iter().filter_map(|name| ty.field_by_name(name));
        let plain =
            fields.filter(|it| it.args.is_empty() && !roots.iter().any(|it| it == ty.name()));
        found.extend(plain.map(|field| format!("{}.{}", ty.name(), field.name)));
    };
    for ty in registry.types.values() {
        let type_of = |field| registry.concrete_type_by_name(&ty.field_by_name(field)?.ty);
        let page_info = type_of("pageInfo").filter(|it| it.field_by_name(PAGE_INFO[0]).is_some());
        let (Some(page_info), Some(_)) = (page_info, type_of("edges").or(type_of("nodes"))) else {
            continue;
        };
        add(ty, &["pageInfo", "edges", "nodes"]);
        add(page_info, &PAGE_INFO);
        if let Some(edge) = type_of("edges") {
            add(edge, &["node", "cursor"]);
        }
    }
    found
}
