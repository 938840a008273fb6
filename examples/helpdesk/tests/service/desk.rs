//! The running program, and clients for it.

use std::{
    collections::HashMap,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    time::Duration,
};

use serde_json::{Value, json};
use tempfile::TempDir;
use tungstenite::{ClientRequestBuilder, Message, WebSocket};

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_helpdesk"));
    command.env_remove("POLICY");
    command
}

pub struct Desk {
    process: Child,
    /// Each user's token, and the `url`.
    printed: HashMap<String, String>,
    _folder: TempDir,
}

impl Desk {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let database = format!("sqlite://{}/desk.db?mode=rwc", folder.path().display());
        let settings = [("DATABASE_URL", database.as_str()), ("LISTEN", "127.0.0.1:0")];
        let process = command().envs(settings).stdout(Stdio::piped()).spawn().unwrap();
        let mut desk = Self { process, printed: HashMap::new(), _folder: folder };
        let mut lines = BufReader::new(desk.process.stdout.take().unwrap()).lines();
        while !desk.printed.contains_key("url") {
            let line = lines.next().expect("it should start").unwrap();
            let (name, value) = line.split(' ').next().unwrap().split_once('=').unwrap();
            desk.printed.insert(name.to_owned(), value.to_owned());
        }
        desk
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.printed["url"].split('/').nth(2).unwrap()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }

    /// A name that it did not print is sent as the token.
    fn bearer(&self, user: &str) -> String {
        format!("Bearer {}", self.printed.get(user).map_or(user, String::as_str))
    }

    pub fn ask(&self, user: &str, query: &str) -> Value {
        let (mut stream, body) = (self.connect(), json!({ "query": query }).to_string());
        let head = format!(
            "POST /graphql HTTP/1.0\r\ncontent-type: application/json\r\nauthorization: {}\r\n\
             content-length: {}\r\n\r\n",
            self.bearer(user),
            body.len()
        );
        stream.write_all((head + &body).as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    pub fn socket(&self, user: &str) -> Socket {
        let url = self.printed["url"].replace("http", "ws").parse().unwrap();
        let request = ClientRequestBuilder::new(url).with_sub_protocol("graphql-transport-ws");
        let mut socket = Socket(tungstenite::client(request, self.connect()).unwrap().0);
        let payload = json!({ "authorization": self.bearer(user) });
        socket.send(json!({ "type": "connection_init", "payload": payload }));
        assert_eq!(socket.next()["type"], "connection_ack");
        socket
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

pub struct Socket(WebSocket<TcpStream>);

impl Socket {
    fn send(&mut self, message: Value) {
        self.0.send(Message::text(message.to_string())).unwrap();
    }

    /// Returns once the server has begun it, which a later query shows.
    pub fn subscribe(&mut self, query: &str) {
        for (id, query) in [("feed", query), ("probe", "{ tickets { id } }")] {
            self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query } }));
        }
        while self.next()["type"] != "complete" {}
    }

    pub fn next(&mut self) -> Value {
        loop {
            if let Message::Text(text) = self.0.read().unwrap() {
                return serde_json::from_str(&text).unwrap();
            }
        }
    }
}
