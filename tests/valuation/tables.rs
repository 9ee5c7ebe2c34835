//! Select and generational tables, and contracts that are refused.

use makeham::life::{
    Contract, Grid, Improvement, Kind, LifeTable, TableCurve, Timing, Valuation, WithinYear,
};

use crate::support::{assert_all_close, assert_close, extent};
use crate::{flat, standard_curve, value};

const UNIFORM: WithinYear = WithinYear::UniformDeaths;
const ULTIMATE: [f64; 4] = [0.1, 0.2, 0.4, 1.0];

#[track_caller]
fn assert_meets(curve: Result<TableCurve, makeham::Error>, expected: &[f64]) {
    let met: Vec<_> = curve.unwrap().probabilities().collect();
    assert_all_close("q", &met, expected, 1e-15, 0.0);
}

#[test]
fn a_select_life_runs_along_its_row_and_then_down_the_ultimate_column() {
    let select = [0.01, 0.02, 0.03, 0.04, 0.05, f64::NAN];
    let table = LifeTable::new(62, &ULTIMATE).unwrap().with_select(60, 2, &select).unwrap();
    assert_meets(table.curve(60.0, UNIFORM), &[0.01, 0.02, 0.1, 0.2, 0.4, 1.0]);
    assert_meets(table.select_curve(62.5, 1, UNIFORM), &[0.04, 0.2, 0.4, 1.0]);
    assert_meets(table.select_curve(62.0, u32::MAX, UNIFORM), &ULTIMATE);
    let refusal = |age| table.curve(age, UNIFORM).unwrap_err().to_string();
    assert_eq!(refusal(62.0), "there is no select death probability at age 63");
    assert_eq!(refusal(63.0), "age 63 lies outside the ages covered, 60 to 62");
}

#[test]
fn a_scale_by_age_compounds_from_the_base_year_either_way() {
    let scale = Improvement::ByAge { first_age: 61, rates: &[0.1, 0.5] };
    let table = LifeTable::new(60, &ULTIMATE).unwrap().with_improvement(scale, 2020, 2021).unwrap();
    assert_meets(table.curve(60.0, UNIFORM), &[0.09, 0.162, 0.05, 1.0]);
    assert_meets(table.period_curve(61.0, 0, 2019, UNIFORM), &[0.2 / 0.9, 0.8, 1.0]);
    let too_early = table.period_curve(61.0, 0, 2018, UNIFORM).unwrap_err().to_string();
    assert!(too_early.contains("at age 62 in 2018 is 1.6"), "{too_early}");
}

#[test]
fn a_scale_by_year_leads_into_each_year_and_its_last_year_goes_on() {
    let rates = [0.1, 0.2, 0.5, 0.25];
    let scale = Grid::new(extent((60, 61), (2021, 2022)), &rates[..]).unwrap();
    let based_in = |year| {
        let table = LifeTable::new(60, &ULTIMATE).unwrap();
        table.with_improvement(Improvement::ByAgeAndYear(scale), year, 2021).unwrap()
    };
    let expected = [0.1 * 0.9, 0.2 * 0.8 * 0.75, 0.4 * 0.8 * 0.75 * 0.75, 1.0];
    assert_meets(based_in(2020).curve(60.0, UNIFORM), &expected);
    let gap = based_in(2018).curve(60.0, UNIFORM).unwrap_err().to_string();
    assert_eq!(gap, "there is no rate of improvement in 2019");
}

#[test]
fn a_term_typed_to_four_decimals_is_a_whole_number_of_months() {
    let life = standard_curve(65.0, UNIFORM);
    let [typed, exact] = [10.0833, 121.0 / 12.0]
        .map(|term| value(&life, 0.05, Contract::default().paid(12).for_term(term)));
    assert_close("ten years and a month", typed, exact, 0.0);
}

#[test]
fn contracts_without_a_meaning_are_refused_by_name() {
    let (life, annuity) = (standard_curve(65.0, UNIFORM), Contract::default());
    for (contract, words) in [
        (annuity.paid(0), "payments a year"),
        (annuity.for_term(f64::NAN), "the term"),
        (annuity.deferred(-1.0), "the deferral"),
        (annuity.for_term(5.0).guaranteed(10.0), "no longer than the term"),
        (annuity.escalating(3.0), "the escalation"),
        (Contract::assurance().guaranteed(5.0), "except for an annuity"),
        (Contract::new(Kind::Endowment, Timing::Arrears), "needs a term"),
    ] {
        let message = Valuation::new(&life, flat(0.03)).value(&contract).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(Valuation::new(&life, flat(-1.0 + 1e-15)).value(&annuity).is_err());
}
