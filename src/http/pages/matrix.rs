//! `/policy`: the access matrix in force.

use clubgate_guard::{
    FieldKind,
    review::{Matrix, Row},
};

use super::page::{Page, Rendered, escape, masthead};
use crate::policy::{LEGEND, Policy};

const TITLE: &str = "Access matrix";

pub fn page(policy: &Policy) -> Rendered {
    let Matrix { callers, rows, .. } = policy.matrix();
    let replaced = match rows.iter().filter(|row| row.is_replaced()).count() {
        0 => "all with their built-in rules".to_owned(),
        count => format!("{count} with a rule <mark>replaced</mark> by the policy file"),
    };
    let heading = |name: &String| format!("<th scope=\"col\"><span>{}</span></th>", escape(name));
    let sections = rows.chunk_by(|a, b| a.field.kind() == b.field.kind());
    let body = format!(
        "{}<main>\n<h1>Who may do what</h1>\n<p class=\"summary\">{} fields, {replaced}.</p>\n\
         <p>{}</p>\n<table>\n<thead><tr><th scope=\"col\">Field</th><th scope=\"col\">Rule</th>{}\
         </tr></thead>\n{}</table>\n</main>\n",
        masthead(TITLE, ""),
        rows.len(),
        escape(LEGEND),
        callers.iter().map(heading).collect::<String>(),
        sections.map(section).collect::<String>(),
    );
    let (title, style) = (format!("{TITLE} · clubgate"), include_str!("browser/matrix.css"));
    Page { title: &title, style, body: &body, ..Page::default() }.render()
}

fn section(rows: &[Row]) -> String {
    let Some(first) = rows.first() else { return String::new() };
    let (name, denial) = match first.field.kind() {
        FieldKind::Operation => ("Operations", "A caller with no tick gets an error."),
        FieldKind::Output => {
            ("Reading", "A caller with no tick reads null, or gets an error if it is non-null.")
        }
        FieldKind::Input => {
            ("Writing", "From a caller with no tick, the whole mutation is refused.")
        }
    };
    format!(
        "<tbody>\n<tr class=\"section\"><th scope=\"rowgroup\" colspan=\"{}\">{name} \
         <small>{denial}</small></th></tr>\n{}</tbody>\n",
        first.allowed.len() + 2,
        rows.iter().map(line).collect::<String>(),
    )
}

fn line(row: &Row) -> String {
    let coordinate = escape(row.name());
    let anchor = coordinate.replace(' ', "-");
    let (owner, name) = coordinate.split_once('.').unwrap_or(("", &coordinate));
    let cell = |&allowed: &bool| match allowed {
        true => "<td class=\"yes\" aria-label=\"yes\">✓</td>",
        false => "<td class=\"no\" aria-label=\"no\">·</td>",
    };
    format!(
        "<tr id=\"{anchor}\"><th scope=\"row\"><span>{owner}.</span>{name}</th>\
         <td><code>{}</code>{}</td>{}</tr>\n",
        escape(&row.rule()),
        if row.is_replaced() { " <mark>replaced</mark>" } else { "" },
        row.allowed.iter().map(cell).collect::<String>(),
    )
}
