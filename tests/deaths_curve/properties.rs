//! Any target ends in a sound curve that meets it, or in a named obstacle.
//!
//! Curves are measured here from their density alone, by rules that the library does not use.

use std::collections::BTreeMap;

use makeham::models::deaths_curve::{Curve, Obstacle, Settings, Statistics};
use makeham::numerics::random::Stream;

use crate::fixtures::{curve, fit, garbage, gompertz, open, shifting, true_mode};
use crate::support::assert_close;

const ON_TARGET: f64 = 1e-10;

/// Boole's rule between the knots, which is exact for a quintic.
fn mass(curve: &Curve, from: f64, to: f64) -> f64 {
    let piece = |knots: &[f64]| {
        let (from, to) = (knots[0].clamp(from, to), knots[1].clamp(from, to));
        let at = |node: u8| curve.density(from + (to - from) * f64::from(node) / 4.0);
        (to - from) * (7.0 * (at(0) + at(4)) + 32.0 * (at(1) + at(3)) + 12.0 * at(2)) / 90.0
    };
    curve.splines().knots().windows(2).map(piece).sum()
}

/// Equation 9 of Börger, Genz and Ruß.
fn inequality(curve: &Curve) -> f64 {
    let (start, end) = (curve.splines().start_age(), curve.splines().upper_bound());
    let length = end - start;
    let crossing = |mut outer: f64| {
        let mut inner = curve.splines().mode();
        for _ in 0..50 {
            let middle = (inner + outer) / 2.0;
            *(if curve.density(middle) > 1.0 / length { &mut inner } else { &mut outer }) = middle;
        }
        inner
    };
    let ages = [start, crossing(start), crossing(end), end];
    let area = |ages: &[f64]| (mass(curve, ages[0], ages[1]) - (ages[1] - ages[0]) / length).abs();
    length / (2.0 * length - 1.0) * ages.windows(2).map(area).sum::<f64>()
}

fn assert_meets(curve: &Curve, target: &Statistics) {
    let (what, start) = (format!("{target:?}"), curve.splines().start_age());
    assert_eq!(
        [curve.splines().mode(), curve.splines().upper_bound()],
        [target.mode, target.upper_bound]
    );
    assert_close(&what, mass(curve, start, target.upper_bound), 1.0, ON_TARGET);
    assert_close(&what, curve.density(start), target.start_density, ON_TARGET);
    assert_close(&what, curve.density(target.mode), target.height, ON_TARGET);
    assert_close(&what, curve.density(target.upper_bound - 1e-11), 0.0, ON_TARGET);
    assert_close(&what, inequality(curve), target.inequality, ON_TARGET);
    for end in [start, target.upper_bound] {
        let at = |step: u8| curve.density(end + (target.mode - end) * f64::from(step) / 200.0);
        assert!((1..=200).all(|step| at(step) > at(step - 1) && at(step) > 0.0), "{what}");
    }
}

fn random_target(stream: &mut Stream, start_age: f64) -> Statistics {
    let mut between = |low: f64, high: f64| low + (high - low) * stream.uniform();
    let mode = between(start_age + 8.0, 105.0);
    let height = between(0.02, 0.09);
    let start_density = height * between(-5.5, -0.5).exp();
    Statistics::new(mode, mode + between(1.5, 27.0), between(0.15, 0.6), height, start_density)
}

