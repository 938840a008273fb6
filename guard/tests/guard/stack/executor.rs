//! The guarded schema as an `Executor`.

use std::sync::{Arc, atomic::Ordering};

use async_graphql::{
    BatchRequest, BatchResponse, Data, Executor, Request, futures_util::StreamExt,
};
use clubgate_guard::Caller;
use serde_json::{Value, json};

use super::service::Service;
use crate::support::{MEMBER, ann, bob, brief};

async fn first(api: &impl Executor, request: Request, session: Option<Caller>) -> Value {
    let session = session.map(|caller| {
        let mut data = Data::default();
        data.insert(caller);
        Arc::new(data)
    });
    brief(api.execute_stream(request, session).next().await.unwrap())
}

#[tokio::test]
async fn each_request_of_a_batch_runs_as_its_own_caller() {
    let ask = || Request::new("{ post { notes } }");
    let batch = BatchRequest::Batch(vec![ask().data(ann()), ask().data(bob()), ask()]);
    let BatchResponse::Batch(all) = Service::new().api().execute_batch(batch).await else {
        panic!("a batch has a list of responses");
    };
    assert_eq!(
        all.into_iter().map(brief).collect::<Vec<_>>(),
        [
            json!({ "data": { "post": { "notes": "draft" } } }),
            json!({ "data": { "post": { "notes": null } }, "redacted": ["Post.notes"] }),
            json!({ "data": null, "errors": ["INTERNAL_SERVER_ERROR at "] }),
        ]
    );
}

#[tokio::test]
async fn a_stream_takes_the_requests_caller_before_the_sessions() {
    let service = Service::new();
    let (api, me) = (service.api(), || Request::new("{ me }"));
    assert_eq!(first(&api, me(), Some(ann())).await["data"]["me"], "ann");
    assert_eq!(first(&api, me().data(bob()), Some(ann())).await["data"]["me"], "bob");

    service.events.add_permits(1);
    let request = Request::new("subscription { posts(project: 1) { notes } }");
    let event = first(&api, request, Some(bob().with(MEMBER.within(1)))).await;
    assert_eq!(
        event,
        json!({ "data": { "posts": { "notes": null } }, "redacted": ["Post.notes"] })
    );
}

#[tokio::test]
async fn nothing_runs_without_a_caller() {
    let service = Service::new();
    let api = service.api();
    for query in ["mutation { publish }", r#"{ echo(text: "") }"#, "{ __typename }"] {
        let refused = Executor::execute(&api, query.into()).await;
        assert!(refused.errors[0].message.contains("Add a `Caller`"), "{refused:?}");
        assert_eq!(first(&api, query.into(), None).await, brief(refused));
        assert!(Executor::execute(&api, Request::new(query).data(ann())).await.is_ok());
    }
    assert_eq!(service.published.load(Ordering::SeqCst), 1);
}
