//! The commands that set a server up, and their settings.

use reqwest::Method;
use serde_json::json;
use tokio::net::TcpListener;

use crate::support::{Database, Program, Reply, eventually};

const CREATE_ANN: [&str; 6] = ["user", "create", "--email", "Ann@Example.org", "--name", "Ann"];

#[tokio::test]
async fn migrate_makes_the_tables_once() {
    let db = Database::new().await;
    let program = Program::on(&db);
    assert_eq!(program.run(&["migrate"]).await.ok(), "The database is up to date.\n");
    assert_eq!(db.count("users").await, 0);

    program.run(&CREATE_ANN).await.ok();
    let before = db.contents().await;
    program.run(&["migrate"]).await.ok();
    assert_eq!(db.contents().await, before);
}

#[tokio::test]
async fn an_operator_makes_the_first_admin_and_signs_in_as_them() {
    let program = Program::on(&Database::new().await);
    let create = [&CREATE_ANN[..], &["--role", "admin", "--role", "MODERATOR", "--password-stdin"]];
    let id = program.run_with_input(&create.concat(), " a long password \r\n").await.ok();
    let server = program.serve(&[]).await;

    for user in [id.trim_end(), "ANN@example.org"] {
        let token = program.run(&["token", user]).await.ok();
        let ann = server.anonymous().with_token(token.strip_suffix('\n').unwrap());
        assert_eq!(
            ann.ask("{ me { id email roles } }").await.data()["me"],
            json!({ "id": id.trim_end(), "email": "ann@example.org", "roles": ["ADMIN", "MODERATOR", "USER"] })
        );
    }
    let sign_in = r#"mutation { signIn(email: "ann@example.org", password: " a long password ") { user { id } } }"#;
    assert_eq!(server.anonymous().ask(sign_in).await.text("/signIn/user/id"), id.trim_end());

    let health = Reply::to(server.anonymous().request(Method::GET, "/healthz")).await;
    assert_eq!((health.status, health.body), (200, json!("ok\n")));
}

#[tokio::test]
async fn commands_keep_the_invariants_and_are_audited() {
    let db = Database::new().await;
    let program = Program::on(&db);
    let run = async |line: &str| program.run(&line.split(' ').collect::<Vec<_>>()).await;
    run(&CREATE_ANN.join(" ")).await.ok();
    assert_eq!(run("role assign ann@example.org admin").await.ok(), "Ann now holds ADMIN, USER.\n");

    let before = db.contents().await;
    for (line, cause) in [
        ("role revoke ann@example.org ADMIN", "LAST_ADMIN"),
        ("role assign ann@example.org SUSPENDED", "LAST_ADMIN"),
        ("role assign ann@example.org s_self", "BAD_USER_INPUT"),
        ("role assign ann@example.org KING", "KING"),
        ("role revoke ann@example.org USER", "BAD_USER_INPUT"),
        ("role assign bob@example.org ADMIN", "no such user"),
        ("token bob@example.org", "no such user"),
        ("token bob", "an email or an id"),
        ("user create --email ANN@example.org --name Twin", "CONFLICT"),
        ("user create --email bob --name Bob", "`email`"),
        ("user create --email bob@example.org --name Bob --role S_USER", "BAD_USER_INPUT"),
        ("user create --email bob@example.org --name Bob --password-stdin", "password"),
    ] {
        let outcome = run(line).await;
        assert_eq!(outcome.stdout, "", "{line}");
        let complaint = outcome.failure();
        assert!(complaint.contains(cause), "{line}: {complaint}");
    }
    assert_eq!(db.contents().await, before);

    run("user create --email bob@example.org --name Bob --role ADMIN").await.ok();
    assert_eq!(run("role revoke ann@example.org ADMIN").await.ok(), "Ann now holds USER.\n");
    let entries = "SELECT action, roles FROM audit_entries WHERE actor_id IS NULL ORDER BY seq";
    assert_eq!(
        db.sql(entries).await.unwrap(),
        [
            ["user create", ""],
            ["role assign", "ADMIN"],
            ["user create", "ADMIN"],
            ["role revoke", "ADMIN"]
        ]
    );
}

#[tokio::test]
async fn a_club_role_leads_to_its_mutation_and_not_to_the_apps_admin() {
    let db = Database::new().await;
    let program = Program::on(&db);
    let run = async |line: &str| program.run(&line.split(' ').collect::<Vec<_>>()).await;
    run(&CREATE_ANN.join(" ")).await.ok();
    let before = db.contents().await;
    for (line, mutation) in [
        ("role assign ann@example.org club:ADMIN", "assignClubRoles"),
        ("role revoke ann@example.org Club:admin", "revokeClubRoles"),
        ("user create --email bob@example.org --name Bob --role club:ADMIN", "assignClubRoles"),
    ] {
        let said = run(line).await.failure();
        assert!(said.contains("for app roles") && said.contains(mutation), "{line}: {said}");
        assert!(!said.contains("did you mean"), "{line}: {said}");
    }
    assert_eq!(db.contents().await, before);
    run("role assign ann@example.org ADMIN").await.ok();
}

#[tokio::test]
async fn policy_check_says_when_it_had_no_file() {
    let db = Database::sqlite();
    let program = Program::on(&db);
    let said = program.run(&["policy", "check"]).await.ok();
    assert!(said.contains("built-in policy") && said.contains("--policy FILE"), "{said}");

    std::fs::write(db.folder().join("mine.toml"), "[roles.app.TUTOR]").unwrap();
    let said = program.run(&["policy", "check", "--policy", "mine.toml"]).await.ok();
    assert!(said.starts_with("The policy is valid.") && !said.contains("built-in"), "{said}");
}

