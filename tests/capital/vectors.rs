//! Agreement with an independent implementation, on data of the Human Mortality Database.

use makeham::models::trend::Shocks;
use makeham::models::{JumpOff, Scenario};
use makeham::risk::capital::Method;
use makeham::risk::tail::Threat;

use crate::books::*;
use crate::fixtures::*;
use crate::reference::{cases, number};
use crate::support::assert_close;
use crate::tails::measures_of;

#[test]
#[ignore = "needs ../shared"]
fn tail_measures_match() {
    for case in cases("tail_measures", 2) {
        let threats = numbers(case.input("threats"));
        let threats: Vec<_> =
            threats.chunks(2).map(|pair| Threat { loss: pair[0], probability: pair[1] }).collect();
        let at = |level| measures_of(&numbers(case.input("losses")), level, &threats).unwrap();
        let found: Vec<_> = numbers(case.input("levels")).into_iter().map(at).collect();
        case.check("var", &found.iter().map(|at| at.value_at_risk).collect::<Vec<_>>());
        case.check("es", &found.iter().map(|at| at.expected_shortfall).collect::<Vec<_>>());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn capital_matches_by_quadrature_and_by_simulation() {
    for case in cases("capital", 6) {
        let packed = case.linked("fit").fit();
        let model = open(&packed);
        let policies = case.input("book").as_array().unwrap().iter().flat_map(|entry| {
            let (ages, is_annuity) = (numbers(&entry["ages"]), entry["kind"] == "annuity");
            assert_eq!(entry["until_age"], if is_annuity { 106 } else { 65 });
            let make = if is_annuity { annuities } else { assurances };
            make(ages[0] as i32..=ages[1] as i32, number(&entry["amount"]))
        });
        let (mut basis, mut insured) =
            (unclosed(), table(&model, 0, Shocks::default(), 1).into_values());
        if let [level, slope] = numbers(case.input("insured_factor"))[..] {
            insured
                .iter_mut()
                .zip(0..)
                .for_each(|(q, older)| *q *= level + slope * f64::from(older));
            basis.jump_off = JumpOff::Table { first_age: 20, probabilities: &insured };
        }
        let held =
            Held::new(&model, basis, number(case.input("interest")), &policies.collect::<Vec<_>>())
                .unwrap();
        let (book, formula) = (&held.book, held.book.standard_formula());
        case.check("value", &[book.value()]);
        case.check("loss_q_times_0_80", &[formula.longevity_net]);
        case.check("loss_q_times_1_15", &[formula.mortality_net]);
        case.check("loss_q_times_0_80", &[book.loss_under(|_, _| 0.8).unwrap()]);

        let mut losses = [0.0; 5];
        for (shocks, loss) in numbers(case.input("z")).chunks(4).zip(losses.chunks_mut(1)) {
            let table = table(&model, 0, Shocks::new(shocks, &[]).unwrap(), 86);
            book.losses_in(&Scenario::new(0, table.extent(), table.values()), loss).unwrap();
        }
        case.check("losses", &losses);

        let (exact, outcome) = held.measure(&held.plan(Method::Quadrature)).unwrap();
        assert_eq!(outcome.fallback, None, "{}", case.0["id"]);
        case.check("var_995", &[exact[0].value_at_risk]);
        case.check("es_99", &[exact[1].expected_shortfall]);
        let (sampled, _) = held.measure(&held.plan(Method::Simulation)).unwrap();
        for (key, got) in
            [("var_995", sampled[0].value_at_risk), ("es_99", sampled[1].expected_shortfall)]
        {
            let (expected, tolerance) = (number(case.expected(key)), &case.0["tolerance"][key]);
            assert_close(
                key,
                got,
                expected,
                expected * number(&tolerance["rel_with_100000_scenarios"]),
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_judgements_move_the_annuity_capital_as_in_the_reference() {
    let packed = cases("fit", 3)[0].fit();
    let model = open(&packed);
    let held = Held::new(&model, unclosed(), 0.02, &annuities(55..=95, 1.0)).unwrap();
    let plan = held.plan(Method::Quadrature);
    for (trial, expected) in [
        (settings(|to| (to.addon1, to.addon2) = (0.0, 0.0)), 0.0196),
        (settings(|to| to.h = 4.0), 0.0999),
    ] {
        let mut measures = [Default::default(); 2];
        held.book
            .measure_under(&trial, &plan, &mut measures, &mut held.judgement_workspace(&plan))
            .unwrap();
        assert_close(
            "VaR as a share of the value at the default settings",
            measures[0].value_at_risk / held.book.value(),
            expected,
            0.5e-4,
        );
    }
}
