//! Writes the static site that carries one field's rule, and the mark that leads to it.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::{Ident, ext::IdentExt, spanned::Spanned};

use crate::decorator::{Arguments, Decorator, Kind};

/// The associated function that holds one field's site.
pub struct Site {
    pub name: Ident,
    pub definition: TokenStream,
}

impl Site {
    /// `purpose` keeps the sites of one field apart.
    pub fn new(purpose: &str, field: &Ident, own: Option<&Decorator>, of_type: &Arguments) -> Self {
        let name = format_ident!("__guard_{purpose}_{}", field.unraw());
        let given = own.map(|own| own.arguments.clone()).unwrap_or_default();
        let has_resource = given.on.is_some() || of_type.on.is_some();
        let declared = match own {
            Some(own) if own.kind == Kind::Restricted => quote!(Restricted),
            _ if given.rule.is_some() || given.admin_override.is_some() => quote!(Roles),
            _ => quote!(ByType),
        };
        let (of_type, of_field) = (rule(of_type), rule(&given));
        let definition = quote! {
            #[doc(hidden)]
            #[inline]
            #[allow(non_snake_case, unused_parens, clippy::double_parens, clippy::useless_conversion)]
            fn #name() -> ::clubgate_guard::__private::Field {
                static SITE: ::clubgate_guard::__private::Site = ::clubgate_guard::__private::Site::new(
                    #of_type,
                    #of_field,
                    ::clubgate_guard::__private::Declared::#declared,
                    #has_resource,
                );
                SITE.of::<Self>()
            }
        };
        Self { name, definition }
    }

    /// The expression that marks the field in async-graphql's registry.
    pub fn mark(
        &self,
        is_complex: bool,
        resource: Option<TokenStream>,
        methods: &str,
    ) -> TokenStream {
        let name = &self.name;
        let optional = |value: Option<TokenStream>| match value {
            Some(value) => quote!(::core::option::Option::Some(#value)),
            None => quote!(::core::option::Option::None),
        };
        let of_struct = quote!(<Self as ::clubgate_guard::__private::GuardedStruct>::site());
        let (of_struct, resource) = (optional(is_complex.then_some(of_struct)), optional(resource));
        quote! {
            ::clubgate_guard::__private::Marker::apply(Self::#name(), #of_struct, #resource, #methods)
        }
    }
}

/// A function from the rule that would be inherited to the one that these arguments declare.
fn rule(arguments: &Arguments) -> TokenStream {
    let admin_override = arguments.admin_override.as_ref().map(|on| quote!(.admin_override(#on)));
    match &arguments.rule {
        Some(rule) => {
            let rule = quote_spanned!(rule.span()=> ::clubgate_guard::Rule::from(#rule));
            quote!(|_| #rule #admin_override)
        }
        None => quote!(|__inherited| __inherited #admin_override),
    }
}
