//! No argument of a list gives a hidden value away.

use serde_json::{Value, json};

use super::{POLICY, chess, of_member, set};
use crate::scene::{Scene, column};

async fn filled(policy: &str) -> Scene {
    let scene = chess(policy).await;
    scene.does("ann", &set("bob", r#"licenceNumber: "111111", rating: 5"#)).await;
    scene.does("ann", &set("cy", r#"licenceNumber: "222222", rating: 0"#)).await;
    let details =
        r#"{ contactEmail: "parent@example.net", duesPaidUntil: $soon, note: "=1+1, \"é\"" }"#;
    scene
        .does(
            "ann",
            &format!("updateClubMember(clubId: $chess, userId: $cy, input: {details}) {{ id }}"),
        )
        .await;
    scene
}

async fn roster(scene: &Scene, who: &str, arguments: &str) -> String {
    let field = format!(
        "club(id: $chess) {{ members({arguments}) {{ totalCount nodes {{ user {{ displayName }} }} }} }}"
    );
    let found = scene.reads(who, &field).await["members"].take();
    let names = column(&found, "/user/displayName");
    assert_eq!(found["totalCount"], names.len());
    names.join(" ")
}

async fn csv(scene: &Scene, who: &str) -> Value {
    scene.reads(who, "club(id: $chess) { membersCsv(orderBy: NAME) }").await["membersCsv"].take()
}

#[tokio::test]
async fn a_condition_matches_only_rows_whose_field_the_caller_may_read() {
    let scene = filled(POLICY).await;
    let licence = |test| format!("where: {{ custom: {{ licenceNumber: {{ {test} }} }} }}");
    for (arguments, for_ann, for_bob) in [
        (licence(r#"eq: "222222""#), "cy", ""),
        (licence(r#"in: ["111111", "222222"]"#), "cy bob", "bob"),
        (licence(r#"contains: "2""#), "cy", ""),
        (licence("isNull: true"), "ann sam", ""),
        (licence("isNull: false"), "cy bob", "bob"),
        ("where: { duesPaidUntil: { gte: $past } }".into(), "cy", ""),
        ("where: { duesPaidUntil: { isNull: true } }".into(), "ann sam bob", "bob"),
        (r#"search: "parent@""#.into(), "cy", ""),
        (r#"search: "@example.org""#.into(), "ann", "bob"),
        (r#"search: "Á", orderBy: NAME, descending: true"#.into(), "sam ann", "sam ann"),
        (r#"role: "secretary""#.into(), "sam", "sam"),
        ("where: { joinedAt: { lte: $past } }".into(), "", ""),
    ] {
        assert_eq!(roster(&scene, "ann", &arguments).await, for_ann, "{arguments}");
        assert_eq!(roster(&scene, "bob", &arguments).await, for_bob, "{arguments}");
    }

    scene
        .does(
            "bob",
            r#"updateUser(id: $bob, input: { custom: { birthDate: "2012-02-29" } }) { id }"#,
        )
        .await;
    scene.does("ann", "updateClub(id: $chess, input: { custom: { insured: false } }) { id }").await;
    for (list, reader) in [
        (r#"users(where: { custom: { birthDate: { gte: "2012-01-01" } } })"#, "root"),
        ("clubs(where: { createdAt: { gte: $past }, custom: { insured: { eq: false } } })", "ann"),
    ] {
        for (who, count) in [(reader, 1), ("sam", 0)] {
            assert_eq!(
                scene.reads(who, &format!("{list} {{ totalCount }}")).await["totalCount"],
                count
            );
        }
    }
}

#[tokio::test]
async fn an_order_takes_the_right_to_read_the_field_on_every_row_of_that_club() {
    let mut scene = filled(POLICY).await;
    scene.club("bob", "go", "").await;
    for order in ["CUSTOM_LICENCE_NUMBER", "DUES_PAID_UNTIL"] {
        let reply = scene
            .ask(
                "bob",
                &format!(
                    "{{ clubs {{ nodes {{ members(orderBy: {order}) {{ totalCount }} }} }} }}"
                ),
            )
            .await;
        assert_eq!(reply.code(), "FORBIDDEN");
        assert_eq!(
            reply.body["data"]["clubs"]["nodes"],
            json!([{ "members": null }, { "members": { "totalCount": 1 } }])
        );
    }
    let export = "{ club(id: $chess) { membersCsv(orderBy: DUES_PAID_UNTIL) } }";
    assert_eq!(
        (scene.ask("sam", export).await.code(), scene.ask("ann", export).await.code()),
        ("FORBIDDEN", "OK")
    );
    assert!(roster(&scene, "bob", "orderBy: CUSTOM_RATING").await.starts_with("cy bob"));

    let first = scene
        .reads(
            "ann",
            "club(id: $chess) { members(orderBy: NAME, first: 1) { pageInfo { endCursor } } }",
        )
        .await;
    let cursor = &first["members"]["pageInfo"]["endCursor"];
    for arguments in [
        "orderBy: NAME, descending: true",
        "orderBy: CUSTOM_LICENCE_NUMBER",
        "orderBy: NAME, first: 1, last: 1",
    ] {
        let query = format!(
            "{{ club(id: $chess) {{ members({arguments}, before: {cursor}) {{ totalCount }} }} }}"
        );
        assert_eq!(scene.ask("ann", &query).await.code(), "BAD_USER_INPUT");
    }
    assert_eq!(
        scene.ask("ann", "{ users(last: 101) { totalCount } }").await.code(),
        "LIMIT_EXCEEDED"
    );
}

#[tokio::test]
async fn names_that_the_policy_hides_are_neither_searched_nor_sorted_nor_exported() {
    let scene = filled(&format!("{POLICY}[rules]\nUser = 'S_SELF | MODERATOR'")).await;
    let count =
        |arguments| format!("{{ club(id: $chess) {{ members({arguments}) {{ totalCount }} }} }}");
    for (who, found, code) in [("sam", 0, "FORBIDDEN"), ("root", 1, "OK")] {
        assert_eq!(
            scene.ask(who, &count(r#"search: "bob""#)).await.data()["club"]["members"]["totalCount"],
            found
        );
        assert_eq!(scene.ask(who, &count("orderBy: NAME")).await.code(), code);
    }
    let file = scene.reads("sam", "club(id: $chess) { membersCsv }").await.to_string();
    assert!(file.contains("sam,") && !file.contains("bob"), "{file}");
}

#[tokio::test]
async fn a_renamed_member_moves_in_the_order() {
    let scene = chess("").await;
    scene.does("cy", r#"updateUser(id: $cy, input: { displayName: "Äda" }) { id }"#).await;
    assert_eq!(roster(&scene, "bob", "orderBy: NAME").await, "Äda ann bob sam");
}

#[tokio::test]
async fn the_export_has_what_its_reader_may_read_and_is_audited() {
    let scene = filled(POLICY).await;
    let file = csv(&scene, "sam").await;
    let file = file.as_str().unwrap().strip_prefix('\u{FEFF}').unwrap();
    let mut rows: Vec<Vec<String>> = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(file.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect();
    let times: Vec<_> = rows.iter_mut().map(|row| row.remove(2)).collect();
    assert!(times[0] == "joined_at" && times[1].ends_with('Z'), "{times:?}");
    let rows: Vec<_> = rows.iter().map(|row| row.join("|")).collect();
    assert_eq!(
        rows,
        [
            "name|club_role|contact_email|dues_paid_until|note|member.licenceNumber|member.level|member.rating|email|phone|verified|app_role|user.birthDate",
            "ann|ADMIN|||||||||||",
            "bob|MEMBER||||111111||5|||||",
            "cy|MEMBER|parent@example.net||'=1+1, \"é\"|222222||0|||||",
            "sam|SECRETARY|||||||sam@example.org||false|USER|",
        ]
    );
    assert_eq!(csv(&scene, "bob").await, Value::Null);
    let exports = "audit_entries WHERE action = 'Club.membersCsv' AND actor_id IS NOT NULL AND club_id IS NOT NULL";
    assert_eq!(scene.app.db.count(exports).await, 1);
}

#[tokio::test]
async fn one_member_and_the_export_are_closed_with_the_roster() {
    for (rule, for_ann) in
        [("'Club.members' = 'club:ADMIN'", true), ("'Club.members' = 'S_NO_ONE'", false)]
    {
        let scene = chess(&format!("[rules]\n{rule}")).await;
        for (who, is_open) in [("sam", false), ("ann", for_ann)] {
            assert_eq!(of_member(&scene, who, "bob", "id").await.is_object(), is_open);
            assert_eq!(csv(&scene, who).await.is_string(), is_open);
        }
    }
    let scene = chess("[rules]\n'Club.membersCsv' = 'S_USER'").await;
    assert!(csv(&scene, "stan").await.is_null() && csv(&scene, "bob").await.is_string());
    let scene = chess("[rules]\nClubMember = 'S_SELF | club:ADMIN'").await;
    for (who, member, is_shown) in
        [("cy", "bob", false), ("cy", "stan", false), ("cy", "cy", true), ("ann", "bob", true)]
    {
        assert_eq!(of_member(&scene, who, member, "id").await.is_object(), is_shown);
    }
}

#[tokio::test]
async fn a_roster_s_own_fields_cost_no_further_statement() {
    let scene = filled(POLICY).await;
    let roster = |own| format!("{{ club(id: $chess) {{ members {{ nodes {{ id {own} }} }} }} }}");
    let with_own = scene.cost("sam", &roster("custom { licenceNumber level rating }")).await;
    assert_eq!(with_own, scene.cost("sam", &roster("")).await);
}
