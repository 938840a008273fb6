//! What a denial does to a field, by whether its type can be null.
//!
//! The macro cannot see through an alias, so it lets the compiler choose between [`Null`] and
//! [`NonNull`], which have the same methods.

use std::{marker::PhantomData, sync::Arc};

use async_graphql::{Context, Error, Result};

use crate::enforce::not_set_up;

#[diagnostic::on_unimplemented(
    message = "a restricted field is null for those who may not read it, and `{Self}` cannot be",
    note = "make its type `Option<…>`, or use `#[roles]` to give them an error"
)]
pub trait Nullable: Sized {
    fn null() -> Self;

    /// Turns a failure inside into null.
    #[inline(always)]
    fn settle(self, _: &Context<'_>) -> Self {
        self
    }
}

impl<T> Nullable for Option<T> {
    fn null() -> Self {
        None
    }
}

impl<T> Nullable for &Option<T> {
    fn null() -> Self {
        &None
    }
}

impl<T, E> Nullable for &Result<Option<T>, E> {
    fn null() -> Self {
        &Ok(None)
    }
}

impl<T: Nullable> Nullable for Box<T> {
    fn null() -> Self {
        Self::new(T::null())
    }
}

impl<T: Nullable> Nullable for Arc<T> {
    fn null() -> Self {
        Self::new(T::null())
    }
}

impl<T: Nullable, E: Into<Error>> Nullable for Result<T, E> {
    fn null() -> Self {
        Ok(T::null())
    }

    #[inline(always)]
    fn settle(self, ctx: &Context<'_>) -> Self {
        match self {
            Ok(value) => Ok(value.settle(ctx)),
            Err(error) => {
                report(ctx, error.into());
                Self::null()
            }
        }
    }
}

#[cold]
pub(super) fn report(ctx: &Context<'_>, error: Error) {
    ctx.add_error(ctx.set_error_path(error.into_server_error(ctx.item.pos)));
}

/// A failure is null in place. Left alone, async-graphql would null the parent or drop the key.
pub struct Null;

impl Null {
    /// True.
    #[inline(always)]
    pub fn is_nullable(self) -> bool {
        true
    }

    /// The field's result, given what `admit` returned for a caller who did not pass.
    #[inline(always)]
    pub fn refuse<T: Nullable>(self, ctx: &Context<'_>, verdict: Result<bool>) -> Result<T> {
        if let Err(error) = verdict {
            report(ctx, error);
        }
        Ok(T::null())
    }

    /// The field's result, given the resolver's.
    #[inline(always)]
    pub fn finish<T: Nullable>(self, ctx: &Context<'_>, result: Result<T>) -> Result<T> {
        result.settle(ctx)
    }
}

/// A failure is an error.
pub struct NonNull;

impl NonNull {
    /// False.
    #[inline(always)]
    pub fn is_nullable(self) -> bool {
        false
    }

    /// Like [`Null::refuse`].
    #[inline(always)]
    pub fn refuse<T>(self, ctx: &Context<'_>, verdict: Result<bool>) -> Result<T> {
        Err(verdict.err().unwrap_or_else(|| not_set_up(ctx)))
    }

    /// Like [`Null::finish`].
    #[inline(always)]
    pub fn finish<T>(self, _: &Context<'_>, result: Result<T>) -> Result<T> {
        result
    }
}

/// Its own method is preferred to that of [`Otherwise`], where the bound holds.
pub struct Probe<T>(pub PhantomData<T>);

impl<T: Nullable> Probe<T> {
    /// [`Null`].
    #[inline(always)]
    pub fn nullability(self) -> Null {
        Null
    }
}

/// The fallback of a [`Probe`].
pub trait Otherwise: Sized {
    /// [`NonNull`].
    #[inline(always)]
    fn nullability(self) -> NonNull {
        NonNull
    }
}

impl<T> Otherwise for Probe<T> {}
