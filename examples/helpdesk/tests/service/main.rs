//! The service, from outside.

mod desk;

use serde_json::{Value, json};

use self::desk::{Desk, command};

fn open(desk: &Desk, user: &str, org: u8, title: &str) -> Value {
    desk.ask(user, &format!(r#"mutation {{ openTicket(org: {org}, title: "{title}") {{ id }} }}"#))
}

fn update(desk: &Desk, user: &str, id: u8, changes: &str) -> Value {
    desk.ask(
        user,
        &format!("mutation {{ updateTicket(id: {id}, changes: {{ {changes} }}) {{ id }} }}"),
    )
}

fn code(response: Value) -> Value {
    response["errors"][0]["extensions"]["code"].clone()
}

/// Ticket 1 is Ann's and has a note, 2 is Bob's, and 3 is another organisation's.
fn with_tickets() -> Desk {
    let desk = Desk::start();
    for (user, org, title) in [("ann", 1, "Printer"), ("bob", 1, "Login"), ("otto", 2, "Invoice")] {
        assert!(open(&desk, user, org, title)["data"]["openTicket"]["id"].is_number());
    }
    let noted = update(&desk, "ada", 1, r#"internalNote: "Refund""#);
    assert_eq!(noted, json!({ "data": { "updateTicket": { "id": 1 } } }));
    desk
}

fn ids(desk: &Desk, user: &str, arguments: &str) -> Vec<u64> {
    let response = desk.ask(user, &format!("{{ tickets{arguments} {{ id }} }}"));
    let tickets = response["data"]["tickets"].as_array().unwrap_or_else(|| panic!("{response}"));
    tickets.iter().map(|ticket| ticket["id"].as_u64().unwrap()).collect()
}

#[test]
fn a_list_and_its_pages_have_the_tickets_that_the_caller_may_read() {
    let desk = with_tickets();
    for (user, expected) in [
        ("ann", &[1][..]),
        ("mia", &[1, 2]),
        ("otto", &[3]),
        ("ada", &[1, 2, 3]),
        ("aud", &[1, 2, 3]),
    ] {
        assert_eq!(ids(&desk, user, ""), expected, "{user}");
    }
    assert_eq!(ids(&desk, "bob", "(first: 1)"), [2]);
    assert_eq!(ids(&desk, "ada", "(first: 1, after: 1)"), [2]);
    assert_eq!(code(desk.ask("forged", "{ tickets { id } }")), "UNAUTHENTICATED");
}

#[test]
fn a_note_is_neither_shown_nor_found_by_anyone_but_agents() {
    let desk = with_tickets();
    let note = |user| desk.ask(user, "{ tickets { internalNote } }")["data"]["tickets"][0].take();
    assert_eq!(note("ada"), json!({ "internalNote": "Refund" }));
    assert_eq!(note("ann"), json!({ "internalNote": null }));
    assert_eq!(ids(&desk, "ada", r#"(search: "Refund")"#), [1]);
    assert_eq!(ids(&desk, "ann", r#"(search: "Refund")"#), [0; 0]);
    assert_eq!(ids(&desk, "ann", r#"(search: "Print")"#), [1]);
}

#[test]
fn a_change_is_judged_on_its_ticket_and_on_each_field() {
    let desk = with_tickets();
    assert_eq!(code(open(&desk, "ann", 2, "Elsewhere")), "FORBIDDEN");
    assert_eq!(code(update(&desk, "ann", 1, r#"internalNote: "Mine""#)), "FORBIDDEN");
    assert_eq!(code(update(&desk, "aud", 1, "closed: true")), "FORBIDDEN");
    let foreign = update(&desk, "ann", 2, "closed: true");
    assert_eq!(foreign, update(&desk, "ann", 9, "closed: true"));
    assert_eq!(code(foreign), "FORBIDDEN");

    update(&desk, "ann", 1, "closed: true");
    assert_eq!(
        desk.ask("ada", "{ tickets(first: 2) { closed internalNote } }")["data"]["tickets"],
        json!([{ "closed": true, "internalNote": "Refund" }, { "closed": false, "internalNote": null }])
    );
}

#[test]
fn a_subscriber_hears_of_what_they_may_read() {
    let desk = with_tickets();
    let [mut ann, mut ada] = ["ann", "ada"].map(|user| {
        let mut socket = desk.socket(user);
        socket.subscribe("subscription { tickets { id internalNote } }");
        socket
    });
    update(&desk, "bob", 2, "closed: true");
    update(&desk, "mia", 1, "closed: true");
    let next = |socket: &mut desk::Socket| socket.next()["payload"]["data"]["tickets"].take();
    assert_eq!(next(&mut ann), json!({ "id": 1, "internalNote": null }));
    assert_eq!(next(&mut ada)["id"], 2);
    assert_eq!(next(&mut ada), json!({ "id": 1, "internalNote": "Refund" }));
}

#[test]
fn the_committed_matrix_is_the_one_in_force() {
    let printed = String::from_utf8(command().arg("matrix").output().unwrap().stdout).unwrap();
    let committed = include_str!("../../access-matrix.md");
    assert_eq!(printed, committed, "review it, then: cargo run -- matrix > access-matrix.md");
}
