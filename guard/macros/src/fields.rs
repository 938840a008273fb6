//! `#[guarded]` on a struct.
//!
//! A derive cannot be wrapped, so a `SimpleObject` gets the `#[Object]` block that it stands for.
//! An `InputObject` keeps its derive, and its fields are only marked.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{
    Error, Expr, Field, Ident, ImplItemFn, ItemImpl, ItemStruct, Meta, Result, Type, ext::IdentExt,
    parse_quote, spanned::Spanned,
};

use crate::{
    decorator::{Arguments, Decorator},
    inputs,
    options::{
        derived, derives, find_option, is_named, is_one_of, replace_derive, take_options,
        text_option,
    },
    resolvers::{Block, Flavour},
    site::Site,
    tokens::{bind_self, may_leave, may_wait},
};

/// The options that `#[Object]` does not know: they are about input, or are carried out here.
const NOT_OF_OBJECT: [&str; 4] = ["complex", "fake", "input_name", "validator"];
const NOT_OF_RESOLVER: [&str; 10] = [
    "default",
    "default_with",
    "derived",
    "owned",
    "process_with",
    "secret",
    "skip",
    "skip_input",
    "skip_output",
    "validator",
];

pub fn expand(of_type: &Arguments, mut item: ItemStruct) -> Result<TokenStream> {
    let paths = derives(&item.attrs)?;
    let find = |name| paths.iter().find(|path| is_named(path, name));
    let (output, is_input) = (find("SimpleObject"), find("InputObject").is_some());
    if output.is_none() && !is_input {
        let message = match find("MergedObject").or(find("MergedSubscription")) {
            Some(_) => "a merged type has no fields of its own: put `#[guarded]` on each part",
            None => "put `#[guarded]` above `#[derive(SimpleObject)]` or `#[derive(InputObject)]`",
        };
        return Err(Error::new(Span::call_site(), message));
    }
    let object = match output {
        Some(_) => object(of_type, &item, is_input)?,
        None => inputs::refuse_arguments(of_type).map(|()| TokenStream::new())?,
    };
    let inert = parse_quote!(::clubgate_guard::__private::KeepsOptions);
    replace_derive(&mut item.attrs, "SimpleObject", &inert)?;

    let (mut hidden, mut restricted) = (Vec::new(), 0);
    for field in &mut item.fields {
        let own = match output {
            Some(_) => written(field)?,
            None => inputs::take_decorator(&mut field.attrs)?,
        };
        if let Some(name) = field.ident.as_ref().filter(|_| is_input) {
            hidden.push(inputs::mark(name, &mut field.attrs, own.as_ref())?);
            restricted += usize::from(own.is_some());
        }
    }
    if is_input {
        inputs::mark_flattening(&mut item, restricted)?;
    }
    let name = &item.ident;
    let (generics, parameters, bounds) = item.generics.split_for_impl();
    let output = output.iter();
    // The `use` keeps the import of `SimpleObject` from counting as unused.
    Ok(quote! {
        #item
        #object
        impl #generics #name #parameters #bounds { #(#hidden)* }
        const _: () = { #(#[allow(unused_imports)] use #output as _;)* };
    })
}

/// Removes the decorator of a field that is read, and returns what it says about writing.
fn written(field: &mut Field) -> Result<Option<Decorator>> {
    let options = take_options(&mut field.attrs.clone())?;
    let Some(own) = Decorator::take(&mut field.attrs)? else { return Ok(None) };
    let is_written = find_option(&options, &["skip", "skip_input"]).is_none();
    let rule = own.arguments.write.clone().or(own.arguments.rule.clone().filter(|_| is_written));
    Ok(rule.map(|rule| Decorator {
        arguments: Arguments { rule: Some(rule), ..Arguments::default() },
        ..own
    }))
}

fn object(of_type: &Arguments, item: &ItemStruct, is_input: bool) -> Result<TokenStream> {
    let mut options = take_options(&mut item.attrs.clone())?;
    if let Some(option) = find_option(&options, &["concrete"])
        && item.generics.lifetimes().next().is_some()
    {
        let message = "a guarded struct cannot have both a lifetime and `concrete`: name its \
                       instances with `name_type` and `TypeName`";
        return Err(Error::new_spanned(option, message));
    }
    if let (Some(option), Some(_)) =
        (find_option(&options, &["requires_scopes"]), find_option(&options, &["concrete"]))
    {
        let message = "with `concrete`, a guarded struct would lose `requires_scopes`: put it on \
                       each field";
        return Err(Error::new_spanned(option, message));
    }
    let is_complex = find_option(&options, &["complex"]).is_some();
    options.retain(|option| !is_one_of(option, &NOT_OF_OBJECT));
    let docs = item.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let name = &item.ident;
    let (generics, parameters, bounds) = item.generics.split_for_impl();
    let private = quote!(::clubgate_guard::__private);
    let mut written: ItemImpl = parse_quote! {
        #(#docs)*
        #[#private::async_graphql::Object(#(#options),*)]
        impl #generics #name #parameters #bounds {}
    };
    let mut block = Block::new(of_type, Flavour::Object, &written)?;
    let mut has_plain_field = false;
    for field in &item.fields {
        let (mut getters, is_flattened) = getters(field.clone(), is_input)?;
        has_plain_field |= !getters.is_empty() && !is_flattened;
        block.guard_together(&mut getters)?;
        written.items.extend(getters.into_iter().map(Into::into));
    }
    if !has_plain_field && (is_complex || !written.items.is_empty()) {
        // Unlike the derive, `#[Object]` does not count flattened fields.
        written.items.push(parse_quote!(
            #[cfg(false)]
            async fn none(&self) -> bool {
                false
            }
        ));
    }
    let mut for_complex = TokenStream::new();
    if is_complex {
        written.items.push(parse_quote! {
            #[graphql(flatten)]
            async fn __guard_complex(&self) -> #private::Complex<'_, Self> { #private::Complex(self) }
        });
        if item.generics.type_params().next().is_some() {
            let bound = parse_quote!(#name #parameters: #private::async_graphql::ComplexObject);
            written.generics.make_where_clause().predicates.push(bound);
        }
        for_complex = guarded_struct(of_type, item)?;
    }
    let hidden = block.finish();
    Ok(quote!(#written #hidden #for_complex))
}

/// Hands the struct's rule and object to its `#[ComplexObject]` block.
fn guarded_struct(of_type: &Arguments, item: &ItemStruct) -> Result<TokenStream> {
    let on = of_type.on.as_ref().map_or(quote!(()), ToTokens::to_token_stream);
    if may_wait(on.clone()) || may_leave(on.clone()) {
        let message = "with `complex`, the struct's `on` cannot wait, fail or call a macro: move \
                       that into a method, or to the `on` of each field";
        return Err(Error::new_spanned(on, message));
    }
    let on = bind_self(on, Span::call_site());
    let Site { name: site, definition } = Site::new("struct", &item.ident, None, of_type);
    let name = &item.ident;
    let (generics, parameters, bounds) = item.generics.split_for_impl();
    Ok(quote! {
        impl #generics #name #parameters #bounds { #definition }

        impl #generics ::clubgate_guard::__private::GuardedStruct for #name #parameters #bounds {
            fn site() -> ::clubgate_guard::__private::Field {
                Self::#site()
            }

            #[inline]
            fn describe_on(&self, __facts: &mut ::clubgate_guard::Facts<'_>) {
                ::clubgate_guard::Resource::describe(&(#on), __facts);
            }
        }
    })
}

/// The resolvers of one field and of those derived from it, with the signatures that the derive
/// would give them; and whether the field is flattened.
fn getters(mut field: Field, is_input: bool) -> Result<(Vec<ImplItemFn>, bool)> {
    let Some(name) = field.ident.clone() else {
        return Err(Error::new_spanned(field, "a GraphQL object needs named fields"));
    };
    let own = Decorator::take(&mut field.attrs)?;
    let mut options = take_options(&mut field.attrs)?;
    let has = |names| find_option(&options, names).is_some();
    let (is_owned, is_flattened) = (has(&["owned"]), has(&["flatten"]));
    let is_read = !has(&["skip", "skip_output"]);
    let is_written = is_input && !has(&["skip", "skip_input"]);
    let derived = derived(&options)?;
    if let Some(own) = &own {
        if let Some(write) = own.arguments.write.as_ref().filter(|_| !is_input) {
            return Err(Decorator::misplaced_write(write));
        }
        if !is_read && !is_written && derived.is_empty() {
            return Err(own.has_no_field());
        }
    }
    let decorator = own.and_then(Decorator::for_reading);
    options.retain(|option| !is_one_of(option, &NOT_OF_RESOLVER));

    let getter = |method: Ident, ty: &Type, is_owned: bool, convert: Option<Expr>| -> ImplItemFn {
        let (ty, value) = match is_owned {
            true => (quote!(#ty), quote!(::core::clone::Clone::clone(&self.#name))),
            false => (quote_spanned!(ty.span()=> &#ty), quote!(&self.#name)),
        };
        let value = convert.map_or(value.clone(), |convert| quote!(#convert(#value)));
        let docs = field.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
        let visibility = field.vis.clone();
        parse_quote! {
            #(#docs)*
            #decorator
            #[allow(missing_docs, non_snake_case, clippy::all, clippy::pedantic)]
            #[graphql(#(#options),*)]
            #visibility async fn #method(&self) -> #ty { #value }
        }
    };
    let mut all = Vec::new();
    if is_read && is_flattened {
        let method = format_ident!("__guard_flat_{}", name.unraw());
        let flat = getter(method, &field.ty, false, None);
        all.push(ImplItemFn { vis: syn::Visibility::Inherited, ..flat });
    } else if is_read {
        all.push(getter(name.clone(), &field.ty, is_owned, None));
    }
    for parts in derived {
        let (Some(method), Some(ty)) = (parsed(&parts, "name")?, parsed(&parts, "into")?) else {
            continue;
        };
        let convert = parsed(&parts, "with")?.unwrap_or(parse_quote!(::core::convert::Into::into));
        let says_owned = parts.iter().any(|part| part.path().is_ident("owned"));
        let is_owned =
            if says_owned { find_option(&parts, &["owned"]).is_some() } else { is_owned };
        all.push(getter(method, &ty, is_owned, Some(convert)));
    }
    Ok((all, is_flattened))
}

fn parsed<T: syn::parse::Parse>(options: &[Meta], name: &str) -> Result<Option<T>> {
    text_option(options, name).map(|text| syn::parse_str(&text)).transpose()
}
