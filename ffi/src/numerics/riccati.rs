//! The Riccati equations of a general affine process.

use core::ffi::{c_char, c_void};

use makeham::numerics::riccati::{Coefficients, Problem};
use makeham::{Error, Place};

use crate::support::{
    Failure, Output, check_length, count, deliver, guard, input, output, read_settings,
    split_workspace,
};

/// Setting: the error allowed in one step, relative to each of A and B. 1e-12 by default.
pub const MKH_RICCATI_RELATIVE_TOLERANCE: i32 = 1001;
/// Setting: the error allowed besides, which matters near zero. 1e-16 by default.
pub const MKH_RICCATI_ABSOLUTE_TOLERANCE: i32 = 1002;
/// Setting: the most steps for each maturity. 100,000 by default.
pub const MKH_RICCATI_MAX_STEPS: i32 = 1003;

/// Writes the coefficients at `time`, laid out as for `mkh_riccati_constant`; they arrive as zeros.
///
/// It returns 0, or anything else to stop the solver with `MKH_INVALID_INPUT`. It must not unwind
/// or jump out, and it runs in the IEEE default floating-point mode.
#[allow(non_camel_case_types, reason = "the name is that of the C header")]
pub type mkh_riccati_callback = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        time: f64,
        coefficients: *mut f64,
        coefficients_len: i32,
    ) -> i32,
>;

/// The `coefficients_len` and the workspace of `mkh_riccati_constant` and `mkh_riccati`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_riccati_workspace_len(
    factors: i32,
    jumps: i32,
    maturities_len: i32,
    coefficients_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let coefficients_len = Output::new("coefficients_len", coefficients_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let problem = Problem::new(count("factors", factors)?, count("jumps", jumps)?);
        let (coefficients, scratch) = (problem.coefficients_len()?, problem.workspace_len()?);
        let staged = count("maturities_len", maturities_len)?.saturating_mul(problem.factors + 1);
        coefficients_len.set_len(coefficients);
        workspace_len.set_len(staged.saturating_add(scratch));
        Ok(())
    })
}

/// A and B in E[exp(-integral of the rate + terminal . X(T))] = exp(A + B . X(0)), for an affine
/// process X with constant coefficients, `factors` entries and `jumps` kinds of jump.
///
/// `coefficients` holds rows of `factors + 1` numbers, a constant and then a slope on each factor:
/// one for the rate, one for each drift, one for each entry of the lower triangle of the covariance
/// (row by row), and one for each jump intensity. Then come `factors` means for each kind of jump,
/// which moves X by those means times one exponential variable of mean 1.
/// `terminal` has `factors` entries, or none for zeros. `maturities` ascend from 0 or more.
/// `settings` takes the `MKH_RICCATI_` keys. `mkh_riccati_workspace_len` gives the workspace.
///
/// Returned: `exponents`, a row A, B of `factors + 1` numbers for each maturity. The status is
/// `MKH_NOT_FINITE` if the solution blows up, and the message says when.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_riccati_constant(
    factors: i32,
    jumps: i32,
    coefficients: *const f64,
    coefficients_len: i32,
    terminal: *const f64,
    terminal_len: i32,
    maturities: *const f64,
    maturities_len: i32,
    settings: *const f64,
    settings_len: i32,
    exponents: *mut f64,
    exponents_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let mut problem = read_problem(factors, jumps, settings, settings_len)?;
        problem.terminal = input("terminal", terminal, terminal_len)?;
        let coefficients = input("coefficients", coefficients, coefficients_len)?;
        let maturities = input("maturities", maturities, maturities_len)?;
        let exponents = output("exponents", exponents, exponents_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        solve_into(&problem, maturities, exponents, workspace, |staged, scratch| {
            problem.solve_constant(coefficients, maturities, staged, scratch)
        })
    })
}

/// As `mkh_riccati_constant`, given X at time `start`, for coefficients that depend on time.
///
/// `callback` supplies them, and receives `context` untouched. `breaks` lists in ascending order
/// any times at which they jump. `maturities` are times, and ascend from `start` or later.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_riccati(
    factors: i32,
    jumps: i32,
    callback: mkh_riccati_callback,
    context: *mut c_void,
    breaks: *const f64,
    breaks_len: i32,
    terminal: *const f64,
    terminal_len: i32,
    start: f64,
    maturities: *const f64,
    maturities_len: i32,
    settings: *const f64,
    settings_len: i32,
    exponents: *mut f64,
    exponents_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let callback = callback.ok_or(Failure::Null("callback"))?;
        let mut problem = read_problem(factors, jumps, settings, settings_len)?;
        problem.terminal = input("terminal", terminal, terminal_len)?;
        problem.breaks = input("breaks", breaks, breaks_len)?;
        let maturities = input("maturities", maturities, maturities_len)?;
        let exponents = output("exponents", exponents, exponents_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let describe = |time: f64, coefficients: &mut Coefficients<'_>| {
            let flat = coefficients.flat_mut();
            match callback(context, time, flat.as_mut_ptr(), flat.len() as i32) {
                0 => Ok(()),
                status => Err(Error::invalid("the callback's result", status.into(), "0")
                    .at(Place::Time(time))),
            }
        };
        solve_into(&problem, maturities, exponents, workspace, |staged, scratch| {
            problem.solve(describe, start, maturities, staged, scratch)
        })
    })
}

unsafe fn read_problem<'a>(
    factors: i32,
    jumps: i32,
    settings: *const f64,
    settings_len: i32,
) -> Result<Problem<'a>, Failure> {
    let mut problem = Problem::new(count("factors", factors)?, count("jumps", jumps)?);
    for setting in read_settings(settings, settings_len)? {
        match setting.key {
            MKH_RICCATI_RELATIVE_TOLERANCE => problem.relative_tolerance = setting.value,
            MKH_RICCATI_ABSOLUTE_TOLERANCE => problem.absolute_tolerance = setting.value,
            MKH_RICCATI_MAX_STEPS => problem.max_steps = setting.count()? as u32,
            _ => return Err(setting.unknown()),
        }
    }
    Ok(problem)
}

/// Runs `solve(staged, scratch)`, and delivers what it staged if it succeeds.
fn solve_into(
    problem: &Problem<'_>,
    maturities: &[f64],
    exponents: &mut [f64],
    workspace: &mut [f64],
    solve: impl FnOnce(&mut [f64], &mut [f64]) -> Result<(), Error>,
) -> Result<(), Failure> {
    let scratch_len = problem.workspace_len()?;
    check_length(
        "exponents",
        exponents.len(),
        maturities.len().saturating_mul(problem.factors + 1),
    )?;
    let (staged, scratch) = split_workspace(workspace, exponents.len(), scratch_len)?;
    solve(staged, scratch)?;
    deliver(exponents, staged);
    Ok(())
}

/// The self-test's callback. Its context holds the coefficients at time 0, and then their trends.
pub(crate) const SELFTEST_CALLBACK: mkh_riccati_callback = Some(linear_in_time);

unsafe extern "C" fn linear_in_time(
    context: *mut c_void,
    time: f64,
    coefficients: *mut f64,
    coefficients_len: i32,
) -> i32 {
    let known = input::<f64>("context", context.cast(), 2 * coefficients_len);
    let (Ok(known), Ok(coefficients)) =
        (known, output("coefficients", coefficients, coefficients_len))
    else {
        return 1;
    };
    let (levels, trends) = known.split_at(coefficients.len());
    for ((coefficient, level), trend) in coefficients.iter_mut().zip(levels).zip(trends) {
        *coefficient = level + trend * time;
    }
    0
}
