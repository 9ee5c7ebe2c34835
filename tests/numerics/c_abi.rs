//! The C functions: their results, and that a failure writes none.

use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};

use makeham::numerics::random::Stream;
use makeham_ffi::*;

use crate::support::{assert_all_close, assert_close};

/// A rate equal to the time, which cannot be had before the time in `context`.
unsafe extern "C" fn rising_rate(
    context: *mut c_void,
    time: f64,
    coefficients: *mut f64,
    _: i32,
) -> i32 {
    // SAFETY: the context is one double, and there is at least one coefficient.
    unsafe {
        *coefficients = time;
        if time < *context.cast::<f64>() { 7 } else { 0 }
    }
}

fn solve(callback: mkh_riccati_callback, mut earliest: f64) -> (i32, [f64; 2], String) {
    let (mut exponent, mut message, mut coefficients_len, mut len) = ([9.0; 2], [0_u8; 256], 0, 0);
    // SAFETY: each pointer is valid for the length beside it.
    let status = unsafe {
        mkh_riccati_workspace_len(1, 0, 1, &mut coefficients_len, &mut len, null_mut(), 0);
        mkh_riccati(
            1,
            0,
            callback,
            (&raw mut earliest).cast(),
            null(),
            0,
            null(),
            0,
            1.0,
            &3.0,
            1,
            null(),
            0,
            exponent.as_mut_ptr(),
            2,
            vec![f64::NAN; len as usize].as_mut_ptr(),
            len,
            message.as_mut_ptr().cast(),
            256,
        )
    };
    (status, exponent, CStr::from_bytes_until_nul(&message).unwrap().to_string_lossy().into())
}

#[test]
fn the_callback_gets_its_context_and_can_stop_the_solver() {
    let (status, exponent, _) = solve(Some(rising_rate), 1.0);
    assert_eq!(status, MKH_OK);
    assert_all_close("exponent", &exponent, &[-4.0, 0.0], 1e-13, 0.0);
    let (status, exponent, message) = solve(Some(rising_rate), 2.0);
    assert_eq!((status, exponent), (MKH_INVALID_INPUT, [9.0; 2]));
    assert!(message.starts_with("the callback's result at time 1."), "{message}");
    assert_eq!(solve(None, 0.0).0, MKH_BAD_POINTER);
}

/// Smooths a random walk from 0 with unit shocks, seen twice.
fn smooth(noise: f64, shortfall: i32) -> (i32, f64, [f64; 2]) {
    let (observations, settings) = ([f64::NAN, 3.0], [f64::from(MKH_KALMAN_SMOOTH), 1.0]);
    let (mut log_likelihood, mut means, mut len) = (9.0, [9.0; 2], 0);
    // SAFETY: each pointer is valid for the length beside it.
    let status = unsafe {
        mkh_kalman_workspace_len(1, 1, 2, settings.as_ptr(), 2, &mut len, null_mut(), 0);
        mkh_kalman(
            1,
            1,
            observations.as_ptr(),
            2,
            &1.0,
            1,
            null(),
            0,
            &1.0,
            1,
            &1.0,
            1,
            null(),
            0,
            &noise,
            1,
            null(),
            0,
            null(),
            0,
            settings.as_ptr(),
            2,
            &mut log_likelihood,
            means.as_mut_ptr(),
            2,
            null_mut(),
            0,
            vec![f64::NAN; len as usize].as_mut_ptr(),
            len - shortfall,
            null_mut(),
            0,
        )
    };
    (status, log_likelihood, means)
}

#[test]
fn the_smoother_writes_only_on_success() {
    let (status, log_likelihood, means) = smooth(1.0, 0);
    assert_eq!(status, MKH_OK);
    assert_close(
        "likelihood",
        log_likelihood,
        -0.5 * ((6.0 * std::f64::consts::PI).ln() + 3.0),
        1e-14,
    );
    assert_all_close("means", &means, &[1.0, 2.0], 1e-14, 0.0);
    assert_eq!(smooth(-1.0, 0), (MKH_INVALID_INPUT, 9.0, [9.0; 2]));
    assert_eq!(smooth(1.0, 1), (MKH_WORKSPACE_TOO_SMALL, 9.0, [9.0; 2]));
}

#[test]
fn random_numbers_are_those_of_the_stream() {
    let draw = |seed: f64, distribution: i32| {
        let mut value = 9.0;
        // SAFETY: the pointer is valid for one double.
        (unsafe { mkh_random(seed, 4.0, distribution, &mut value, 1, null_mut(), 0) }, value)
    };
    assert_eq!(draw(3.0, MKH_RANDOM_UNIFORM), (MKH_OK, Stream::new(3, 4).uniform()));
    assert_eq!(draw(3.0, MKH_RANDOM_NORMAL), (MKH_OK, Stream::new(3, 4).normal()));
    assert_eq!([draw(0.5, MKH_RANDOM_NORMAL), draw(3.0, 2)], [(MKH_INVALID_INPUT, 9.0); 2]);
}
