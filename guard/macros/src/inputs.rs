//! Marks the fields of an `InputObject`, and the variants of a `OneofObject`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, Error, Ident, ItemStruct, Result, parse_quote};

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

/// Lets the policy check that flattening has displaced no restricted field.
pub fn mark_flattening(item: &mut ItemStruct, restricted: usize) -> Result<()> {
    let mut parts = Vec::new();
    for field in &item.fields {
        let options = take_options(&mut field.attrs.clone())?;
        let has = |names| find_option(&options, names).is_some();
        parts.extend((has(&["flatten"]) && !has(&["skip", "skip_input"])).then_some(&field.ty));
    }
    if !parts.is_empty() {
        let private = quote!(::clubgate_guard::__private);
        let names = quote!(#(<#parts as #private::async_graphql::InputType>::type_name()),*);
        let directive = quote!(#private::Flattens::apply(#restricted, &[#names]));
        item.attrs.push(parse_quote!(#[graphql(directive = #directive)]));
    }
    Ok(())
}
