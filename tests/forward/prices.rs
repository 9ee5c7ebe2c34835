//! Each instrument by both routes, and the identities between them.

use makeham::life::DiscountCurve;
use makeham::models::forward::{Factor, Shocks};
use makeham::models::{Basis, Model};
use makeham::risk::derivatives::{
    self, AnnuityOption, CallSpread, Hedge, HedgeKind, Instrument, Vasicek,
};

use crate::common::*;
use crate::support::assert_close;

fn hedge(kind: HedgeKind, maturity: Option<usize>, price_of_risk: f64) -> Instrument<'static> {
    let mut hedge = Hedge::new(kind, 65, maturity, three_percent());
    hedge.price_of_risk = price_of_risk;
    Instrument::Hedge(hedge)
}

fn instruments() -> [Instrument<'static>; 6] {
    [
        spread(1.01),
        Instrument::AnnuityOption(AnnuityOption::new(40, 25, RATES)),
        hedge(HedgeKind::QForward, Some(10), 0.25),
        hedge(HedgeKind::SurvivorForward, Some(20), 0.25),
        hedge(HedgeKind::Swap, Some(25), 0.25),
        hedge(HedgeKind::Bond, None, -0.1),
    ]
}

#[test]
fn simulation_agrees_with_quadrature() {
    let third = Factor::new(0.0, 1e-8, 0.08, 5.0, 0.01);
    let models = [
        surface(&[FACTOR]),
        surface(&[FACTOR, SECOND_FACTOR, third]),
        packed(paper(Shocks::Continuous)),
        packed(paper(Shocks::Normal)),
    ];
    for (index, model) in models.iter().enumerate() {
        for instrument in instruments() {
            let (exact, drawn) = (
                by_quadrature(model, &instrument).unwrap(),
                by_simulation(model, &instrument, 20_000),
            );
            let what = format!("model {index}, {instrument:?}");
            assert_close(&what, drawn.value, exact.value, 4.0 * drawn.standard_error);
            assert_close(&what, drawn.best_estimate, exact.best_estimate, 1e-11);
            assert!(drawn.standard_error < 0.03 * exact.value.abs(), "{what}");
        }
    }
}

#[test]
fn standard_errors_match_the_scatter_over_seeds() {
    let model = packed(paper(GAMMA));
    for instrument in [spread(1.0), hedge(HedgeKind::Swap, Some(20), 0.5)] {
        let prices: Vec<_> = (0..200)
            .map(|seed| simulate(&model, &unclosed(), &instrument, seed, [500, 500]).unwrap())
            .collect();
        let mean = prices.iter().map(|price| price.value).sum::<f64>() / 200.0;
        let scatter: f64 = prices.iter().map(|price| (price.value - mean).powi(2)).sum();
        let claimed: f64 = prices.iter().map(|price| price.standard_error.powi(2)).sum();
        // The ratio has a standard error of 5% over 200 seeds.
        assert_close("ratio", (scatter / claimed).sqrt(), 1.0, 0.15);
    }
}

#[test]
fn ranges_of_paths_merge_to_the_same_bits() {
    let model = surface(&[FACTOR]);
    for instrument in instruments() {
        let price =
            |at_once| simulate(&model, &Basis::default(), &instrument, 9, [100, at_once]).unwrap();
        assert_eq!(price(100), price(37));
    }
}

#[test]
fn a_bond_is_a_strip_of_survivor_forwards_and_a_swap_at_its_fair_premium_is_free() {
    let model = surface(&[FACTOR]);
    let price = |instrument| by_quadrature(&model, &instrument).unwrap();
    let forward =
        |years| price(hedge(HedgeKind::SurvivorForward, Some(years), 0.2)).fair_rate.unwrap();
    let strip: f64 = (1..=25).map(|years| forward(years) / 1.03_f64.powi(years as i32)).sum();
    assert_close("bond", price(hedge(HedgeKind::Bond, Some(25), 0.2)).value, strip, 1e-12);

    let Instrument::Hedge(mut swap) = hedge(HedgeKind::Swap, Some(25), 0.2) else { panic!() };
    swap.fixed = price(Instrument::Hedge(swap)).fair_rate;
    assert!(swap.fixed.unwrap() > 0.0);
    assert_close("swap", price(Instrument::Hedge(swap)).value, 0.0, 1e-12);

    let q_forward = price(hedge(HedgeKind::QForward, Some(10), 0.2));
    assert_close("index", q_forward.best_estimate, 1.0 - (-law(65, 9)).exp(), 1e-15);
    assert!(q_forward.fair_rate.unwrap() < q_forward.best_estimate && q_forward.value > 0.0);
}

