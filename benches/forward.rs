//! The forward models: the fit to US data, a survival curve, and the call spread.

mod support;

use std::hint::black_box;

use criterion::Criterion;
use makeham::life::{DiscountCurve, Extent, Span};
use makeham::models::forward::{self, Factor, HazardModel, Settings, Shocks};
use makeham::models::{Basis, Closing, Model};
use makeham::risk::derivatives::{
    self, AnnuityOption, CallSpread, Instrument, Simulation, Vasicek,
};
use support::data::Counts;

const SHOCKS: [(&str, Shocks); 3] = [
    ("continuous", Shocks::Continuous),
    ("normal", Shocks::Normal),
    ("gamma", Shocks::Gamma { theta: 1.0 }),
];

fn paper(shocks: Shocks) -> HazardModel {
    let factor = Factor::new(1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042);
    HazardModel::new(factor, -0.0078, [-2.2, 1675.01], shocks)
}

fn curves(criterion: &mut Criterion) {
    let mut survival = [0.0; 65];
    for (name, shocks) in SHOCKS {
        support::time(criterion, &format!("forward/curve-{name}"), || {
            black_box(paper(shocks)).survival(30.0, 1.0, black_box(&mut survival)).unwrap();
        });
    }
}

fn prices(criterion: &mut Criterion) {
    let (mut packed, mut basis) = ([0.0; HazardModel::PACKED_LEN], Basis::default());
    basis.closing = Closing::None;
    let extent = Extent::new(Span::new(30, 95), Span::new(2016, 2016)).unwrap();
    paper(Shocks::Normal).pack(extent, &mut packed).unwrap();
    let model = Model::open(&packed).unwrap();
    let spread = Instrument::CallSpread(CallSpread::new(
        70,
        15,
        1.01,
        1.05,
        DiscountCurve::flat(0.03).unwrap(),
    ));
    let option = Instrument::AnnuityOption(AnnuityOption::new(
        40,
        25,
        Vasicek::new(0.15, 0.043, 0.00323, 0.015),
    ));
    for (name, instrument) in [("spread", spread), ("annuity-option", option)] {
        let mut workspace =
            vec![0.0; derivatives::quadrature_workspace_len(&model, &basis, &instrument).unwrap()];
        support::time(criterion, &format!("forward/{name}-quadrature"), || {
            derivatives::by_quadrature(&model, &basis, black_box(&instrument), &mut workspace)
                .unwrap()
        });
    }

    let lengths = Simulation::lengths(&*model, &basis, &spread).unwrap();
    let [mut kept, mut scratch, mut outcomes] =
        [lengths.kept, lengths.scratch, 50_000].map(|len| vec![0.0; len]);
    support::time(criterion, "forward/spread-50000-paths", || {
        let simulation = Simulation::new(&*model, &basis, &spread, &mut kept).unwrap();
        simulation.draw(1, 0..50_000, &mut outcomes, &mut scratch).unwrap();
        simulation.price(&outcomes, &mut scratch).unwrap()
    });
}

fn fit(criterion: &mut Criterion) {
    let counts = Counts::hmd("USA/release-2019", "female", (30, 95), (1945, 2016));
    let mut settings = Settings::default();
    settings.lead = -1;
    let mut packed = vec![0.0; forward::packed_len(counts.extent, &settings).unwrap()];
    let mut workspace = vec![0.0; forward::fit_workspace_len(counts.extent, &settings).unwrap()];
    let seconds = support::time(criterion, "forward/fit", || {
        forward::fit(&counts.observations(), &settings, &mut packed, &mut workspace).unwrap()
    });
    if seconds.is_finite() {
        println!("forward/fit: workspace of {} kB", 8 * workspace.len() / 1000);
        support::print_ratio(
            "forward/fit against NumPy",
            seconds,
            support::baseline("forward-fit"),
        );
    }
}

fn main() {
    let mut criterion = support::criterion();
    curves(&mut criterion);
    prices(&mut criterion);
    fit(&mut criterion);
}
