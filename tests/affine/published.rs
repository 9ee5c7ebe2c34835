//! Table 4 of Huang et al. (2020): the error of the forecast survival curve of US males born in 1916.

use makeham::life::Span;
use makeham::models::affine::{Kind, Parameters};

use super::fixtures::{Rates, garbage, open, pack};
use super::support::{assert_close, extent, shared};

/// The paper's forces, `-ln(1 - q)`, from the HMD life tables of 2024.
fn life_table_forces() -> Rates {
    let mut rates = Rates::new(extent((50, 100), (1933, 2016)), |_, _| f64::NAN);
    for line in std::fs::read_to_string(shared("data/hmd/USA/mltper_1x1.txt")).unwrap().lines() {
        let cells: Vec<f64> = line.split_whitespace().map_while(|cell| cell.parse().ok()).collect();
        if let [year, age, _, q, ..] = cells[..]
            && rates.extent.position(age as i32, year as i32).is_some()
        {
            rates.set(age as i32, year as i32, -(-q).ln_1p());
        }
    }
    rates
}

/// The paper's Table 2, and its error in Table 4.
fn published(kind: Kind) -> (Parameters<'static>, f64) {
    let (delta, sigma, kappa, noise, error): (&[f64], &[f64], &[f64], [f64; 3], _) = match kind {
        Kind::BlackburnSherris => (
            &[-0.01106, 0.07484, -0.06883],
            &[0.00782, 0.00125, 5.409e-4],
            &[0.38753, 0.13910, 0.00718],
            [1.071e-11, 0.37797, 4.360e-8],
            0.03197,
        ),
        Kind::BlackburnSherrisDependent => (
            &[-0.20183, 0.0, 0.0, 0.56206, -0.07092, 0.0, 0.24075, 0.80809, 0.77825],
            &[7.557e-11, 0.0, 0.0, 0.0111, 3.37e-11, 0.0, -0.0119, 0.00047, 0.00029],
            &[-0.04248, 0.01869, 0.01827],
            [4.337e-8, 0.11375, 5.705e-8],
            0.00726,
        ),
        Kind::Afns => (
            &[-0.08348],
            &[9.593e-4, 1.120e-4, 3.549e-5],
            &[0.18793, 0.01361, 0.02701],
            [1.422e-10, 0.17784, 4.963e-7],
            0.00668,
        ),
        Kind::AfnsDependent => (
            &[-0.04725],
            &[0.004, 0.0, 0.0, -0.00387, 0.00091, 0.0, -0.00183, 0.00123, 0.00023],
            &[0.01810, 0.02002, 0.04972],
            [6.272e-8, 0.10742, 4.636e-13],
            0.00754,
        ),
        _ => (
            &[-0.09652, 0.12627, -0.11153],
            &[0.00265, 0.02848, 0.0136],
            &[0.00077, 0.59402, 0.06842],
            [5.498e-10, 6.646e-7, 3.41e-7],
            0.01835,
        ),
    };
    let mut parameters = Parameters::new(kind, delta, sigma);
    (parameters.kappa, parameters.log_r1, parameters.r2, parameters.rc) =
        (kappa, noise[0].ln(), noise[1], noise[2]);
    if kind == Kind::Cir {
        parameters.drift_p = &[0.00077 * 0.00697, 0.59402 * 0.00415, 0.06842 * 0.00356];
        parameters.drift_q = &[-0.09652 * 0.0008, 0.12627 * 0.0101, -0.11153 * 0.00137];
    }
    (parameters, error)
}

/// The paper gives no initial state. This is the first cohort's, under a prior too wide to matter.
fn first_state(mut parameters: Parameters<'_>, rates: &Rates) -> Vec<f64> {
    parameters.p0 = 100.0;
    let packed = pack(&parameters, rates, Span::new(1883, 1883)).unwrap();
    let model = open(&packed);
    let mut workspace = garbage(model.states_workspace_len());
    model.states(&mut workspace).unwrap().filtered(1883).unwrap().mean().to_vec()
}

#[test]
#[ignore = "needs ../shared"]
fn the_papers_parameters_give_its_forecast_errors() {
    let rates = life_table_forces();
    for &kind in Kind::ALL {
        let (mut parameters, printed) = published(kind);
        let x0 = first_state(parameters, &rates);
        parameters.x0 = &x0;
        let packed = pack(&parameters, &rates, Span::new(1883, 1915)).unwrap();
        let model = open(&packed);
        let mut workspace = garbage(model.states_workspace_len());
        let states = model.states(&mut workspace).unwrap();
        let (mut hazard, mut squares) = (0.0, 0.0);
        for (term, age) in (1..).zip(50..=100) {
            hazard += rates.observations().rate(age, 1916 + age).unwrap();
            squares += (states.forecast(1916, 50.0, term.into(), 0.5).unwrap().survival
                - f64::exp(-hazard))
            .powi(2);
        }
        let error = (squares / 51.0).sqrt();
        println!("{kind:?}: {error:.5}, printed {printed}");
        // The parameters are rounded and the data revised since; the AFNS errors feel that most.
        let share = if matches!(kind, Kind::Afns | Kind::AfnsDependent) { 0.16 } else { 0.04 };
        assert_close(kind.name(), error, printed, share * printed);
    }
}
