//! Prices of longevity derivatives under a packed model of any family.

mod keys;
mod order;

use core::ffi::c_char;

use makeham::risk::derivatives::{self, Price, Simulation};

pub use keys::*;
use order::{Order, Plan};

use crate::support::{
    Failure, Output, check_length, count, deliver, guard, input, open_model, output,
    split_workspace, whole_number,
};

/// The workspace of `mkh_price`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_price_workspace_len(
    model: *const f64,
    model_len: i32,
    instrument: i32,
    age: i32,
    maturity: i32,
    terms: *const f64,
    terms_len: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_model(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let order = Order::read(instrument, age, maturity, terms, settings, settings_len)?;
        workspace_len.set_len(order.discount_len() + order.plan(&model)?.workspace_len());
        Ok(())
    })
}

/// Prices an `instrument`, one of the `MKH_INSTRUMENT_` constants, for a notional of 1.
///
/// Those constants say what `age` is. `maturity` is in years; 0 lets a swap or a bond run to the end of
/// the table. Interest is one flat annual rate in `rates`, or spot `rates` at `terms`; an annuity
/// option takes neither. `settings` takes the `MKH_PRICE_` keys that suit the instrument, the discount
/// keys, and the keys of any model. `results` has `MKH_PRICE_RESULTS_LEN` entries, placed by the
/// `MKH_PRICE_AT_` constants; one that the instrument does not have is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_price(
    model: *const f64,
    model_len: i32,
    instrument: i32,
    age: i32,
    maturity: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    settings: *const f64,
    settings_len: i32,
    results: *mut f64,
    results_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_model(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let order = Order::read(instrument, age, maturity, terms, settings, settings_len)?;
        let rates = input("rates", rates, rates_len)?;
        let results = results_of(results, results_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (basis, plan) = (order.basis(), order.plan(&model)?);
        let (curve, workspace) =
            split_workspace(workspace, order.discount_len(), plan.workspace_len())?;
        let instrument = order.instrument(rates, curve)?;
        match plan {
            Plan::Quadrature(_) => report(
                results,
                &derivatives::by_quadrature(&model, &basis, &instrument, workspace)?,
                None,
            ),
            Plan::Simulation(lengths, outcomes) => {
                let (outcomes, workspace) = workspace.split_at_mut(outcomes);
                let (kept, scratch) = workspace.split_at_mut(lengths.kept);
                let simulation = Simulation::new(&*model, &basis, &instrument, kept)?;
                let negative =
                    simulation.draw(order.seed, 0..order.scenarios as u64, outcomes, scratch)?;
                report(results, &simulation.price(outcomes, scratch)?, Some(negative));
            }
        }
        Ok(())
    })
}

/// The lengths of the `outcomes` of so many `paths`, and of the workspace of `mkh_price_outcomes`.
///
/// With `paths` 0 it gives the workspace of `mkh_price_from_outcomes`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_price_outcomes_workspace_len(
    model: *const f64,
    model_len: i32,
    instrument: i32,
    age: i32,
    maturity: i32,
    terms: *const f64,
    terms_len: i32,
    paths: i32,
    settings: *const f64,
    settings_len: i32,
    outcomes_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let outcomes_len = Output::new("outcomes_len", outcomes_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_model(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let order = Order::read(instrument, age, maturity, terms, settings, settings_len)?;
        let paths = count("paths", paths)?;
        let lengths = order.lengths(&model)?;
        let len = paths.saturating_mul(lengths.outcomes_per_path);
        outcomes_len.set_len(len);
        workspace_len
            .set_len(len.saturating_add(order.discount_len() + lengths.kept + lengths.scratch));
        Ok(())
    })
}

