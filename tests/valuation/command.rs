//! `value`, `project` and the fits of laws, as a user runs them.

use makeham::life::{Contract, Status, Timing, Valuation, WithinYear};
use serde_json::Value;

use crate::support::{Folder, assert_all_close, assert_close, numbers};
use crate::{flat, standard_curve, standard_law, standard_table, value};

const LAW: &str = "makeham:0.00022,2.7e-6,1.124";
const UNIFORM: WithinYear = WithinYear::UniformDeaths;

fn rows(row: impl Fn(i32, f64) -> String) -> String {
    (20..).zip(standard_table()).map(|(age, q)| row(age, q)).collect()
}

/// A folder that holds the Standard Ultimate table as `table.csv`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("table.csv", format!("age,qx\n{}", rows(|age, q| format!("{age},{q}\n"))));
    folder
}

fn figure(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or_else(|| panic!("no {key} in {result}"))
}

fn worth(folder: &Folder, arguments: &str) -> f64 {
    figure(&folder.json(&format!("value {arguments}")), "value")
}

#[test]
fn the_standard_table_gives_the_textbook_annuity_however_it_was_saved() {
    let folder = folder();
    let survivors = |age: i32| {
        1e5 * value(
            &standard_curve(20.0, UNIFORM),
            0.0,
            Contract::pure_endowment((age - 20).into()),
        )
    };
    let european = rows(|age, q| format!("{age};{q:.10}\r\n").replace('.', ","));
    let tabs =
        format!("\u{feff}Age\tqx\r\n{}", rows(|age, q| format!("{age}\t{:.8}%\r\n", 100.0 * q)));
    let backwards: Vec<_> = folder.read("table.csv").lines().skip(1).map(String::from).collect();
    let backwards: String = backwards.iter().rev().map(|row| format!("{row}\n\n")).collect();
    for contents in [
        folder.read("table.csv").into_bytes(),
        format!("\u{feff}Standard Ultimate;\r\n;\r\nAGE;QX\r\n{european}").into_bytes(),
        tabs.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("x,q\n{backwards}").into_bytes(),
        format!("x,lx\n{}", rows(|age, _| format!("{age},{:.2}\n", survivors(age)))).into_bytes(),
    ] {
        folder.write("saved.csv", contents);
        let run = folder.run("value saved.csv --age 65 --rate 0.05 --timing advance");
        assert!(run.stdout.contains("Value     13.5498\n") && run.stderr.is_empty(), "{run:#?}");
    }
}

#[test]
fn each_flag_reaches_its_reference_value() {
    let folder = folder();
    let monthly = "--age 65 --timing advance --per-year 12";
    for (source, flags, expected) in [
        (LAW, "--age 80".to_owned(), 7.548_405_606_430_061_5),
        (LAW, "--age 65 --timing continuous".into(), 13.045_257_302_557_962),
        (LAW, "--age 65 --kind assurance --term 15".into(), 0.126_623_135_388_540_86),
        (LAW, "--age 65 --kind endowment --term 20".into(), 0.433_713_749_585_219_1),
        (LAW, "--age 65 --kind pure-endowment --term 10".into(), 0.553_052_217_491_651_2),
        (LAW, "--age 55 --timing advance --per-year 12 --defer 10".into(), 7.766_042_679_261_528),
        (LAW, format!("{monthly} --guarantee 10"), 13.379_061_747_524_869),
        (LAW, format!("{monthly} --woolhouse 2"), 13.091_456_704_409_781),
        (LAW, format!("{monthly} --woolhouse 3"), 13.086_955_264_764_29),
        (LAW, format!("{monthly} --second-age 62 --status joint"), 11.665_152_791_179_787),
        (LAW, format!("{monthly} --second-age 62 --status reversionary"), 2.258_202_256_074_2),
        (
            LAW,
            format!("{monthly} --second-age 62 --status continuing --share 100%"),
            15.345_157_703_888_919,
        ),
        ("table.csv", monthly.into(), 13.085_951_478_785_057),
        ("table.csv", format!("{monthly} --within-year constant-force"), 13.083_466_576_341_857),
        ("table.csv", "--age 65 --timing advance --escalation 5%".into(), 23.242_083_957_196_92),
    ] {
        let got = worth(&folder, &format!("{source} --rate 5% {flags}"));
        assert_close(&flags, got, expected, 1e-11 * expected);
    }
    let negative = worth(&folder, &format!("{LAW} --age 65 --timing advance --rate -0.005"));
    assert_close("negative rate", negative, 24.807_982_594_418_018, 1e-10);
    let result = folder.json("value table.csv --age 65.5 --rate 0 --within-year balducci");
    assert_eq!(result["within_year"], "balducci");
}

