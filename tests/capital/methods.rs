//! The factorised route, quadrature and the judgements, each against a slower way.

use makeham::Error;
use makeham::models::trend::{Shocks, TrendModel};
use makeham::models::{Basis, FittedModel, JumpOff, Scenario, ScenarioRequest, ScenarioSource};
use makeham::risk::capital::{Fallback, Judgement, Method, Simulation};
use makeham::risk::tail::{TailMeasures, Threat};

use crate::books::*;
use crate::fixtures::*;
use crate::support::assert_close;
use crate::values::varied_policies;

/// The losses of the first `paths`, from each one's whole table.
fn losses_by_table(held: &Held, model: &TrendModel, horizon: usize, paths: u64) -> Vec<f64> {
    let request = ScenarioRequest::new(model, 1, horizon, 71).unwrap();
    let mut workspace = vec![0.0; model.scenario_workspace_len(&request)];
    let mut losses = vec![0.0; paths as usize * model.populations()];
    let mut rows = losses.chunks_mut(model.populations());
    model
        .for_each_path(&request, 0..paths, &mut workspace, &mut |scenario| {
            held.book.losses_in(&scenario, rows.next().unwrap()).map(drop)
        })
        .unwrap();
    losses
}

#[test]
fn the_factorised_route_gives_the_losses_of_the_general_one() {
    for populations in [1, 3] {
        let packed = synthetic_group(populations);
        let model = open(&packed);
        let mut policies = varied_policies();
        policies
            .iter_mut()
            .step_by(2)
            .for_each(|policy| policy.population = model.populations() - 1);
        // Lighter than the model at young ages, and so heavy at old ones that the cap binds.
        let best = table(&model, 0, Shocks::default(), 1).into_values();
        let insured: Vec<f64> = best.iter().map(|q| (0.6 * q + 6.0 * q * q).min(0.98)).collect();
        let mut bases = [Basis::default(), unclosed(), Basis::default(), Basis::default()];
        bases[2].jump_off = JumpOff::Table { first_age: 30, probabilities: &insured };
        (bases[3].jump_off, bases[3].valuation_year) = (JumpOff::Observed, Some(2015));
        for basis in bases {
            let held = Held::new(&model, basis, 0.03, &policies).unwrap();
            let (tuned, general) =
                (held.losses(&Simulation::default(), 0..70), losses_by_table(&held, &model, 1, 70));
            assert_all_close("losses", &tuned, &general, 1e-12 * held.book.value(), 0.0);
            assert!(general[0].abs() > 1.0);
        }
    }
}

#[test]
fn odds_that_overflow_the_factorised_route_take_the_general_one() {
    let packed = synthetic_group(1);
    let model = open(&packed).with_addons(1.0, 1.0).unwrap();
    let held = Held::new(&model, Basis::default(), 0.03, &annuities(30..=32, 1.0)).unwrap();
    let losses = held.losses(&Simulation::default(), 0..50);
    assert_all_close("losses", &losses, &losses_by_table(&held, &model, 1, 50), 1e-10, 0.0);
}

#[test]
fn ranges_of_paths_join_to_the_same_bits_at_any_horizon() {
    let packed = synthetic_group(2);
    let model = open(&packed);
    let held = Held::new(&model, Basis::default(), 0.03, &varied_policies()).unwrap();
    for horizon in [1, 5, Simulation::RUN_OFF] {
        let mut simulation = Simulation::default();
        simulation.horizon = horizon;
        let whole = held.losses(&simulation, 0..75);
        assert_eq!(
            whole,
            [0..1, 1..38, 38..38, 38..75].map(|paths| held.losses(&simulation, paths)).concat()
        );
        assert_all_close(
            "losses",
            &whole,
            &losses_by_table(&held, &model, horizon.min(71), 75),
            1e-7,
            0.0,
        );
    }
}

#[test]
fn simulation_lies_within_its_errors_of_quadrature() {
    let packed = synthetic_group(1);
    let model = open(&packed);
    let held = Held::new(&model, Basis::default(), 0.02, &annuities(70..=72, 1.0)).unwrap();
    let threats =
        [Threat { loss: 9.0, probability: 0.002 }, Threat { loss: 0.5, probability: 0.05 }];
    for threats in [&threats[..0], &threats] {
        let [exact, sampled] = [Method::Quadrature, Method::Simulation].map(|method| {
            let mut plan = held.plan(method);
            (plan.levels, plan.threats) = (&[0.3, 0.9, 0.995, 0.999], threats);
            let (measures, outcome) = held.measure(&plan).unwrap();
            assert_eq!(outcome.fallback, None);
            measures
        });
        for (exact, sampled) in exact.iter().zip(sampled) {
            assert_close(
                "VaR",
                sampled.value_at_risk,
                exact.value_at_risk,
                4.0 * sampled.value_at_risk_error + 1e-12,
            );
            assert_close(
                "ES",
                sampled.expected_shortfall,
                exact.expected_shortfall,
                4.0 * sampled.expected_shortfall_error + 1e-12,
            );
            assert!(exact.value_at_risk_error < 1e-6);
        }
    }
}