/// Draws so many `paths`, numbered from `first_path`, of a simulation that `mkh_price` would run.
///
/// Returned: their `outcomes`, and on how many the life meets a negative death rate (`negative_paths`).
/// The outcomes of all paths, in order, give `mkh_price_from_outcomes` the same bits however they were split.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_price_outcomes(
    model: *const f64,
    model_len: i32,
    instrument: i32,
    age: i32,
    maturity: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    first_path: f64,
    paths: i32,
    settings: *const f64,
    settings_len: i32,
    outcomes: *mut f64,
    outcomes_len: i32,
    negative_paths: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let negative_paths = Output::new("negative_paths", negative_paths)?;
        let model = open_model(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let order = Order::read(instrument, age, maturity, terms, settings, settings_len)?;
        let rates = input("rates", rates, rates_len)?;
        let first = whole_number("first_path", first_path)?;
        let paths = count("paths", paths)?;
        let lengths = order.lengths(&model)?;
        let len = paths.saturating_mul(lengths.outcomes_per_path);
        let outcomes = output("outcomes", outcomes, outcomes_len)?;
        check_length("outcomes", outcomes.len(), len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let needed = order.discount_len() + lengths.kept + lengths.scratch;
        let (staged, workspace) = split_workspace(workspace, len, needed)?;
        let (curve, workspace) = workspace.split_at_mut(order.discount_len());
        let (kept, scratch) = workspace.split_at_mut(lengths.kept);
        let simulation =
            Simulation::new(&*model, &order.basis(), &order.instrument(rates, curve)?, kept)?;
        let negative = simulation.draw(order.seed, first..first + paths as u64, staged, scratch)?;
        deliver(outcomes, staged);
        negative_paths.set_len(negative as usize);
        Ok(())
    })
}

/// The `results` of `mkh_price` from the `outcomes` of `mkh_price_outcomes`, whose query gives the
/// workspace. The count of negative paths is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_price_from_outcomes(
    model: *const f64,
    model_len: i32,
    instrument: i32,
    age: i32,
    maturity: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    outcomes: *const f64,
    outcomes_len: i32,
    settings: *const f64,
    settings_len: i32,
    results: *mut f64,
    results_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_model(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let order = Order::read(instrument, age, maturity, terms, settings, settings_len)?;
        let rates = input("rates", rates, rates_len)?;
        let outcomes = input("outcomes", outcomes, outcomes_len)?;
        let results = results_of(results, results_len)?;
        let lengths = order.lengths(&model)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let needed = order.discount_len() + lengths.kept + lengths.scratch;
        let (_, workspace) = split_workspace(workspace, 0, needed)?;
        let (curve, workspace) = workspace.split_at_mut(order.discount_len());
        let (kept, scratch) = workspace.split_at_mut(lengths.kept);
        let simulation =
            Simulation::new(&*model, &order.basis(), &order.instrument(rates, curve)?, kept)?;
        report(results, &simulation.price(outcomes, scratch)?, None);
        Ok(())
    })
}

unsafe fn results_of<'a>(results: *mut f64, results_len: i32) -> Result<&'a mut [f64], Failure> {
    let results = output("results", results, results_len)?;
    check_length("results", results.len(), MKH_PRICE_RESULTS_LEN as usize)?;
    Ok(results)
}

fn report(results: &mut [f64], price: &Price, negative_paths: Option<u64>) {
    let figures = [
        (MKH_PRICE_AT_VALUE, Some(price.value)),
        (MKH_PRICE_AT_STANDARD_ERROR, Some(price.standard_error)),
        (MKH_PRICE_AT_BEST_ESTIMATE, Some(price.best_estimate)),
        (MKH_PRICE_AT_MEAN, price.mean),
        (MKH_PRICE_AT_PRESENT_VALUE, price.present_value),
        (MKH_PRICE_AT_TRIGGER_PROBABILITY, price.trigger_probability),
        (MKH_PRICE_AT_EXHAUSTION_PROBABILITY, price.exhaustion_probability),
        (MKH_PRICE_AT_GUARANTEED_RATE, price.guaranteed_rate),
        (MKH_PRICE_AT_RATES_ONLY, price.rates_only),
        (MKH_PRICE_AT_FAIR_RATE, price.fair_rate),
        (MKH_PRICE_AT_NEGATIVE_PATHS, negative_paths.map(|count| count as f64)),
    ];
    for (position, figure) in figures {
        deliver(&mut results[position as usize..], &[figure.unwrap_or(f64::NAN)]);
    }
}
