//! Reads the decorators.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{
    Attribute, Error, Expr, LitBool, Meta, Result, Token,
    parse::{Parse, ParseStream, Parser},
    parse_quote,
    punctuated::Punctuated,
    spanned::Spanned,
};

use crate::{options::is_named, tokens::keep_precedence};

/// What stands between a decorator's brackets.
#[derive(Clone, Default)]
pub struct Arguments {
    pub rule: Option<Expr>,
    pub on: Option<Expr>,
    pub admin_override: Option<Expr>,
    pub write: Option<Expr>,
    pub recheck: Option<LitBool>,
}

impl Parse for Arguments {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let (mut arguments, mut recheck) = (Self::default(), None);
        let tokens = keep_precedence(input.parse()?);
        for argument in Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens)? {
            let refuse = |message: &str| Err(Error::new(argument.span(), message));
            let (key, value) = match &argument {
                Expr::Assign(pair) => (Some(pair.left.to_token_stream().to_string()), &*pair.right),
                Expr::Lit(_) => {
                    return refuse(
                        "a rule is a value, not text: write `ADMIN | S_SELF` without quotes",
                    );
                }
                rule => (None, rule),
            };
            let slot = match key.as_deref() {
                None => &mut arguments.rule,
                Some("on") => &mut arguments.on,
                Some("admin_override") => &mut arguments.admin_override,
                Some("write") => &mut arguments.write,
                Some("recheck") => &mut recheck,
                Some(_) => return refuse("expected a rule, `on = …` or `admin_override = …`"),
            };
            if slot.replace(value.clone()).is_some() {
                return match key {
                    Some(key) => refuse(&format!("`{key}` is given twice")),
                    None => {
                        refuse("give one rule: join its parts with `|` (any of) or `&` (all of)")
                    }
                };
            }
        }
        arguments.recheck = recheck.map(|flag| syn::parse2(flag.to_token_stream())).transpose()?;
        Ok(arguments)
    }
}

impl Arguments {
    /// Any one of them, for a place that takes none.
    pub fn first(&self) -> Option<TokenStream> {
        let given = [&self.rule, &self.on, &self.admin_override, &self.write];
        let first = given.into_iter().flatten().next().map(ToTokens::to_token_stream);
        first.or_else(|| self.recheck.as_ref().map(ToTokens::to_token_stream))
    }

    /// Refuses those that mean nothing to a resolver.
    pub fn check_for(&self, is_subscription: bool) -> Result<()> {
        match (&self.write, &self.recheck) {
            (Some(write), _) => Err(Decorator::misplaced_write(write)),
            (_, Some(flag)) if !is_subscription => {
                Err(Error::new_spanned(flag, "`recheck` is for the events of a subscription"))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Roles,
    Restricted,
}

/// A field's `#[roles]` or `#[restricted]`.
pub struct Decorator {
    pub kind: Kind,
    pub arguments: Arguments,
    pub attribute: Attribute,
}

impl Decorator {
    /// Removes the decorator from a field's attributes.
    pub fn take(attributes: &mut Vec<Attribute>) -> Result<Option<Self>> {
        let is_decorator =
            |a: &mut Attribute| is_named(a.path(), "roles") || is_named(a.path(), "restricted");
        let mut found: Vec<_> = attributes.extract_if(.., is_decorator).collect();
        let Some(attribute) = found.pop() else { return Ok(None) };
        let refuse = |message| Err(Error::new_spanned(&attribute, message));
        if !found.is_empty() {
            return refuse("a field takes one decorator: join the rules with `|` or `&`");
        }
        let kind = if is_named(attribute.path(), "roles") { Kind::Roles } else { Kind::Restricted };
        let arguments: Arguments = match attribute.meta {
            Meta::Path(_) => Arguments::default(),
            _ => attribute.parse_args()?,
        };
        let Arguments { rule, on, write, recheck, .. } = &arguments;
        let says_enough = match kind {
            Kind::Roles => on.is_some() || recheck.is_some(),
            Kind::Restricted => write.is_some() && on.is_none(),
        };
        if rule.is_none() && !says_enough {
            return refuse("say who passes, such as `(S_SELF | ADMIN)`");
        }
        if kind == Kind::Restricted && arguments.admin_override.is_some() {
            return refuse("restricted fields have no admin override: name the admin in the rule");
        }
        Ok(Some(Self { kind, arguments, attribute }))
    }

    /// The attribute without its `write = …`, unless that is all it says.
    pub fn for_reading(self) -> Option<Attribute> {
        let Arguments { rule, on, admin_override, write, recheck } = self.arguments;
        if write.is_none() || recheck.is_some() {
            return Some(self.attribute);
        }
        let (path, rule) = (self.attribute.path(), rule.iter());
        let (on, admin_override) = (on.iter(), admin_override.iter());
        (rule.len() + on.len() > 0).then(|| {
            parse_quote!(#[#path(#(#rule,)* #(on = #on,)* #(admin_override = #admin_override)*)])
        })
    }

    pub fn has_no_field(&self) -> Error {
        let message = "a skipped or flattened field has no rule: guard the flattened type instead";
        Error::new_spanned(&self.attribute, message)
    }

    pub fn misplaced_write(rule: &Expr) -> Error {
        let message = "`write` is for a field of a struct that derives both `SimpleObject` and \
                       `InputObject`";
        Error::new_spanned(rule, message)
    }
}
