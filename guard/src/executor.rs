//! The guarded schema in the place of a plain one.

use std::{any::TypeId, sync::Arc};

use async_graphql::{Data, Executor, ObjectType, Request, Response, SubscriptionType};
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};

use crate::{Caller, Denial, GuardedSchema};

/// The [`Caller`] comes from the request's data, or else from the session's, which is where a
/// WebSocket's `on_connection_init` puts it. A request that has none does not run.
#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl<Q, M, S> Executor for GuardedSchema<Q, M, S>
where
    Q: ObjectType + 'static,
    M: ObjectType + 'static,
    S: SubscriptionType + 'static,
{
    async fn execute(&self, request: Request) -> Response {
        match caller_in(&request.data) {
            Some(caller) => GuardedSchema::execute(self, request, caller).await,
            None => no_caller(),
        }
    }

    fn execute_stream(
        &self,
        request: Request,
        session: Option<Arc<Data>>,
    ) -> BoxStream<'static, Response> {
        let session = session.unwrap_or_default();
        let Some(caller) = caller_in(&request.data).or_else(|| caller_in(&session)) else {
            return stream::iter([no_caller()]).boxed();
        };
        self.stream_in_session(request, caller, session)
    }
}

fn caller_in(data: &Data) -> Option<Caller> {
    data.get(&TypeId::of::<Caller>())?.downcast_ref().cloned()
}

fn no_caller() -> Response {
    let problem = "This request has no caller. Add a `Caller` to its data, if need be \
                   `Caller::anonymous()`.";
    Denial::not_set_up(problem).into_response()
}
