//! `[roles.SCOPE.NAME]`.

use super::source::{Item, Source};
use crate::{Catalogue, Permission, Role, RoleDef};

const KEYS: [&str; 6] = ["description", "level", "implies", "permissions", "blocks", "overrides"];

/// Adds to `definitions`. A table for a role that is already there extends that role.
pub fn read_roles(
    source: &mut Source<'_>,
    section: Option<Item<'_>>,
    scopes: &[&str],
    definitions: &mut Vec<RoleDef>,
) {
    let Some(section) = section else { return };
    let tables = source.entries(section, scopes);
    let mut seen = Vec::new();
    for &scope in scopes {
        for (name, key, item) in source.pairs(tables.get(scope)) {
            let role = Role::named(scope, name);
            if seen.contains(&role) {
                source
                    .complain(key, format!("{role} is defined twice; names are read in any case"));
                continue;
            }
            source.remember(&role, key);
            seen.push(role.clone());
            let index = definitions.iter().position(|def| def.role == role).unwrap_or_else(|| {
                definitions.push(role.define());
                definitions.len() - 1
            });
            extend(source, item, &mut definitions[index]);
        }
    }
}

fn extend(source: &mut Source<'_>, item: Item<'_>, def: &mut RoleDef) {
    let entries = source.entries(item, &KEYS);
    let scope = def.role.scope().to_owned();
    if let Some(text) = entries.get("description").and_then(|item| source.text(item)) {
        def.description = Some(text.to_owned().into());
    }
    def.level = entries.get("level").and_then(|item| source.number(item)).or(def.level);
    for (name, span) in source.texts(entries.get("implies")) {
        source.remember(&def.role, span);
        let (scope, name) = name.split_once(':').unwrap_or((&scope, name));
        let implied = Role::named(scope, name);
        if !def.implies.contains(&implied) {
            def.implies.push(implied);
        }
    }
    for (name, span) in source.texts(entries.get("permissions")) {
        source.remember(&def.role, span);
        def.permissions.push(Permission::named(&scope, name));
    }
    for (key, flag) in [("blocks", &mut def.blocks), ("overrides", &mut def.overrides)] {
        let Some(item) = entries.get(key) else { continue };
        match source.flag(item) {
            Some(false) if *flag => {
                let message = format!("a policy only adds to a built-in role: `{key}` stays true");
                source.complain(item.span(), message);
            }
            given => *flag |= given == Some(true),
        }
    }
}

/// What can be made of the definitions, so that rules are checked beside any faulty role.
pub fn build_catalogue(source: &mut Source<'_>, definitions: Vec<RoleDef>) -> Catalogue {
    let (catalogue, mistakes) = Catalogue::recovering(definitions);
    mistakes.iter().for_each(|mistake| source.report(mistake));
    catalogue
}
