//! Books of policies.

use makeham::life::{Kind, Status, Timing};
use makeham_cli::input::{Book, Date, DateOrder, DecimalMark, FileOptions, Sex};

use crate::files::{Folder, assert_refused, book, book_with, workbook};

pub(crate) const EVERY_COLUMN: &str = "\
Policy No,DOB,Gender,Annual amount,Kind,Timing,Frequency,Term,Defer,Guarantee,Escalation %,Age 2,Sex 2,Status,Share,Branch
\"A \"\"1\"\", B\",1960-01-01,F,\"£12,000.50\",Pure endowment,In advance,monthly,20,2.5,5,3,62,Male,continuing,50%,North
A2,31/12/1959,,100,,,4,NA
";

#[test]
fn every_column_is_read() {
    let folder = Folder::new();
    let path = folder.file("in", EVERY_COLUMN);
    let mut book = Book::open(&path, Date::new(2025, 1, 1), &FileOptions::default()).unwrap();
    let full = book.next_policy().unwrap().unwrap();
    assert_eq!((full.line, full.id, full.age, full.amount), (2, "A \"1\", B", 65.0, 12_000.5));
    assert_eq!((full.kind, full.timing), (Some(Kind::PureEndowment), Some(Timing::Advance)));
    assert_eq!(
        [full.term, full.defer, full.guarantee, full.escalation],
        [20.0, 2.5, 5.0, 0.03].map(Some)
    );
    assert_eq!((full.sex, full.second_sex), (Some(Sex::Female), Some(Sex::Male)));
    assert_eq!((full.per_year, full.second_age), (Some(12), Some(62.0)));
    assert_eq!(full.status, Some(Status::Continuing { share: 0.5 }));
    let bare = book.next_policy().unwrap().unwrap();
    assert_eq!(bare.age, 65.0 + 1.0 / 365.0);
    assert_eq!((bare.sex, bare.per_year, bare.term, bare.status), (None, Some(4), None, None));
    assert!(book.next_policy().unwrap().is_none());
    assert!(book.notes()[0].contains("\"Branch\""));
}

#[test]
fn a_later_row_settles_an_ambiguous_number() {
    let amount = |text: &str| book(text).unwrap()[0].2;
    let far = "65;7\n".repeat(20_000);
    assert_eq!(amount(&format!("age;amount\n65;1.200\n{far}65,5;1\n")), 1200.0);
    assert_eq!(amount("age;amount\n65;1.200\n65.5;1\n"), 1.2);
    assert_eq!(amount("age,amount\n65,\"1,200\"\n"), 1200.0);
    assert_refused(book("age;amount\n65;1.200\n"), &["line 2, column 2", "1.2 ", "1200 "]);
    let comma = FileOptions { decimal_mark: Some(DecimalMark::Comma), ..Default::default() };
    assert_eq!(book_with("age;amount\n65;1.200\n", &comma).unwrap()[0].2, 1200.0);
}

#[test]
fn amounts_have_the_bits_of_their_plain_spelling() {
    for text in [
        "1234567.89",
        "1,234,567.89",
        "1.234.567,89",
        "1 234 567,89",
        "1'234'567.89",
        "12,34,567.89",
    ] {
        assert_eq!(book(format!("age;amount\n65;{text}\n")).unwrap()[0].2, 1_234_567.89, "{text}");
    }
    for text in ["1,23.4", ",234.5", "1.2.3", "1,234,5", "%", "1e999"] {
        assert_refused(book(format!("age;amount\n65;{text}\n")), &["a number"]);
    }
}

#[test]
fn an_id_proves_no_decimal_mark() {
    assert_refused(book("id;age;amount\n7.1;65;1.200\n"), &["--decimal-mark"]);
}

#[test]
fn day_and_month_are_never_guessed() {
    let age = |text: &str, options: &FileOptions| book_with(text, options).unwrap()[0].1;
    let (plain, february) = (FileOptions::default(), 64.0 + 335.0 / 366.0);
    let swappable = "dob,amount\n01/02/1960,1\n";
    assert_refused(book(swappable), &["line 2, column 1", "swapped", "--date-order"]);
    assert_refused(book(format!("{swappable}13/02/1960,1\n02/13/1960,1\n")), &["swapped"]);
    assert_eq!(age(&format!("{swappable}13/02/1960,1\n"), &plain), february);
    assert_eq!(
        age(swappable, &FileOptions { date_order: Some(DateOrder::Dmy), ..plain.clone() }),
        february
    );
    for date in
        ["1960-02-01", "19600201", "1 Feb 1960", "\"February 1, 1960\"", "1960-02-01T00:00:00"]
    {
        assert_eq!(age(&format!("dob,amount\n{date},1\n"), &plain), february, "{date}");
    }
    assert_eq!(
        book(workbook(&[("Book", "dob,amount\n@21947,1.234")])).unwrap()[0],
        (String::new(), february, 1.234)
    );
}

#[test]
fn a_leap_day_birthday_falls_on_the_first_of_march() {
    let birth = Date::new(1960, 2, 29).unwrap();
    assert_eq!(Date::new(2025, 3, 1).unwrap().years_since(birth), 65.0);
    assert!(Date::new(2025, 2, 28).unwrap().years_since(birth) < 65.0);
}

#[test]
fn characters_and_line_ends_may_straddle_the_buffers() {
    for padding in 0..12 {
        let text = format!(
            "id,age,amount{}\r\n{}x,65,oops\r\n",
            " ".repeat(padding),
            "é€,65,1\r\n".repeat(6000)
        );
        assert_refused(book(&text), &["line 6002, column 3"]);
        assert!(
            book(text.replace("oops", "1")).unwrap()[..6000].iter().all(|policy| policy.0 == "é€")
        );
    }
}

#[test]
fn faults_are_placed() {
    for (text, parts) in [
        ("age,amount\n65,1\n,100\n", ["in.csv, line 3, column 1", "totals"]),
        ("age,amount\n65,1\nTotal,100\n", ["line 3, column 1", "a number"]),
        ("age,amount\n65,\n", ["line 2, column 2", "empty"]),
        ("age,amount\n65,(100)\n", ["line 2, column 2", "0 or more"]),
        ("age,amount\n65,12,000\n", ["line 2, column 3", "needs quotes"]),
        ("age,amount\n165,1\n", ["line 2, column 1", "0 to 130"]),
        ("age,amount,id\n65,1,\"a\n66,1,b\n", ["line 2, column 3", "not closed"]),
        ("age,amount,sex\n65,1,2\n", ["line 2, column 3", "M, F"]),
        ("age,amount,escalation\n65,1,3\n", ["line 2, column 3", "3%"]),
        ("age,amount,kind\n65,1,term\n", ["line 2", "needs a term"]),
        ("age,amount,term (months)\n65,1,120\n", ["line 1, column 3", "another unit"]),
        ("age,amount,pension\n65,1,1\n", ["line 1, column 3", "column 2"]),
        ("dob,amount\n01/02/60,1\n", ["line 2, column 1", "four-digit year"]),
        ("dob,amount\n1961-02-29,1\n", ["line 2, column 1", "a date"]),
        ("dob,amount\n2030-01-01,1\n", ["line 2, column 1", "2025-01-01"]),
        ("age,amount\n", ["line 1", "no policies"]),
        ("age,size\n65,1\n", ["line 1", "amount"]),
    ] {
        assert_refused(book(text), &parts);
    }
}