#[test]
fn premiums_and_reserves_follow_from_the_published_table() {
    let result = folder()
        .json("value table.csv --age 40 --rate 5% --kind assurance --amount 1000 --premiums");
    // A and the annuity-due at 40, and the annuity-due at 65.
    let (assurance, at_40, at_65) =
        (0.121_059_210_869_379_67, 18.457_756_571_743_026, 13.549_790_037_743_113);
    assert_close("premium", figure(&result, "net_premium"), 1000.0 * assurance / at_40, 1e-9);
    assert_close("reserve", numbers(&result["reserves"])[25], 1000.0 * (1.0 - at_65 / at_40), 1e-9);
}

#[test]
fn a_book_is_the_sum_of_its_policies_each_on_the_source_for_its_sex() {
    let folder = folder();
    folder.write(
        "book.csv",
        "id,age,sex,amount,kind,term,second_age,second_sex,status,share\n\
         =SUM(A1),65.5,M,1200,,,,,,\n\
         ,65.5,M,600,,,,,,\n\
         c,70.25,F,5000,assurance,10,,,,\n\
         d,66,M,900,,,63,F,continuing,60%\n",
    );
    let result = folder.json(&format!(
        "value --male table.csv --female {LAW} --book book.csv --rate 3% --per-year 12 --cash-flows -o out.csv"
    ));
    let (monthly, law) = (Contract::default().paid(12), standard_law());
    let single = value(&standard_curve(65.5, UNIFORM), 0.03, monthly);
    let cover =
        value(&law.curve(70.25).unwrap(), 0.03, Contract::assurance().paid(12).for_term(10.0));
    let (husband, wife) = (standard_curve(66.0, UNIFORM), law.curve(63.0).unwrap());
    let couple = Valuation::new(&husband, flat(0.03))
        .with_second_life(&wife, Status::Continuing { share: 0.6 });
    let expected =
        [1200.0 * single, 600.0 * single, 5000.0 * cover, 900.0 * couple.value(&monthly).unwrap()];

    let written = folder.read("out.csv");
    let cells = |index| written.lines().skip(1).map(move |row| row.split(',').nth(index).unwrap());
    assert_eq!(cells(0).collect::<Vec<_>>(), ["'=SUM(A1)", "2", "c", "d"]);
    let values: Vec<f64> = cells(4).map(|cell| cell.parse().unwrap()).collect();
    assert_all_close("values", &values, &expected, 0.0, 1e-12);
    assert_close("total", figure(&result, "value"), expected.iter().sum(), 1e-8);
    let undiscounted = worth(
        &folder,
        &format!("--male table.csv --female {LAW} --book book.csv --rate 0 --per-year 12"),
    );
    assert_close("cash flows", numbers(&result["cash_flows"]).iter().sum(), undiscounted, 1e-6);
    assert_eq!(result["warnings"], serde_json::json!([]));
}

#[test]
fn a_book_of_more_distinct_policies_than_are_kept_in_memory_loses_none() {
    let folder = folder();
    let rows: String =
        (0..70_000).map(|index| format!("{},2\n", 60.0 + f64::from(index) / 1e4)).collect();
    folder.write("book.csv", format!("age,amount\n{rows}"));
    let result = folder
        .json("value table.csv --book book.csv --rate 4% --timing advance --term 1 --cash-flows");
    assert_close("total", figure(&result, "value"), 140_000.0, 1e-6);
    assert_eq!(numbers(&result["cash_flows"]), [140_000.0]);
}

