//! The pages as they are served. tests/interop runs them in a browser.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{App, Caller, Database, Program, Reply, eventually};

const PLAYGROUND: [&str; 2] = ["/", "/policy"];
const LINKS: [&str; 4] =
    ["/verify-email", "/confirm-email", "/reset-password", "/accept-invitation"];

async fn open(caller: &Caller, path: &str) -> Reply {
    Reply::to(caller.request(Method::GET, path)).await
}

fn html(page: &Reply) -> &str {
    assert_eq!((page.status, page.header("content-type")), (200, Some("text/html; charset=utf-8")));
    page.body.as_str().unwrap()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = text.split_once(start).unwrap_or_else(|| panic!("no {start} in {text}")).1;
    rest.split_once(end).unwrap().0
}

fn setup_in(page: &Reply) -> Value {
    serde_json::from_str(between(html(page), "id=\"setup\">", "</script>")).unwrap()
}

/// What the playground's script is given: the example tabs, and the demo's callers and ids.
pub async fn setup(app: &App) -> Value {
    setup_in(&open(&app.anonymous(), "/").await)
}

#[tokio::test]
async fn every_page_is_private_and_runs_only_what_it_names() {
    let app = App::start().await;
    for path in PLAYGROUND.into_iter().chain(LINKS) {
        let page = open(&app.anonymous(), path).await;
        assert_eq!(page.header("cache-control"), Some("no-store"), "{path}");
        assert_eq!(page.header("referrer-policy"), Some("no-referrer"), "{path}");
        assert_eq!(page.header("x-content-type-options"), Some("nosniff"), "{path}");
        let policy = page.header("content-security-policy").unwrap();
        for closed in ["default-src", "base-uri", "form-action", "frame-ancestors"] {
            assert!(policy.contains(&format!("{closed} 'none'")), "{path}: {policy}");
        }
        assert!(!policy.contains("unsafe") && !policy.contains('*'), "{path}: {policy}");
        let names_another_host = policy.contains("://") || html(&page).contains("://");
        assert_eq!(names_another_host, path == "/", "{path}");
    }
}

#[tokio::test]
async fn each_outside_file_is_pinned_and_allowed_by_its_whole_address() {
    let app = App::start().await;
    let page = open(&app.anonymous(), "/").await;
    let policy = page.header("content-security-policy").unwrap();
    let mut allowed: Vec<_> = policy.split([' ', ';']).filter(|it| it.contains("://")).collect();
    let tags: Vec<_> = html(&page).lines().filter(|line| line.contains("://")).collect();
    assert_eq!(tags.len(), 5);
    assert!(tags.iter().all(|tag| tag.contains(" integrity=\"sha384-")), "{tags:?}");
    let mut loaded: Vec<_> =
        tags.iter().filter_map(|tag| tag.split('"').find(|it| it.contains("://"))).collect();
    allowed.sort_unstable();
    loaded.sort_unstable();
    assert_eq!(allowed, loaded);
}

#[tokio::test]
async fn the_switch_turns_off_the_playground_and_the_matrix_but_not_the_mailed_links() {
    let app = App::with("", &["--demo", "--playground", "off"]).await;
    for (paths, status) in [(&PLAYGROUND[..], 404), (&LINKS[..], 200)] {
        for path in paths {
            assert_eq!(open(&app.anonymous(), path).await.status, status, "{path}");
        }
    }
}

#[tokio::test]
async fn outside_the_demo_the_playground_has_no_callers() {
    let app = App::start().await;
    let root = app.user_with("root", &["ADMIN"]).await;
    let page = open(&root, "/").await;
    assert_eq!(setup_in(&page)["demo"], Value::Null);
    assert!(!html(&page).contains("eyJ"), "the page holds a token");
}

