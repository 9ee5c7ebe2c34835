//! Figures that Zhu and Bauer print.

use makeham::life::Span;
use makeham::models::forward::{Expectancies, Shocks};

use crate::common::*;
use crate::support::{assert_all_close, assert_close};

#[test]
#[ignore = "needs ../shared"]
fn us_women_give_the_published_expectancies_and_tables_1_and_2() {
    let fit = |self_consistent| {
        let chosen = settings(|s| (s.lead, s.self_consistent) = (-1, self_consistent));
        fit(&us_women().observations(), &chosen).unwrap()
    };
    let (constrained, free) = (fit(true), fit(false));
    for (age, printed) in [(50, 34.59), (70, 16.54)] {
        let curve = quoted_curve(&constrained, age, 0, (96 - age) as usize);
        assert_close("expectancy", curve.iter().map(|row| row[0].exp()).sum(), printed, 0.02);
    }
    let eigenvalues = field(&constrained, "eigenvalues");
    assert_all_close("table 1", &eigenvalues[..4], &[0.0241, 0.0009, 0.0002, 0.0001], 1e-4, 0.0);
    assert_close("share", eigenvalues[0] / eigenvalues.iter().sum::<f64>(), 0.9447, 0.005);

    // Each estimate lies within one of the printed standard errors.
    let table_2 = [
        (constrained, [1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042], [1e-6, 3.6e-10, 0.01, 2.1, 0.001]),
        (free, [1.96e-6, 2e-10, 0.145, 16.65, 0.0041], [1.2e-6, 3.3e-10, 0.01, 2.2, 0.001]),
    ];
    for (model, printed, errors) in table_2 {
        let fitted = open(&model).factors()[0].parameters();
        for ((got, printed), error) in fitted.into_iter().zip(printed).zip(errors) {
            assert_close("table 2", got, printed, error);
        }
    }
}

#[test]
fn the_calibration_gives_the_published_level_and_trend() {
    let model = paper(Shocks::Normal)
        .calibrated(&Expectancies::new(Span::new(70, 95), 16.54, 20, 17.63))
        .unwrap();
    // Rounding r to its three printed decimals alone moves the level by 64.
    assert_close("xi", model.state[1], 1675.01, 10.0);
    assert_close("d", model.trend, -0.0078, 1e-4);
}

#[test]
fn spreads_match_table_4() {
    let table = [
        (Shocks::Normal, 1.01, [0.0597, 0.3147, 0.0162]),
        (Shocks::Normal, 1.03, [0.0132, 0.0891, 0.0016]),
        (GAMMA, 1.01, [0.0553, 0.3397, 0.0034]),
        (GAMMA, 1.03, [0.0070, 0.0730, 0.0]),
    ];
    // The table comes from 50,000 paths, whose noise sets the tolerances.
    for (shocks, attachment, [value, trigger, exhaustion]) in table {
        let (model, spread) = (packed(paper(shocks)), spread(attachment));
        let price = by_quadrature(&model, &spread)
            .unwrap_or_else(|_| by_simulation(&model, &spread, 200_000));
        assert_close("value", price.value, value, 0.001);
        assert_close("trigger", price.trigger_probability.unwrap(), trigger, 0.005);
        assert_close("exhaustion", price.exhaustion_probability.unwrap(), exhaustion, 0.0012);
    }
}
