//! The state of one request: who is asking, and what was hidden from them.

use std::{
    any::TypeId,
    ops::{Deref, DerefMut},
    sync::{
        Arc, PoisonError, RwLock,
        atomic::{AtomicBool, AtomicU8, Ordering},
    },
};

use async_graphql::{Context, Guard, Response, Value};

use crate::{Actor, Denial, Resource, Role, Rule, Rules, rules::Gate, site::Site};

/// The caller and the rules of one request. Cloning is cheap, so hand it on to services.
///
/// [`GuardedSchema::execute`](crate::GuardedSchema::execute) makes one. To run the inner schema
/// yourself, add one to the request's data, and call [`annotate`](Self::annotate) on the response.
/// One that outlives a grant's window, as on a socket, follows the system clock.
#[derive(Clone)]
pub struct Access(Arc<Inner>);

struct Inner {
    rules: Rules,
    /// Most requests keep their first caller, who is read without a lock.
    first: Arc<Actor>,
    /// The first caller has been replaced, or will be when a grant starts or expires.
    changed: AtomicBool,
    latest: RwLock<Arc<Actor>>,
    /// The response depends on who asked.
    personal: AtomicBool,
    /// One flag for each of the rules.
    redacted: Box<[AtomicBool]>,
    /// By site number: what is left to decide for the first caller.
    open: Box<[AtomicU8]>,
}

const UNASSESSED: u8 = 0;
/// They pass whatever the object and the arguments.
const OPEN: u8 = 1;
/// Only the object is left to judge, by the site's one gate.
const BY_OBJECT: u8 = 2;
const IN_FULL: u8 = 3;

impl Access {
    /// Starts a request by this caller.
    pub fn new(rules: &Rules, actor: impl Into<Arc<Actor>>) -> Self {
        let actor = actor.into();
        Self(Arc::new(Inner {
            rules: rules.clone(),
            first: actor.clone(),
            changed: AtomicBool::new(actor.next_change.is_some()),
            personal: AtomicBool::new(false),
            latest: RwLock::new(actor),
            redacted: rules.iter().map(|_| AtomicBool::new(false)).collect(),
            open: rules.0.by_site.iter().map(|_| AtomicU8::new(UNASSESSED)).collect(),
        }))
    }

