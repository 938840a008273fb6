//! One operation by POST.

use std::{error::Error, panic::AssertUnwindSafe, sync::Arc};

use async_graphql::Executor;
use axum::{
    Json,
    body::to_bytes,
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;
use http_body_util::LengthLimitError;
use tokio::time::timeout;

use super::{
    document,
    settings::{PANICKED, Settings, refusal},
};

pub(super) async fn answer<E: Executor>(settings: Arc<Settings<E>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    // Another site's form can send any other type, along with the user's cookies.
    let kind = parts.headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let kind = kind.and_then(|kind| kind.split(';').next()).unwrap_or_default();
    if !kind.trim().eq_ignore_ascii_case("application/json") {
        let message = "Send the body as application/json. Uploads are not accepted.";
        return refusal(StatusCode::UNSUPPORTED_MEDIA_TYPE, message);
    }
    let body = match timeout(settings.timeout, to_bytes(body, settings.max_bytes)).await {
        Ok(Ok(body)) => body,
        Ok(Err(error)) if error.source().is_some_and(|it| it.is::<LengthLimitError>()) => {
            let message = format!("Send at most {} bytes.", settings.max_bytes);
            return refusal(StatusCode::PAYLOAD_TOO_LARGE, message);
        }
        Ok(Err(_)) => return refusal(StatusCode::BAD_REQUEST, "The body was cut short."),
        Err(_) => return refusal(StatusCode::REQUEST_TIMEOUT, "The body took too long to arrive."),
    };
    let request = match read(&body) {
        Ok(request) => request,
        Err(message) => return refusal(StatusCode::BAD_REQUEST, message),
    };

    let caller = (settings.caller)(parts).await;
    let running = AssertUnwindSafe(settings.schema.execute(request.data(caller)));
    let Ok(mut response) = running.catch_unwind().await else {
        return refusal(StatusCode::INTERNAL_SERVER_ERROR, PANICKED);
    };
    let mut headers = std::mem::take(&mut response.http_headers);
    let hint = response.cache_control.value().filter(|_| response.is_ok());
    let hint = hint.and_then(|hint| HeaderValue::try_from(hint).ok());
    let cache = headers.entry(header::CACHE_CONTROL);
    cache.or_insert(hint.unwrap_or(HeaderValue::from_static("no-store")));
    (headers, Json(response)).into_response()
}

fn read(body: &[u8]) -> Result<async_graphql::Request, String> {
    const WANTED: &str = "Send one JSON object with a `query`";
    // serde would take a list for the fields of a struct.
    if body.trim_ascii_start().starts_with(b"[") {
        return Err(format!("{WANTED}. Batches are not accepted."));
    }
    let request: async_graphql::Request =
        serde_json::from_slice(body).map_err(|error| format!("{WANTED}: {error}."))?;
    document::bound(&request.query)?;
    Ok(request)
}
