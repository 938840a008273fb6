//! Files as people save them give what the clean file gives.

use super::{CLEAN, HEADER, Operator, assert_says};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn each_line(change: impl Fn(&str) -> String) -> String {
    CLEAN.lines().map(|line| change(line) + "\n").collect()
}

fn with_header(header: &str) -> String {
    CLEAN.replace(HEADER, &format!("{header}\n"))
}

/// Each form is a test, with what standard error must say about it.
macro_rules! forms {
    ($($name:ident: $file:expr $(=> $note:literal)?;)*) => {$(
        #[tokio::test]
        async fn $name() {
            let operator = Operator::new().await;
            let outcome = operator.import($file).await;
            assert_says(&outcome.stderr, &["Rows read: 5." $(, $note)?]);
            outcome.ok();
            assert_eq!(operator.export().await, CLEAN);
        }
    )*};
}

forms! {
    clean: CLEAN;
    byte_order_mark: format!("\u{FEFF}{CLEAN}");
    utf16_little_endian: utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_le_bytes);
    utf16_big_endian: utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_be_bytes);
    utf16_with_tabs_and_no_mark: utf16(&CLEAN.replace(',', "\t"), u16::to_le_bytes);
    windows_1252: encoding_rs::WINDOWS_1252.encode(CLEAN).0 => "Windows-1252: line 2 has `Inès`";
    semicolons: CLEAN.replace(',', ";");
    tabs: CLEAN.replace(',', "\t");
    sep_line: format!("sep=:\n{}", CLEAN.replace(',', ":"));
    crlf: CLEAN.replace('\n', "\r\n");
    cr_and_no_last_line_end: CLEAN.trim_end().replace('\n', "\r");
    mark_semicolons_and_crlf: format!("\u{FEFF}{}", CLEAN.replace(',', ";").replace('\n', "\r\n"));
    title: format!("\"Members, 2026\nEmail\n,,,,,\n{CLEAN}") => "above the header on line 4";
    empty_rows: each_line(|line| format!("\n{line}\n,,,,,\n  "));
    header_spellings: with_header("E-mail,Display Name, ROLES ,Club,Club Role,Verified?");
    plural_headers: with_header("email,name,roles,club,club_roles,verified");
    yes_and_no: CLEAN.replace("true", "Yes").replace("false", "NO");
    one_and_zero: CLEAN.replace("true", "1").replace("false", "0");
    roles_in_any_case: CLEAN.replace("ADMIN", "admin").replace("MODERATOR", "Moderator");
    roles_split_on_commas: CLEAN.replace("ADMIN|TREASURER", "\"treasurer, admin,\"");
    roles_split_on_semicolons: CLEAN.replace('|', ";");
    base_roles_left_blank: CLEAN.replace("USER", "").replace("MEMBER", "");
    every_cell_quoted: each_line(|line| format!("\"{}\"", line.replace(',', "\",\"")));
    spaces_around_cells: CLEAN.replace(',', " , ");
    trailing_separators: each_line(|line| format!("{line},"));
    separate_accents_and_no_break_spaces: CLEAN.replace('ö', "o\u{308}").replace(' ', "\u{A0}");
    emails_in_capitals: CLEAN.replacen("jorg@example", "Jorg@EXAMPLE", 1);
    columns_reversed: each_line(|line| line.rsplit(',').collect::<Vec<_>>().join(","));
    rows_reversed: HEADER.to_owned() + &CLEAN.lines().rev().take(5).collect::<Vec<_>>().join("\n");
    other_columns: each_line(|line| format!("{line},\"Shoe\nsize\",,x"))
        => "Ignored column 7 `Shoe\\nsize`, column 9 `x`.";
}

#[tokio::test]
async fn another_code_page_is_refused_until_it_is_named() {
    let operator = Operator::new().await;
    for (label, name) in
        [("windows-1251", "Ольга"), ("windows-1250", "Michał"), ("macintosh", "Zoé")]
    {
        let text = format!("email,name\n{label}@example.org,{name}\n");
        let file = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
        assert_says(&operator.refusal(&file).await, &["line 2", "--encoding"]);
        operator.import_with(&file, &["--encoding", label]).await.ok();
        assert_says(&operator.export().await, &[&format!("{label}@example.org,{name},")]);
    }
}

#[tokio::test]
async fn the_commonest_spelling_of_a_club_wins_in_any_order() {
    let mut rows =
        ["a@example.org,GO  CLUB,admin", "b@example.org,Go Club,", "c@example.org,Go Club,"];
    for _ in 0..2 {
        let operator = Operator::new().await;
        operator.import(format!("email,club,club_role\n{}", rows.join("\n"))).await.ok();
        assert_eq!(operator.db.sql("SELECT name FROM clubs").await.unwrap(), [["Go Club"]]);
        rows.reverse();
    }
}

#[tokio::test]
async fn first_and_last_names_are_joined_unless_there_is_a_name_column() {
    let rows = "Ann,van Lee,a@example.org\nBo,,b@example.org\n,Cruz,c@example.org\n,,d@example.org";
    let names = "SELECT display_name FROM users ORDER BY email";
    for titles in ["First name,Last name", "given_name,Family Name", "First,Surname"] {
        let operator = Operator::new().await;
        operator.import(format!("{titles},E-mail\n{rows}")).await.ok();
        let stored = operator.db.sql(names).await.unwrap();
        assert_eq!(stored, [["Ann van Lee"], ["Bo"], ["Cruz"], ["New user"]], "{titles}");
    }

    let operator = Operator::new().await;
    let at_odds = "email,first name,surname\na@example.org,Ann,Lee\na@example.org,Ann,Li";
    assert_says(&operator.refusal(at_odds).await, &["line 3, column 2 `first name`: line 2"]);
    let outcome =
        operator.import("email,first name,surname,name\na@example.org,Ann,Lee,Annie").await;
    assert_says(&outcome.stderr, &["Ignored column 2 `first name`, column 3 `surname`."]);
    assert_eq!(operator.db.sql(names).await.unwrap(), [["Annie"]]);
}
