//! The bootstraps.

use makeham::life::rate_from_probability;
use makeham::models::gapc::{Link, Resampling, Settings, Structure};
use makeham::numerics::random::Stream;

use crate::fixture::{Fitted, exact, fit, moments, simulated, workspace};
use crate::support::{assert_close, extent};

const KINDS: [Resampling; 3] = [Resampling::Observed, Resampling::Fitted, Resampling::Residual];

fn replicate(fitted: &Fitted, resampling: Resampling, number: u64) -> Fitted {
    let model = fitted.model();
    let mut packed = vec![0.0; model.replicate_len()];
    let mut workspace = workspace(model.bootstrap_workspace_len());
    model.bootstrap(resampling, 3, number, &mut packed, &mut workspace).unwrap();
    Fitted(packed)
}

/// In CBD, the error of the rate at the deaths' mean age is that of the year's total deaths.
#[test]
fn each_bootstrap_finds_the_sampling_error_of_a_true_model() {
    let mut counts = exact(extent((60, 80), (2001, 2020)), |_, _| 0.01);
    let mut stream = Stream::new(4, 0);
    counts.exposures.fill(1e5);
    counts.deaths.iter_mut().for_each(|deaths| *deaths = stream.poisson(1000.0).unwrap());
    for link in [Link::Log, Link::Logit] {
        let mut settings = Settings::new(Structure::Cbd);
        settings.link = link;
        let fitted = fit(&counts, &settings);
        let expected = 1.0 / 21_000.0_f64.sqrt();
        for kind in KINDS {
            let (mean, error) =
                moments((0..400).map(|number| replicate(&fitted, kind, number).field("kappa")[7]));
            assert_close(
                &format!("{link:?} {kind:?}"),
                mean,
                fitted.field("kappa")[7],
                0.2 * expected,
            );
            assert_close(&format!("{link:?} {kind:?}"), error, expected, 0.15 * expected);
        }
    }
}

#[test]
fn the_residual_bootstrap_keeps_overdispersion() {
    let fitted = fit(&simulated(2015), &Settings::default());
    let [poisson, residual] = [Resampling::Fitted, Resampling::Residual].map(|kind| {
        moments((0..300).map(|number| replicate(&fitted, kind, number).field("alpha")[10])).1
    });
    let dispersion = fitted.field("deviance")[0] / 500.0;
    assert!(dispersion > 3.0);
    assert_close(
        "the ratio of errors",
        residual / poisson,
        dispersion.sqrt(),
        0.2 * dispersion.sqrt(),
    );
}

#[test]
fn every_structure_has_replicates_that_repeat() {
    for &structure in Structure::ALL {
        let fitted = fit(&simulated(2015), &Settings::new(structure));
        for kind in KINDS {
            let first = replicate(&fitted, kind, 0);
            assert!(first == replicate(&fitted, kind, 0) && first != replicate(&fitted, kind, 1));
            let [got, original] =
                [&first, &fitted].map(|model| model.table((2010, 2010))[(70, 2010)]);
            assert_close(structure.name(), got, original, 0.05 * original);
        }
    }
}

#[test]
fn parameter_uncertainty_widens_the_scenarios_of_a_small_population() {
    let mut counts = simulated(2015);
    counts.deaths.iter_mut().chain(&mut counts.exposures).for_each(|count| *count /= 200.0);
    let mut settings = Settings::default();
    let spread = |settings: &Settings<'_>| {
        let paths = fit(&counts, settings).paths(1, 1, 0..300);
        moments(paths.iter().map(|path| rate_from_probability(path[(60, 2016)]).ln())).1
    };
    let without = spread(&settings);
    settings.parameter_uncertainty = Some(Resampling::Observed);
    assert!(spread(&settings) > 2.0 * without);
}