#[test]
fn quadrature_falls_back_to_the_simulation_and_says_why() {
    let fallback = |held: &Held, horizon| {
        let [(measures, outcome), (sampled, _)] =
            [Method::Quadrature, Method::Simulation].map(|method| {
                let mut plan = held.plan(method);
                (plan.scenarios, plan.simulation.horizon) = (1000, horizon);
                held.measure(&plan).unwrap()
            });
        assert_eq!(measures, sampled);
        outcome.fallback
    };
    let (single, group) = (synthetic_group(1), synthetic_group(2));
    let (single, group) = (open(&single), open(&group));
    let hold = |model, policies: &[_]| Held::new(model, Basis::default(), 0.02, policies).unwrap();
    assert_eq!(
        fallback(&hold(&group, &annuities(80..=80, 1.0)), 1),
        Some(Fallback::SeveralPopulations)
    );
    assert_eq!(
        fallback(&hold(&single, &annuities(80..=80, 1.0)), 2),
        Some(Fallback::LongerHorizon)
    );
    assert_eq!(fallback(&hold(&single, &annuities(80..=80, 0.0)), 1), Some(Fallback::NotRising));

    // With kappa1 as the only risk, a book hedged against it to first order loses on a parabola.
    let still = edited(&synthetic_group(1), "walk", &[0.0; 9]);
    let still = open(&still).with_addons(0.02, 0.0).unwrap();
    let loss = |policies: &[_], shock| {
        let table = table(&still, 0, Shocks::new(&[shock, 0.0, 0.0, 0.0], &[]).unwrap(), 71);
        let (scenario, mut loss) = (Scenario::new(0, table.extent(), table.values()), [0.0]);
        hold(&still, policies).book.losses_in(&scenario, &mut loss).unwrap();
        loss[0]
    };
    let slope = |age| loss(&annuities(age..=age, 1.0), 1e-4);
    for sign in [1.0, -1.0] {
        let short = -0.999 * slope(65) / slope(35);
        let hedged = [annuities(65..=65, sign), annuities(35..=35, sign * short)].concat();
        assert!([-3.0, 3.0].iter().all(|&shock| sign * loss(&hedged, shock) > 0.0));
        assert_eq!(fallback(&hold(&still, &hedged), 1), Some(Fallback::NotRising));
    }
}

#[test]
fn populations_diversify_and_each_alone_is_its_own_book() {
    let packed = synthetic_group(2);
    let model = open(&packed);
    let mut policies = annuities(70..=71, 1.0);
    policies[1].population = 1;
    let held = Held::new(&model, Basis::default(), 0.02, &policies).unwrap();
    let mut plan = held.plan(Method::Simulation);
    (plan.scenarios, plan.levels) = (5000, &[0.99]);
    let mut measures = [TailMeasures::default(); 3];
    let mut workspace = vec![0.0; plan.workspace_len(&model, &held.basis).unwrap()];
    held.book.measure(&plan, &mut measures, &mut workspace).unwrap();
    let [whole, first, second] = measures.map(|measures| measures.expected_shortfall);
    assert!(first.max(second) < whole && whole < first + second);
    let alone = Held::new(&model, Basis::default(), 0.02, &policies[1..]).unwrap();
    assert_close("alone", alone.measure(&plan).unwrap().0[0].expected_shortfall, second, 1e-12);
}

#[test]
fn a_refit_with_the_reverse_answer_has_the_threat_as_its_value_at_risk() {
    let (counts, policies) = (Counts::synthetic(0), annuities(65..=66, 1.0));
    let packed = counts.fit(&settings(|_| {})).unwrap();
    let model = open(&packed);
    let held = Held::new(&model, Basis::default(), 0.02, &policies).unwrap();
    let plan = held.plan(Method::Quadrature);
    let own = held.measure(&plan).unwrap().0[0].value_at_risk;
    let reach = |judgement, loss| {
        held.book.setting_to_reach(judgement, loss, &plan, &mut held.judgement_workspace(&plan))
    };
    for judgement in [Judgement::H, Judgement::Addon1, Judgement::Addon2] {
        for loss in [1.6 * own, 0.999 * own] {
            let answer = reach(judgement, loss).unwrap();
            let refitted = counts.fit(&settings(|to| *judgement.of(to) = answer)).unwrap();
            let refitted = open(&refitted);
            let again = Held::new(&refitted, Basis::default(), 0.02, &policies).unwrap();
            assert_close(
                "VaR",
                again.measure(&plan).unwrap().0[0].value_at_risk,
                loss,
                1e-5 * loss,
            );
        }
        assert_eq!(reach(judgement, -1.0), Ok(judgement.range()[0]));
        assert!(matches!(reach(judgement, 1e3), Err(Error::Infeasible { .. })));
    }
}
