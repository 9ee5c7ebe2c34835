//! Prints calls of every worksheet function with their results, for the hosts to reproduce.
//!
//! `value ROWS COLUMNS CELL...` defines the next value, counted from 0, and
//! `call FUNCTION RESULT COUNT ARGUMENT...` refers to values by those numbers. A cell is `-` if
//! blank, or a letter and hexadecimal digits: `n` the bits of a number, `t` the UTF-16 units of
//! text, `l` a logical value and `e` an error.

#[path = "../tests/cells/sample.rs"]
mod sample;

use makeham_worksheet::{Cell, CellError, FUNCTIONS, Function, Range};
use sample::{formula, rates};

/// A model of each family, with settings that keep its fit short.
const FITS: [(&str, &str); 6] = [
    ("lc", "births=1e6 ages=60-89"),
    ("bs", "factors=2 ages=60-79 cohorts=1910-1935"),
    ("trend", "births=1e6 ages=50-99"),
    ("forward", "births=1e6 ages=60-89 window=35"),
    ("calendar", "ages=60-89 years=1995-2019"),
    ("deaths-curve", "births=1e6 ages=60-109 years=1990-2019 horizon=20"),
];
const LAW: &str = "makeham:0.00022,2.7e-6,1.124";

#[derive(Default)]
struct Cases {
    values: Vec<Range>,
    called: Vec<&'static str>,
}

macro_rules! case {
    ($cases:ident . $expectation:ident, $name:expr $(, $argument:expr)*) => {
        $cases.$expectation($name, &[$(Range::from($argument.clone())),*])
    };
}

fn main() {
    let (mut cases, rates) = (Cases::default(), rates("male", 50..=109, 1970..=2019));
    let terms = Range::new(1, [1.0, 2.5, 10.0, 30.0]);
    let curve = Range::new(2, [1.0, 0.02, 10.0, 0.03, 30.0, 0.035]);
    let book = Range::new(
        4,
        [
            ["age".into(), "amount".into(), "kind".into(), "term".into()],
            [65.5.into(), 1200.0.into(), Cell::Blank, Cell::Blank],
            [72.0.into(), 5000.0.into(), "assurance".into(), 10.0.into()],
        ]
        .concat(),
    );
    for (name, settings) in FITS {
        let model = case!(cases.succeeds, "FIT", name, rates, Cell::Blank, 50.0, 1970.0, settings);
        case!(cases.succeeds, "SURVIVAL", model, 65.0, terms);
        case!(cases.succeeds, "ANNUITY", model, 65.0, 0.03);
        if name == "deaths-curve" {
            // It has no scenarios.
            case!(cases.fails, "CAPITAL", model, book, curve);
            continue;
        }
        case!(cases.succeeds, "CAPITAL", model, book, curve, "scenarios=1000");
        case!(cases.succeeds, "PRICE", model, "q-forward", 70.0, 5.0, 0.03, "scenarios=200");
    }

    let exposures = Range::new(rates.columns(), vec![1e5; rates.cells().len()]);
    let mut deaths = Vec::from_iter(rates.cells().iter().map(|rate| match rate {
        Cell::Number(rate) => Cell::Number((rate * 1e5).round()),
        _ => unreachable!("the sample is complete"),
    }));
    (deaths[60], deaths[700]) = (Cell::Blank, ".".into());
    let deaths = Range::new(rates.columns(), deaths);
    let block = Range::new(2, ["link".into(), "log".into(), "lookback".into(), Cell::from(20.0)]);
    let model = case!(cases.succeeds, "FIT", "cbd", deaths, exposures, 50.0, 1970.0, block);
    case!(cases.succeeds, "DESCRIBE", model);
    case!(cases.succeeds, "FIELD", model, "loglik");
    case!(cases.succeeds, "WARNINGS", model);
    case!(cases.succeeds, "TABLE", model, 60.0, 64.0, 2020.0, 2022.0);
    case!(cases.succeeds, "LIFE_EXPECTANCY", model, Range::new(3, [60.0, 70.0, 80.0]));
    case!(cases.succeeds, "VALUE", model, book, curve, "per-year=12", model);
    case!(cases.succeeds, "VALUES", LAW, book, 0.05);
    let switch = Range::new(
        2,
        ["risk-margin".into(), Cell::Logical(true), "scenarios".into(), 1000.0.into()],
    );
    case!(cases.succeeds, "CAPITAL", model, 65.0, 0.03, switch, "risk_margin");
    let vasicek = "vasicek=0.1,0.03,0.01,0.02 scenarios=200";
    case!(
        cases.succeeds,
        "PRICE",
        model,
        "annuity-option",
        55.0,
        10.0,
        Cell::Blank,
        vasicek,
        "value"
    );
    case!(cases.succeeds, "HELP");
    case!(cases.succeeds, "SELFTEST");

    case!(cases.fails, "ANNUITY", LAW, "sixty-five", 0.05);
    case!(cases.fails, "ANNUITY", LAW, Cell::Error(CellError(7)), 0.05);
    case!(cases.fails, "SURVIVAL", terms, 65.0, 1.0);
    case!(cases.fails, "PRICE", model, "swap", 65.0, Cell::Blank, 0.03, "tïming=𝔞dvance");
    case!(cases.succeeds, "WHY", "PRICE", model, "swap", 65.0, Cell::Blank, 0.03, "tïming=𝔞dvance");
    let overflow = case!(cases.fails, "ANNUITY", LAW, 20.0, -0.99999, "amount=1e300");
    assert_eq!(overflow, Cell::Error(CellError::NUMBER).into(), "{:?}", formula!("FAILURES"));

    let untried =
        FUNCTIONS.iter().find(|own| !own.is_volatile && !cases.called.contains(&own.name));
    assert!(untried.is_none(), "no case calls {untried:?}");
}

impl Cases {
    fn succeeds(&mut self, name: &str, arguments: &[Range]) -> Range {
        let result = self.call(name, arguments);
        assert!(!matches!(result.cells(), [Cell::Error(_)]), "{:?}", formula!("FAILURES"));
        result
    }

    fn fails(&mut self, name: &str, arguments: &[Range]) -> Range {
        let result = self.call(name, arguments);
        assert!(matches!(result.cells(), [Cell::Error(_)]), "{name} gave {result:?}");
        result
    }

    fn call(&mut self, name: &str, arguments: &[Range]) -> Range {
        let function = Function::named(name).expect(name);
        let result = function.evaluate(arguments);
        let numbers =
            String::from_iter(arguments.iter().map(|value| format!(" {}", self.define(value))));
        let number = self.define(&result);
        println!("call {} {number} {}{numbers}", function.name, arguments.len());
        self.called.push(function.name);
        result
    }

    /// The number of `value`, which is printed if it is new.
    fn define(&mut self, value: &Range) -> usize {
        self.values.iter().position(|own| own == value).unwrap_or_else(|| {
            let cells = String::from_iter(value.cells().iter().map(token));
            println!("value {} {}{cells}", value.rows(), value.columns());
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

fn token(cell: &Cell) -> String {
    match cell {
        Cell::Blank => " -".into(),
        Cell::Number(number) => format!(" n{:016x}", number.to_bits()),
        Cell::Text(text) => {
            text.encode_utf16().fold(" t".into(), |token, unit| token + &format!("{unit:04x}"))
        }
        Cell::Logical(is_true) => format!(" l{}", u8::from(*is_true)),
        Cell::Error(CellError(number)) => format!(" e{number:x}"),
    }
}
