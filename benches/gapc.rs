//! Lee-Carter against `pystmomo` (PyPI), and the cohort models against R's `gnm`, on one thread.

#[path = "../tests/gapc/fixture.rs"]
mod fixture;
#[path = "support/mod.rs"]
mod timing;

use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use criterion::Criterion;
use makeham::models::gapc::{self, Link, Settings, Structure};
use makeham::models::{FittedModel, ScenarioRequest};

use fixture::england_and_wales;
use support::Counts;
use timing::{data as support, print_ratio, time};

/// Prints the ratio to `scale` runs of a peer, unless ours was filtered out.
fn compare(name: &str, ours: f64, [program, driver, task]: [&str; 3], scale: f64) {
    if ours.is_finite() {
        let mut command = Command::new(program);
        command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers").join(driver));
        command.arg(support::shared("data/ew_male_1961_2011.csv")).arg(task);
        command.envs([("OPENBLAS_NUM_THREADS", "1"), ("OMP_NUM_THREADS", "1")]);
        print_ratio(name, ours, scale * timing::peer(&mut command));
    }
}

/// Checking the data, the fit, its statistics and processes, and packing.
fn time_fit(
    criterion: &mut Criterion,
    name: &str,
    counts: &Counts,
    settings: &Settings<'_>,
) -> f64 {
    let mut model = vec![0.0; gapc::packed_len(counts.extent, settings).unwrap()];
    let mut workspace = vec![0.0; gapc::fit_workspace_len(counts.extent, settings).unwrap()];
    time(criterion, name, || {
        gapc::fit(&counts.observations(), settings, &mut model, &mut workspace).unwrap()
    })
}

/// 1,000 paths, each a table of death probabilities at every age in 50 years.
fn time_paths(
    criterion: &mut Criterion,
    name: &str,
    model: &dyn FittedModel,
    horizon: usize,
) -> f64 {
    let (source, request) =
        (model.scenarios().unwrap(), ScenarioRequest::new(model, 1, horizon, 50).unwrap());
    let mut workspace = vec![0.0; source.scenario_workspace_len(&request)];
    time(criterion, name, || {
        let mut visit =
            |scenario: makeham::models::Scenario<'_>| black_box(scenario).table(0).map(drop);
        source.for_each_path(&request, 0..1000, &mut workspace, &mut visit).unwrap();
    })
}

fn lee_carter(criterion: &mut Criterion) {
    let (counts, settings) = (england_and_wales((0, 100)), Settings::default());
    let pystmomo = |task| ["python3", "pystmomo_driver.py", task];
    let ours = time_fit(criterion, "fit/lc 0-100", &counts, &settings);
    compare("Lee-Carter, ages 0-100, against pystmomo", ours, pystmomo("fit"), 1.0);
    let fitted = fixture::fit(&counts, &settings);
    let ours = time_paths(criterion, "1000 paths/lc 0-100", &fitted.model(), 50);
    compare("1,000 paths of 50 years against pystmomo", ours, pystmomo("simulate"), 1.0);
    let ours = time_paths(criterion, "1000 refits/lc 0-100", &fitted.model(), 1);
    compare("10,000 refits against 500 fits of pystmomo", 10.0 * ours, pystmomo("fit"), 500.0);
}

fn every_structure(criterion: &mut Criterion) {
    let counts = england_and_wales((55, 89));
    for &structure in Structure::ALL {
        let (name, mut settings) = (structure.name(), Settings::new(structure));
        let fitted = fixture::fit(&counts, &settings);
        time_paths(criterion, &format!("1000 refits/{name} 55-89"), &fitted.model(), 1);
        if structure.has_cohorts() {
            // As gnm fits them: with the logit link, and Renshaw-Haberman without its restriction.
            (settings.link, settings.cohort_trend) =
                (Link::Logit, structure == Structure::RenshawHaberman);
        }
        let ours = time_fit(criterion, &format!("fit/{name} 55-89"), &counts, &settings);
        if structure.has_cohorts() {
            compare(&format!("{name} against gnm"), ours, ["Rscript", "gnm_driver.R", name], 1.0);
        }
    }
}

fn main() {
    let mut criterion = timing::criterion();
    lee_carter(&mut criterion);
    every_structure(&mut criterion);
}
