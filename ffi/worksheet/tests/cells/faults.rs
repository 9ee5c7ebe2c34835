//! Bad cells give an error value, and a reason that names the cause and the place.

use makeham_worksheet::{Cell, CellError, FUNCTIONS, Function, Range};

use crate::sample::formula;
use crate::{LAW, MODEL, RATES, block, edited, text};

const BLANK: Cell = Cell::Blank;
const DIVISION: CellError = CellError(7);

/// Fails unless the formula gives `$error`, for a reason that holds `$words`.
macro_rules! refuses {
    ($words:literal, $($formula:expr),+) => { refuses!(CellError::VALUE => $words, $($formula),+) };
    ($error:expr => $words:literal, $($formula:expr),+) => {
        assert_eq!(formula!($($formula),+), Cell::Error($error).into(), $words);
        let why = formula!("WHY", $($formula),+);
        assert!(text(&why.cells()[0]).contains($words), "{why:?}");
    };
}

#[test]
fn a_bad_cell_is_named() {
    refuses!("age is blank or left out", "ANNUITY", LAW, BLANK, 0.03);
    refuses!("age is the text \"65\"; it must be a number", "ANNUITY", LAW, "65", 0.03);
    refuses!("rate is a logical value", "ANNUITY", LAW, 65.0, Cell::Logical(true));
    refuses!("row 2, column 1 of age is blank", "ANNUITY", LAW, block("60; ; 70"), 0.03);
    refuses!("age has 2 cells; it must have one", "SURVIVAL", LAW, block("60; 70"), 1.0);
    refuses!("two columns of terms and spot rates", "ANNUITY", LAW, 65.0, block("0.01; 0.02"));
    refuses!("consecutive whole ages", "ANNUITY", block("65, 0.5; 67, 1"), 65.0, 0.03);
    refuses!("such as makeham:", "ANNUITY", "makeham:1,2", 65.0, 0.03);
    refuses!("two of one law", "ANNUITY", LAW, 65.0, 0.03, BLANK, MODEL);
    refuses!("age is 70.5; it must be a whole number", "PRICE", MODEL, "swap", 70.5, 10.0, 0.03);
    refuses!("one of call-spread, annuity-option", "PRICE", MODEL, "forward", 70.0, 10.0, 0.03);
    refuses!("other instruments need a rate", "PRICE", MODEL, "swap", 70.0);
    refuses!(
        "one of value, standard_error",
        "PRICE",
        MODEL,
        "bond",
        70.0,
        2.0,
        0.03,
        "scenarios=100",
        "var"
    );
    refuses!("takes at most 1 arguments", "DESCRIBE", MODEL, 1.0);
}

#[test]
fn an_error_value_passes_on() {
    let error = Cell::Error(DIVISION);
    refuses!(DIVISION => "rate is an error value", "ANNUITY", LAW, 65.0, error);
    refuses!(DIVISION => "source is an error value", "ANNUITY", error, 65.0, 0.03);
    refuses!(DIVISION => "row 30, column 1 of model", "DESCRIBE", edited(&MODEL, 29, error.clone()));
    refuses!(DIVISION => "row 2, column 3 of deaths", "FIT", "lc", edited(&RATES, 32, error.clone()), BLANK, 60.0, 1990.0);
    refuses!(DIVISION => "row 1, column 2 of settings", "ANNUITY", LAW, 65.0, 0.03, edited(&block("term, 1"), 1, error.clone()));
    refuses!(DIVISION => "row 2, column 2 of policies", "VALUE", LAW, edited(&block("age, kind; 65, 0"), 3, error.clone()), 0.03);
    refuses!(CellError::NUMBER => "not finite", "ANNUITY", LAW, 20.0, -0.99999, "amount=1e300");
}

#[test]
fn a_bad_fit_is_explained() {
    refuses!("one of bs, bs-dependent", "FIT", "lee", RATES, BLANK, 60.0, 1990.0);
    refuses!("such as births=", "FIT", "lc", RATES, BLANK, 60.0, 1990.0);
    refuses!("but exposures has 1 and 2", "FIT", "lc", RATES, block("1, 2"), 60.0, 1990.0);
    refuses!(
        "row 1, column 2 of deaths is the text \"n/a\"",
        "FIT",
        "lc",
        edited(&RATES, 1, "n/a"),
        BLANK,
        60.0,
        1990.0
    );
    refuses!("at age 61 in 1992", "FIT", "lc", edited(&RATES, 32, -1.0), RATES, 60.0, 1990.0);
    refuses!("within the data's, 60-89", "FIT", "lc", RATES, RATES, 60.0, 1990.0, "ages=55-89");
    refuses!("without exposures", "FIT", "lc", RATES, RATES, 60.0, 1990.0, "births=1000");
    refuses!("cbd fits one population", "FIT", "cbd", RATES, RATES, 60.0, 1990.0, "populations=2");
    refuses!("rows; it has 10", "FIT", "cbd", RATES, BLANK, 60.0, 1990.0, "births=1e6 rows=10");
    refuses!("as in years=2019", "FIT", "gompertz", RATES, RATES, 60.0, 1990.0);
    refuses!("not a usable model", "ANNUITY", edited(&MODEL, 50, BLANK), 65.0, 0.03);
}

