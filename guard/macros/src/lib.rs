//! The decorators of `clubgate-guard`. Depend on that crate, which re-exports them.

mod conditions;
mod decorator;
mod enums;
mod fields;
mod inputs;
mod options;
mod resolvers;
mod signature;
mod site;
#[cfg(test)]
mod tests;
mod tokens;
mod wrapper;

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use syn::{Error, Item, Result};

use crate::decorator::Arguments;

/// Guards a type. It goes above `#[Object]`, `#[ComplexObject]`, `#[Subscription]`, or a derive of
/// `SimpleObject`, `InputObject`, `OneofObject` or `Interface`, and reads the `#[roles]` and
/// `#[restricted]` inside.
///
/// | Argument | Meaning |
/// |---|---|
/// | a rule | The rule of each field that has none of its own. `S_USER` if left out. |
/// | `on = self` | The `Resource` that the rules are judged on. |
/// | `admin_override = false` | Admins must pass the rule like anyone else. |
///
/// A `#[ComplexObject]` block takes these from its struct. An input object takes none, since its
/// fields are judged on the operation's object, and neither does an interface.
#[proc_macro_attribute]
pub fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(arguments.into(), item.into()).unwrap_or_else(Error::into_compile_error).into()
}

fn expand(arguments: Tokens, item: Tokens) -> Result<Tokens> {
    let item = syn::parse2(item)?;
    if let Some(both) = conditions::split(&arguments, &item)? {
        return Ok(both);
    }
    let arguments: Arguments = syn::parse2(arguments)?;
    match item {
        Item::Impl(block) => resolvers::expand(&arguments, block),
        Item::Struct(item) => fields::expand(&arguments, item),
        Item::Enum(item) => enums::expand(&arguments, item),
        _ => {
            let message = "`#[guarded]` goes on an `impl` block, a struct or an enum";
            Err(Error::new(Span::call_site(), message))
        }
    }
}

/// Says who may run an operation of a `#[guarded]` block. Anyone else gets an error, and the
/// resolver never runs.
///
/// | Argument | Meaning |
/// |---|---|
/// | a rule | Replaces the type's rule. May be left out when `on` is given. |
/// | `on = expression` | The `Resource` to judge on. It can use the resolver's parameters, `.await` and `?`. A parameter of type `Permit<_>` receives it. |
/// | `admin_override = false` | Admins must pass the rule like anyone else. Left out, it is as the type says. |
/// | `recheck = false` | For a subscription whose stream judges its subscriber itself: the rule is checked at the start only. |
#[proc_macro_attribute]
pub fn roles(_: TokenStream, item: TokenStream) -> TokenStream {
    misplaced("roles", item.into()).into()
}

/// Says who may read a field, or write an input field, of a `#[guarded]` type.
///
/// Anyone else reads null, so an output field must be an `Option`. Giving an input field without
/// the right to, even as null, fails the whole operation. There is no admin override.
///
/// On a struct that is both read and written, the rule governs both, unless `write = rule` gives
/// writing its own. `#[restricted(write = rule)]` leaves reading to the type's rule.
#[proc_macro_attribute]
pub fn restricted(_: TokenStream, item: TokenStream) -> TokenStream {
    misplaced("restricted", item.into()).into()
}

/// Lets `#[graphql(…)]` stay on a struct whose `SimpleObject` is gone, for any other derive.
#[doc(hidden)]
#[proc_macro_derive(KeepsOptions, attributes(graphql))]
pub fn keeps_options(_: TokenStream) -> TokenStream {
    TokenStream::new()
}

/// `#[guarded]` consumes the decorators inside its item, so one that expands has none above it.
fn misplaced(name: &str, item: Tokens) -> Tokens {
    let message = format!(
        "`#[{name}]` goes on a field of a guarded type: put `#[guarded]` above `#[Object]` or `#[derive(…)]`"
    );
    let mut tokens = Error::new(Span::call_site(), message).into_compile_error();
    tokens.extend(item);
    tokens
}
