//! Spot curves.

use anyhow::Result;
use makeham_cli::input::{self, FileOptions, SpotCurve};

use crate::files::{Folder, assert_refused};

fn curve(text: &str) -> Result<SpotCurve> {
    let options = FileOptions { column: Some("Euro".into()), ..Default::default() };
    input::read_spot_curve(&Folder::new().file("in.csv", text), &options)
}

#[test]
fn forms_of_one_curve() {
    for text in [
        "term,rate\n0.5,-0.001\n10,0.0325\n",
        "Curve at year end\nMaturity;Spot rate\n10;3,25%\n0,5;-0,1%\n0;\n",
        "Tenor,Yield (%)\n6M,-0.1\n10Y,3.25\n",
        "Term (months),Sterling,Euro\n6,0.04,-0.001\n120,0.05,0.0325\n",
    ] {
        let read = curve(text).unwrap();
        assert_eq!((read.terms, read.rates), (vec![0.5, 10.0], vec![-0.001, 0.0325]), "{text}");
    }
}

#[test]
fn discount_factors_become_rates() {
    assert!((curve("term,discount factor\n2,0.64\n").unwrap().rates[0] - 0.25).abs() < 1e-15);
}

#[test]
fn faults_are_placed() {
    assert_refused(curve("term,rate\n1,3.25\n"), &["in.csv, line 2, column 2", "3%"]);
    assert_refused(curve("term,rate\n1,0.03\n1,0.04\n"), &["line 3, column 1", "duplicated"]);
    assert_refused(curve("term,rate\n-1,0.03\n"), &["line 2, column 1"]);
    assert_refused(curve("term,rate\n1,\n"), &["line 2, column 2", "empty"]);
    assert_refused(curve("term,forward\n1,0.03\n"), &["no header"]);
}