#[tokio::test]
async fn the_demos_tokens_sign_in_its_people_and_are_served_to_loopback_only() {
    let app = App::with("", &["--demo"]).await;
    let callers = setup(&app).await["demo"]["callers"].as_array().unwrap().clone();
    let of = |kind: &str| callers.iter().find(|caller| caller["kind"] == kind).unwrap();
    assert_eq!(of("anonymous")["token"], Value::Null);
    for kind in ["member", "treasurer", "club admin", "moderator", "admin"] {
        let caller = app.anonymous().with_token(of(kind)["token"].as_str().unwrap());
        let me = caller.ask("{ me { displayName } }").await;
        assert_eq!(me.text("/me/displayName"), of(kind)["name"]);
    }

    for (header, value, is_served) in [
        ("host", "localhost:4000", true),
        ("host", "[::1]:4000", true),
        ("host", "clubs.example.org", false),
        ("host", "localhost.example.org:4000", false),
        ("host", "127.0.0.1.example.org", false),
        ("x-forwarded-for", "203.0.113.9", false),
    ] {
        let page = Reply::to(app.anonymous().request(Method::GET, "/").header(header, value)).await;
        assert_eq!(setup_in(&page)["demo"].is_object(), is_served, "{header}: {value}");
        assert_eq!(html(&page).contains("eyJ"), is_served, "{header}: {value}");
    }
}

#[tokio::test]
async fn the_matrix_shows_the_policy_in_force_and_marks_what_was_replaced() {
    let policy = r#"
        [roles.app.INSTRUCTOR]
        [rules]
        "User.phone" = "INSTRUCTOR & S_USER | S_SELF"
    "#;
    let app = App::with(policy, &[]).await;
    let page = open(&app.anonymous(), "/policy").await;
    let head = between(html(&page), "<thead>", "</thead>");
    let callers: Vec<_> = head.split("<span>").skip(1).map(|it| between(it, "", "<")).collect();
    let row = |field: &str| between(html(&page), &format!("<tr id=\"{field}\">"), "</tr>");
    let passing = |field: &str| {
        let cells: Vec<_> = row(field).split("<td class=").skip(1).collect();
        assert_eq!(cells.len(), callers.len());
        let passing = callers.iter().zip(cells).filter(|(_, cell)| cell.starts_with("\"yes\""));
        passing.map(|(caller, _)| *caller).collect::<Vec<_>>()
    };

    assert_eq!(passing("User.phone"), ["self", "INSTRUCTOR"]);
    assert!(row("User.phone").contains("INSTRUCTOR &amp; S_USER"), "{}", row("User.phone"));
    assert!(row("User.phone").contains("<mark>replaced</mark>"));
    assert_eq!(passing("Club.founderNotes"), ["creator"]);
    assert!(!row("Club.founderNotes").contains("replaced"));
    assert_eq!(passing("Mutation.deleteClub"), ["club:ADMIN", "ADMIN", "MODERATOR"]);
    assert_eq!(passing("UpdateUserInput.verified"), ["ADMIN"]);
}

#[tokio::test]
async fn opening_a_mailed_link_neither_spends_nor_repeats_its_token() {
    let app = App::start().await;
    let ann = app.user("ann").await;
    ann.ask("mutation { requestEmailVerification }").await.data();
    let mail = eventually("the mail", async || {
        let mut files = std::fs::read_dir(app.mail_folder()).ok()?.map(|it| it.unwrap().path());
        std::fs::read_to_string(files.find(|it| it.extension() == Some("eml".as_ref()))?).ok()
    })
    .await;
    let path = between(&mail, &app.url(), "\r\n");
    let token = path.strip_prefix("/verify-email?token=").unwrap();
    let is_verified =
        async || ann.ask("{ me { verified } }").await.data()["me"]["verified"].clone();

    assert!(!html(&open(&ann, path).await).contains(token));
    assert_eq!(is_verified().await, false);

    let verify = "mutation($token: String!) { verifyEmail(token: $token) }";
    app.anonymous().ask_with(verify, json!({ "token": token })).await.data();
    assert_eq!(is_verified().await, true);
}

#[tokio::test]
async fn a_wrong_assets_folder_stops_the_start_with_the_remedy() {
    let db = Database::sqlite();
    let altered = db.folder().join("altered/graphiql/dist");
    std::fs::create_dir_all(&altered).unwrap();
    std::fs::write(altered.join("style.css"), "body {}").unwrap();

    for (folder, cause) in [("missing", "cannot read"), ("altered", "not that of graphiql@4.1.2")] {
        let told = Program::on(&db).run(&["serve", "--playground-assets", folder]).await.failure();
        for part in ["--playground-assets", folder, cause, "npm install", "react@18"] {
            assert!(told.contains(part), "no {part} in {told}");
        }
    }
}