#[test]
fn random_targets_end_in_a_sound_curve_or_a_named_obstacle() {
    let young = fit(&gompertz(|year| true_mode(year) - 14.0).observations(), &Settings::default());
    let bases = [shifting(), young.unwrap()].map(|packed| *open(&packed).base());
    let (mut workspace, mut verdicts) = (garbage(Curve::WORKSPACE_LEN), BTreeMap::new());
    for seed in 0..2000 {
        let (base, target) =
            (&bases[seed as usize % 2], random_target(&mut Stream::new(8, seed), 60.0));
        let found = base
            .nearest_with(&target, &mut workspace)
            .unwrap_or_else(|error| panic!("{seed}: {error}"));
        found.iter().for_each(|curve| assert_meets(curve, &target));
        *verdicts.entry(found.map_or_else(Obstacle::name, |_| "ok")).or_insert(0) += 1;
    }
    for verdict in ["ok", "shape", "doi_too_low", "doi_too_high", "mode_at_an_end", "out_of_range"]
    {
        assert!(verdicts.get(verdict) > Some(&20), "{verdict}: {verdicts:?}");
    }
}

#[test]
fn a_target_that_one_base_can_reach_is_reached_from_another_by_no_longer_a_way() {
    let packed = shifting();
    let model = open(&packed);
    let (base, other) = (model.base(), curve(&model, 1980));
    let (mut workspace, mut reached) = (garbage(Curve::WORKSPACE_LEN), 0);
    for seed in 0..1000 {
        let target = random_target(&mut Stream::new(9, seed), 60.0);
        if let Ok(witness) = other.nearest_with(&target, &mut workspace).unwrap() {
            let nearest = base.nearest_with(&target, &mut workspace).unwrap();
            let nearest = nearest.unwrap_or_else(|obstacle| panic!("{seed}: {obstacle}"));
            assert!(nearest.distance(base) <= witness.distance(base) + 1e-9, "{seed}");
            reached += 1;
        }
    }
    assert!(reached > 200, "{reached}");
}

#[test]
fn a_curve_is_its_own_nearest() {
    let base = *open(&shifting()).base();
    let found = base.nearest_with(&base.statistics().unwrap(), &mut garbage(Curve::WORKSPACE_LEN));
    assert_close("distance", found.unwrap().unwrap().distance(&base), 0.0, 1e-11);
}

#[test]
fn every_forecast_year_meets_its_target_in_under_32_kilobytes() {
    let packed = shifting();
    let model = open(&packed);
    assert!(8 * model.workspace_len() < 32_000);
    for year in 2020..=model.limit().unwrap().last_year {
        assert_meets(&curve(&model, year), &model.target(year));
    }
}

#[test]
fn the_life_table_and_the_indicators_agree_with_the_density() {
    let packed = shifting();
    let curve = curve(&open(&packed), 2050);
    let end = curve.splines().upper_bound();
    for age in [60.0, 77.5, 100.0, end - 1.5] {
        let (alive, dying) = (mass(&curve, age, end), mass(&curve, age, age + 1.0));
        assert_close("survival", curve.survival(age), alive, 1e-14);
        assert_close("q", curve.death_probability(age), dying / alive, 1e-11);
        let step = (end - age) / 2000.0;
        let lived: f64 =
            (0..2000).map(|index| curve.survival(age + step * (f64::from(index) + 0.5))).sum();
        assert_close("e", curve.life_expectancy(age).unwrap(), step * lived / alive, 1e-6);
    }
    assert_eq!([curve.death_probability(end - 0.99), curve.death_probability(end + 3.0)], [1.0; 2]);

    let indicators = curve.indicators().unwrap();
    let grid = || (0..5000).map(|index| 60.0 + (end - 60.0) * f64::from(index) / 5000.0);
    for (width, share) in [(indicators.c10, 0.1), (indicators.c50, 0.5), (indicators.c90, 0.9)] {
        let most =
            grid().map(|age| curve.survival(age) - curve.survival(age + width)).fold(0.0, f64::max);
        assert_close("the most deaths in a C-interval", most, share, 1e-7);
    }
    let slopes = || grid().map(|age| (curve.density(age + 1e-6) - curve.density(age)) / 1e-6);
    assert_close("corner", slopes().fold(0.0, f64::max), indicators.sharpest_corner, 1e-8);
    assert_close("plateau", -slopes().fold(0.0, f64::min), indicators.quickest_plateau, 1e-8);
}
