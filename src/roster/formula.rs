//! Keeps a spreadsheet from running what users wrote.
//!
//! Text that could be a formula gets one more apostrophe in front, which the import takes off. So
//! `=1` travels as `'=1`, `'=1` as `''=1`, and `'t Hooft` as itself. What follows a semicolon is
//! treated alike, because in many countries a spreadsheet starts a new cell there.

pub fn defuse(cell: &str) -> String {
    let mark = |part: &str| if is_risky(part) { format!("'{part}") } else { part.to_owned() };
    cell.split(';').map(mark).collect::<Vec<_>>().join(";")
}

pub fn restore(cell: &str) -> String {
    let parts = cell.split(';');
    let parts = parts.map(|part| part.strip_prefix('\'').filter(|it| is_risky(it)).unwrap_or(part));
    parts.collect::<Vec<_>>().join(";")
}

fn is_risky(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c == '"' || c.is_whitespace())
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
