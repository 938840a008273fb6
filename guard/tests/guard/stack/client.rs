//! The service on a loopback port, and clients for it.

use std::{
    collections::HashMap,
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use async_graphql::futures_util::{SinkExt, StreamExt};
use axum::{Router, http::request::Parts};
use clubgate_guard::{
    Caller,
    endpoint::{ConnectionInit, Endpoint, bearer},
};
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};
use tokio_tungstenite::{
    WebSocketStream, client_async,
    tungstenite::{ClientRequestBuilder, Error, Message},
};

use super::service::{Events, Mutation, Query, Service};
use crate::support::{MEMBER, ann};

type Builder = Endpoint<Query, Mutation, Events>;

pub struct Server {
    pub service: Service,
    pub address: SocketAddr,
    /// Whom the token `ann` stands for.
    pub ann: Arc<Mutex<Caller>>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HashMap<String, String>,
    pub body: Value,
}

impl Server {
    pub async fn start(configure: impl FnOnce(Builder) -> Builder) -> Self {
        let (service, ann) = (Service::new(), Arc::new(Mutex::new(ann().with(MEMBER.within(1)))));
        let known = ann.clone();
        let caller = move |request: Parts| {
            let init = request.extensions.get::<ConnectionInit>();
            let from_proxy = request.headers.get("x-user").and_then(|it| it.to_str().ok());
            let token = bearer(&request).or(init.and_then(|init| init.0["token"].as_str()));
            std::future::ready(match token.or(from_proxy) {
                None => Caller::anonymous(),
                Some("ann") => known.lock().unwrap().clone(),
                Some(_) => Caller::rejected("INVALID_TOKEN"),
            })
        };
        let route = configure(Endpoint::new(service.api(), caller)).into_route();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        tokio::spawn(axum::serve(listener, Router::new().route("/", route)).into_future());
        Self { service, address, ann }
    }

    /// `head` is the request line and the headers, each ending in a line break.
    pub async fn send(&self, head: &str, body: &str) -> Answer {
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        let request = format!("{head}host: test\nconnection: close\n\n").replace('\n', "\r\n");
        stream.write_all((request + body).as_bytes()).await.unwrap();
        let mut text = String::new();
        stream.read_to_string(&mut text).await.unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        let headers = head.lines().filter_map(|line| line.split_once(": "));
        Answer {
            status: head[9..12].parse().unwrap(),
            headers: headers.map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            body: serde_json::from_str(body).unwrap(),
        }
    }

    pub async fn post(&self, kind: &str, token: &str, body: &str) -> Answer {
        let head = format!(
            "POST / HTTP/1.1\ncontent-type: {kind}\nauthorization: Bearer {token}\n\
             content-length: {}\n",
            body.len()
        );
        self.send(&head, body).await
    }

    pub async fn ask(&self, token: &str, query: &str) -> Answer {
        self.post("application/json", token, &json!({ "query": query }).to_string()).await
    }

    /// The error is the status of a refused handshake.
    pub async fn connect(&self, protocol: &str, headers: &[(&str, &str)]) -> Result<Socket, u16> {
        let request = ClientRequestBuilder::new(format!("ws://{}/", self.address).parse().unwrap());
        let request =
            headers.iter().fold(request, |it, (name, value)| it.with_header(*name, *value));
        let stream = TcpStream::connect(self.address).await.unwrap();
        match client_async(request.with_sub_protocol(protocol), stream).await {
            Ok((socket, _)) => Ok(Socket(socket)),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(other) => panic!("{other}"),
        }
    }

    /// A socket that has sent `connection_init`, and the answer to that.
    pub async fn init(&self, payload: Value) -> (Socket, Value) {
        let mut socket = self.connect(PROTOCOL, &[]).await.unwrap();
        let answer = socket.ask(json!({ "type": "connection_init", "payload": payload })).await;
        (socket, answer)
    }

    pub async fn socket_of_ann(&self) -> Socket {
        let (socket, answer) = self.init(json!({ "authorization": "Bearer ann" })).await;
        assert_eq!(answer["type"], "connection_ack");
        socket
    }
}

pub const PROTOCOL: &str = "graphql-transport-ws";

pub struct Socket(WebSocketStream<TcpStream>);

impl Socket {
    pub async fn send(&mut self, message: Value) {
        self.0.send(Message::text(message.to_string())).await.unwrap();
    }

    /// A close is its code and reason, and a broken connection is null.
    pub async fn next(&mut self) -> Value {
        match self.0.next().await {
            Some(Ok(Message::Text(text))) => serde_json::from_str(&text).unwrap(),
            Some(Ok(Message::Close(Some(it)))) => json!([u16::from(it.code), it.reason.as_str()]),
            Some(Ok(other)) => panic!("no answer, but {other:?}"),
            _ => Value::Null,
        }
    }

    pub async fn ask(&mut self, message: Value) -> Value {
        self.send(message).await;
        self.next().await
    }

    pub async fn start(&mut self, id: &str, query: &str) {
        self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query } })).await;
    }

    /// The only result of an operation.
    pub async fn run(&mut self, query: &str) -> Value {
        self.start("once", query).await;
        let result = self.next().await;
        assert_eq!(self.next().await["type"], "complete", "after {result}");
        result["payload"].clone()
    }
}
