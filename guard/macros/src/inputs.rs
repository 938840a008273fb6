//! Marks the fields of an `InputObject`, and the variants of a `OneofObject`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, Error, Ident, Result, parse_quote};

use crate::{
    decorator::{Arguments, Decorator, Kind},
    options::{find_option, take_options},
    site::Site,
};

pub fn refuse_arguments(of_type: &Arguments) -> Result<()> {
    let message = "an input object has no rule of its own: put `#[restricted(…)]` on its fields";
    of_type.first().map_or(Ok(()), |argument| Err(Error::new_spanned(argument, message)))
}

/// Removes the decorator of a field that is only ever written.
pub fn take_decorator(attributes: &mut Vec<Attribute>) -> Result<Option<Decorator>> {
    let Some(own) = Decorator::take(attributes)? else { return Ok(None) };
    let Arguments { on, write, recheck, .. } = &own.arguments;
    if own.kind == Kind::Roles || on.is_some() || write.is_some() || recheck.is_some() {
        let message =
            "an input field takes `#[restricted(rule)]`, judged on the operation's object";
        return Err(Error::new_spanned(&own.attribute, message));
    }
    Ok(Some(own))
}

/// Returns the hidden item that the field needs, if it has a rule.
pub fn mark(
    name: &Ident,
    attributes: &mut Vec<Attribute>,
    own: Option<&Decorator>,
) -> Result<TokenStream> {
    let mut options = take_options(attributes)?;
    let mut hidden = TokenStream::new();
    if find_option(&options, &["skip", "skip_input", "flatten"]).is_none() {
        let owner = quote!(::core::any::type_name::<Self>());
        options.push(parse_quote!(directive = ::clubgate_guard::__private::Note::apply(#owner)));
        if own.is_some() {
            let site = Site::new("input", name, own, &Arguments::default());
            let mark = site.mark(false, None, "");
            options.push(parse_quote!(directive = #mark));
            hidden = site.definition;
        }
    } else if let Some(own) = own {
        return Err(own.has_no_field());
    }
    attributes.push(parse_quote!(#[graphql(#(#options),*)]));
    Ok(hidden)
}
