//! `[roles.app.NAME]` and `[roles.club.NAME]`.

use clubgate_guard::{Catalogue, Mistake, Permission, Role, RoleDef};

use super::source::{Item, Source};
use crate::policy::roles::{ADMIN, CLUB_ADMIN, CLUB_MEMBER, USER};

const KEYS: [&str; 6] = ["description", "level", "implies", "permissions", "blocks", "overrides"];

/// Adds to `definitions`. A table for a role that is already there extends that role.
pub fn read(source: &mut Source<'_>, section: Option<Item<'_>>, definitions: &mut Vec<RoleDef>) {
    let Some(section) = section else { return };
    let scopes = source.entries(section, &["app", "club"]);
    let mut seen = Vec::new();
    for scope in ["app", "club"] {
        for (name, key, item) in source.pairs(scopes.get(scope)) {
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

/// Builds the catalogue, and refuses one under which no standing admin could exist, or under which
/// signing up or joining would make one.
pub fn catalogue(source: &mut Source<'_>, definitions: Vec<RoleDef>) -> Catalogue {
    let (catalogue, mistakes) = Catalogue::recovering(definitions);
    mistakes.iter().for_each(|mistake| source.report(mistake));
    let refuse = |source: &mut Source<'_>, role: &Role, message: &str| {
        let mut mistake = Mistake::default();
        mistake.place = Some(role.to_string());
        mistake.message = message.to_owned();
        source.report(&mistake);
    };
    let set = |role: &Role| catalogue.set_of(role.scope(), role.name());
    // The fault lies with a role that the file defines, and that a blocked admin holds.
    let blocked = catalogue.effective((set(&ADMIN) | set(&CLUB_ADMIN)) & catalogue.blocking());
    for RoleDef { role, .. } in catalogue.roles() {
        if source.defines(role) && !(set(role) & blocked & catalogue.blocking()).is_empty() {
            refuse(
                source,
                role,
                "admins hold this role, so it must not block, nor imply one that does",
            );
        }
    }
    let overriding = catalogue.roles().iter().filter(|def| def.overrides).map(|def| set(&def.role));
    let ruling = overriding.chain([set(&CLUB_ADMIN)]).collect();
    for role in [USER, CLUB_MEMBER] {
        if !(catalogue.effective(set(&role)) & ruling).is_empty() {
            refuse(
                source,
                &role,
                "everyone holds this role, so it must not make its holder an admin",
            );
        }
    }
    catalogue
}
