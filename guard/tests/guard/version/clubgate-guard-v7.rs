use async_graphql::dataloader::DataLoader;

pub fn data_loader<T>(loader: T) -> DataLoader<T> {
    DataLoader::new(loader, tokio::spawn)
}

/// Calls a macro with the word, if any, that a resolver needs before `fn`.
macro_rules! with_async_if_needed {
    ($name:ident $($before:tt)*) => {
        $name!($($before)* async);
    };
}
pub(crate) use with_async_if_needed;
