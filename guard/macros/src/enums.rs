//! `#[guarded]` on an enum.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, ItemEnum, Meta, Result, parse_quote};

use crate::{
    decorator::Arguments,
    inputs,
    options::{derives, inside, is_named, take_options, text_option},
};

pub fn expand(of_type: &Arguments, mut item: ItemEnum) -> Result<TokenStream> {
    let derived = derives(&item.attrs)?;
    let has = |name| derived.iter().any(|path| is_named(path, name));
    if !has("Interface") && !has("OneofObject") {
        let message = "put `#[guarded]` above `#[derive(Interface)]` or `#[derive(OneofObject)]`: \
                       other enums have no fields, and need no rule";
        return Err(Error::new(Span::call_site(), message));
    }
    if has("Interface") {
        note_methods(of_type, &mut item)?;
    }
    let mut hidden = Vec::new();
    if has("OneofObject") {
        inputs::refuse_arguments(of_type)?;
        for variant in &mut item.variants {
            let own = inputs::take_decorator(&mut variant.attrs)?;
            // A union that is derived beside it refuses options that it does not know.
            if own.is_some() {
                hidden.push(inputs::mark(&variant.ident, &mut variant.attrs, own.as_ref())?);
            }
        }
    }
    let name = &item.ident;
    let (generics, parameters, bounds) = item.generics.split_for_impl();
    Ok(quote! {
        #item
        impl #generics #name #parameters #bounds { #(#hidden)* }
    })
}

/// Tells the start-up check which method each of an interface's fields calls.
fn note_methods(of_type: &Arguments, item: &mut ItemEnum) -> Result<()> {
    if let Some(argument) = of_type.first() {
        let message = "an interface has no rule of its own: those of its types apply";
        return Err(Error::new_spanned(argument, message));
    }
    let mut options = take_options(&mut item.attrs)?;
    for field in options.iter_mut().filter(|option| option.path().is_ident("field")) {
        let parts: Vec<Meta> = inside(field)?;
        let method = text_option(&parts, "method").or_else(|| text_option(&parts, "name"));
        let method = method.unwrap_or_default();
        *field = parse_quote! {
            field(#(#parts,)* directive = ::clubgate_guard::__private::Note::apply(#method))
        };
    }
    item.attrs.push(parse_quote!(#[allow(clippy::duplicated_attributes)]));
    item.attrs.push(parse_quote!(#[graphql(#(#options),*)]));
    Ok(())
}
