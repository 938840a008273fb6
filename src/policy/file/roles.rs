//! What a policy may not make of the built-in roles.

use clubgate_guard::{Catalogue, Mistake, Role, RoleDef, policy_file::__private::Source};

use crate::policy::roles::{ADMIN, CLUB_ADMIN, CLUB_MEMBER, USER};

/// Refuses a catalogue under which no standing admin could exist, or under which signing up or
/// joining would make one.
pub fn check(source: &mut Source<'_>, catalogue: &Catalogue) {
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
}
