//! Named people and things, so that a request can say `leaveClub(clubId: $chess)`.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::{App, Caller, Reply};

pub struct Scene {
    pub app: App,
    people: HashMap<String, Caller>,
    values: HashMap<String, String>,
}

impl Scene {
    /// Each person is a name and any app roles, such as `root ADMIN`.
    pub async fn of(people: &[&str]) -> Self {
        Self::under("", people).await
    }

    /// It also binds `$past`, `$soon` and `$later`, and `$nothing` to an id that nothing has.
    pub async fn under(policy: &str, people: &[&str]) -> Self {
        let app = App::with(policy, &[]).await;
        let mut scene = Self { people: HashMap::new(), values: HashMap::new(), app };
        scene.people.insert("anonymous".to_owned(), scene.app.anonymous());
        scene.bind("nothing", "00000000-0000-4000-8000-000000000000");
        for (name, hours) in [("past", -1), ("soon", 1), ("later", 2)] {
            scene.bind(name, &scene.app.time_in(hours * 3600));
        }
        for person in people {
            let words: Vec<_> = person.split(' ').collect();
            scene.cast(words[0], scene.app.user_with(words[0], &words[1..]).await);
        }
        scene
    }

    /// Another server on the same data takes over.
    pub async fn restart_under(&mut self, policy: &str) {
        self.app = App::on(self.app.db.clone(), policy, &[], &[]).await;
        self.people.values_mut().for_each(|person| *person = person.at(&self.app.url()));
    }

    /// `$name` becomes their id.
    pub fn cast(&mut self, name: &str, caller: Caller) {
        self.bind(name, &caller.id);
        self.people.insert(name.to_owned(), caller);
    }

    pub fn bind(&mut self, name: &str, value: &str) {
        self.values.insert(name.to_owned(), value.to_owned());
    }

    pub fn value(&self, name: &str) -> &str {
        &self.values[name]
    }

    pub fn person(&self, name: &str) -> &Caller {
        &self.people[name]
    }

    /// Puts in each bound `$name` as a string. Any other stays a variable.
    pub fn fill(&self, document: &str) -> String {
        let mut pieces = document.split('$');
        let start = pieces.next().unwrap().to_owned();
        pieces.fold(start, |text, piece| {
            let rest = piece.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
            match self.values.get(&piece[..piece.len() - rest.len()]) {
                Some(value) => format!("{text}{}{rest}", json!(value)),
                None => format!("{text}${piece}"),
            }
        })
    }

    pub async fn ask(&self, who: &str, document: &str) -> Reply {
        self.ask_with(who, document, json!({})).await
    }

    pub async fn ask_with(&self, who: &str, document: &str, variables: Value) -> Reply {
        self.person(who).ask_with(&self.fill(document), variables).await
    }

    /// The result of one query field, which must succeed.
    pub async fn reads(&self, who: &str, field: &str) -> Value {
        self.succeeds(who, &format!("{{ it: {field} }}")).await
    }

    /// The result of one mutation field, which must succeed.
    pub async fn does(&self, who: &str, field: &str) -> Value {
        self.succeeds(who, &format!("mutation {{ it: {field} }}")).await
    }

    async fn succeeds(&self, who: &str, document: &str) -> Value {
        let reply = self.ask(who, document).await;
        assert_eq!(reply.code(), "OK", "{who}: {document}: {}", reply.body);
        reply.data()["it"].take()
    }

    /// One mutation field must fail with `code`, and write nothing. It returns the `extensions`.
    pub async fn cannot(&self, who: &str, field: &str, code: &str) -> Value {
        let before = self.stored().await;
        let reply = self.ask(who, &format!("mutation {{ {field} }}")).await;
        assert_eq!(reply.code(), code, "{who}: {field}: {}", reply.body);
        assert_eq!(self.stored().await, before, "{who}: {field} was refused, and yet wrote");
        reply.error().clone()
    }

    /// In statements. It is the least of three runs, since a background task can add one to a run.
    pub async fn cost(&self, who: &str, document: &str) -> u64 {
        let mut least = u64::MAX;
        for _ in 0..3 {
            let before = self.app.server().statements();
            self.ask(who, document).await.data();
            least = least.min(self.app.server().statements() - before);
        }
        least
    }

    /// Founds a club, and binds `$name` to its id. `more` is the rest of a `CreateClubInput`.
    pub async fn club(&mut self, founder: &str, name: &str, more: &str) {
        let field = format!(r#"createClub(input: {{ name: "{name}" {more} }}) {{ id }}"#);
        let club = self.does(founder, &field).await;
        self.bind(name, club["id"].as_str().unwrap());
    }

    /// Each member is a name and any club roles, such as `sam SECRETARY`.
    pub async fn add(&self, by: &str, club: &str, members: &[&str]) {
        for member in members {
            let words: Vec<_> = member.split(' ').collect();
            self.person(by).add(self.value(club), self.person(words[0]), &words[1..]).await;
        }
    }

    /// Every row but those of the mail queue, which empties in its own time.
    pub async fn stored(&self) -> Vec<String> {
        let mut rows = self.app.db.contents().await;
        rows.retain(|row| !row.starts_with("outbox "));
        rows
    }
}

/// The text at `pointer` in each of a connection's nodes.
#[track_caller]
pub fn column<'a>(connection: &'a Value, pointer: &str) -> Vec<&'a str> {
    let nodes = connection["nodes"].as_array().unwrap();
    nodes.iter().map(|node| node.pointer(pointer).and_then(Value::as_str).unwrap()).collect()
}