#[tokio::test]
async fn a_dry_run_migrates_and_so_promises_only_to_add_nothing() {
    let db = Database::new().await;
    let program = Program::on(&db);
    assert!(program.run(&["import", "--help"]).await.ok().contains("add nothing"));
    std::fs::write(db.folder().join("list.csv"), "email\nann@example.org").unwrap();
    program.run(&["import", "list.csv", "--dry-run"]).await.ok();
    assert_eq!(db.count("users").await, 0);
}

#[tokio::test]
async fn completions_know_the_commands_and_flags() {
    let program = Program::on(&Database::sqlite());
    for shell in ["bash", "zsh", "fish"] {
        let script = program.run(&["completions", shell]).await.ok();
        assert!(script.contains("migrate") && script.contains("password-stdin"), "{shell}");
    }
    assert!(program.run(&["completions", "cobol"]).await.failure().contains("bash"));
}

#[tokio::test]
async fn the_demos_curl_line_works_and_its_data_stays_out_of_the_real_database() {
    let db = Database::sqlite();
    let demo = Program::on(&db).serve(&["--demo"]).await;
    let line = eventually("the curl line", async || {
        Some(demo.output().split_once("\ncurl ")?.1.split_once('\n')?.0.to_owned())
    })
    .await;

    // Read as a shell would, so that the test needs no curl.
    let words: Vec<_> = line.split('\'').map(str::trim).collect();
    let [start, content_type, "-H", authorization, "-d", body, ""] = words[..] else {
        panic!("unexpected quoting in {line}");
    };
    assert_eq!(start, format!("-s {}/graphql -H", demo.url));
    let mut request = demo.anonymous().request(Method::POST, "/graphql").body(body.to_owned());
    for (name, value) in [content_type, authorization].map(|it| it.split_once(": ").unwrap()) {
        request = request.header(name, value);
    }
    let reply = Reply::to(request).await;

    assert_eq!(
        crate::scene::column(&reply.data()["clubs"], "/name"),
        ["Chess Club", "Park Runners"]
    );
    assert_eq!(
        reply.body["extensions"]["redacted"],
        json!(["Club.billingEmail", "Club.members", "User.email"])
    );
    assert!(demo.output().contains("ada@example.org"));
    assert!(!db.folder().join("test.db").exists());
}

#[tokio::test]
async fn the_demo_refuses_an_address_beyond_loopback() {
    // The port is taken, so that nothing could be exposed if the check broke.
    let taken = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let everywhere = format!("0.0.0.0:{}", taken.local_addr().unwrap().port());
    let program = Program::on(&Database::sqlite());
    let complaint = program.run(&["serve", "--demo", "--listen", &everywhere]).await.failure();
    assert!(
        complaint.contains("loopback only") && complaint.contains("CLUBGATE_LISTEN"),
        "{complaint}"
    );
}

#[tokio::test]
async fn a_bad_setting_is_named_with_its_remedy_and_without_its_password() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let taken = listener.local_addr().unwrap().to_string();
    let hangs_up = format!("postgres://ann:hunter2@{taken}/clubs");
    tokio::spawn(async move { while listener.accept().await.is_ok() {} });

    for (setting, value, remedy) in [
        ("DATABASE_URL", &*format!("mysql://ann:hunter2@{taken}/clubs"), "sqlite://FILE"),
        ("DATABASE_URL", "postgres://ann:hunter2@127.0.0.1:port/clubs", "postgres://USER"),
        ("DATABASE_URL", &hangs_up, "Check"),
        ("DATABASE_URL", "sqlite::memory:", "sqlite://FILE"),
        ("DATABASE_URL", "sqlite://no/such/folder.db", "Check"),
        ("CLUBGATE_JWT_SECRET", "hunter2", "32 bytes"),
        ("CLUBGATE_MAIL_URL", &format!("pop://ann:hunter2@{taken}"), "smtp://"),
        ("CLUBGATE_LISTEN", "4000", "127.0.0.1:4000"),
        ("CLUBGATE_LISTEN", &taken, "another address"),
        ("CLUBGATE_ACCESS_TOKEN_TTL", "15", "15m"),
        ("CLUBGATE_POLICY", "missing.toml", "Check"),
        ("CLUBGATE_ALLOWED_ORIGINS", "*", "https://app.example.org"),
        ("CLUBGATE_TRUSTED_PROXIES", "proxy", "10.0.0.0/8"),
        ("CLUBGATE_MAX_DEPTH", "0", "from 1 to 60"),
        ("CLUBGATE_LOG_FORMAT", "xml", "json"),
        ("CLUBGATE_AUTH_RATE_LIMIT", "off", "whole number"),
        ("CLUBGATE_PLAYGROUND", "maybe", "on or off"),
    ] {
        let outcome = Program::on(&Database::sqlite()).env(setting, value).run(&["serve"]).await;
        assert_eq!(outcome.stdout, "");
        let complaint = outcome.failure();
        assert!(
            complaint.contains(setting) && complaint.contains(remedy),
            "{setting}: {complaint}"
        );
        assert!(!complaint.contains("hunter2"), "{complaint}");
    }
}

#[tokio::test]
async fn help_shows_no_secret_from_the_environment() {
    let secrets = ["DATABASE_URL", "CLUBGATE_JWT_SECRET", "CLUBGATE_MAIL_URL"];
    let program =
        secrets.iter().fold(Program::on(&Database::sqlite()), |it, name| it.env(name, "hunter2"));
    let help = program.run(&["serve", "--help"]).await.ok();
    assert!(secrets.iter().all(|name| help.contains(name)) && !help.contains("hunter2"), "{help}");
}
