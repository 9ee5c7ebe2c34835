//! The calendar-year model on Belgian males, ages 20-100, 1950-2020, on one thread.

mod support;

use std::hint::black_box;

use criterion::Criterion;
use makeham::life::{DiscountCurve, Observations, Span};
use makeham::models::calendar::{self, Annuity, CalendarModel, Filter, Process, Settings};
use makeham::models::packed::Packed;
use makeham::models::{FittedModel, ScenarioRequest, ScenarioSource};
use support::data::{extent, numbers, vectors};
use support::{baseline, print_ratio, time};

fn main() {
    let mut criterion = support::criterion();
    let extent = extent((20, 100), (1950, 2020));
    let rates = numbers(&vectors("calendar-year")["data"]["BEL_M"]["rates"]);
    let data = Observations::from_rates(extent, &rates).unwrap();
    let settings = Settings::default();
    let mut packed = vec![0.0; calendar::packed_len(extent, &settings).unwrap()];
    let mut workspace = vec![0.0; calendar::fit_workspace_len(extent, &settings).unwrap()];
    println!("calendar: the workspace of a fit is {} bytes\n", 8 * workspace.len());

    let mut fit = || calendar::fit(&data, &settings, &mut packed, &mut workspace).unwrap();
    fit();
    let ours = time(&mut criterion, "calendar/cold fit", fit);
    if !ours.is_nan() {
        print_ratio("calendar cold fit", ours, baseline("calendar-fit"));
    }

    let model = CalendarModel::from_packed(Packed::new(&packed).unwrap()).unwrap();
    let process = model.process().unwrap();
    let (mut theta, mut variance) = ([0.0; 71], [0.0; 71]);
    time(&mut criterion, "calendar/filter", || {
        let (parameters, method) = (process.parameters(), Filter::Exact);
        calendar::filter(parameters, &data, method, &mut theta, &mut variance, &mut workspace)
            .unwrap()
    });
    closed_forms(&mut criterion, &process);
    scenarios(&mut criterion, &model);
}

fn closed_forms(criterion: &mut Criterion, process: &Process<'_>) {
    let terms: Vec<_> = (1..=45).map(f64::from).collect();
    let (mut survival, mut workspace) = ([0.0; 45], vec![0.0; process.workspace_len(45)]);
    time(criterion, "calendar/45-year curve", || {
        process.survival(black_box(60.0), &terms, &mut survival, &mut workspace).unwrap();
    });

    let annuity = Annuity::new(60.0, 20, DiscountCurve::flat(0.0).unwrap());
    let mut workspace = vec![0.0; process.future_values_workspace_len(&annuity, 5)];
    let mut values = vec![0.0; 5000];
    time(criterion, "calendar/20-year annuity in 5 years on 1,000 paths", || {
        process.future_values(&annuity, 5, 1, 0..1000, &mut values, &mut workspace).unwrap()
    });
}

fn scenarios(criterion: &mut Criterion, model: &CalendarModel<'_>) {
    let request = ScenarioRequest::new(model as &dyn FittedModel, 1, 1, 56).unwrap();
    let mut workspace = vec![0.0; model.scenario_workspace_len(&request)];
    for (name, cohorts) in
        [("age 65", Span::new(1956, 1956)), ("ages 50-99", Span::new(1922, 1971))]
    {
        let request = request.for_cohorts(cohorts);
        time(criterion, &format!("calendar/10,000 one-year scenarios, {name}"), || {
            let mut visit = |scenario: makeham::models::Scenario<'_>| {
                black_box(scenario);
                Ok(())
            };
            model.for_each_path(&request, 0..10_000, &mut workspace, &mut visit).unwrap();
        });
    }
}
