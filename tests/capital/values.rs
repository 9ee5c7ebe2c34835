//! A book's value, standard formula and risk margin, against policy-by-policy valuation.

use makeham::Error;
use makeham::life::{Contract, DiscountCurve, Timing, Valuation, WithinYear};
use makeham::models::trend::Shocks;
use makeham::models::{Basis, NoImprovement, Projection, Scenario};
use makeham::risk::capital::{Policy, risk_margin};

use crate::books::*;
use crate::fixtures::*;
use crate::support::assert_close;

pub(crate) fn varied_policies() -> Vec<Policy> {
    vec![
        Policy::new(65.37, 1200.0, Contract::annuity(Timing::Advance).paid(12).guaranteed(5.0)),
        Policy::new(48.5, 800.0, Contract::default().deferred(16.5).escalating(0.02)),
        Policy::new(100.9, 500.0, Contract::annuity(Timing::Continuous)),
        Policy::new(30.0, 5e4, Contract::assurance().for_term(25.0)),
        Policy::new(30.0, -150.0, Contract::annuity(Timing::Advance).for_term(25.0)),
        Policy::new(57.2, 1e4, Contract::endowment(10.0)),
        Policy::new(81.0, 3e3, Contract::assurance()),
    ]
}

#[test]
fn the_value_is_the_sum_of_the_policies_values() {
    let packed = synthetic_group(1);
    let (model, policies) = (open(&packed), varied_policies());
    for basis in [Basis::default(), unclosed()] {
        let mut workspace = vec![0.0; Projection::workspace_len(&model, &basis).unwrap()];
        let projection = Projection::new(&model, &basis, &mut workspace).unwrap();
        let value = |policy: &Policy| {
            let curve = projection.curve(policy.age, WithinYear::UniformDeaths).unwrap();
            policy.amount
                * Valuation::new(&curve, DiscountCurve::flat(0.03).unwrap())
                    .value(&policy.contract)
                    .unwrap()
        };
        // More distinct policies than the builder holds at a time.
        let many: Vec<_> = (0..5)
            .flat_map(|copy| {
                policies.iter().map(move |&policy| {
                    Policy::new(
                        policy.age.floor() + policy.age.fract() / f64::from(copy + 1),
                        policy.amount,
                        policy.contract,
                    )
                })
            })
            .collect();
        let expected: f64 = many.iter().map(value).sum();
        assert_close(
            "value",
            Held::new(&model, basis, 0.03, &many).unwrap().book.value(),
            expected,
            1e-10 * expected,
        );
    }
}

#[test]
fn zero_shocks_lose_exactly_nothing() {
    let packed = synthetic_group(1);
    let model = open(&packed);
    let held = Held::new(&model, Basis::default(), 0.03, &varied_policies()).unwrap();
    let (table, mut loss) =
        (table(&model, 0, Shocks::new(&[0.0; 4], &[]).unwrap(), 71), [f64::NAN]);
    held.book.losses_in(&Scenario::new(0, table.extent(), table.values()), &mut loss).unwrap();
    assert_eq!((loss[0], held.book.loss_under(|_, _| 1.0)), (0.0, Ok(0.0)));
}

/// A table on which one life in ten dies each year, from age 40 to 99.
fn one_in_ten() -> Counts {
    let extent = extent((40, 99), (2020, 2020));
    Counts { extent, deaths: vec![-0.9_f64.ln(); 60], exposures: vec![1.0; 60] }
}

#[test]
fn the_standard_formula_charges_only_the_policies_that_lose() {
    let counts = one_in_ten();
    let model = NoImprovement::new(counts.observations());
    let policies = [
        Policy::new(50.0, 1000.0, Contract::pure_endowment(1.0)),
        Policy::new(60.0, 2000.0, Contract::assurance().for_term(1.0)),
    ];
    let formula = Held::new(&model, unclosed(), 0.0, &policies).unwrap().book.standard_formula();
    let got = [
        formula.longevity,
        formula.mortality,
        formula.longevity_net,
        formula.mortality_net,
        formula.aggregate(),
    ];
    assert_all_close("shocks", &got, &[20.0, 30.0, -20.0, 15.0, 1000_f64.sqrt()], 1e-10, 0.0);
}

#[test]
fn the_risk_margin_follows_the_value_still_to_come() {
    let counts = one_in_ten();
    let model = NoImprovement::new(counts.observations());
    // Payments of 0.9 and 0.81 at 25%: of the value 1.2384, a part 0.648 is left after a year.
    let expected = 0.06 * 100.0 * (0.8 + 0.648 / 1.2384 * 0.64);
    for contract in [Contract::default(), Contract::assurance()] {
        let held =
            Held::new(&model, unclosed(), 0.25, &[Policy::new(50.0, 7.0, contract.for_term(2.0))])
                .unwrap();
        assert_close("margin", risk_margin([&held.book], 100.0, 0.06).unwrap(), expected, 1e-10);
    }
}

#[test]
fn faulty_policies_are_named() {
    let packed = synthetic_group(1);
    let model = open(&packed);
    let refusal =
        |policies: &[Policy]| Held::new(&model, Basis::default(), 0.03, policies).err().unwrap();
    for age in [29.9, 101.0] {
        let error = refusal(&[Policy::new(age, 1.0, Contract::default())]);
        assert_eq!(error, Error::AgeOutOfRange { age, first: 30.0, last: 100.0 });
    }
    assert!(refusal(&annuities(65..=65, f64::NAN)).to_string().contains("the amount is NaN"));
    assert!(refusal(&annuities(65..=66, 1e308)).to_string().contains("not finite"));
    assert!(refusal(&[]).to_string().contains("too few policies"));
}
