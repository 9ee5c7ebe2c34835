//! A file of a million monthly annuities, from file to total on one thread, beside pandas with
//! pyliferisk (`pip install pandas pyliferisk`).

mod support;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use makeham::life::Law;
use makeham::numerics::random::Stream;
use support::data::Folder;
use support::{criterion, peer, print_ratio, time};

const MILLION: u32 = 1_000_000;
const RATE: &str = "0.03";

/// How the policies of a book differ.
#[derive(Clone, Copy, PartialEq)]
enum Variety {
    WholeAges,
    /// Ages to six decimals, so that hardly any two policies share one.
    ExactAges,
    /// Exact ages, each with its own deferral, guarantee and escalation.
    AllTerms,
}

fn table() -> String {
    let law = Law::makeham(0.00022, 2.7e-6, 1.124).unwrap();
    let row = |age: i32| {
        let [male, female] = [0, 3].map(|setback| law.probability((age - setback).into()));
        format!("{age},{male},{female}\n")
    };
    format!("age,male,female\n{}120,1,1\n", (20..120).map(row).collect::<String>())
}

fn book(policies: u32, variety: Variety) -> String {
    let mut random = Stream::new(1860, 0);
    let terms = if variety == Variety::AllTerms { ",defer,guarantee,escalation" } else { "" };
    let mut text = format!("id,age,sex,amount{terms}\n");
    for id in 1..=policies {
        let [age, sex, amount, defer, guarantee, escalation] = [(); 6].map(|()| random.uniform());
        let (age, sex) = (55.0 + 40.0 * age, if sex < 0.5 { 'M' } else { 'F' });
        let decimals = if variety == Variety::WholeAges { 0 } else { 6 };
        write!(text, "P{id:07},{age:.decimals$},{sex},{:.2}", 500.0 + 30_000.0 * amount).unwrap();
        if variety == Variety::AllTerms {
            let (defer, guarantee, escalation) =
                (10.0 * defer, 10.0 * guarantee, 0.05 * escalation);
            write!(text, ",{defer:.2},{guarantee:.0},{escalation:.3}").unwrap();
        }
        text.push('\n');
    }
    text
}

fn main() {
    let (mut criterion, folder) = (criterion(), Folder::new());
    folder.write("table.csv", table());
    let driver = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/valuation.py");
    let command = format!(
        "value table.csv --book book.csv --rate {RATE} --per-year 12 --timing advance --threads 1"
    );
    for (name, policies, variety) in [
        ("book/100,000 exact ages", MILLION / 10, Variety::ExactAges),
        ("book/1,000,000 exact ages", MILLION, Variety::ExactAges),
        ("book/1,000,000 whole ages", MILLION, Variety::WholeAges),
        ("book/1,000,000 with their own terms", MILLION, Variety::AllTerms),
    ] {
        folder.write("book.csv", book(policies, variety));
        let ours = time(&mut criterion, name, || folder.json(&command));
        if ours.is_nan() || policies < MILLION || variety == Variety::AllTerms {
            continue;
        }
        for (method, words) in [("each", "policy by policy"), ("by-age", "once an age")] {
            let files = ["table.csv", "book.csv"].map(|file| folder.path(file));
            let theirs =
                peer(Command::new("python3").arg(&driver).args(files).args([RATE, method]));
            print_ratio(&format!("{name}, beside pyliferisk {words}"), ours, theirs);
        }
    }
    criterion.final_summary();
}
