//! Clients that are slow, idle or too many.

use std::time::Duration;

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::timeout,
};

use crate::support::{App, Socket};

const POST: &str =
    "POST /graphql HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n";
const HEALTH: &str = "GET /healthz HTTP/1.1\r\nhost: localhost\r\n";

async fn send(app: &App, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(app.server().address()).await.unwrap();
    stream.write_all(text.as_bytes()).await.unwrap();
    stream
}

/// All that the server says before it hangs up.
async fn until_closed(mut stream: TcpStream) -> String {
    let mut answer = Vec::new();
    let reading = timeout(Duration::from_secs(60), stream.read_to_end(&mut answer));
    reading.await.expect("the connection stayed open").ok();
    String::from_utf8_lossy(&answer).into_owned()
}

#[tokio::test]
async fn slow_and_idle_connections_are_closed() {
    let app = App::with("", &["--idle-timeout", "2s"]).await;
    let silent = send(&app, "").await;
    let slow_headers = send(&app, POST).await;
    let slow_body = send(&app, &format!("{POST}content-length: 100\r\n\r\n{{")).await;
    let idle = send(&app, &format!("{HEALTH}\r\n")).await;

    assert_eq!(until_closed(silent).await, "");
    assert_eq!(until_closed(slow_headers).await, "");
    let answer = until_closed(slow_body).await;
    assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("idle-timeout"), "{answer}");
    assert!(until_closed(idle).await.starts_with("HTTP/1.1 200"));
}

#[tokio::test]
async fn a_chunked_body_is_held_to_the_same_limit() {
    let app = App::with("", &["--max-body-bytes", "100"]).await;
    for (padding, status) in [(76, "HTTP/1.1 200"), (77, "HTTP/1.1 413")] {
        let chunks = [r#"{"query":"{__typename}"}"#, &" ".repeat(padding), ""]
            .map(|chunk| format!("{:x}\r\n{chunk}\r\n", chunk.len()))
            .concat();
        let request =
            format!("{POST}connection: close\r\ntransfer-encoding: chunked\r\n\r\n{chunks}");
        let answer = until_closed(send(&app, &request).await).await;
        assert!(answer.starts_with(status), "{answer}");
    }
}

#[tokio::test]
async fn a_connection_past_the_cap_waits_for_a_free_place() {
    let app = App::with("", &["--max-connections", "1"]).await;
    let only = Socket::open(&app.anonymous()).await;
    let waiting = send(&app, &format!("{HEALTH}connection: close\r\n\r\n")).await;
    assert!(timeout(Duration::from_millis(300), waiting.peek(&mut [0])).await.is_err());
    drop(only);
    assert!(until_closed(waiting).await.starts_with("HTTP/1.1 200"));
}
