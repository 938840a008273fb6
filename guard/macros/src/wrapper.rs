//! The body and the signature of the method that async-graphql calls in place of a resolver.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{
    Error, Expr, FnArg, Ident, ImplItemFn, Pat, Result, ReturnType, Signature, Type, parse_quote,
};

use crate::{
    decorator::{Arguments, Decorator, Kind},
    signature::{
        is_context, is_never_null, is_option, is_permit, plain, stream_item, success_type,
    },
    tokens::{bind_self, may_leave},
};

pub struct Wrapper<'a> {
    own: Option<&'a Decorator>,
    returned: Type,
    /// The names of the wrapper's context, and of the object that a permit will hold.
    ctx: Ident,
    target: Ident,
    /// The call that gives the site.
    site: TokenStream,
    on: TokenStream,
    /// The call of the original.
    call: TokenStream,
    waits: bool,
    takes_permit: bool,
}

fn private() -> TokenStream {
    quote!(::clubgate_guard::__private)
}

impl<'a> Wrapper<'a> {
    /// Gives `method` the wrapper's parameters.
    pub fn new(
        method: &mut ImplItemFn,
        original: &Signature,
        site: &Ident,
        on: Option<&Expr>,
        own: Option<&'a Decorator>,
    ) -> Result<Self> {
        let ReturnType::Type(_, returned) = method.sig.output.clone() else {
            return Err(Error::new_spanned(&method.sig, "a resolver needs a return type"));
        };
        let Some(this) = method.sig.receiver().map(|receiver| receiver.self_token) else {
            let message = "a resolver takes `&self`: mark other functions `#[graphql(skip)]`";
            return Err(Error::new_spanned(&method.sig, message));
        };
        let target = Ident::new("target", Span::mixed_site());
        let has_on = own.is_some_and(|own| own.arguments.on.is_some());
        let Parameters { ctx, passed, takes_permit } = parameters(method, &target, has_on)?;
        let (name, wait) = (&original.ident, original.asyncness.map(|_| quote!(.await)));
        Ok(Self {
            own,
            returned: *returned,
            ctx,
            target,
            site: quote!(Self::#site()),
            on: on.map_or(quote!(()), |on| bind_self(on.to_token_stream(), this.span)),
            call: quote!(#this.#name(#(#passed),*) #wait),
            waits: wait.is_some(),
            takes_permit,
        })
    }

    pub fn field(&self, method: &mut ImplItemFn) -> Result<()> {
        let (private, value, body) = (private(), self.value(), self.field_body()?);
        method.block = parse_quote!(#body);
        method.sig.output = parse_quote!(-> #private::async_graphql::Result<#value>);
        Ok(())
    }

    pub fn entity(
        &self,
        method: &mut ImplItemFn,
        [owner, number]: &[TokenStream; 2],
    ) -> Result<()> {
        let (private, value, body) = (private(), self.value(), self.field_body()?);
        method.block = parse_quote!({
            let __found: #private::async_graphql::Result<#value> = async move #body.await;
            __found.map(#private::Entity::new)
        });
        method.sig.output = parse_quote! {
            -> #private::async_graphql::Result<#private::Entity<#owner, #value, #number>>
        };
        Ok(())
    }

    pub fn flattened(&self, method: &mut ImplItemFn, [owner, number]: &[TokenStream; 2]) {
        let Self { returned, ctx, site, on, call, .. } = self;
        let private = private();
        let mut verdict = quote!(#private::admit_flattened(#ctx, #site, &(#on)));
        if may_leave(on.clone()) {
            verdict = self.contained(&verdict, None);
        }
        method.block = parse_quote!({
            if let ::core::option::Option::Some(__declined) = #private::Flattened::decline(#ctx, #site) {
                return __declined;
            }
            match #verdict {
                ::core::result::Result::Ok(true) => {}
                __verdict => return #private::Flattened::refuse(#ctx, #site, __verdict),
            };
            #private::Flattened::new(#call)
        });
        method.sig.output = parse_quote!(-> #private::Flattened<#owner, #returned, #number>);
    }

    pub fn subscription(&self, method: &mut ImplItemFn, of_type: &Arguments) -> Result<()> {
        let own = self.own.and_then(|own| own.arguments.recheck.as_ref());
        let rechecks = own.or(of_type.recheck.as_ref()).is_none_or(|flag| flag.value);
        if !rechecks || self.own.is_some_and(|own| own.kind == Kind::Restricted) {
            return self.field(method);
        }
        let Self { ctx, target, site, on, .. } = self;
        let private = private();
        let mut value = self.value().clone();
        if !matches!(value, Type::ImplTrait(_)) {
            value = parse_quote!(#private::Watched<#value>);
        } else if let Some(item) = stream_item(&mut value) {
            *item = parse_quote!(#private::async_graphql::Result<#item>);
        } else {
            return Err(Error::new_spanned(value, "write this as `impl Stream<Item = …>`"));
        }
        let screen = self.has_own_on().then(|| quote!(#private::screen(#ctx, #site, false)?;));
        let watch = quote!({
            #private::admit(#ctx, #site, false, &#target)?;
            #private::Watch::new(#ctx, #site, &#target)?
        });
        let checks = match self.takes_permit {
            true => quote!(let #target = #on; let __watch = #watch;),
            false => quote!(let __watch = match &(#on) { #target => #watch };),
        };
        let result = self.result();
        method.block =
            parse_quote!({ #screen #checks #result.map(|__events| __watch.over(__events)) });
        method.sig.output = parse_quote!(-> #private::async_graphql::Result<#value>);
        Ok(())
    }

    fn has_own_on(&self) -> bool {
        self.own.is_some_and(|own| own.arguments.on.is_some())
    }

    /// The type of the field's value.
    fn value(&self) -> &Type {
        plain(success_type(&self.returned).unwrap_or(&self.returned))
    }

    /// Calls the original, for an `async_graphql::Result`.
    fn result(&self) -> TokenStream {
        let (call, graphql) = (&self.call, quote!(::clubgate_guard::__private::async_graphql));
        match success_type(&self.returned) {
            Some(_) => quote!(#call.map_err(::core::convert::Into::<#graphql::Error>::into)),
            None => quote!(::core::result::Result::<_, #graphql::Error>::Ok(#call)),
        }
    }

    /// Runs `code` so that a `?` in it does not leave the wrapper.
    fn contained(&self, code: &TokenStream, moving: Option<TokenStream>) -> TokenStream {
        match self.waits {
            true => quote!(async #moving { #code }.await),
            false => quote!((#moving || { #code })()),
        }
    }

    fn field_body(&self) -> Result<TokenStream> {
        let Self { ctx, target, site, on, .. } = self;
        let (private, value) = (private(), self.value());
        let is_restricted = self.own.is_some_and(|own| own.kind == Kind::Restricted);
        let never_null = is_never_null(value);
        if never_null && is_restricted {
            let message = "a restricted field is null for those who may not read it: make its type \
                           `Option<…>`, or use `#[roles]` to give them an error";
            return Err(Error::new_spanned(value, message));
        }
        let null = match (never_null, is_restricted || is_option(value)) {
            (true, _) => quote!(#private::NonNull),
            (_, true) => quote!(#private::Null),
            _ => quote!(#private::Probe::<#value>(::core::marker::PhantomData).nullability()),
        };
        let enforce = |check: TokenStream| {
            quote! {
                match #check {
                    ::core::result::Result::Ok(true) => {}
                    __verdict => return #null.refuse(#ctx, __verdict),
                };
            }
        };
        let field = quote!(#ctx, #site, #null.is_nullable());
        let mut body = TokenStream::new();
        if self.has_own_on() {
            body.extend(enforce(quote!(#private::screen(#field))));
        }
        // With no permit to give, the object is gone before the call, so it may borrow an argument.
        if self.takes_permit {
            body.extend(quote!(let #target = #on;));
            body.extend(enforce(quote!(#private::admit(#field, &#target))));
        } else {
            body.extend(enforce(quote!(#private::admit(#field, &(#on)))));
        }
        let mut result = self.result();
        if !never_null && may_leave(on.clone()) {
            result = self.contained(&quote!(#body #result), Some(quote!(move)));
            body = TokenStream::new();
        }
        Ok(quote!({
            #[allow(unused_imports)]
            use #private::Otherwise as _;
            #body
            #null.finish(#ctx, #result)
        }))
    }
}

struct Parameters {
    /// The name of the wrapper's context.
    ctx: Ident,
    /// What the wrapper passes to the original.
    passed: Vec<TokenStream>,
    takes_permit: bool,
}

/// Gives the wrapper a context and takes its permit away.
fn parameters(method: &mut ImplItemFn, target: &Ident, has_on: bool) -> Result<Parameters> {
    let mut ctx = format_ident!("__guard_ctx");
    let mut ctx_type: Type = parse_quote!(&::clubgate_guard::__private::async_graphql::Context<'_>);
    let (mut kept, mut passed) = (Vec::new(), Vec::new());
    let mut takes_permit = false;
    for input in method.sig.inputs.clone() {
        let FnArg::Typed(mut parameter) = input else { continue };
        if is_permit(&parameter.ty) {
            if !has_on {
                let message = "a permit is for an object: name it with `#[roles(…, on = …)]`";
                return Err(Error::new_spanned(parameter, message));
            }
            passed.push(quote!(::clubgate_guard::__private::permit(#target)));
            takes_permit = true;
        } else if is_context(&parameter.ty) {
            if let Pat::Ident(name) = &*parameter.pat {
                ctx = name.ident.clone();
            }
            ctx_type = plain(&parameter.ty).clone();
            passed.push(ctx.to_token_stream());
        } else if let Pat::Ident(name) = &mut *parameter.pat {
            name.mutability = None;
            passed.push(name.ident.to_token_stream());
            kept.push(parameter);
        } else {
            return Err(Error::new_spanned(parameter, "a GraphQL argument needs a plain name"));
        }
    }
    let receiver = method.sig.receiver().cloned();
    method.sig.inputs = parse_quote!(#receiver, #ctx: #ctx_type, #(#kept),*);
    Ok(Parameters { ctx, passed, takes_permit })
}
