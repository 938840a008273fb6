//! What a decorated resolver calls before its own body.

use async_graphql::{Context, Error, Result, Value, registry::MetaType};

use crate::{
    Access, Actor, Check, Denial, FieldKind, FieldRule, Permit, Resource, Rules, S_NO_ONE,
    rules::Gate, site::Field,
};

#[inline]
pub(crate) fn look_up<'a>(
    ctx: &Context<'a>,
    access: Option<&'a Access>,
    field: Field,
) -> Result<(&'a Access, &'a Gate)> {
    let found = access.and_then(|access| Some((access, access.rules().0.gate(field, ctx)?)));
    found.ok_or_else(|| not_set_up(ctx))
}

#[cold]
pub(crate) fn not_set_up(ctx: &Context<'_>) -> Error {
    let foreign = || {
        Denial::not_set_up(
            "This resolver has no rule in force: its type has another field of the same name, or the \
             request's `Access` has the rules of another schema.",
        )
    };
    Access::of(ctx).err().unwrap_or_else(foreign).into()
}

/// Refuses a caller whom no object could let in, before the object is loaded. Like [`admit`], it
/// returns false for a field that is hidden.
pub fn screen(ctx: &Context<'_>, field: Field, nullable: bool) -> Result<bool> {
    let (access, gate) = look_up(ctx, Access::find(ctx), field)?;
    access.with_actor(|actor| match gate.check.could_allow(actor) {
        true => Ok(true),
        false => refuse(access, gate.index, nullable, || gate.check.denial(actor, &())),
    })
}

#[inline(always)]
fn refuse(
    access: &Access,
    index: usize,
    nullable: bool,
    denial: impl FnOnce() -> Denial,
) -> Result<bool> {
    access.make_personal();
    if nullable && access.rules().0.fields[index].kind == FieldKind::Output {
        access.redact(index);
        return Ok(false);
    }
    Err(denial().into())
}

/// Enforces a field's rule. False means that it is hidden, which only a nullable field can be.
#[inline(always)]
pub fn admit(ctx: &Context<'_>, field: Field, nullable: bool, on: &impl Resource) -> Result<bool> {
    match Access::find(ctx) {
        Some(access) if access.is_open(field.site) => Ok(true),
        access => decide(ctx, access, field, nullable, on),
    }
}

/// Out of line, so that each resolver carries only the short path.
#[inline(never)]
fn decide(
    ctx: &Context<'_>,
    access: Option<&Access>,
    field: Field,
    nullable: bool,
    on: &impl Resource,
) -> Result<bool> {
    let known = access.and_then(|access| Some((access, access.by_object(field.site)?)));
    match known {
        Some((_, (actor, gate))) if gate.check.allows(actor, on) => Ok(true),
        Some((access, (actor, gate))) => {
            refuse(access, gate.index, nullable, || gate.check.denial(actor, on))
        }
        None => decide_in_full(ctx, access, field, nullable, on),
    }
}

#[inline(never)]
fn decide_in_full(
    ctx: &Context<'_>,
    access: Option<&Access>,
    field: Field,
    nullable: bool,
    on: &dyn Resource,
) -> Result<bool> {
    let (access, gate) = look_up(ctx, access, field)?;
    let passed = judge(ctx, access, gate.into(), nullable, &on)?;
    access.assess(field.site, gate);
    Ok(passed)
}

/// [`admit`], for a type's share in the rule of a field that it flattens.
pub fn admit_flattened(ctx: &Context<'_>, field: Field, on: &impl Resource) -> Result<bool> {
    let found = Access::find(ctx).and_then(|it| Some((it, it.rules().0.named(field, ctx)?)));
    let (access, gate) = found.ok_or_else(|| not_set_up(ctx))?;
    judge(ctx, access, gate.into(), gate.is_nullable, on)
}

/// [`admit`], for a nullable field that was added at run time.
pub fn admit_at(ctx: &Context<'_>, coordinate: &str, on: &impl Resource) -> Result<bool> {
    let found =
        Access::find(ctx).and_then(|it| Some((it, *it.rules().0.by_coordinate.get(coordinate)?)));
    let (access, index) = found.ok_or_else(|| not_set_up(ctx))?;
    let check = &access.rules().0.fields[index].check;
    judge(ctx, access, Case { index, check, is_public: false, checks_input: true }, true, on)
}

/// What is to be decided.
struct Case<'a> {
    index: usize,
    check: &'a Check,
    is_public: bool,
    checks_input: bool,
}

impl<'a> From<&'a Gate> for Case<'a> {
    #[inline(always)]
    fn from(gate: &'a Gate) -> Self {
        let Gate { index, ref check, is_public, is_innermost, .. } = *gate;
        Self { index, check, is_public, checks_input: is_innermost }
    }
}

#[inline(always)]
fn judge(
    ctx: &Context<'_>,
    access: &Access,
    Case { index, check, is_public, checks_input }: Case<'_>,
    nullable: bool,
    on: &impl Resource,
) -> Result<bool> {
    access.with_actor(|actor| {
        if !check.allows(actor, on) {
            return refuse(access, index, nullable, || check.denial(actor, on));
        }
        if !is_public {
            access.make_personal();
        }
        let rule = &access.rules().0.fields[index];
        if !rule.restricted_args.is_empty() && checks_input {
            Inputs { ctx, rules: access.rules(), actor, on }.check_arguments(rule)?;
        }
        Ok(true)
    })
}

/// Wraps the object on which `admit` has just passed.
pub fn permit<T>(target: T) -> Permit<T> {
    Permit(target)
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
                // Validation can be skipped, and the Rust type can have more than the registry.
                if let Some(key) = given.keys().find(|key| !input_fields.contains_key(key.as_str()))
                {
                    return Err(Denial::forbidden_input(&S_NO_ONE, key));
                }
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
