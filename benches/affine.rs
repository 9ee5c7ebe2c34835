//! The affine likelihood and cold fits on the 50 x 33 table of US males, beside statsmodels.

#[path = "../tests/affine/fixtures.rs"]
mod fixtures;
#[path = "support/mod.rs"]
mod timing;

use std::hint::black_box;

use fixtures::{Given, Rates, US_COHORTS, fit, open, settings};
use makeham::life::Span;
use makeham::models::affine::{CohortTable, Kind};
use makeham::models::{ScenarioRequest, ScenarioSource};
use timing::{baseline, data as support, print_ratio, time};

/// The five cold fits must take less time than this many of the peer's evaluations.
const FIT_BUDGET: f64 = 12_000.0;

fn main() {
    let (mut criterion, rates) = (timing::criterion(), Rates::us_table(|_, _| false));
    let peer = baseline("affine-likelihood");
    let mut cells = vec![0.0; CohortTable::workspace_len(rates.extent, US_COHORTS)];
    let table = CohortTable::new(&rates.observations(), US_COHORTS, &mut cells).unwrap();

    let (best_known, mut all_fits) = (&support::vectors("affine")["best_known"], 0.0);
    for (index, &kind) in Kind::ALL.iter().enumerate() {
        let (given, name) = (Given::new(&best_known[index]), kind.name());
        let parameters = given.parameters();
        let mut workspace = vec![0.0; parameters.log_likelihood_workspace_len(&table)];
        let one = || black_box(&parameters).log_likelihood(&table, &mut workspace);
        let label = format!("affine/likelihood/{name}");
        print_ratio(&label, time(&mut criterion, &label, one), peer);

        let mut settings = settings(kind, 3);
        settings.cohorts = Some(US_COHORTS);
        let cold = || fit(&rates.observations(), &settings).unwrap();
        let seconds = time(&mut criterion, &format!("affine/fit/{name}"), cold);
        all_fits += seconds;
        if !seconds.is_nan() {
            // All the work of the fit is charged to its likelihoods.
            let evaluations = fixtures::field(&cold(), "evaluations");
            print_ratio(
                &format!("{name}, each of the fit's {evaluations} likelihoods"),
                seconds / evaluations,
                peer,
            );
        }
    }
    print_ratio("five cold fits, against 12,000 evaluations", all_fits, FIT_BUDGET * peer);

    let living = support::Counts::hmd("USA", "male", (50, 99), (1950, 2019));
    let packed = fit(&living.observations(), &settings(Kind::Afns, 3)).unwrap();
    let model = open(&packed);
    let request =
        ScenarioRequest::new(&model, 1, 1, 56).unwrap().for_cohorts(Span::new(1955, 1976));
    let mut workspace = vec![0.0; model.scenario_workspace_len(&request)];
    let draw = || {
        model.for_each_path(&request, 0..1000, &mut workspace, &mut |scenario| {
            Ok(_ = black_box(scenario))
        })
    };
    time(&mut criterion, "affine/1000-one-year-scenarios", draw);
    criterion.final_summary();
}
