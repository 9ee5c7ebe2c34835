//! The deaths-curve model on Swiss females, ages 60-109, 1920-2014, on one thread.

mod support;

use std::hint::black_box;

use makeham::life::Span;
use makeham::models::deaths_curve::{self, DeathsCurveModel, Settings};
use makeham::models::packed::Packed;
use makeham::models::{Basis, Projection};
use support::data::Counts;
use support::{baseline, print_ratio, time};

fn main() {
    let mut criterion = support::criterion();
    let counts = Counts::hmd("CHE", "female", (60, 109), (1920, 2014));
    let (data, mut settings) = (counts.observations(), Settings::default());
    settings.windows = [1992, 1976, 1963, 1986, 1992].map(|first| Some(Span::new(first, 2014)));
    let mut packed = vec![0.0; deaths_curve::packed_len(counts.extent, &settings).unwrap()];
    let mut workspace =
        vec![0.0; deaths_curve::fit_workspace_len(counts.extent, &settings).unwrap()];
    println!("deaths curve: the workspace of a fit is {} bytes", 8 * workspace.len());
    let mut fit = || deaths_curve::fit(&data, &settings, &mut packed, &mut workspace).unwrap();
    fit();
    time(&mut criterion, "deaths curve/fit, with 150 years of feasibility", fit);

    let model = DeathsCurveModel::from_packed(Packed::new(&packed).unwrap()).unwrap();
    let mut workspace = vec![0.0; model.workspace_len()];
    println!("deaths curve: the workspace of a forecast is {} bytes\n", 8 * workspace.len());
    assert!(model.limit().is_some_and(|limit| limit.last_year >= 2070));
    let ours = time(&mut criterion, "deaths curve/56-year forecast", || {
        for year in 2015..=2070 {
            black_box(model.curve(year, &mut workspace).unwrap());
        }
    });
    if !ours.is_nan() {
        print_ratio("deaths curve forecast", ours, baseline("deaths-curve"));
    }

    let basis = Basis::default();
    let mut workspace = vec![0.0; Projection::workspace_len(&model, &basis).unwrap()];
    time(&mut criterion, "deaths curve/death probabilities of every life", || {
        Projection::new(&model, &basis, &mut workspace).unwrap().valuation_year()
    });
}
