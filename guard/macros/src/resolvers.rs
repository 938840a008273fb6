//! `#[guarded]` on an `impl` block.
//!
//! Each resolver moves, unchanged, to a hidden method. In its place async-graphql gets a wrapper
//! that enforces the rule and then calls it.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{
    Attribute, Error, Expr, FnArg, Generics, ImplItem, ImplItemFn, ItemImpl, Pat, Result,
    Signature, Type, Visibility, ext::IdentExt, parse_quote,
};

use crate::{
    decorator::{Arguments, Decorator},
    options::{derived, find_option, is_named, take_options, text_option},
    signature::{is_context, is_permit},
    site::Site,
    tokens::{may_wait, mentions},
    wrapper::Wrapper,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    Object,
    Complex,
    Subscription,
}

pub fn expand(of_type: &Arguments, mut written: ItemImpl) -> Result<TokenStream> {
    let flavours = [
        ("Object", Flavour::Object),
        ("ComplexObject", Flavour::Complex),
        ("Subscription", Flavour::Subscription),
    ];
    let is_there = |name| written.attrs.iter().any(|attribute| is_named(attribute.path(), name));
    let Some((_, flavour)) = flavours.into_iter().find(|(name, _)| is_there(name)) else {
        let message = "put `#[guarded]` above `#[Object]`, `#[ComplexObject]` or `#[Subscription]`";
        return Err(Error::new(Span::call_site(), message));
    };
    let mut block = Block::new(of_type, flavour, &written)?;
    for item in &mut written.items {
        if let ImplItem::Fn(method) = item {
            block.guard_together(std::slice::from_mut(method))?;
        }
    }
    let hidden = block.finish();
    Ok(quote!(#written #hidden))
}

/// Collects what the wrappers of one block need.
pub struct Block<'a> {
    of_type: &'a Arguments,
    flavour: Flavour,
    ty: Type,
    generics: Generics,
    hidden: Vec<TokenStream>,
    trait_impls: Vec<TokenStream>,
}

impl<'a> Block<'a> {
    pub fn new(of_type: &'a Arguments, flavour: Flavour, written: &ItemImpl) -> Result<Self> {
        of_type.check_for(flavour == Flavour::Subscription)?;
        let (ty, generics) = ((*written.self_ty).clone(), written.generics.clone());
        Ok(Self { of_type, flavour, ty, generics, hidden: Vec::new(), trait_impls: Vec::new() })
    }

    pub fn finish(self) -> TokenStream {
        let Self { ty, hidden, trait_impls, .. } = &self;
        let (generics, _, bounds) = self.generics.split_for_impl();
        quote! {
            impl #generics #ty #bounds { #(#hidden)* }
            #(#trait_impls)*
        }
    }

    /// Turns methods that show the same data into wrappers. They share the site of the first, so
    /// that a policy cannot restrict one and forget the others.
    pub fn guard_together(&mut self, methods: &mut [ImplItemFn]) -> Result<()> {
        let names: Vec<_> = methods.iter().map(|it| it.sig.ident.unraw().to_string()).collect();
        let mut site = None;
        methods.iter_mut().try_for_each(|method| self.guard(method, &mut site, names.clone()))
    }

    fn guard(
        &mut self,
        method: &mut ImplItemFn,
        shared: &mut Option<Site>,
        mut names: Vec<String>,
    ) -> Result<()> {
        let own = Decorator::take(&mut method.attrs)?;
        let mut options = take_options(&mut method.attrs)?;
        let has = |name| find_option(&options, &[name]).is_some();
        // An entity resolver is one even if it is also marked `skip`.
        let is_entity = has("entity");
        let (is_skipped, is_flattened) = (has("skip") && !is_entity, has("flatten") && !is_entity);
        let derived = derived(&options)?;
        if let Some(own) = &own {
            if is_skipped || is_flattened {
                return Err(own.has_no_field());
            }
            own.arguments.check_for(self.flavour == Flavour::Subscription)?;
        }
        if !derived.is_empty() && (is_entity || is_flattened) {
            let message = "only a plain field can be derived from: write the other as a resolver";
            return Err(Error::new_spanned(&method.sig, message));
        }
        if is_skipped {
            method.attrs.push(parse_quote!(#[graphql(#(#options),*)]));
            return Ok(());
        }

        // async-graphql registers these two kinds even when they are compiled out.
        let is_field = !is_entity && !is_flattened;
        let site = shared.get_or_insert_with(|| {
            let site = Site::new("site", &method.sig.ident, own.as_ref(), self.of_type);
            let conditions = method.attrs.iter().filter(|it| is_field && it.path().is_ident("cfg"));
            let definition = &site.definition;
            self.hidden.push(quote!(#(#conditions)* #definition));
            site
        });
        let own_on = own.as_ref().and_then(|own| own.arguments.on.as_ref());
        let on = own_on.or(self.of_type.on.as_ref());
        let is_complex = self.flavour == Flavour::Complex;
        let resource = on.map(|_| resource_type(&method.sig, own_on.is_some()));
        names.extend(derived.iter().filter_map(|parts| text_option(parts, "name")));
        let methods = if is_flattened { String::new() } else { names.join(" ") };
        let mark = site.mark(is_complex, resource, &methods);

        let original = hide(method, on);
        let of_struct: Expr = parse_quote!(::clubgate_guard::__private::AsStruct(self));
        let on = on.or(is_complex.then_some(&of_struct));
        let wrapper = Wrapper::new(method, &original.sig, &site.name, on, own.as_ref())?;
        if is_flattened {
            wrapper.flattened(method, &self.marked(&original.sig, mark));
        } else if is_entity {
            let keys = key_types(&original.sig);
            let mark = quote! {
                ::clubgate_guard::__private::KeyTypes::default() #(.with::<#keys>())* .note_in(#mark)
            };
            wrapper.entity(method, &self.marked(&original.sig, mark))?;
        } else {
            options.push(parse_quote!(directive = #mark));
            match self.flavour {
                Flavour::Subscription => wrapper.subscription(method, self.of_type)?,
                _ => wrapper.field(method)?,
            }
        }
        self.hidden.push(original.to_token_stream());
        method.attrs.push(parse_quote!(#[graphql(#(#options),*)]));
        Ok(())
    }

    /// Implements `Marked` for one resolver, and returns the two generic arguments that name it.
    fn marked(&mut self, resolver: &Signature, mark: TokenStream) -> [TokenStream; 2] {
        let mut hasher = DefaultHasher::new();
        resolver.ident.to_string().hash(&mut hasher);
        let (number, ty) = (hasher.finish(), &self.ty);
        let (generics, _, bounds) = self.generics.split_for_impl();
        let private = quote!(::clubgate_guard::__private);
        self.trait_impls.push(quote! {
            impl #generics #private::Marked<#number> for #ty #bounds {
                fn mark() -> #private::async_graphql::registry::MetaDirectiveInvocation {
                    #mark
                }
            }
        });
        // `#[ComplexObject]` repeats the type where `Self` means nothing.
        let owner = if self.flavour == Flavour::Complex { quote!(#ty) } else { quote!(Self) };
        [owner, quote!(#number)]
    }
}

fn key_types(signature: &Signature) -> Vec<&Type> {
    let types = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(parameter) => Some(&*parameter.ty),
        FnArg::Receiver(_) => None,
    });
    types.filter(|ty| !is_context(ty) && !is_permit(ty)).collect()
}

/// An expression for the name of the type that the rule is judged on. That of a resolver's own
/// `on = …` shows only in its permit, and only if that can be written outside the resolver.
fn resource_type(signature: &Signature, has_own_on: bool) -> TokenStream {
    if !has_own_on {
        return quote!(::core::any::type_name::<Self>());
    }
    let permit = signature.inputs.iter().find_map(|input| match input {
        FnArg::Typed(parameter) if is_permit(&parameter.ty) => Some(parameter.ty.to_token_stream()),
        _ => None,
    });
    let is_nameable = |ty: &TokenStream| {
        signature.generics.params.is_empty() && !mentions(ty.clone(), &format_ident!("impl"))
    };
    permit.filter(is_nameable).map_or(quote!(""), |ty| quote!(::core::any::type_name::<#ty>()))
}

/// The resolver as it was written, under a hidden name. Attributes that act on the body, such as
/// `#[instrument]`, go with it.
fn hide(method: &mut ImplItemFn, on: Option<&Expr>) -> ImplItemFn {
    let mut original = method.clone();
    original.vis = Visibility::Inherited;
    original.sig.ident = format_ident!("__guard_passed_{}", method.sig.ident.unraw());
    original.attrs.retain(|attribute| !attribute.path().is_ident("doc"));
    original.attrs.push(parse_quote!(#[allow(
        non_snake_case,
        clippy::unused_async,
        clippy::too_many_arguments
    )]));
    for input in &mut original.sig.inputs {
        if let FnArg::Typed(parameter) = input {
            parameter.attrs.retain(|attribute| !attribute.path().is_ident("graphql"));
            if let Pat::Ident(name) = &*parameter.pat
                && mentions(on.to_token_stream(), &name.ident)
            {
                parameter.attrs.push(parse_quote!(#[allow(unused_variables)]));
            }
        }
    }
    if is_immediate(method, on) {
        original.sig.asyncness = None;
    }
    method.attrs.retain(is_inert);
    method.attrs.push(parse_quote!(#[allow(
        clippy::match_single_binding,
        clippy::needless_question_mark,
        clippy::redundant_closure_call,
        clippy::too_many_arguments,
        clippy::type_complexity
    )]));
    original
}

/// Whether the attribute leaves the body alone.
fn is_inert(attribute: &Attribute) -> bool {
    ["doc", "cfg", "allow"].iter().any(|name| attribute.path().is_ident(name))
}

/// Whether the resolver is sure to mean the same without `async`. Most getters do, and calling
/// them directly saves a nested future for each field. `impl Trait` could capture other lifetimes.
fn is_immediate(method: &ImplItemFn, on: Option<&Expr>) -> bool {
    let body = &method.block;
    method.attrs.iter().all(is_inert)
        && !may_wait(quote!(#body #on))
        && !mentions(method.sig.output.to_token_stream(), &format_ident!("impl"))
}
