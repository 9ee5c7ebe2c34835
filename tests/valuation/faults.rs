//! Faults that other libraries have had.

use makeham::life::{
    Contract, LifeTable, Status, Summation, SurvivalCurve, TableCurve, Timing, Valuation,
    WithinYear, probability_from_rate,
};

use crate::support::assert_close;
use crate::{METHODS, flat, standard_curve, standard_law, value};

#[test]
fn the_last_year_is_kept_so_an_assurance_at_zero_interest_is_exactly_one() {
    for method in METHODS {
        for age in [20.0, 65.0, 65.3, 119.99, 129.5, 130.0] {
            let life = standard_curve(age, method);
            for per_year in [1, 2, 12, 365] {
                let got = value(&life, 0.0, Contract::assurance().paid(per_year));
                assert_eq!(got, 1.0, "{method:?} at {age}, {per_year} a year");
            }
        }
        let stops_short = TableCurve::new(98.4, [0.3, 0.4], method).unwrap();
        assert_eq!(value(&stops_short, 0.0, Contract::assurance()), 1.0);
    }
    assert_eq!(value(&standard_law().curve(40.0).unwrap(), 0.0, Contract::assurance()), 1.0);
}

#[test]
fn a_deferred_monthly_annuity_is_never_negative() {
    let life = standard_curve(65.0, WithinYear::UniformDeaths);
    for summation in [Summation::Exact, Summation::Woolhouse2] {
        let valuation = Valuation::new(&life, flat(0.05)).with_summation(summation);
        for timing in [Timing::Advance, Timing::Arrears] {
            let mut shorter = f64::INFINITY;
            for deferral in 0..80 {
                let contract = Contract::annuity(timing).paid(12).deferred(deferral.into());
                let got = valuation.value(&contract).unwrap();
                assert!((0.0..=shorter).contains(&got), "{summation:?}, {deferral} years: {got}");
                shorter = got;
            }
        }
    }
}

#[test]
fn survival_from_a_fractional_age_starts_at_one_and_never_rises() {
    for method in METHODS {
        for age in [0.01, 0.25, 0.5, 0.999] {
            let life = TableCurve::new(age, [0.9, 0.0, 0.01, 0.6, 1.0], method).unwrap();
            let survival: Vec<_> =
                (0..=1200).map(|step| life.survival(f64::from(step) / 200.0).unwrap()).collect();
            assert_eq!((survival[0], survival[1200]), (1.0, 0.0));
            assert!(survival.is_sorted_by(|earlier, later| earlier >= later), "{method:?} {age}");
        }
    }
}

#[test]
fn last_survivor_is_single_plus_single_less_joint_near_the_end_of_a_table() {
    let probabilities = [0.3, 0.4, 0.5, 0.6, 0.8, 1.0];
    let contracts = [
        Contract::annuity(Timing::Advance).paid(12),
        Contract::annuity(Timing::Continuous),
        Contract::assurance(),
    ];
    for len in [5, 6] {
        let table = LifeTable::new(100, &probabilities[..len]).unwrap();
        let [x, y] = [104.6, 100.2].map(|age| table.curve(age, WithinYear::UniformDeaths).unwrap());
        for contract in contracts {
            let [joint, last] = [Status::Joint, Status::LastSurvivor].map(|status| {
                Valuation::new(&x, flat(0.04))
                    .with_second_life(&y, status)
                    .value(&contract)
                    .unwrap()
            });
            let singles = value(&x, 0.04, contract) + value(&y, 0.04, contract);
            assert_close("last survivor", last, singles - joint, 1e-13);
        }
    }
}

#[test]
fn a_central_rate_of_two_and_a_half_gives_a_probability_below_one() {
    assert_close("q", probability_from_rate(2.5), 0.917_915_001_376_101_2, 1e-15);
}

#[test]
fn an_open_age_group_lasts_longer_than_a_year() {
    let table = LifeTable::new(99, &[0.3, 1.0]).unwrap().with_open_group(0.5).unwrap();
    let life = table.curve(100.0, WithinYear::ConstantForce).unwrap();
    // Life expectancy in an open group is one over its central rate, less what lies past 130.
    let expectancy = value(&life, 0.0, Contract::annuity(Timing::Continuous));
    assert_close("life expectancy", expectancy, 2.0 * (1.0 - (-15.0_f64).exp()), 1e-12);
}
