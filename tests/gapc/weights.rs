//! Weights by cell and by year, missing cells and exposures.

use makeham::models::gapc::{Exposure, Settings, Structure};

use crate::fixture::{fit, simulated};
use crate::support::{assert_all_close, assert_close};

/// Weights for 1991 to `last_year` that are 1 but in 2020.
fn weights(last_year: i32, of_2020: f64) -> Vec<f64> {
    (1991..=last_year).map(|year| if year == 2020 { of_2020 } else { 1.0 }).collect()
}

#[test]
fn deaths_in_a_year_of_weight_zero_change_nothing() {
    for last_year in [2020, 2022] {
        let (calm, year_weights) = (simulated(last_year), weights(last_year, 0.0));
        let mut shocked = calm.clone();
        shocked.deaths[29 * 20..30 * 20].iter_mut().for_each(|deaths| *deaths *= 1.5);
        for &structure in Structure::ALL {
            let mut settings = Settings::new(structure);
            settings.year_weights = &year_weights;
            let [calm, shocked] = [&calm, &shocked].map(|counts| fit(counts, &settings));
            assert_eq!(calm.table((2000, 2060)), shocked.table((2000, 2060)), "{structure:?}");
            assert_eq!(calm.paths(1, 20, 0..2), shocked.paths(1, 20, 0..2), "{structure:?}");
        }
    }
}

#[test]
fn weight_zero_on_the_last_year_is_the_same_as_leaving_it_out() {
    let year_weights = weights(2020, 0.0);
    for &structure in &Structure::ALL[..7] {
        let mut settings = Settings::new(structure);
        let shorter = fit(&simulated(2019), &settings);
        settings.year_weights = &year_weights;
        let weighted = fit(&simulated(2020), &settings);
        let [got, expected] = [&weighted, &shorter].map(|fitted| fitted.table((2000, 2060)));
        assert_all_close(structure.name(), got.values(), expected.values(), 0.0, 1e-6);
        assert_close(structure.name(), weighted.field("bic")[0], shorter.field("bic")[0], 1e-6);
        assert_eq!(weighted.field("start_variance"), [1.0]);
    }
}

#[test]
fn a_partial_weight_passes_on_that_share_of_the_last_shock() {
    let (counts, year_weights) = (simulated(2020), weights(2020, 0.25));
    let mut settings = Settings::new(Structure::Cbd);
    settings.year_weights = &year_weights;
    let fitted = fit(&counts, &settings);
    let (kappa, drift) = (fitted.field("kappa"), fitted.field("drift")[0]);
    let on_trend = kappa[28] + drift;
    assert_close(
        "the start",
        fitted.field("kappa_start")[0],
        on_trend + 0.25 * (kappa[29] - on_trend),
        1e-12,
    );
    assert_close(
        "the drift",
        drift,
        (kappa[28] - kappa[0] + 0.25 * (kappa[29] - kappa[28])) / 28.25,
        1e-12,
    );
}

#[test]
fn missing_cells_empty_cells_and_cells_of_weight_zero_are_alike() {
    let counts = simulated(2015);
    // Scattered cells, the whole of 2000, and all of the cohort born in 1935.
    let is_out = |(age, year): (i32, i32)| {
        (age * year) % 17 == 0 && age != 68 && year % 17 != 0 || year == 2000 || year - age == 1935
    };
    let cell_weights: Vec<_> =
        counts.extent.cells().map(|cell| f64::from(u8::from(!is_out(cell)))).collect();
    let (mut missing, mut empty) = (counts.clone(), counts.clone());
    for position in (0..500).filter(|&position| cell_weights[position] == 0.0) {
        (missing.deaths[position], empty.deaths[position], empty.exposures[position]) =
            (f64::NAN, 0.0, 0.0);
    }
    for &structure in Structure::ALL {
        let mut settings = Settings::new(structure);
        let [missing, empty] =
            [&missing, &empty].map(|counts| fit(counts, &settings).table((2000, 2040)));
        settings.cell_weights = &cell_weights;
        let weighted = fit(&counts, &settings);
        assert!(missing == empty && missing == weighted.table((2000, 2040)), "{structure:?}");
        assert_eq!(weighted.paths(1, 5, 0..2).len(), 2);
    }
}

#[test]
fn a_weight_of_two_counts_a_cell_twice() {
    let counts = simulated(2015);
    let cell_weights: Vec<_> = (0..500).map(|position| f64::from(1 + position % 3 / 2)).collect();
    let mut doubled = counts.clone();
    for (position, weight) in cell_weights.iter().enumerate() {
        doubled.deaths[position] *= weight;
        doubled.exposures[position] *= weight;
    }
    let mut settings = Settings::new(Structure::M7);
    let expected = fit(&doubled, &settings);
    settings.cell_weights = &cell_weights;
    let got = fit(&counts, &settings);
    for name in ["kappa", "gamma", "deviance"] {
        assert_all_close(name, &got.field(name), &expected.field(name), 1e-8, 0.0);
    }
}

#[test]
fn initial_exposures_give_the_same_fit_as_central_ones() {
    let central = simulated(2015);
    let mut initial = central.clone();
    initial
        .exposures
        .iter_mut()
        .zip(&central.deaths)
        .for_each(|(lives, deaths)| *lives += deaths / 2.0);
    for structure in [Structure::LeeCarter, Structure::M6] {
        let mut settings = Settings::new(structure);
        let expected = fit(&central, &settings);
        settings.exposure = Exposure::Initial;
        assert_eq!(fit(&initial, &settings), expected);
    }
}
