//! Callers that are other services.

mod commands;
mod life;
mod rights;

use crate::scene::Scene;

impl Scene {
    /// Makes a key, and casts it under its name. `more` is the rest of the arguments.
    pub async fn key(&mut self, maker: &str, name: &str, more: &str) {
        let field = format!(r#"createServiceKey(name: "{name}" {more}) {{ secret key {{ id }} }}"#);
        let made = self.does(maker, &field).await;
        let mut key = self.app.anonymous().with_token(made["secret"].as_str().unwrap());
        made["key"]["id"].as_str().unwrap().clone_into(&mut key.id);
        self.cast(name, key);
    }
}
