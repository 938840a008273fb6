//! A request costs the same number of SQL statements however many rows it has.

use std::ops::Range;

use crate::scene::{Scene, column};

const ME: &str = "{ me { id displayName email roles effectiveRoles permissions grants { role } } }";
const ROSTER: &str = "{ club(id: $chess) { name members(first: 100) {
    totalCount nodes { roles note grants { role } user { displayName email roles } } } } }";
const NESTED: [&str; 4] = [
    "{ clubs(first: 100) { totalCount nodes { memberCount createdBy { displayName } viewerCan { update }
        viewerMembership { roles user { email } } invitations(first: 2) { totalCount nodes { id } }
        members(first: 5) { totalCount edges { node { roles user { roles } club { name } } } } } } }",
    "{ users(first: 100) { nodes { roles memberships(first: 3) {
        totalCount nodes { roles club { name memberCount createdBy { id } } } } } } }",
    "{ club(id: $chess) { members(first: 100) { nodes { user { memberships(first: 2) {
        nodes { club { members(first: 2) { nodes { user { id } } } } } } } } } } }",
    "{ auditLog(first: 100) { nodes { action roles } } }",
];

/// Each new user joins the chess club, and founds a club that Ann is in.
async fn grow(scene: &Scene, numbers: Range<usize>) {
    let ann = scene.person("ann");
    for number in numbers {
        let user = scene.app.user(&format!("user{number}")).await;
        ann.add(scene.value("chess"), &user, &["TREASURER"]).await;
        user.add(&user.club(&format!("Club {number}")).await, ann, &["SECRETARY"]).await;
    }
}

#[tokio::test]
async fn the_count_is_the_same_for_five_rows_and_clubs_as_for_a_hundred() {
    let mut scene = Scene::of(&["ann", "root ADMIN"]).await;
    scene.club("ann", "chess", "").await;
    let update = r#"mutation { updateClub(id: $chess, input: { description: "New" }) { name } }"#;
    let by_ann = [ME, ROSTER, NESTED[0], NESTED[2], update].map(|document| ("ann", document));
    let costs = async || {
        let mut costs = Vec::new();
        for (who, document) in by_ann.into_iter().chain(NESTED.map(|document| ("root", document))) {
            costs.push(scene.cost(who, document).await);
        }
        costs
    };

    grow(&scene, 1..5).await;
    let few = costs().await;
    assert_eq!(few[0], 1, "`me` needs nothing but the caller");
    assert!(few[1] <= 4, "a roster with its users took {} statements", few[1]);

    grow(&scene, 5..100).await;
    let roster = scene.ask("ann", ROSTER).await.data();
    assert_eq!(column(&roster["club"]["members"], "/user/displayName").len(), 100);
    assert_eq!(
        scene.reads("ann", "me { memberships { totalCount } }").await["memberships"]["totalCount"],
        100
    );
    assert_eq!(costs().await, few);
}
