//! The indexes behind a search change nothing about whom it finds.

use serde_json::json;

use crate::scene::{Scene, column};

async fn found(scene: &Scene, text: &str) -> (u64, Vec<String>) {
    let field = format!(
        "users(search: {}, first: 100) {{ totalCount nodes {{ displayName }} }}",
        json!(text)
    );
    let page = scene.reads("mona", &field).await;
    let names = column(&page, "/displayName").into_iter().map(str::to_owned).collect();
    (page["totalCount"].as_u64().unwrap(), names)
}

#[tokio::test]
async fn a_search_finds_what_reading_every_row_finds() {
    let scene = Scene::of(&["mona MODERATOR"]).await;
    let mut random = fastrand::Rng::with_seed(3);
    let letters: Vec<_> = "aab\"*ж-漢'%".chars().collect();
    let mut word = |length| -> String {
        (0..random.usize(length)).map(|_| *random.choice(&letters).unwrap()).collect()
    };
    let mut names: Vec<_> = (0..1100).map(|_| format!("xyz{}", word(2..9))).collect();
    let row = |(number, name): (usize, &String)| {
        let (id, name) = (scene.app.db.id(&format!("{number:032}")), name.replace('\'', "''"));
        format!("({id}, '{name}', '{name}', false, 0)")
    };
    let rows: Vec<_> = names.iter().enumerate().map(row).collect();
    let insert = "INSERT INTO users (id, display_name, name_key, verified, created_at) VALUES";
    scene.app.db.sql(&format!("{insert} {}", rows.join(", "))).await.unwrap();
    names.sort();

    // The first has too many candidates for the index to be of use.
    let texts = ["xyz".to_owned()].into_iter().chain((0..80).map(|_| word(2..6)));
    let mut with_matches = 0;
    for text in texts {
        let all: Vec<_> = names.iter().filter(|name| name.contains(&text)).cloned().collect();
        with_matches += usize::from(!all.is_empty());
        let expected = (all.len() as u64, all.into_iter().take(100).collect());
        assert_eq!(found(&scene, &text).await, expected, "{text}");
    }
    assert!(with_matches > 40, "{with_matches}");
}

#[tokio::test]
async fn the_indexes_follow_renames_deletions_and_a_vacuum() {
    let scene = Scene::of(&["first", "second", "third", "mona MODERATOR", "root ADMIN"]).await;
    scene.does("root", "deleteUser(id: $first)").await;
    scene
        .does("second", r#"updateUser(id: $second, input: { displayName: "Renamed" }) { id }"#)
        .await;
    let moved = "UPDATE users SET email = 'moved@xn--bcher-kva.example', \
        email_key = 'moved@bücher.example' WHERE display_name = 'third'";
    scene.app.db.sql(moved).await.unwrap();
    scene.app.db.sql("VACUUM").await.unwrap();
    scene.app.user("fourth").await;

    for (text, names) in [
        ("first", &[][..]),
        ("enamed", &["Renamed"]),
        ("second@", &["Renamed"]),
        ("third@", &[]),
        ("moved@xn--", &["third"]),
        ("moved@bücher", &["third"]),
        ("ourth", &["fourth"]),
    ] {
        assert_eq!(found(&scene, text).await.1, names, "{text}");
    }
    if !scene.app.db.is_postgres() {
        let stale = "user_name_trigrams('fir OR sec')";
        assert_eq!(scene.app.db.count(stale).await, 0, "an old name is still indexed");
    }
}
