use std::time::Duration;

use async_graphql::{
    dataloader::DataLoader,
    futures_util::{
        FutureExt,
        future::BoxFuture,
        task::{FutureObj, Spawn, SpawnError},
    },
    runtime::Timer,
};

struct Tokio;

impl Spawn for Tokio {
    fn spawn_obj(&self, future: FutureObj<'static, ()>) -> Result<(), SpawnError> {
        tokio::spawn(future);
        Ok(())
    }
}

impl Timer for Tokio {
    fn delay(&self, _: Duration) -> BoxFuture<'static, ()> {
        tokio::task::yield_now().boxed()
    }
}

pub fn data_loader<T>(loader: T) -> DataLoader<T> {
    DataLoader::new(loader, Tokio, Tokio)
}

/// Calls a macro with the word, if any, that a resolver needs before `fn`.
macro_rules! with_async_if_needed {
    ($name:ident $($before:tt)*) => {
        $name!($($before)*);
    };
}
pub(crate) use with_async_if_needed;