#[test]
fn a_bad_setting_is_named() {
    refuses!(
        "no setting \"link\" here; MKH.HELP(\"annuity\")",
        "ANNUITY",
        LAW,
        65.0,
        0.03,
        "link=log"
    );
    refuses!("one of arrears, advance, continuous", "ANNUITY", LAW, 65.0, 0.03, "timing=1");
    refuses!("the setting term needs a number", "ANNUITY", LAW, 65.0, 0.03, "term 10");
    refuses!("the setting term has 2 values; it takes 1", "ANNUITY", LAW, 65.0, 0.03, "term=10,5");
    refuses!("deferral is given twice", "ANNUITY", LAW, 65.0, 0.03, "defer=1 deferral=2");
    refuses!(
        "the setting per-year is 0.5; it must be a whole",
        "ANNUITY",
        LAW,
        65.0,
        0.03,
        "term=5 per-year=0.5"
    );
    refuses!("MKH.VALUE takes the other kinds", "ANNUITY", LAW, 65.0, 0.03, "kind=assurance");
    refuses!(
        "the setting attachment does not apply",
        "PRICE",
        MODEL,
        "swap",
        70.0,
        10.0,
        0.03,
        "seed=2 attachment=1"
    );
    refuses!("must be true or false", "CAPITAL", MODEL, 65.0, 0.03, "run-off=2");
}

#[test]
fn a_bad_book_is_explained() {
    refuses!(
        "row 1, column 2 of policies is the text \"sex\"",
        "VALUE",
        LAW,
        block("age, sex; 65, male"),
        0.03
    );
    refuses!("a row of headings", "VALUE", LAW, block("amount; 100"), 0.03);
    refuses!(
        "two columns for deferral",
        "VALUE",
        LAW,
        block("age, defer, deferral; 65, 1, 1"),
        0.03
    );
    refuses!(
        "row 3, column 2 of policies is blank",
        "VALUE",
        LAW,
        block("age, amount; 65, 1; 66, "),
        0.03
    );
    refuses!("one of annuity, assurance", "VALUE", LAW, block("age, kind; 65, pension"), 0.03);
    refuses!("in entry 2 is 0.5", "VALUE", LAW, block("age, per-year; 65, 1; 66, 0.5"), 0.03);
    refuses!("-1", "VALUE", LAW, block("age, status, second-age; 65, joint, "), 0.03);
}

#[test]
fn no_cell_in_any_argument_causes_a_panic() {
    let odd = [BLANK, "".into(), "é=,-%:".into(), Cell::Logical(true), Cell::Error(DIVISION)];
    let numbers = [0.0, -1.0, 0.5, 131.0, 2e9, -2e9, 1e308].map(Cell::Number);
    let cells = odd.into_iter().chain(numbers);
    let odd =
        Vec::from_iter(cells.flat_map(|cell| [cell.clone().into(), Range::new(2, vec![cell; 4])]));
    for function in FUNCTIONS.iter().filter(|own| own.name != "MKH.WHY") {
        let usual = Vec::from_iter(
            function.parameters.iter().map(|parameter| usual(function, parameter.name)),
        );
        for (position, range) in
            (0..usual.len()).flat_map(|position| odd.iter().map(move |range| (position, range)))
        {
            let mut arguments = [&[function.name.into()], &usual[..]].concat();
            arguments[position + 1] = range.clone();
            let why = Function::named("WHY").unwrap().evaluate(&arguments);
            assert!(
                !text(&why.cells()[0]).contains("a fault in makeham"),
                "{} with {range:?}",
                function.name
            );
        }
    }
}

fn usual(function: &Function, parameter: &str) -> Range {
    match (function.name, parameter) {
        ("MKH.FIT", "model") => "cbd".into(),
        ("MKH.FIT", "settings") => "births=1e6".into(),
        ("MKH.CAPITAL" | "MKH.PRICE", "settings") => "scenarios=1000".into(),
        (_, "model" | "source") => MODEL.clone(),
        (_, "deaths") => RATES.clone(),
        (_, "age" | "first_age" | "last_age" | "policies") => 65.0.into(),
        (_, "first_year" | "last_year") => 1990.0.into(),
        (_, "terms" | "maturity") => 2.0.into(),
        (_, "rate") => 0.03.into(),
        (_, "instrument") => "q-forward".into(),
        (_, "name") => "loglik".into(),
        _ => BLANK.into(),
    }
}
