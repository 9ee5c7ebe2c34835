//! Each limit is refused by name.

use makeham_cli::input::{self, FileOptions, MAX_FILE_BYTES};

use crate::files::{Folder, assert_refused, book, data, gzip, table, workbook_parts, zip};

#[test]
fn a_file_over_a_gigabyte() {
    let folder = Folder::new();
    let path = folder.file("large.csv", "age,qx\n");
    std::fs::File::options().write(true).open(&path).unwrap().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert_refused(
        input::read_life_table(&path, None, &FileOptions::default()),
        &["large.csv", "1 GB"],
    );
}

#[test]
fn an_archive_that_declares_over_a_gigabyte() {
    let mut bytes = zip(&[("table.csv".into(), "age,qx\n65,1\n".into())]);
    let directory = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    bytes[directory + 24..directory + 28].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    assert_refused(table(bytes), &["1 GB"]);
}

#[test]
fn over_ten_million_policies() {
    let text = format!("age,amount\n{}", "6,1\n".repeat(10_000_001));
    assert_refused(book(text), &["line 10000002", "10 million"]);
}

#[test]
fn a_line_without_end() {
    let endless = gzip(&[b'1'; 1 << 20]).repeat(3);
    assert_refused(book([gzip(b"age,amount\n"), endless].concat()), &["line 2", "1 MB"]);
}

#[test]
fn over_five_hundred_years() {
    let rows: String = (1500..=2000).map(|year| format!("{year},60,0.1\n")).collect();
    assert_refused(data(format!("year,age,mx\n{rows}"), None), &["501", "500"]);
}

#[test]
fn a_stray_cell_in_the_far_corner_of_a_worksheet() {
    let mut parts = workbook_parts(&[("Table", "age,qx\n65,1\n7")]);
    parts[0].1 = String::from_utf8_lossy(&parts[0].1).replace("A3", "XFD1048576").into();
    assert_refused(table(zip(&parts)), &["line 1048576"]);
}