#[test]
fn without_risk_options_are_worth_what_they_pay() {
    let model = surface(&[Factor::new(0.0, 0.0, 0.0, 0.0, 0.0)]);
    let mut option = AnnuityOption::new(50, 15, Vasicek::new(0.0, 0.0, 0.0, 0.0));
    option.guaranteed_rate = Some(0.1);
    let mut spread = CallSpread::new(70, 1, 0.9, 1.2, DiscountCurve::flat(0.0).unwrap());
    spread.reference = Some(12.0);
    for (instrument, slope, strike) in
        [(Instrument::AnnuityOption(option), 0.1, 1.0), (Instrument::CallSpread(spread), 1.0, 10.8)]
    {
        for price in
            [by_quadrature(&model, &instrument).unwrap(), by_simulation(&model, &instrument, 4)]
        {
            assert_close(
                "payoff",
                price.value,
                (slope * price.best_estimate - strike).min(3.6),
                1e-12,
            );
        }
    }
}

#[test]
fn bond_prices_are_continuous_down_to_no_reversion() {
    let bond = |speed| Vasicek::new(speed, 0.04, 0.01, 0.02).bond(10.0).unwrap();
    assert_close("no reversion", bond(0.0), (-0.2_f64 + 1e-4 * 1000.0 / 6.0).exp(), 1e-15);
    assert_close("at the end of the series", bond(0.05 - 1e-15), bond(0.05 + 1e-15), 1e-14);
}

#[test]
fn a_cohort_may_be_too_young_today_or_too_old_at_expiry() {
    let model = surface(&[FACTOR]);
    let spread = |age, expiry| {
        Instrument::CallSpread(CallSpread::new(age, expiry, 1.0, 1.02, three_percent()))
    };
    let young = by_simulation(&model, &spread(50, 25), 5000);
    assert_close(
        "young",
        young.value,
        by_quadrature(&model, &spread(50, 25)).unwrap().value,
        4.0 * young.standard_error,
    );
    assert!(
        simulate(&model, &Basis::default(), &spread(100, 10), 1, [100, 100]).unwrap().value > 0.0
    );
}

#[test]
fn bad_terms_are_refused_by_name() {
    let model = surface(&[FACTOR]);
    let upside_down = Instrument::CallSpread(CallSpread::new(70, 15, 1.05, 1.01, three_percent()));
    assert_refused(
        by_quadrature(&model, &upside_down),
        "the exhaustion point is 1.01; it must be above the attachment point",
    );
    assert_refused(
        by_quadrature(&model, &hedge(HedgeKind::Swap, Some(40), 0.0)),
        "age 104 lies outside",
    );
    assert_refused(
        by_quadrature(&model, &hedge(HedgeKind::QForward, None, 0.0)),
        "needs a maturity",
    );
    assert_refused(
        by_quadrature(&model, &hedge(HedgeKind::QForward, Some(30), 10.0)),
        "at this price of risk",
    );
    assert_refused(by_quadrature(&packed(paper(GAMMA)), &spread(1.01)), "all normal");
    assert_refused(simulate(&model, &unclosed(), &spread(1.01), 1, [1, 1]), "too few scenarios");
    let closed = derivatives::quadrature_workspace_len(
        &Model::open(&model).unwrap(),
        &Basis::default(),
        &spread(1.01),
    );
    assert_refused(closed, "or no closure");
}
