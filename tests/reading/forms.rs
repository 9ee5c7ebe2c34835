//! One table, saved in many ways, always gives the same bits.

use makeham_cli::input::FileOptions;

use crate::files::{assert_refused, gzip, table, table_with, workbook, zip};

const CLEAN: &str = "age,qx\n65,0.005915\n66,0.0123\n67,0.25\n68,1\n";

#[track_caller]
fn assert_same(bytes: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let read = table(&bytes).unwrap_or_else(|error| panic!("{shown:?}: {error:#}"));
    assert_eq!(
        (read.first_age, read.probabilities),
        (65, vec![0.005915, 0.0123, 0.25, 1.0]),
        "{shown:?}"
    );
}

#[test]
fn encodings_and_line_ends() {
    let titled = format!("Table de mortalité\n{CLEAN}");
    for text in [titled.clone(), titled.replace('\n', "\r\n"), titled.replace('\n', "\r")] {
        assert_same(encoding_rs::WINDOWS_1252.encode(&text).0);
        for text in [format!("\u{feff}{text}"), text] {
            assert_same(&text);
            assert_same(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
            assert_same(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        }
    }
    assert_same(CLEAN.trim_end());
}

#[test]
fn delimiters_and_decimal_marks() {
    for delimiter in [";", "\t", "|", "   ", " ; "] {
        assert_same(CLEAN.replace(',', delimiter));
        assert_same(CLEAN.replace(',', delimiter).replace('.', ","));
    }
    assert_same("\"age\",\"qx\"\n65,\"0,005915\"\n66,\"0,0123\"\n67,\"0,25\"\n68,\"1,000\"\n");
    assert_same("sep=;\nage;qx;\n65;0,005915;\n66;0,0123;\n67;0,25;\n68;1;\n");
}

#[test]
fn spellings_of_numbers() {
    assert_same("age,qx\n65.0,0.5915%\n66,1.23 %\n67,2.5E-01\n68,100%\n");
    assert_same("age,q (%)\n65,0.5915\n66,1.23\n67,25\n68,100\n");
    assert_same("age,qx per 1000\n65,5.915\n66,12.3\n67,250\n68,\"1,000\"\n");
    assert_same("Probabilities of death per 1000\nage,Total\n65,5.915\n66,12.3\n67,250\n68,1000\n");
    assert_same(format!("Life table per 100,000 births\n{CLEAN}"));
    assert_same("age,1000qx\n65,5.915\n66,12.3\n67,250\n68,1000\n");
}

#[test]
fn headers_titles_blank_rows_and_order() {
    for header in [
        "AGE,QX",
        "x,q_x",
        "Age (years),q(x)",
        "Age,Mortality rate",
        "age,Probability of death",
        "age,SULT",
    ] {
        assert_same(CLEAN.replace("age,qx", header));
    }
    assert_same(format!("Standard table by age and qx, at 5%\nYear,2020\nAge,65\n,\n\n{CLEAN}"));
    assert_same(format!("{CLEAN}\nSource: a textbook, 2020 edition\n").replace(',', ";"));
    assert_same("age,qx\n\n68,1\n,\n66,0.0123\n64,NA\n65,0.005915\n67,0.25\n69,.\n");
    assert_same(
        ",\"Age\nlast birthday\",qx,note\n1,65,0.005915\n2,66,0.0123,\"a, b\"\n3,67,0.25\n4,68,1\n",
    );
}

#[test]
fn containers() {
    assert_same(gzip(CLEAN.as_bytes()));
    assert_same(zip(&[("a/table.csv".into(), CLEAN.into())]));
    assert_same(workbook(&[("About", "Read me"), ("Table", &format!("Title\n\n{CLEAN}"))]));
}

#[test]
fn a_workbook_with_two_tables_needs_a_choice() {
    let bytes = workbook(&[("Old", "age,qx\n65,0.5\n66,2"), ("New", CLEAN)]);
    assert_refused(table(&bytes), &["sheet Old", "sheet New", "--sheet"]);
    let sheet = |name: &str| FileOptions { sheet: Some(name.into()), ..Default::default() };
    assert_eq!(table_with(&bytes, None, &sheet("new")).unwrap(), table(CLEAN).unwrap());
    assert_refused(table_with(&bytes, None, &sheet("Old")), &["sheet Old, line 3, column 2"]);
}

#[test]
fn what_is_not_a_table_is_named() {
    assert_refused(
        table("<!DOCTYPE html>\n<html><body>Log in</body></html>"),
        &["in.csv", "web page"],
    );
    assert_refused(table(""), &["in.csv", "empty"]);
    assert_refused(table("age,qx\n"), &["line 1", "no numbers"]);
    assert_refused(table("65,0.1\n66,0.2\n"), &["line 1", "no header"]);
    assert_refused(table(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), &["not text"]);
    assert_refused(table(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), &["save it as .xlsx"]);
    assert_refused(table(&gzip(CLEAN.as_bytes())[..30]), &["cannot read"]);
}
