//! Spot curves, and Smith-Wilson against its textbook matrix form.

use makeham::Error;
use makeham::life::DiscountCurve;

use crate::support::assert_close;

const TERMS: [f64; 7] = [0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0];
const RATES: [f64; 7] = [-0.004, -0.003, 0.0, 0.008, 0.014, 0.0165, 0.016];
const ULTIMATE: f64 = 0.036;

fn smith_wilson(alpha: Option<f64>, workspace: &mut [f64]) -> DiscountCurve<'_> {
    DiscountCurve::smith_wilson(&TERMS, &RATES, ULTIMATE, alpha, workspace).unwrap()
}

/// The discount function as a sum of Wilson kernels, by Gauss-Jordan elimination.
fn by_kernels(alpha: f64) -> impl Fn(f64) -> f64 {
    let omega = ULTIMATE.ln_1p();
    let wilson = move |t: f64, u: f64| {
        let (low, high) = (t.min(u), t.max(u));
        (-omega * (t + u)).exp() * (alpha * low - (-alpha * high).exp() * (alpha * low).sinh())
    };
    let row = |(t, rate): (f64, f64)| {
        let gap = (1.0 + rate).powf(-t) - (-omega * t).exp();
        TERMS.iter().map(|&u| wilson(t, u)).chain([gap]).collect::<Vec<_>>()
    };
    let mut rows: Vec<_> = TERMS.into_iter().zip(RATES).map(row).collect();
    for pivot in 0..rows.len() {
        let unit: Vec<_> = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= factor * unit);
        }
        rows[pivot] = unit;
    }
    move |t| {
        let kernels = TERMS.iter().zip(&rows).map(|(&u, row)| row[TERMS.len()] * wilson(t, u));
        (-omega * t).exp() + kernels.sum::<f64>()
    }
}

#[test]
fn smith_wilson_is_the_sum_of_wilson_kernels() {
    for alpha in [0.05, 0.13, 0.9] {
        let mut workspace = [0.0; 24];
        let (curve, expected) = (smith_wilson(Some(alpha), &mut workspace), by_kernels(alpha));
        for time in (0..600).map(|quarter| f64::from(quarter) / 4.0) {
            assert_close("factor", curve.factor(time), expected(time), 1e-11);
            let force = (expected(time + 0.1 - 1e-3) / expected(time + 0.1 + 1e-3)).ln() / 2e-3;
            assert_close("force", curve.force(time + 0.1), force, 1e-8);
        }
    }
}

#[test]
fn the_ruled_alpha_is_the_smallest_that_converges_by_year_sixty() {
    let gap =
        |alpha| (smith_wilson(Some(alpha), &mut [0.0; 24]).force(60.0) - ULTIMATE.ln_1p()).abs();
    let alpha = smith_wilson(None, &mut [0.0; 24]).alpha().unwrap();
    assert!(gap(alpha) <= 1e-4 && gap(alpha - 1e-6) > 1e-4, "{alpha}");
}

#[test]
fn negative_discount_factors_are_refused() {
    let mut workspace = [0.0; 9];
    let curve =
        DiscountCurve::smith_wilson(&[10.0, 20.0], &[0.1, 0.2], 0.03, Some(0.05), &mut workspace);
    assert!(matches!(curve, Err(Error::Infeasible { .. })));
}

#[test]
fn a_spot_curve_meets_its_rates_and_holds_forward_rates_between_and_beyond() {
    let curve = DiscountCurve::spot(&TERMS, &RATES).unwrap();
    for (term, rate) in TERMS.into_iter().zip(RATES) {
        assert_close("factor", curve.factor(term), (1.0 + rate).powf(-term), 1e-15);
    }
    let [at_10, at_15, at_20] = [10.0, 15.0, 20.0].map(|term| curve.factor(term));
    assert_close("between", curve.factor(12.5), (at_10 * at_15).sqrt(), 1e-15);
    assert_close("beyond", curve.factor(25.0), at_20 * at_20 / at_15, 1e-15);
    assert_eq!(curve.factor(0.0), 1.0);
}

#[test]
fn bad_curves_name_the_entry() {
    let message = |terms, rates| DiscountCurve::spot(terms, rates).unwrap_err().to_string();
    assert!(message(&[1.0, 1.0], &[0.0, 0.0]).starts_with("the term at index 1 is 1"));
    assert!(message(&[1.0, 2.0], &[0.0, f64::NAN]).starts_with("the spot rate at index 1"));
    assert!(DiscountCurve::flat(-1.0).is_err());
}
