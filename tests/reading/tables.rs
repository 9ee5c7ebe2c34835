//! Life tables and improvement scales.

use makeham::life::{Improvement, SurvivalCurve, WithinYear, probability_from_rate};
use makeham_cli::input::{self, FileOptions, Sex, Table, TableRates};

use crate::files::{Folder, HMD_RATES, SELECT_XTBML, assert_refused, table, table_with, workbook};

fn survival(table: &Table, age: f64, years: f64) -> f64 {
    let curve = table.life_table().unwrap().curve(age, WithinYear::UniformDeaths).unwrap();
    curve.survival(years).unwrap()
}

#[test]
fn survivors_keep_their_last_year() {
    for text in [
        "age,lx\n0,\"100,000\"\n1,\"50,000\"\n2,100\n",
        "age;lx\n0;100.000,0\n1;50.000,0\n2;100,0\n3;0\n4;0\n",
        "age\tlx\tdx\tLx\n0\t100 000\t1\t2\n1\t50 000\t1\t2\n2\t100\t1\t2\n",
    ] {
        assert_eq!(table(text).unwrap().probabilities, [0.5, 0.998, 1.0], "{text}");
    }
}

#[test]
fn survivors_that_stop_early_do_not_all_die() {
    assert_eq!(table("age,lx\n60,1000\n61,900\n62,450\n").unwrap().probabilities, [0.1, 0.5]);
}

#[test]
fn a_rate_of_two_and_a_half_gives_a_probability_below_one() {
    let read = table("age,mx\n60,0.5\n61,2.5\n").unwrap();
    assert!((read.probabilities[1] - 0.917_915_001_376_101_2).abs() < 1e-15);
}

#[test]
fn an_open_group_is_not_one_year() {
    for (text, rate) in [
        ("age,mx,qx\n99,0.4,0.3\n100+,0.5,1\n", 0.5),
        ("age,qx,ex\n99,0.3,2.2\n100+,1,2\n", 0.5),
        ("age,qx\n99,0.3\n100 and over,1\n", -(0.7_f64.ln())),
    ] {
        let got = survival(&table(text).unwrap(), 100.0, 3.0);
        assert!((got - (-3.0 * rate).exp()).abs() < 1e-14, "{text}: {got}");
    }
}

#[test]
fn each_sex_finds_its_table() {
    let options = FileOptions::default();
    for bytes in [
        "age,M,F\n65,0.2,0.1\n".into(),
        "age,qx_female,qx_male\n65,0.1,0.2\n".into(),
        "age,Male qx,Female qx\n65,0.2,0.1\n".into(),
        "sex,age,q\nF,65,0.1\nM,65,0.2\n".into(),
        "Males,,,,Females\nage,mx,qx,,age,mx,qx\n65,0.3,0.2,,65,0.15,0.1\n".into(),
        workbook(&[("Males", "age,qx\n65,0.2"), ("Females", "age,qx\n65,0.1")]),
    ] {
        for (sex, q) in [(Sex::Female, 0.1), (Sex::Male, 0.2)] {
            assert_eq!(table_with(&bytes, Some(sex), &options).unwrap().probabilities, [q]);
        }
        assert!(input::has_table_per_sex(&Folder::new().file("in", &bytes), &options).unwrap());
        assert_refused(table(&bytes), &["choose"]);
    }
    assert_refused(table_with("Females\nage,qx\n65,0.1", Some(Sex::Male), &options), &["female"]);
}

#[test]
fn select_tables_in_every_layout() {
    for text in [
        "x,q[x],q[x]+1,qx+2,x+2\n60,0.01,0.02,0.03,62\n61,0.015,0.025,0.04,63\n",
        "Issue age,1,2,Ultimate\n60,0.01,0.02,0.03\n61,0.015,0.025,0.04\n",
        "age,1,2,3\n60,0.01,0.02,0.03\n61,0.015,0.025,0.04\n",
        "x,q[x],q[x-1]+1,qx\n60,0.01,,\n61,0.015,0.02,\n62,,0.025,0.03\n63,,,0.04\n",
        "Age,Duration 0,Duration 1,Durations 2+\n60,0.01,,\n61,0.015,0.02,\n62,,0.025,0.03\n63,,,0.04\n",
        "age,duration,q\n60,0,0.01\n60,1,0.02\n61,0,0.015\n61,1,0.025\n62,ult,0.03\n63,ult,0.04\n",
        SELECT_XTBML,
    ] {
        let read = table(text).unwrap_or_else(|error| panic!("{text}: {error:#}"));
        assert!((survival(&read, 60.0, 4.0) - 0.99 * 0.98 * 0.97 * 0.96).abs() < 1e-15, "{text}");
        assert!((survival(&read, 61.0, 3.0) - 0.985 * 0.975 * 0.96).abs() < 1e-15, "{text}");
    }
    let survivors = table("x,l[x],lx+1\n60,1000,900\n61,850,800\n62,700,600\n").unwrap();
    assert!((survival(&survivors, 60.0, 3.0) - 0.6).abs() < 1e-15);
}

