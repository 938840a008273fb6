//! Settles the `cfg` and `cfg_attr` inside an item, which the compiler leaves to a later step.
//!
//! A macro cannot evaluate a condition. So the item is written twice, once for each answer and
//! under `#[guarded]` again, and the compiler keeps one.

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{
    Attribute, Fields, ImplItem, Item, Meta, Result, Token, parse::Parser, parse_quote,
    punctuated::Punctuated,
};

use crate::tokens::mentions;

/// The two versions of the item, if it still has a condition that matters.
pub fn split(arguments: &TokenStream, item: &Item) -> Result<Option<TokenStream>> {
    let (mut holding, mut failing) = (item.clone(), item.clone());
    let mut first = None;
    retain(&mut item.clone(), |attributes, is_field| {
        let matters = |attribute: &&Attribute| {
            let names = ["graphql", "roles", "restricted", "derive", "doc", "cfg"];
            let is_read = |name| mentions(quote!(#attribute), &format_ident!("{name}"));
            match attribute.path().is_ident("cfg") {
                true => is_field,
                false => names.into_iter().any(is_read),
            }
        };
        first = first.take().or_else(|| attributes.iter().filter(matters).find_map(parts));
        Ok(true)
    })?;
    let Some((condition, _)) = first else { return Ok(None) };
    let text = condition.to_string();
    retain(&mut holding, |attributes, is_field| assume(attributes, &text, true, is_field))?;
    retain(&mut failing, |attributes, is_field| assume(attributes, &text, false, is_field))?;
    Ok(Some(quote! {
        #[cfg(#condition)] #[::clubgate_guard::guarded(#arguments)] #holding
        #[cfg(not(#condition))] #[::clubgate_guard::guarded(#arguments)] #failing
    }))
}

/// The condition of a `cfg` or `cfg_attr`, and what follows it.
fn parts(attribute: &Attribute) -> Option<(TokenStream, TokenStream)> {
    let list = attribute.meta.require_list().ok()?;
    let mut tokens = list.tokens.clone().into_iter();
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(it) if it.as_char() == ',');
    let condition = tokens.by_ref().take_while(|token| !is_comma(token)).collect();
    (list.path.is_ident("cfg") || list.path.is_ident("cfg_attr"))
        .then(|| (condition, tokens.collect()))
}

/// Applies the answer to one list of attributes. False means that their field is compiled out.
fn assume(
    attributes: &mut Vec<Attribute>,
    text: &str,
    holds: bool,
    is_field: bool,
) -> Result<bool> {
    for attribute in std::mem::take(attributes) {
        let is_cfg = attribute.path().is_ident("cfg");
        match parts(&attribute).filter(|(it, _)| it.to_string() == text && (is_field || !is_cfg)) {
            None => attributes.push(attribute),
            Some((_, rest)) if holds => {
                let inner = Punctuated::<Meta, Token![,]>::parse_terminated.parse2(rest)?;
                attributes.extend(inner.iter().map(|meta| -> Attribute { parse_quote!(#[#meta]) }));
            }
            Some(_) if is_cfg => return Ok(false),
            Some(_) => {}
        }
    }
    Ok(true)
}

/// Visits each list of attributes, and says whether it is a field's or a variant's. Those go if
/// `keep` is false. A method keeps its `cfg`, which async-graphql handles.
fn retain(
    item: &mut Item,
    mut keep: impl FnMut(&mut Vec<Attribute>, bool) -> Result<bool>,
) -> Result<()> {
    match item {
        Item::Struct(item) => {
            keep(&mut item.attrs, false)?;
            if let Fields::Named(fields) = &mut item.fields {
                for mut field in std::mem::take(&mut fields.named) {
                    fields.named.extend(keep(&mut field.attrs, true)?.then_some(field));
                }
            }
        }
        Item::Enum(item) => {
            keep(&mut item.attrs, false)?;
            for mut variant in std::mem::take(&mut item.variants) {
                item.variants.extend(keep(&mut variant.attrs, true)?.then_some(variant));
            }
        }
        Item::Impl(block) => {
            for item in &mut block.items {
                if let ImplItem::Fn(method) = item {
                    keep(&mut method.attrs, false)?;
                }
            }
        }
        _ => {}
    }
    Ok(())
}