#[test]
fn birth_dates_become_ages_and_set_the_year_of_a_generational_table() {
    let folder = folder();
    folder.write("scale.csv", "age,improvement\n60,2%\n61,2%\n");
    folder.write("book.csv", "birth_date,amount\n1960-12-31,1\n");
    let basis =
        "table.csv --scale scale.csv --base-year 2020 --rate 0 --kind pure-endowment --term 2";
    let got = worth(&folder, &format!("{basis} --book book.csv --valuation-date 2025-12-31"));
    let [first, second] = [(65.0, 6), (66.0, 7)]
        .map(|(age, years)| 1.0 - standard_law().probability(age) * 0.98_f64.powi(years));
    assert_close("two years from 65 in 2026", got, first * second, 1e-15);
}

#[test]
fn select_tables_and_tables_by_year_are_followed_along_the_right_cells() {
    let folder = Folder::new();
    folder.write(
        "select.csv",
        "x,q[x],q[x]+1,qx+2\n60,0.01,0.02,0.1\n61,0.03,0.04,0.2\n62,0.05,0.06,1\n",
    );
    folder.write(
        "years.csv",
        "year,age,qx\n2020,60,0.1\n2020,61,0.2\n2020,62,1\n2021,60,0.3\n2021,61,0.4\n2021,62,1\n",
    );
    let survival = |arguments| numbers(&folder.json(&format!("project {arguments}"))["survival"]);
    for (arguments, expected) in [
        ("select.csv --age 60", &[1.0, 0.99, 0.9702, 0.87318, 0.698_544, 0.0][..]),
        ("select.csv --age 62 --select-duration 1", &[1.0, 0.96, 0.768, 0.0]),
        ("years.csv --age 60 --period 2020", &[1.0, 0.9, 0.72, 0.0]),
        ("years.csv --age 60 --born 1960", &[1.0, 0.9, 0.54, 0.0]),
    ] {
        assert_all_close(arguments, &survival(arguments), expected, 1e-15, 0.0);
    }
    folder.refuses("project years.csv --age 60", 2, "give --period YEAR");
}

#[test]
fn a_curve_is_interpolated_and_extended() {
    let folder = folder();
    folder.write("spot.csv", "term,rate\n1,1%\n10,2%\n20,2.5%\n30,9%\n");
    let certain = "table.csv --age 20 --kind pure-endowment";
    let factor = |flags: &str, term| {
        worth(&folder, &format!("{certain} --term {term} --curve spot.csv {flags}"))
            / worth(&folder, &format!("{certain} --term {term} --rate 0"))
    };
    let extended = "--last-liquid 20 --ufr 3.3%";
    assert_close("at a term", factor("", 10), 1.02_f64.powi(-10), 1e-14);
    assert_close("at a term, extended", factor(extended, 20), 1.025_f64.powi(-20), 1e-14);
    assert_close("far forward", factor(extended, 70) / factor(extended, 71), 1.033, 1e-4);
}

#[test]
fn a_past_cohort_joins_observed_and_projected_rates_and_its_table_reads_back() {
    let folder = Folder::new();
    folder.json("fit lc --sample --sex male --ages 60-95 --years 1990-2019 -o lc.json");
    let survival = |arguments| numbers(&folder.json(&format!("project {arguments}"))["survival"]);
    let cohort = survival("lc.json --age 60 --born 1950 --table cohort.csv");
    assert_eq!(survival("cohort.csv --age 60"), cohort);
    let after_the_data: Vec<_> = cohort[10..].iter().map(|chance| chance / cohort[10]).collect();
    assert_all_close("from 2020", &after_the_data, &survival("lc.json --age 70"), 1e-14, 0.0);
    folder.json("fit lc --sample --sex male --ages 60-95 --years 2000-2015 -o other.json");
    assert_eq!(survival("other.json --age 60 --born 1950")[..6], cohort[..6], "observed rates");

    let expectancy = |flags| {
        figure(&folder.json(&format!("project lc.json --age 65 {flags}")), "life_expectancy")
    };
    assert!(expectancy("") > expectancy("--period 2020") + 0.3);
    let annuity = worth(&folder, "lc.json --age 65 --rate 0");
    assert_close("curtate expectancy", annuity + 0.5, expectancy(""), 1e-12);
    let warnings =
        folder.json("value lc.json --age 65 --rate 0 --sex female")["warnings"].to_string();
    assert!(warnings.contains("fitted to male lives"), "{warnings}");
}