    /// The access of the request that a resolver is serving.
    ///
    /// # Errors
    /// If the request has none.
    #[inline]
    pub fn of<'a>(ctx: &Context<'a>) -> Result<&'a Self, Denial> {
        Self::find(ctx).ok_or_else(|| {
            Denial::not_set_up(
                "This request has no caller. Run it with `GuardedSchema::execute`, or add an \
                 `Access` to its data.",
            )
        })
    }

    /// The caller, as of now.
    pub fn actor(&self) -> Arc<Actor> {
        self.make_personal();
        self.latest()
    }

    fn latest(&self) -> Arc<Actor> {
        let actor = self.0.latest.read().unwrap_or_else(PoisonError::into_inner).clone();
        let Some(renewed) = actor.renewed() else { return actor };
        let mut latest = self.0.latest.write().unwrap_or_else(PoisonError::into_inner);
        // `set_actor` may have come in between.
        if Arc::ptr_eq(&latest, &actor) {
            *latest = Arc::new(renewed);
        }
        latest.clone()
    }

    /// Replaces the caller for the rest of the request. Call it from a mutation that changes who
    /// the caller is or what they hold, and from a subscription that learns of such a change.
    pub fn set_actor(&self, actor: impl Into<Arc<Actor>>) {
        *self.0.latest.write().unwrap_or_else(PoisonError::into_inner) = actor.into();
        self.0.changed.store(true, Ordering::Release);
    }

    /// The rules in force.
    #[inline]
    pub fn rules(&self) -> &Rules {
        &self.0.rules
    }

    /// Checks a rule that was built at run time, as the rule of an operation.
    ///
    /// # Errors
    /// If the caller does not pass, or the rule names something that the catalogue does not.
    pub fn require(&self, rule: impl Into<Rule>, on: &impl Resource) -> Result<(), Denial> {
        let check = self.rules().catalogue().compile(rule);
        let check = check.map_err(|wrong| Denial::not_set_up(format!("Bad rule: {wrong}")))?;
        self.make_personal();
        self.with_actor(|actor| check.require(actor, on))
    }

    /// Lists the fields that were hidden since the last call in `extensions.redacted`, sorted,
    /// and makes the cache hint private if anything depended on the caller.
    pub fn annotate(&self, response: &mut Response) {
        response.cache_control.public &= !self.0.personal.load(Ordering::Relaxed);
        let hidden = self.0.redacted.iter().zip(self.rules().iter());
        let hidden = hidden.filter(|(flag, _)| {
            flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::Relaxed)
        });
        let coordinates: Vec<_> = hidden.map(|(_, rule)| Value::from(rule.coordinate())).collect();
        if !coordinates.is_empty() {
            response.extensions.insert("redacted".to_owned(), Value::List(coordinates));
        }
    }

    #[inline]
    pub(crate) fn with_actor<T>(&self, read: impl FnOnce(&Actor) -> T) -> T {
        let latest = self.0.changed.load(Ordering::Acquire).then(|| self.latest());
        read(latest.as_ref().unwrap_or(&self.0.first))
    }

    /// `ctx.data_opt()`, with its usual case first and inlined: every guarded field pays for this.
    #[inline(always)]
    pub(crate) fn find<'a>(ctx: &Context<'a>) -> Option<&'a Self> {
        if ctx.execute_data.is_none()
            && let Some(found) = ctx.query_env.query_data.get(&TypeId::of::<Self>())
        {
            return found.downcast_ref();
        }
        ctx.data_opt()
    }

    /// The site's number, if it has been assessed so and the caller is still the first.
    #[inline(always)]
    fn assessed_as(&self, site: &Site, state: u8) -> Option<usize> {
        let number = *site.number.get()?;
        let is_so = self.0.open.get(number)?.load(Ordering::Relaxed) == state;
        (is_so && !self.0.changed.load(Ordering::Acquire)).then_some(number)
    }

    /// Whether this site needs no decision. In a list, that is true of most fields of most rows.
    #[inline(always)]
    pub(crate) fn is_open(&self, site: &Site) -> bool {
        self.assessed_as(site, OPEN).is_some()
    }

    /// The caller and the gate, if nothing but the object is left to judge.
    #[inline(always)]
    pub(crate) fn by_object(&self, site: &Site) -> Option<(&Actor, &Gate)> {
        let gates = self.0.rules.0.by_site.get(self.assessed_as(site, BY_OBJECT)?)?;
        Some((&self.0.first, gates.first()?))
    }

    /// Works out, once a request, what is left to decide at a site that has just been judged. The
    /// instances of a generic type share a site but not a rule, so for theirs everything is.
    pub(crate) fn assess(&self, site: &Site, gate: &Gate) {
        let Some(&number) = site.number.get() else { return };
        if self.0.open[number].load(Ordering::Relaxed) == UNASSESSED {
            let is_plain = self.0.rules.0.by_site[number].len() == 1
                && self.0.rules.0.fields[gate.index].restricted_args.is_empty();
            let state = match is_plain {
                true if gate.check.always_allows(&self.0.first) => OPEN,
                true => BY_OBJECT,
                false => IN_FULL,
            };
            self.0.open[number].store(state, Ordering::Relaxed);
        }
    }

    #[inline]
    pub(crate) fn make_personal(&self) {
        self.0.personal.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn redact(&self, rule_index: usize) {
        self.0.redacted[rule_index].store(true, Ordering::Relaxed);
    }
}

/// For `#[graphql(guard = …)]`. Such a guard has no object, and the SDL does not show it.
#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl Guard for Rule {
    async fn check(&self, ctx: &Context<'_>) -> async_graphql::Result<()> {
        Ok(Access::of(ctx)?.require(self.clone(), &())?)
    }
}

/// For `#[graphql(guard = …)]`. Such a guard has no object, and the SDL does not show it.
#[cfg_attr(feature = "boxed-trait", async_graphql::async_trait::async_trait)]
impl Guard for Role {
    async fn check(&self, ctx: &Context<'_>) -> async_graphql::Result<()> {
        Ok(Access::of(ctx)?.require(self.clone(), &())?)
    }
}

/// An object on which a rule has passed.
///
/// A resolver with `#[roles(…, on = …)]` gets it by declaring a parameter of this type. A function
/// that takes a `Permit` cannot be reached without a check.
#[derive(Debug)]
pub struct Permit<T>(pub(crate) T);

impl<T> Permit<T> {
    /// A permit that no rule gave, for code with no caller, such as an operator's command line.
    pub fn bypassing_every_rule(target: T) -> Self {
        Self(target)
    }

    /// The object.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> Deref for Permit<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Permit<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
