//! The committed files that the program generates.

use std::path::Path;

use serde_json::Value;

use crate::support::{App, Database, Program};

async fn is_current(file: &str, command: &[&str]) {
    let db = Database::sqlite();
    let printed = Program::on(&db).run(command).await.ok();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let committed = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        printed == committed,
        "{file} is out of date. Run `cargo run -q -- {} > {file}`, and review the difference.",
        command.join(" ")
    );
    assert_eq!(db.folder().read_dir().unwrap().count(), 0, "{command:?} must need no database");
}

#[tokio::test]
async fn the_schema_file_is_current() {
    is_current("schema.graphql", &["schema"]).await;
}

#[tokio::test]
async fn the_access_matrix_is_current() {
    is_current("docs/access-matrix.md", &["policy", "matrix"]).await;
}

#[tokio::test]
async fn every_type_field_and_enum_value_is_described() {
    let query = "{ __schema { types { name description
        fields { name description } inputFields { name description } enumValues { name description } } } }";
    let data = App::start().await.anonymous().ask(query).await.data();
    let name = |item: &Value| item["name"].as_str().unwrap().to_owned();
    let is_bare =
        |item: &&Value| item["description"].as_str().is_none_or(|it| it.trim().is_empty());

    let (types, mut bare) = (data["__schema"]["types"].as_array().unwrap(), Vec::new());
    assert!(types.iter().any(|ty| ty["name"] == "Club"));
    for ty in types.iter().filter(|ty| !name(ty).starts_with("__")) {
        let parts = ["fields", "inputFields", "enumValues"].map(|part| ty[part].as_array());
        let Some(parts) = parts.into_iter().flatten().next() else { continue };
        bare.extend(is_bare(&ty).then(|| name(ty)));
        bare.extend(
            parts.iter().filter(is_bare).map(|part| format!("{}.{}", name(ty), name(part))),
        );
    }
    assert!(bare.is_empty(), "give {bare:?} a doc comment, which API clients will read");
}