#[test]
fn a_law_fitted_to_its_own_table_is_saved_and_valued() {
    let folder = folder();
    let fit = folder.json("fit makeham table.csv -o law.json");
    let parameters = ["a", "b", "c"].map(|name| figure(&fit["parameters"], name));
    assert_all_close("parameters", &parameters, &standard_law().parameters(), 0.0, 1e-8);
    let annuity = worth(&folder, "law.json --age 65 --rate 5% --timing advance");
    assert_close("annuity", annuity, 13.549_790_037_743_113, 1e-8);
    for law in ["gompertz", "kannisto"] {
        let slope = figure(&folder.json(&format!("fit {law} --sample"))["parameters"], "c");
        assert!((1.08..1.16).contains(&slope), "{law}: {slope}");
    }
}

#[test]
fn a_table_that_stops_short_warns_unless_it_is_closed_or_outlasts_the_contract() {
    let folder = folder();
    folder.write(
        "short.csv",
        folder.read("table.csv").lines().take(82).collect::<Vec<_>>().join("\n"),
    );
    let run = |flags| {
        folder.json(&format!("value short.csv --age 65 --rate 5% --timing advance {flags}"))
    };
    assert!(run("")["warnings"][0].as_str().unwrap().contains("stops at age 101"));
    assert_eq!(run("--term 20")["warnings"], serde_json::json!([]));
    let closed = run("--closing kannisto");
    assert_eq!(closed["warnings"], serde_json::json!([]));
    let complete = value(&standard_curve(65.0, UNIFORM), 0.05, Contract::annuity(Timing::Advance));
    assert_close("closed", figure(&closed, "value"), complete, 0.002);
}

#[test]
fn mistakes_are_named_and_leave_the_output_file_alone() {
    let folder = folder();
    folder.write("book.csv", "age,amount\n65,1\n12,1\n");
    folder.write("out.csv", "kept");
    for (arguments, code, words) in [
        ("table.csv --age 65", 2, "--rate"),
        ("table.csv --age 65 --rate 5", 2, "write 5% or 0.05"),
        ("table.csv --age 65 --rate nan", 2, "write a rate"),
        ("table.csv --age 131 --rate 0", 2, "from 0 to 130"),
        ("table.csv --age 10 --rate 0", 1, "outside the ages covered, 20 to 130"),
        ("table.csv --age 65 --rate 0 --kind endowment", 2, "needs a term"),
        ("table.csv --age 65 --rate 0 --second-age 60", 2, "needs a status"),
        ("table.csv --age 65 --rate 0 --jump-off observed", 2, "which is a life table"),
        ("table.csv --age 65 --rate 0 --premiums", 2, "--premium-term"),
        (
            "table.csv --age 65 --rate 0 --per-year 12 --term 2.5 --woolhouse 2",
            1,
            "whole policy years",
        ),
        ("table.csv --age 65 --rate 0 --amount 1e308", 1, "too large"),
        ("--male table.csv --age 65 --rate 0", 2, "unstated sex"),
        ("makeham:1,2 --age 65 --rate 0", 2, "makeham:A,B,C"),
        ("missing.csv --age 65 --rate 0", 1, "missing.csv"),
        (
            "table.csv --book book.csv --rate 0 -o out.csv",
            1,
            "book.csv, line 3: age 12 lies outside",
        ),
    ] {
        folder.refuses(&format!("value {arguments}"), code, words);
    }
    assert_eq!(folder.read("out.csv"), "kept");
}
