//! How a decorator's rule reaches the schema.
//!
//! The macro gives each field a static [`Site`], and marks the field in async-graphql's registry
//! with the site's number. Applying a policy follows the marks: it learns each site's coordinate,
//! and swaps the mark for the directive that the SDL prints. At run time, the number is an index.
//!
//! All instances of a generic type share its statics, so the mark names the Rust type too.

use std::{
    any::type_name,
    borrow::Cow,
    sync::{Mutex, OnceLock, PoisonError},
};

use async_graphql::{
    TypeDirective, Value,
    registry::{MetaDirectiveInvocation, MetaType, Registry, location_traits},
};

use crate::{Catalogue, Rule, S_NO_ONE, S_USER};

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
    /// The block's rule, given the one that it has if it names none.
    of_type: fn(Rule) -> Rule,
    /// The field's rule, given its type's.
    pub(crate) of_field: fn(Rule) -> Rule,
    pub(crate) declared: Declared,
    has_resource: bool,
    pub(crate) number: OnceLock<usize>,
}

impl Site {
    /// For the macro's `static`.
    pub const fn new(
        of_type: fn(Rule) -> Rule,
        of_field: fn(Rule) -> Rule,
        declared: Declared,
        has_resource: bool,
    ) -> Self {
        Self { of_type, of_field, declared, has_resource, number: OnceLock::new() }
    }

    fn enrol(&'static self) -> usize {
        *self.number.get_or_init(|| {
            let mut sites = SITES.lock().unwrap_or_else(PoisonError::into_inner);
            sites.push(self);
            sites.len() - 1
        })
    }

    fn numbered(number: usize) -> Option<(usize, &'static Self)> {
        Some((number, *SITES.lock().unwrap_or_else(PoisonError::into_inner).get(number)?))
    }

    /// This field of the Rust type `T`.
    #[inline]
    pub fn of<T: ?Sized>(&'static self) -> Field {
        Field { site: self, owner: type_name::<T>() }
    }
}

/// A site in one Rust type.
#[derive(Clone, Copy)]
pub struct Field {
    pub(crate) site: &'static Site,
    pub(crate) owner: &'static str,
}

/// What a [`Field`] left in the registry.
pub(crate) struct Mark {
    pub(crate) number: usize,
    pub(crate) site: &'static Site,
    /// For a field of a `#[ComplexObject]` block: the site of the struct.
    of_struct: Option<&'static Site>,
    pub(crate) owner: String,
    pub(crate) resource: Option<String>,
    /// The Rust methods that resolve the field, with spaces between.
    pub(crate) methods: String,
}

impl Mark {
    pub(crate) fn is_among(directives: &[MetaDirectiveInvocation]) -> bool {
        directives.iter().any(|directive| directive.name == MARK)
    }

    pub(crate) fn owner_among(directives: &[MetaDirectiveInvocation]) -> Option<String> {
        text(directives.iter().find(|directive| directive.name == MARK)?, "owner")
    }

    /// Removes the marks from a field's directives: its own, and then one for each type that
    /// flattens it, from the inside out.
    pub(crate) fn take(directives: &mut Vec<MetaDirectiveInvocation>) -> Vec<Self> {
        directives.extract_if(.., |it| it.name == MARK).filter_map(|it| Self::read(&it)).collect()
    }

    pub(crate) fn read(mark: &MetaDirectiveInvocation) -> Option<Self> {
        let site = |key| Site::numbered(number(mark, key)?);
        let (number, own) = site("site")?;
        Some(Self {
            number,
            site: own,
            of_struct: site("struct").map(|(_, site)| site),
            owner: text(mark, "owner")?,
            resource: text(mark, "resource"),
            methods: text(mark, "methods")?,
        })
    }

    /// Whether it is the mark of a type that flattens the field, and not of the field's resolver.
    pub(crate) fn is_flattening(&self) -> bool {
        self.methods.is_empty()
    }

    pub(crate) fn has_resource(&self) -> bool {
        self.site.has_resource || self.of_struct.is_some_and(|site| site.has_resource)
    }

