//! A subscription whose rule is judged again for each event.

use std::{
    pin::Pin,
    task::{Context as Task, Poll, ready},
};

use async_graphql::{Context, Result};
use futures_util::Stream;

use crate::{
    Access, Check, Denial, Resource, Verdict, enforce::look_up, resource::Snapshot, site::Field,
};

/// A subscription's rule, its caller, and its object as that was at the start.
pub struct Watch {
    access: Access,
    check: Check,
    object: Snapshot,
}

impl Watch {
    /// For a caller who has just passed.
    pub fn new(ctx: &Context<'_>, field: Field, on: &impl Resource) -> Result<Self> {
        let (access, gate) = look_up(ctx, Access::find(ctx), field)?;
        let object = access.with_actor(|actor| Snapshot::of(on, actor));
        Ok(Self { access: access.clone(), check: gate.check.clone(), object })
    }

    /// Puts the resolver's stream behind the rule.
    pub fn over<S>(self, events: S) -> Watched<S> {
        Watched { watch: self, events: Some(Box::pin(events)) }
    }

    fn judge(&self) -> Result<(), Denial> {
        self.access.with_actor(|actor| {
            self.check.require(actor, &self.object).or_else(|denial| {
                // Under `Policy::apply`, `set_actor` decides who reads the events' fields, and
                // need not carry the role that the subscription began with.
                let is_final = self.access.rules().0.is_strict
                    || actor.is_renewed
                    || actor.unknown
                    || matches!(self.check.explain(actor, &self.object), Verdict::Blocked(_));
                if is_final { Err(denial) } else { Ok(()) }
            })
        })
    }
}

/// The events of `S`, until the first that the caller may not have: an error takes its place.
pub struct Watched<S> {
    watch: Watch,
    events: Option<Pin<Box<S>>>,
}

impl<S: Stream> Stream for Watched<S> {
    type Item = Result<S::Item>;

    fn poll_next(mut self: Pin<&mut Self>, task: &mut Task<'_>) -> Poll<Option<Self::Item>> {
        let Some(events) = &mut self.events else { return Poll::Ready(None) };
        let event = ready!(events.as_mut().poll_next(task));
        let judged = event.map(|event| Ok(self.watch.judge().map(|()| event)?));
        if !matches!(judged, Some(Ok(_))) {
            self.events = None;
        }
        Poll::Ready(judged)
    }
}
