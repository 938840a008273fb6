//! Reads and edits the attributes of async-graphql.

use quote::ToTokens;
use syn::{
    Attribute, Expr, ExprLit, Lit, Meta, Path, Result, Token, parse::Parse, parse_quote,
    punctuated::Punctuated,
};

pub fn is_named(path: &Path, name: &str) -> bool {
    path.segments.last().is_some_and(|segment| segment.ident == name)
}

/// What stands between the brackets of `name(…)`.
pub fn inside<T: Parse>(meta: &Meta) -> Result<Vec<T>> {
    let list =
        meta.require_list()?.parse_args_with(Punctuated::<T, Token![,]>::parse_terminated)?;
    Ok(list.into_iter().collect())
}

/// What the item's `derive` attributes name.
pub fn derives(attributes: &[Attribute]) -> Result<Vec<Path>> {
    let lists = attributes.iter().filter(|attribute| attribute.path().is_ident("derive"));
    Ok(lists.map(|attribute| inside(&attribute.meta)).collect::<Result<Vec<_>>>()?.concat())
}

/// Swaps one derive for another in its place, below any macro that prepares for it.
pub fn replace_derive(attributes: &mut [Attribute], name: &str, new: &Path) -> Result<()> {
    for attribute in attributes.iter_mut().filter(|attribute| attribute.path().is_ident("derive")) {
        let old = inside::<Path>(&attribute.meta)?;
        let paths = old.iter().map(|it| if is_named(it, name) { new } else { it });
        *attribute = parse_quote!(#[derive(#(#paths),*)]);
    }
    Ok(())
}

/// Removes an item's `#[graphql(…)]` attributes, and returns their options. Put them back as one
/// attribute: on a method, async-graphql reads only the first.
pub fn take_options(attributes: &mut Vec<Attribute>) -> Result<Vec<Meta>> {
    let lists = attributes.extract_if(.., |attribute| attribute.path().is_ident("graphql"));
    let lists: Vec<_> = lists.collect();
    Ok(lists.iter().map(|attribute| inside(&attribute.meta)).collect::<Result<Vec<_>>>()?.concat())
}

pub fn is_one_of(option: &Meta, names: &[&str]) -> bool {
    names.iter().any(|name| option.path().is_ident(name))
}

/// The first of the options that has one of these names and is not set to `false`.
pub fn find_option<'a>(options: &'a [Meta], names: &[&str]) -> Option<&'a Meta> {
    let is_on = |option: &Meta| text_of(option).is_none_or(|text| text != "false");
    options.iter().find(|option| is_one_of(option, names) && is_on(option))
}

/// The value of `name = …`, without its quotes.
pub fn text_option(options: &[Meta], name: &str) -> Option<String> {
    text_of(options.iter().find(|option| option.path().is_ident(name))?)
}

fn text_of(option: &Meta) -> Option<String> {
    let mut value = &option.require_name_value().ok()?.value;
    while let Expr::Group(group) = value {
        value = &group.expr;
    }
    Some(match value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => text.value(),
        other => other.to_token_stream().to_string(),
    })
}

/// The options of each `derived(…)`.
pub fn derived(options: &[Meta]) -> Result<Vec<Vec<Meta>>> {
    options.iter().filter(|option| option.path().is_ident("derived")).map(inside).collect()
}
