//! One socket: its handshake, its deadlines and its close. async-graphql speaks the protocol.

use std::{future::ready, pin::pin, sync::Arc, time::Duration};

use async_graphql::{
    Data, Executor,
    http::{ALL_WEBSOCKET_PROTOCOLS, WebSocket as Protocol, WebSocketProtocols, WsMessage},
};
use axum::{
    extract::{
        FromRequestParts, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket},
    },
    http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::{SinkExt, StreamExt};
use serde_json::Value;
use tokio::time::{Instant, timeout, timeout_at};

use super::{
    operations::Operations,
    settings::{ConnectionInit, Settings, refusal},
};
use crate::caller::Identity;

/// Proxies drop a connection that stays quiet.
const PING_INTERVAL: Duration = Duration::from_secs(15);

pub(super) async fn accept<E: Executor>(
    settings: Arc<Settings<E>>,
    mut request: Parts,
) -> Response {
    let Ok(upgrade) = WebSocketUpgrade::from_request_parts(&mut request, &()).await else {
        let refusal = refusal(StatusCode::METHOD_NOT_ALLOWED, "Use POST, or open a WebSocket.");
        return ([(header::ALLOW, "POST")], refusal).into_response();
    };
    if is_foreign(&request.headers, &settings.origins) {
        let message = "This origin may not open a socket. Allow it with `Endpoint::allow_origin`.";
        return refusal(StatusCode::FORBIDDEN, message);
    }
    let upgrade = upgrade.protocols(ALL_WEBSOCKET_PROTOCOLS);
    let Some(protocol) = upgrade.selected_protocol().and_then(|it| it.to_str().ok()?.parse().ok())
    else {
        let message = "Open the WebSocket with the subprotocol graphql-transport-ws.";
        return refusal(StatusCode::BAD_REQUEST, message);
    };
    let upgrade = upgrade.max_message_size(settings.max_bytes).max_frame_size(settings.max_bytes);
    upgrade.on_upgrade(move |socket| serve(socket, protocol, Operations::new(settings), request))
}

/// Browsers apply no CORS to WebSockets, and send the user's cookies with them.
fn is_foreign(headers: &HeaderMap, allowed: &[String]) -> bool {
    let Some(origin) = headers.get(header::ORIGIN) else { return false };
    let origin = origin.to_str().unwrap_or_default();
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok());
    let is_own = origin.split_once("://").zip(host).is_some_and(|((_, it), host)| it == host);
    !is_own && !allowed.iter().any(|it| it.trim_end_matches('/').eq_ignore_ascii_case(origin))
}

async fn serve<E: Executor>(
    socket: WebSocket,
    protocol: WebSocketProtocols,
    operations: Operations<E>,
    request: Parts,
) {
    let (mut sink, input) = socket.split();
    let input = input
        .take_while(|message| {
            // Any other error means a broken client, or one that has gone.
            if message.is_err() {
                let max = operations.settings().max_bytes;
                operations.close(1009, format!("Send at most {max} bytes in a message."));
            }
            ready(operations.closing().is_none())
        })
        .filter_map(|message| {
            let is_data = |it: &Message| matches!(it, Message::Text(_) | Message::Binary(_));
            ready(message.ok().filter(is_data).map(Message::into_data))
        });
    let for_init = operations.clone();
    let mut output = pin!(
        Protocol::new(operations.clone(), input, protocol)
            .on_connection_init(move |payload| initialise(for_init, request, payload))
    );

    let allowance = operations.settings().timeout;
    let init_deadline = Instant::now() + allowance;
    let (code, reason) = loop {
        let deadline = match operations.is_open() {
            true => Instant::now() + PING_INTERVAL,
            false => init_deadline,
        };
        let message = match (timeout_at(deadline, output.next()).await, operations.closing()) {
            (_, Some(close)) => break close,
            _ if !operations.is_open() && Instant::now() >= init_deadline => {
                break (4408, "Send connection_init first, and sooner.".to_owned());
            }
            (Ok(Some(WsMessage::Text(text))), _) => Message::Text(text.into()),
            (Ok(Some(WsMessage::Close(code, reason))), _) => break (code, reason),
            (Ok(None), _) => break (1000, String::new()),
            (Err(_), _) => Message::Ping(Default::default()),
        };
        if !matches!(timeout(allowance, sink.send(message)).await, Ok(Ok(()))) {
            return;
        }
    };
    // A close frame has room for no more.
    let reason = reason[..reason.floor_char_boundary(123)].into();
    drop(timeout(allowance, sink.send(Message::Close(Some(CloseFrame { code, reason })))).await);
}

/// Of the payload, only `authorization` becomes a header: a proxy may vouch for the others.
async fn initialise<E: Executor>(
    operations: Operations<E>,
    mut request: Parts,
    payload: Value,
) -> async_graphql::Result<Data> {
    let given = [&payload, &payload["headers"]].into_iter().filter_map(Value::as_object).flatten();
    let given = given.filter(|(name, _)| name.eq_ignore_ascii_case("authorization"));
    if let Some(text) = given.filter_map(|(_, value)| value.as_str()).find(|it| !it.is_empty()) {
        let Ok(mut value) = HeaderValue::from_str(text) else {
            return operations.refuse("INVALID_TOKEN");
        };
        value.set_sensitive(true);
        request.headers.insert(header::AUTHORIZATION, value);
    }
    request.extensions.insert(ConnectionInit(payload));
    match (operations.settings().caller)(request.clone()).await.identity {
        Identity::Anonymous(reason) if reason != "NO_TOKEN" => operations.refuse(&reason),
        _ => {
            operations.open(request);
            Ok(Data::default())
        }
    }
}
