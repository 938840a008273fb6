//! What a catalogue accepts, and how it words what it refuses.

use clubgate_guard::{Caller, Catalogue, Permission, Role, RoleDef, Rule, S_SELF, S_VERIFIED};

use crate::support::*;

fn refusal(roles: impl IntoIterator<Item = RoleDef>) -> Vec<String> {
    let mistakes = Catalogue::new(roles).expect_err("the catalogue should be refused");
    mistakes.0.iter().map(ToString::to_string).collect()
}

#[test]
fn every_bad_definition_is_reported_at_once() {
    let roles = [
        ADMIN.define().implies([Role::new("EDITER"), MEMBER]),
        EDITOR.define().permits([Permission::new("two words")]),
        Role::new("editor").define(),
        Role::new("s_root").define(),
        Role::new("9LIVES").define(),
        OWNER.define().overrides(),
        MEMBER.define().permits([PUBLISH]),
    ];
    assert_eq!(
        refusal(roles),
        [
            "EDITOR: this role is defined twice; names are read in any case",
            "S_ROOT: names that start with `S_` are kept for system roles, which are never stored",
            "9LIVES: a name is a letter and then up to 63 letters, digits or `_`, all ASCII",
            "project:OWNER: only an app role can be the admin override",
            "ADMIN: there is no app role `EDITER`; did you mean `EDITOR`?",
            "ADMIN: `project:MEMBER` is of another scope, so it cannot be implied",
            "EDITOR: the permission `two words` must be made of ASCII letters, digits and `_ : . - /`",
            "project:MEMBER: the permission `posts:publish` is of another scope than the role",
        ]
    );
}

#[test]
fn a_cycle_is_refused_but_a_shared_level_is_not() {
    assert_eq!(
        refusal([ADMIN.define().implies([EDITOR]), EDITOR.define().implies([ADMIN])]),
        [
            "ADMIN: `implies` forms a cycle through ADMIN, EDITOR",
            "EDITOR: `implies` forms a cycle through ADMIN, EDITOR",
        ]
    );
    assert!(Catalogue::new([ADMIN.define().level(1), EDITOR.define().level(1)]).is_ok());
}

#[test]
fn the_last_role_of_a_full_catalogue_works_and_one_more_is_refused() {
    let roles =
        |count| (1..=count).map(|number| Role::named("app", &format!("R{number}")).define());
    let full = Catalogue::new(roles(Catalogue::MAX_ROLES)).unwrap();
    let check = full.compile(Role::new("R500")).unwrap();
    assert!(check.allows(&full.actor(ann().with("R500")), &()));
    assert!(!check.allows(&full.actor(ann().with("R499")), &()));
    assert_eq!(refusal(roles(501)), ["R501: a catalogue holds at most 500 roles"]);
}

#[test]
fn a_system_role_cannot_be_stored_or_granted() {
    let catalogue = catalogue();
    assert_eq!(catalogue.find("app", "editor"), Ok(&EDITOR));
    assert!(catalogue.find("app", "s_verified").unwrap_err().message.contains("cannot be given"));

    let check = catalogue.compile(S_VERIFIED | S_SELF).unwrap();
    let passes = |caller: Caller| check.allows(&catalogue.actor(caller), &());
    assert!(!passes(ann().with_all(["S_VERIFIED", "s_self"])));
    assert!(passes(ann().verified(true)));
}

#[test]
fn an_empty_list_of_rules_opens_nothing() {
    let catalogue = catalogue();
    let passes = |rule| catalogue.compile(rule).unwrap().allows(&catalogue.actor(admin()), &());
    assert!(!passes(Rule::all::<Role>([])));
    assert!(!passes(Rule::any::<Role>([])));
    assert!(passes(Rule::all([EDITOR])));
}
