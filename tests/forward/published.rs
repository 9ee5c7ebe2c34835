//! Figures that Zhu and Bauer print.

use makeham::life::Span;
use makeham::models::forward::{Expectancies, Shocks};

use crate::common::*;
use crate::support::assert_close;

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
