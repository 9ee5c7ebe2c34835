//! Simulated factors against their closed forms, within four standard errors.

use makeham::models::affine::{Kind, Measure, Parameters};
use makeham::numerics::random::Stream;

use super::fixtures::example;
use super::support::assert_close;

const PATHS: u64 = 4000;

pub(crate) fn mean(sample: &[f64]) -> f64 {
    sample.iter().sum::<f64>() / sample.len() as f64
}

pub(crate) fn squares_about(centre: f64, sample: &[f64]) -> Vec<f64> {
    sample.iter().map(|value| (value - centre).powi(2)).collect()
}

#[track_caller]
pub(crate) fn assert_mean(what: &str, sample: &[f64], expected: f64) {
    let error = (mean(&squares_about(mean(sample), sample)) / sample.len() as f64).sqrt();
    assert_close(what, mean(sample), expected, 4.0 * error);
}

/// One `column` of the last row of each path.
fn ends(
    parameters: &Parameters<'_>,
    measure: Measure,
    years: f64,
    steps: usize,
    column: usize,
) -> Vec<f64> {
    let width = parameters.factors() + 1;
    let mut rows = vec![0.0; steps * width];
    let draw = |path| {
        let mut stream = Stream::new(2, path);
        parameters
            .simulate(measure, parameters.x0, years / steps as f64, &mut stream, &mut rows)
            .unwrap();
        rows[(steps - 1) * width + column]
    };
    (0..PATHS).map(draw).collect()
}

#[test]
fn paths_under_the_pricing_measure_average_to_the_survival_curve() {
    for &kind in Kind::ALL {
        // Volatile enough for the convexity term to matter.
        let sigma: Vec<_> = example(kind).sigma.iter().map(|sigma| 12.0 * sigma).collect();
        let mut parameters = example(kind);
        parameters.sigma = &sigma;
        // A Gaussian path is exact in steps of any length.
        for steps in if kind == Kind::Cir { [100].as_slice() } else { &[1, 5] } {
            let hazards = ends(&parameters, Measure::Pricing, 25.0, *steps, parameters.factors());
            let survivals: Vec<_> = hazards.iter().map(|hazard| (-hazard).exp()).collect();
            let expected = parameters.survival(parameters.x0, 25.0).unwrap();
            assert_mean(&format!("{kind:?} in {steps} steps"), &survivals, expected);
        }
    }
}

#[test]
fn real_world_paths_have_the_textbook_mean_and_variance() {
    for (kind, steps) in
        [(Kind::BlackburnSherris, 1), (Kind::BlackburnSherris, 6), (Kind::Cir, 1), (Kind::Cir, 6)]
    {
        let mut parameters = example(kind);
        // The second square-root factor breaks Feller's condition, and so touches 0.
        parameters.sigma = &[0.001, 0.04];
        let (kappa, start, variance) = (parameters.kappa[1], parameters.x0[1], 0.04 * 0.04);
        let decay = (-kappa * 12.0).exp();
        let level = parameters.drift_p.get(1).map_or(0.0, |drift| drift / kappa);
        let expected_variance = match kind {
            Kind::Cir => {
                variance / kappa * (1.0 - decay) * (start * decay + 0.5 * level * (1.0 - decay))
            }
            _ => variance * (1.0 - decay * decay) / (2.0 * kappa),
        };
        let (sample, expected) = (
            ends(&parameters, Measure::RealWorld, 12.0, steps, 1),
            level + (start - level) * decay,
        );
        assert_mean("mean", &sample, expected);
        assert_mean("variance", &squares_about(expected, &sample), expected_variance);
        assert!(kind != Kind::Cir || sample.iter().all(|&factor| factor >= 0.0));
    }
}

#[test]
fn a_square_root_factor_without_volatility_follows_its_drift() {
    let mut parameters = Parameters::new(Kind::Cir, &[0.0], &[0.0]);
    parameters.drift_p = &[0.001];
    let mut row = [0.0; 2];
    parameters.simulate(Measure::Pricing, &[0.01], 10.0, &mut Stream::new(1, 0), &mut row).unwrap();
    assert_close("factor", row[0], 0.02, 1e-15);
    assert_close("integral", row[1], 0.15, 1e-15);
}
