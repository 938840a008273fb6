//! The shapes that existing schemas have, guarded as they stand.

mod adoption;
mod aliases;
mod complex;
mod connections;
mod entities;
mod generics;
mod loaders;
mod models;
mod options;
mod two_way;
