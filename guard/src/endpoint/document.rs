//! Refuses documents that would overflow the stack or stall a thread, before async-graphql applies
//! its own limits.

use async_graphql::parser::{
    parse_query,
    types::{ExecutableDocument, OperationType, Selection, SelectionSet},
};

const MAX_NESTING: usize = 64;
/// With every fragment written out.
const MAX_SELECTIONS: usize = 20_000;

/// The error is for the client. Faults of syntax are left for async-graphql to report.
pub(super) fn bound(query: &str) -> Result<(), String> {
    check_brackets(query.as_bytes())?;
    let Some(Ok(document)) = query.contains("fragment").then(|| parse_query(query)) else {
        return Ok(());
    };
    let operations = document.operations.iter().map(|(_, it)| &it.node.selection_set.node);
    let fragments = document.fragments.values().map(|it| &it.node.selection_set.node);
    let mut left = MAX_SELECTIONS;
    operations.chain(fragments).try_for_each(|set| walk(&document, set, 0, &mut left))
}

/// False only if a bounded document is sure to have no subscription.
pub(super) fn may_subscribe(query: &str) -> bool {
    parse_query(query).map_or(true, |document| {
        document.operations.iter().any(|(_, it)| it.node.ty == OperationType::Subscription)
    })
}

fn too_deep() -> String {
    format!("Nest brackets and fragments at most {MAX_NESTING} deep.")
}

/// The parser recurses, so this cannot wait for it.
fn check_brackets(mut rest: &[u8]) -> Result<(), String> {
    let mut depth = 0_usize;
    while let [first, tail @ ..] = rest {
        match first {
            b'{' | b'[' | b'(' if depth == MAX_NESTING => return Err(too_deep()),
            b'{' | b'[' | b'(' => depth += 1,
            b'}' | b']' | b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        rest = match (first, tail) {
            (b'#', _) => &tail[tail.iter().take_while(|it| !b"\r\n".contains(it)).count()..],
            (b'"', [b'"', b'"', text @ ..]) => after(text, br#"""""#, &[br#"\""""#])?,
            (b'"', _) => after(tail, br#"""#, &[br#"\""#, br"\\"])?,
            _ => tail,
        };
    }
    Ok(())
}

/// What follows a string. The parser would read an open one in another way, so that is refused.
fn after<'a>(mut text: &'a [u8], end: &[u8], escapes: &[&[u8]]) -> Result<&'a [u8], String> {
    while !text.is_empty() {
        if let Some(rest) = text.strip_prefix(end) {
            return Ok(rest);
        }
        text = escapes.iter().find_map(|escape| text.strip_prefix(*escape)).unwrap_or(&text[1..]);
    }
    Err("A string is not closed. End it with the quotes that it starts with.".to_owned())
}

fn walk(
    document: &ExecutableDocument,
    set: &SelectionSet,
    depth: usize,
    left: &mut usize,
) -> Result<(), String> {
    if depth > MAX_NESTING {
        return Err(too_deep());
    }
    *left = left.checked_sub(set.items.len()).ok_or_else(|| {
        format!("Select at most {MAX_SELECTIONS} fields, counting a fragment each time it is used.")
    })?;
    let mut inner = set.items.iter().filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(&field.node.selection_set),
        Selection::InlineFragment(inline) => Some(&inline.node.selection_set),
        Selection::FragmentSpread(spread) => {
            Some(&document.fragments.get(&spread.node.fragment_name.node)?.node.selection_set)
        }
    });
    inner.try_for_each(|set| walk(document, &set.node, depth + 1, left))
}
