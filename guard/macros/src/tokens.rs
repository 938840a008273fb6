//! Works on the tokens of a decorator's arguments and a resolver's body.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::Expr;

/// Whether `name` occurs in the tokens.
pub fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => mentions(group.stream(), name),
        TokenTree::Ident(ident) => ident == *name,
        _ => false,
    })
}

/// Whether the tokens have an `.await`, or a `!` that could call a macro which hides one.
pub fn may_wait(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => may_wait(group.stream()),
        TokenTree::Ident(ident) => ident == "await",
        TokenTree::Punct(punct) => punct.as_char() == '!',
        TokenTree::Literal(_) => false,
    })
}

/// Whether the tokens have a `?`, or a `!` that could call a macro which hides one.
pub fn may_leave(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => may_leave(group.stream()),
        TokenTree::Punct(punct) => matches!(punct.as_char(), '?' | '!'),
        _ => false,
    })
}

/// Makes each `self` mean the receiver at this span. Under `macro_rules!`, a `self` written in the
/// macro and one written at its call are different variables.
pub fn bind_self(tokens: TokenStream, receiver: Span) -> TokenStream {
    let bind = |token| match token {
        TokenTree::Group(group) => {
            let mut bound = Group::new(group.delimiter(), bind_self(group.stream(), receiver));
            bound.set_span(group.span());
            bound.into()
        }
        TokenTree::Ident(mut ident) if ident == "self" => {
            ident.set_span(ident.span().resolved_at(receiver));
            ident.into()
        }
        other => other,
    };
    tokens.into_iter().map(bind).collect()
}

/// Puts real brackets where `macro_rules!` put invisible ones around a binary expression. The
/// compiler ignores those in a macro's output, which would loosen `$rule & C` to `A | B & C`.
pub fn keep_precedence(tokens: TokenStream) -> TokenStream {
    let bracket = |token| {
        let TokenTree::Group(group) = token else { return token };
        let inside = keep_precedence(group.stream());
        let delimiter = match group.delimiter() {
            Delimiter::None if matches!(syn::parse2(inside.clone()), Ok(Expr::Binary(_))) => {
                Delimiter::Parenthesis
            }
            other => other,
        };
        let mut kept = Group::new(delimiter, inside);
        kept.set_span(group.span());
        kept.into()
    };
    tokens.into_iter().map(bracket).collect()
}