    /// The rule of the field's type. A `#[ComplexObject]` block can only add to its struct's.
    pub(crate) fn type_rule(&self, catalogue: &Catalogue) -> Rule {
        let Some(of_struct) = self.of_struct else { return (self.site.of_type)(S_USER) };
        let outer = (of_struct.of_type)(S_USER);
        let own = (self.site.of_type)(outer.clone());
        let admin_override = own.admin_override.or(outer.admin_override);
        Rule { admin_override, ..catalogue.both(outer, own) }
    }
}

/// Removes the first directive of this name.
pub(crate) fn take(
    directives: &mut Vec<MetaDirectiveInvocation>,
    name: &str,
) -> Option<MetaDirectiveInvocation> {
    Some(directives.remove(directives.iter().position(|it| it.name == name)?))
}

pub(crate) fn number(mark: &MetaDirectiveInvocation, key: &str) -> Option<usize> {
    let Value::Number(number) = mark.args.get(key)? else { return None };
    number.as_u64()?.try_into().ok()
}

pub(crate) fn text(mark: &MetaDirectiveInvocation, key: &str) -> Option<String> {
    match mark.args.get(key)? {
        Value::String(text) => Some(text.clone()),
        _ => None,
    }
}

/// The type directive that marks a field with its site.
pub struct Marker;

impl Marker {
    /// Called by async-graphql when it registers the field.
    pub fn apply(
        Field { site, owner }: Field,
        of_struct: Option<Field>,
        resource: Option<&str>,
        methods: &str,
    ) -> MetaDirectiveInvocation {
        let args = [
            ("site", site.enrol().into()),
            ("struct", of_struct.map_or(Value::Null, |it| it.site.enrol().into())),
            ("owner", owner.into()),
            ("resource", resource.map_or(Value::Null, Value::from)),
            ("methods", methods.into()),
        ];
        let args = args.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        MetaDirectiveInvocation { name: MARK.to_owned(), args }
    }
}

/// The type directive that tells what the registry does not: which Rust type declares an input
/// field, or which method an interface's field calls.
pub struct Note;

const NOTE: &str = "unappliedNote";

impl Note {
    /// Called by async-graphql when it registers the field.
    pub fn apply(text: &str) -> MetaDirectiveInvocation {
        let args = [("text".to_owned(), text.into())].into();
        MetaDirectiveInvocation { name: NOTE.to_owned(), args }
    }

    pub(crate) fn take(directives: &mut Vec<MetaDirectiveInvocation>) -> Option<String> {
        text(&take(directives, NOTE)?, "text")
    }
}

pub(crate) const SUBSCRIPTION: &str = "subscription\t";

/// Notes each field of the subscription types so far, with the Rust type that guards it, for
/// the check of merged parts.
fn note_subscriptions(registry: &mut Registry) {
    for ty in registry.types.values() {
        let MetaType::Object { is_subscription: true, fields, .. } = ty else { continue };
        for field in fields.values() {
            let owner = Mark::owner_among(&field.directive_invocations).unwrap_or_default();
            registry.ignore_name_conflicts.insert(format!("{SUBSCRIPTION}{}\t{owner}", field.name));
        }
    }
}

macro_rules! field_directives {
    ($($ty:ty = ($name:expr, $register:expr)),*) => {$(
        impl TypeDirective for $ty {
            fn name(&self) -> Cow<'static, str> {
                $name.into()
            }

            fn register(&self, registry: &mut Registry) {
                $register(registry);
            }
        }

        impl location_traits::Directive_At_FIELD_DEFINITION for $ty {}
        impl location_traits::Directive_At_INPUT_FIELD_DEFINITION for $ty {}
    )*};
}

field_directives!(Marker = (MARK, note_subscriptions), Note = (NOTE, |_| ()));

const RULE_AS_TEXT: &str = "unappliedRule";

/// Marks a field that was added to the registry at run time, as `#[restricted]` would. Its resolver
/// must call `admit_at`.
pub fn rule_from_text(rule: &Rule) -> MetaDirectiveInvocation {
    let args = [("rule".to_owned(), rule.to_string().into())].into();
    MetaDirectiveInvocation { name: RULE_AS_TEXT.to_owned(), args }
}

/// A rule that cannot be read back denies.
pub(crate) fn take_rule(directives: &mut Vec<MetaDirectiveInvocation>) -> Option<Rule> {
    let mark = take(directives, RULE_AS_TEXT)?;
    Some(text(&mark, "rule").and_then(|text| text.parse().ok()).unwrap_or(S_NO_ONE))
}
