//! Rule text.
//!
//! ```text
//! rule = all { "|" all }
//! all  = term { "&" term }
//! term = "(" rule ")" | [ scope ":" ] ( ROLE | "can(" permission ")" )
//! ```

use std::str::FromStr;

use winnow::{
    ModalResult, Parser,
    ascii::{Caseless, multispace0},
    combinator::{cut_err, delimited, eof, opt, separated, terminated},
    error::{ContextError, ErrMode},
    token::take_while,
};

use crate::{
    Mistake, Permission, Role, Rule, can,
    names::{APP, is_permission_char, is_word_char},
    rule::{Expr, System},
};

/// The context of an error says what was expected.
type Expected = ContextError<&'static str>;
type Parsed<T> = ModalResult<T, Expected>;

impl FromStr for Rule {
    type Err = Mistake;

    /// Reads rule text. Whether its roles exist is for [`Catalogue::compile`](crate::Catalogue::compile) to say.
    fn from_str(text: &str) -> Result<Self, Mistake> {
        check_limits(text)?;
        let end = eof.context("`|`, `&` or the end of the rule");
        let rule = terminated(any, (multispace0, end)).parse(text).map_err(|error| {
            let offset = error.offset();
            let expected = error.inner().context().next().unwrap_or(&"a role");
            let found = match text[offset..].chars().next() {
                Some(c) => format!("`{}` at character {}", c.escape_debug(), offset + 1),
                None => "the end of the rule".to_owned(),
            };
            let message = format!("expected {expected}, but found {found}");
            Mistake { offset: Some(offset), ..Mistake::new(message) }
        })?;
        // Printing adds spaces and brackets, and whatever is printed must parse again.
        check_limits(&rule.to_string()).map_err(|mistake| Mistake::new(mistake.message))?;
        Ok(rule)
    }
}

/// Bounds the parser's time and recursion.
fn check_limits(text: &str) -> Result<(), Mistake> {
    let limit = Rule::MAX_LENGTH;
    if text.len() > limit {
        return Err(Mistake::new(format!("a rule may be at most {limit} bytes long")));
    }
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate() {
        depth = match byte {
            b'(' => depth + 1,
            b')' => depth.saturating_sub(1),
            _ => depth,
        };
        if depth > Rule::MAX_NESTING {
            let message = format!("brackets may nest at most {} deep", Rule::MAX_NESTING);
            return Err(Mistake { offset: Some(offset), ..Mistake::new(message) });
        }
    }
    Ok(())
}

fn any(input: &mut &str) -> Parsed<Rule> {
    separated(1.., all, symbol('|')).map(Rule::any::<Rule> as fn(Vec<_>) -> _).parse_next(input)
}

fn all(input: &mut &str) -> Parsed<Rule> {
    separated(1.., cut_err(term), symbol('&'))
        .map(Rule::all::<Rule> as fn(Vec<_>) -> _)
        .parse_next(input)
}

fn term(input: &mut &str) -> Parsed<Rule> {
    if opt(symbol('(')).parse_next(input)?.is_some() {
        return terminated(any, symbol(')').context("`|`, `&` or `)`")).parse_next(input);
    }
    let scope = opt(terminated(word, symbol(':'))).parse_next(input)?.unwrap_or(APP);
    if opt((multispace0, Caseless("can"), symbol('('))).parse_next(input)?.is_some() {
        let name = take_while(1.., is_permission_char).context("a permission");
        let name = terminated(name, symbol(')').context("`)`")).parse_next(input)?;
        return Ok(can(Permission::named(scope, name)));
    }
    let role = Role::named(scope, word.context("a role, `can(…)` or `(`").parse_next(input)?);
    Ok(match System::ALL.into_iter().find(|system| system.name() == role.name()) {
        Some(system) if !role.is_scoped() => Rule::of(Expr::System(system)),
        _ => role.into(),
    })
}

fn word<'a>(input: &mut &'a str) -> Parsed<&'a str> {
    multispace0.parse_next(input)?;
    take_while(1.., is_word_char).parse_next(input)
}

fn symbol<'a>(symbol: char) -> impl Parser<&'a str, char, ErrMode<Expected>> {
    delimited(multispace0, symbol, multispace0)
}
