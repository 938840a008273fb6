//! How a decorator's rule reaches the schema.
//!
//! The macro gives each field a static [`Site`], and marks the field in async-graphql's registry
//! with the site's number. Applying a policy follows the marks: it learns each site's coordinate,
//! and swaps the mark for the directive that the SDL prints. At run time, the number is an index.

use std::{
    borrow::Cow,
    sync::{Mutex, OnceLock, PoisonError},
};

use async_graphql::{
    TypeDirective, Value,
    registry::{MetaDirectiveInvocation, Registry, location_traits},
};

use crate::Rule;

static SITES: Mutex<Vec<&'static Site>> = Mutex::new(Vec::new());

const MARK: &str = "unappliedGuard";

/// Which decorator gave a field its rule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declared {
    /// `#[guarded]` on its type.
    ByType,
    /// `#[roles]`.
    Roles,
    /// `#[restricted]`.
    Restricted,
}

/// One decorated field.
pub struct Site {
    pub(crate) rule: fn() -> Rule,
    pub(crate) declared: Declared,
    pub(crate) has_resource: bool,
    pub(crate) number: OnceLock<usize>,
}

impl Site {
    /// For the macro's `static`.
    pub const fn new(rule: fn() -> Rule, declared: Declared, has_resource: bool) -> Self {
        Self { rule, declared, has_resource, number: OnceLock::new() }
    }

    /// Removes a field's mark, and returns its site with that site's number.
    pub(crate) fn take(
        directives: &mut Vec<MetaDirectiveInvocation>,
    ) -> Option<(usize, &'static Self)> {
        let mark = directives.remove(directives.iter().position(|d| d.name == MARK)?);
        let Value::Number(number) = mark.args.get("site")? else { return None };
        let number = usize::try_from(number.as_u64()?).ok()?;
        Some((number, SITES.lock().unwrap_or_else(PoisonError::into_inner).get(number)?))
    }
}

/// The type directive that marks a field with its site.
pub struct Marker;

impl Marker {
    /// Called by async-graphql when it registers the field.
    pub fn apply(site: &'static Site) -> MetaDirectiveInvocation {
        let number = *site.number.get_or_init(|| {
            let mut sites = SITES.lock().unwrap_or_else(PoisonError::into_inner);
            sites.push(site);
            sites.len() - 1
        });
        let args = [("site".to_owned(), Value::from(number))].into_iter().collect();
        MetaDirectiveInvocation { name: MARK.to_owned(), args }
    }
}

impl TypeDirective for Marker {
    fn name(&self) -> Cow<'static, str> {
        MARK.into()
    }

    fn register(&self, _: &mut Registry) {}
}

impl location_traits::Directive_At_FIELD_DEFINITION for Marker {}
impl location_traits::Directive_At_INPUT_FIELD_DEFINITION for Marker {}