#[test]
fn period_and_cohort_tables_are_cut_from_a_file_with_years() {
    let folder = Folder::new();
    let file = input::read_life_table(&folder.file("in", HMD_RATES), None, &FileOptions::default());
    let TableRates::ByYear(tables) = file.unwrap().rates else { panic!("the file has two years") };
    assert_eq!(
        tables.period(2000).unwrap().probabilities,
        [0.55, 0.75, 0.85].map(probability_from_rate)
    );
    assert_eq!(
        tables.cohort(1892).unwrap().probabilities,
        [0.55, 0.65, 0.75].map(probability_from_rate)
    );
    assert_refused(tables.period(1999), &["2000-2001"]);
}

#[test]
fn faults_are_placed() {
    for (text, parts) in [
        ("age,qx\n65,0.1\n66,1.2\n", ["in.csv, line 3, column 2", "above 1"]),
        ("age,qx\n65,5.9\n66,6.6\n67,7.4\n", ["line 2, column 2", "per thousand"]),
        ("age,mx\n65,5.9\n66,6.6\n67,7.4\n", ["line 2, column 2", "per thousand"]),
        ("age,qx\n65,0.1\n66,-0.2\n", ["line 3, column 2", "negative"]),
        ("age,qx\n65,0.1\n\n65,0.1\n", ["line 4, column 2", "also at line 2"]),
        ("age,qx\n65,0.1\n67,0.2\n", ["line 3", "gap in the ages"]),
        ("age,qx\n65,0.1\n66,\n67,0.2\n", ["line 3, column 2", "no value for age 66"]),
        ("age,qx\n60-64,0.1\n", ["line 2, column 1", "grouped"]),
        ("age,qx\n60,0.1\n65,0.2\n70,0.3\n", ["line 3", "grouped"]),
        ("age,qx\n65.5,0.1\n", ["line 2, column 1", "whole age"]),
        ("age,qx\n131,0.1\n", ["line 2, column 1", "0 to 130"]),
        ("age,qx\n65,0,1\n", ["line 2, column 3", "needs quotes"]),
        ("age,qx\n65,inf\n", ["line 2, column 2", "a number"]),
        ("age,qx\n65+,0.1\n66,0.2\n", ["line 3", "open group"]),
        ("age,lx\n65,100\n66,101\n", ["line 3, column 2", "rise"]),
        ("age;lx\n65;100.000\n66;99.000\n", ["line 2, column 2", "--decimal-mark"]),
        ("age,old,new\n65,0.1,0.2\n", ["line 1, column 3", "--column"]),
        (&SELECT_XTBML.replace("0.025", "1.5"), ["line 7, column 38", "above 1"]),
        (
            &SELECT_XTBML.replace("Insured Lives Mortality", "Remarriage"),
            ["Remarriage", "not of mortality"],
        ),
        (&SELECT_XTBML[..SELECT_XTBML.len() - 9], ["line 9", "cut short"]),
    ] {
        assert_refused(table(text), &parts);
    }
}

#[test]
fn improvement_scales() {
    let read = |text: &str| {
        input::read_improvement_scale(
            &Folder::new().file("in", text),
            None,
            &FileOptions::default(),
        )
    };
    let by_age = read("age,improvement %\n60,1.5\n61+,-0.2\n").unwrap();
    assert!(matches!(
        by_age.improvement(),
        Improvement::ByAge { first_age: 60, rates: [0.015, -0.002] }
    ));
    let by_year = read("Scale\n,2020,2021+\n≤ 20,0.01,0.02\n21,0.03,0.04\n").unwrap();
    let Improvement::ByAgeAndYear(grid) = by_year.improvement() else { panic!("it has years") };
    assert_eq!((grid[(20, 2021)], grid[(21, 2020)]), (0.02, 0.03));
    assert_refused(read("age,rate\n60,1.5\n"), &["line 2, column 2", "1.5%"]);
    assert_refused(read("age,qx\n60,0.01\n"), &["not an improvement scale"]);
    assert_refused(read("age,2020,2021\n60,,0.01\n"), &["line 2, column 2", "age 60 in 2020"]);
}
