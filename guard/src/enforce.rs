//! What a decorated resolver calls before its own body.

use async_graphql::{Context, Error, Result, Value, registry::MetaType};

use crate::{Access, Actor, Denial, FieldKind, FieldRule, Permit, Resource, Rules, site::Site};

#[inline]
fn look_up<'a>(ctx: &Context<'a>, site: &Site) -> Result<(&'a Access, usize, &'a FieldRule)> {
    let access = Access::of(ctx)?;
    let table = &access.rules().0;
    match site.number.get().and_then(|&number| *table.by_site.get(number)?) {
        Some(index) => Ok((access, index, &table.fields[index])),
        None => Err(foreign_rules()),
    }
}

#[cold]
fn foreign_rules() -> Error {
    Denial::not_set_up("The request's `Access` has the rules of another schema.").into()
}

/// Refuses a caller whom no object could let in, before the object is loaded.
pub fn screen(ctx: &Context<'_>, site: &Site) -> Result<()> {
    let (access, _, rule) = look_up(ctx, site)?;
    access.with_actor(|actor| {
        if rule.kind == FieldKind::Output || rule.check.could_allow(actor) {
            return Ok(());
        }
        Err(rule.check.denial(actor, &()).into())
    })
}

/// Enforces the rule of a non-null field.
#[inline]
pub fn admit(ctx: &Context<'_>, site: &Site, on: &impl Resource) -> Result<()> {
    decide(ctx, site, on, false).map(drop)
}

/// Enforces the rule of a nullable field. False means that it is hidden.
#[inline]
pub fn admit_or_redact(ctx: &Context<'_>, site: &Site, on: &impl Resource) -> Result<bool> {
    decide(ctx, site, on, true)
}

#[inline]
fn decide(ctx: &Context<'_>, site: &Site, on: &impl Resource, nullable: bool) -> Result<bool> {
    let (access, index, rule) = look_up(ctx, site)?;
    access.with_actor(|actor| {
        if rule.check.allows(actor, on) {
            if !rule.restricted_args.is_empty() {
                Inputs { ctx, rules: access.rules(), actor, on }.check_arguments(rule)?;
            }
            Ok(true)
        } else if nullable && rule.kind == FieldKind::Output {
            access.redact(index);
            Ok(false)
        } else {
            Err(rule.check.denial(actor, on).into())
        }
    })
}

/// Wraps the object on which `admit` has just passed.
pub fn permit<T>(target: T) -> Permit<T> {
    Permit(target)
}

/// Makes a failed nullable field null in place. Left alone, async-graphql would null its parent.
#[inline]
pub fn or_null<T>(ctx: &Context<'_>, result: Result<Option<T>>) -> Result<Option<T>> {
    result.or_else(|error| {
        ctx.add_error(ctx.set_error_path(error.into_server_error(ctx.item.pos)));
        Ok(None)
    })
}

/// Checks the input fields that a request gives. It reads the raw arguments, where an explicit
/// null is visible whatever the field's Rust type, and so reaches every nested object and list.
struct Inputs<'a> {
    ctx: &'a Context<'a>,
    rules: &'a Rules,
    actor: &'a Actor,
    on: &'a dyn Resource,
}

impl Inputs<'_> {
    fn check_arguments(&self, rule: &FieldRule) -> Result<()> {
        let given = self.ctx.field().arguments().map_err(|error| Error::new(error.message))?;
        for (name, value) in &given {
            if let Some((_, ty)) = rule.restricted_args.iter().find(|(arg, _)| name == arg) {
                self.check(ty, value)?;
            }
        }
        Ok(())
    }

    fn check(&self, ty: &str, value: &Value) -> Result<(), Denial> {
        match (value, self.ctx.schema_env.registry.concrete_type_by_name(ty)) {
            (Value::List(items), _) => items.iter().try_for_each(|item| self.check(ty, item)),
            (Value::Object(given), Some(MetaType::InputObject { name, input_fields, .. })) => {
                for field in input_fields.values() {
                    let Some(value) = given.get(field.name.as_str()) else { continue };
                    if let Some(rule) = self.rules.get(&format!("{name}.{}", field.name))
                        && !rule.check.allows(self.actor, self.on)
                    {
                        let denial = Denial::forbidden_input(rule.check.rule(), &field.name);
                        return Err(denial.at(Some(rule.coordinate())));
                    }
                    self.check(&field.ty, value)?;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
