//! Someone who sends requests, and what they get back.

use reqwest::{Client, Method, RequestBuilder, header::HeaderMap};
use serde_json::{Value, json};

#[derive(Clone)]
pub struct Caller {
    pub id: String,
    pub email: String,
    pub token: Option<String>,
    pub url: String,
    pub(super) http: Client,
}

impl Caller {
    pub fn anonymous(url: &str) -> Self {
        let http = Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        Self { id: String::new(), email: String::new(), token: None, url: url.to_owned(), http }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { token: Some(token.to_owned()), ..self.clone() }
    }

    /// The same caller, at another server.
    pub fn at(&self, url: &str) -> Self {
        Self { url: url.to_owned(), ..self.clone() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.url));
        self.token.iter().fold(request, RequestBuilder::bearer_auth)
    }

    /// A request that can still be given headers. [`Reply::to`] sends it.
    pub fn post(&self, query: &str, variables: Value) -> RequestBuilder {
        let body = json!({ "query": query, "variables": variables }).to_string();
        self.request(Method::POST, "/graphql").header("content-type", "application/json").body(body)
    }

    pub async fn ask(&self, query: &str) -> Reply {
        self.ask_with(query, json!({})).await
    }

    pub async fn ask_with(&self, query: &str, variables: Value) -> Reply {
        Reply::to(self.post(query, variables)).await
    }

    /// Founds a club from a `CreateClubInput`, and returns its id.
    pub async fn found(&self, input: Value) -> String {
        let query = "mutation($input: CreateClubInput!) { createClub(input: $input) { id } }";
        self.ask_with(query, json!({ "input": input })).await.text("/createClub/id")
    }

    /// Founds a public club, and returns its id.
    pub async fn club(&self, name: &str) -> String {
        self.found(json!({ "name": name })).await
    }

    pub async fn add(&self, club: &str, user: &Caller, roles: &[&str]) {
        let query = "mutation($club: ID!, $user: ID!, $roles: [String!]) {
            addClubMember(clubId: $club, userId: $user, roles: $roles) { id } }";
        self.ask_with(query, json!({ "club": club, "user": user.id, "roles": roles })).await.data();
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// A body that is not JSON is a string here.
    pub body: Value,
}

impl Reply {
    pub async fn to(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let text = response.text().await.unwrap();
        Self { status, headers, body: serde_json::from_str(&text).unwrap_or(Value::String(text)) }
    }

    /// `data`, from a reply that must have no errors.
    #[track_caller]
    pub fn data(&self) -> Value {
        assert!(self.body["errors"].is_null() && self.status == 200, "{}", self.body);
        self.body["data"].clone()
    }

    /// The string at a JSON Pointer into [`data`](Self::data).
    #[track_caller]
    pub fn text(&self, pointer: &str) -> String {
        let text = self.data().pointer(pointer).and_then(Value::as_str).map(str::to_owned);
        text.unwrap_or_else(|| panic!("no text at {pointer} in {}", self.body))
    }

    /// The `extensions` of the first error.
    pub fn error(&self) -> &Value {
        &self.body["errors"][0]["extensions"]
    }

    /// The first error's code, or `OK`.
    pub fn code(&self) -> &str {
        if self.body["errors"].is_null() { "OK" } else { self.error()["code"].as_str().unwrap() }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }
}
