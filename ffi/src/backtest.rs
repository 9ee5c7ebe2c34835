//! A model's forecasts against the years that followed its data.

use core::ffi::c_char;

use makeham::life::DiscountCurve;
use makeham::limits::MAX_SCENARIOS;
use makeham::models::FittedModel;
use makeham::risk::backtest::Backtest;
use makeham::risk::capital::Simulation;

use crate::support::{
    BasisSettings, Failure, Output, check_length, deliver, extent, guard, observations, open_model,
    output, split_workspace,
};

/// Key: how many run-off paths give the ranks (default 1,000); 0 for a model without scenarios.
pub const MKH_BACKTEST_SCENARIOS: i32 = 1101;
/// Key: the seed of those paths (default 1).
pub const MKH_BACKTEST_SEED: i32 = 1102;

/// The columns of `scores` in `mkh_backtest`.
pub const MKH_BACKTEST_COLUMNS: i32 = 7;

const COLUMNS: usize = MKH_BACKTEST_COLUMNS as usize;

struct Options {
    basis: BasisSettings,
    scenarios: usize,
    seed: u64,
}

impl Options {
    unsafe fn read(settings: *const f64, settings_len: i32) -> Result<Self, Failure> {
        let (mut scenarios, mut seed) = (1000, Simulation::default().seed);
        let basis = BasisSettings::read_with(settings, settings_len, |setting| {
            match setting.key {
                MKH_BACKTEST_SCENARIOS if setting.count()? <= MAX_SCENARIOS => {
                    scenarios = setting.count()?
                }
                MKH_BACKTEST_SCENARIOS => return Err(setting.refuse("at most 100 million")),
                MKH_BACKTEST_SEED => seed = setting.seed()?,
                _ => return Err(setting.unknown()),
            }
            Ok(())
        })?;
        Ok(Self { basis, scenarios, seed })
    }

    fn scratch_len(
        &self,
        backtest: &Backtest<'_>,
        model: &dyn FittedModel,
    ) -> Result<usize, Failure> {
        let basis = self.basis.basis();
        let counting =
            if self.scenarios == 0 { 0 } else { backtest.count_workspace_len(model, &basis)? };
        Ok(backtest.forecast_workspace_len(model, &basis)?.max(counting))
    }
}

/// The forecast, then a count and a row of scores for each year.
fn staged_len(extent: makeham::life::Extent) -> usize {
    extent.cell_count() + extent.years().len() * (1 + COLUMNS)
}

/// The workspace of `mkh_backtest`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_backtest_workspace_len(
    model: *const f64,
    model_len: i32,
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let backtest =
            Backtest::new(observations(extent, deaths, deaths_len, exposures, exposures_len)?)?;
        let (model, options) =
            (open_model(model, model_len)?, Options::read(settings, settings_len)?);
        workspace_len.set_len(staged_len(extent) + options.scratch_len(&backtest, &*model)?);
        Ok(())
    })
}

/// Scores a model against `deaths` and `exposures` (or rates) from years after its data.
///
/// `scores` has a row of 7 for each year: the mean and the root mean square over ages of
/// ln(forecast rate / observed rate); period life expectancy from `first_age` to the end of
/// `last_age`, forecast and observed; the annuity in arrears over those ages at `rate`, forecast and
/// observed; and the share of paths whose life expectancy is below the observed (-1 with no paths).
/// Settings: the backtest keys and the basis keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_backtest(
    model: *const f64,
    model_len: i32,
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    rate: f64,
    settings: *const f64,
    settings_len: i32,
    scores: *mut f64,
    scores_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (extent, discount) =
            (extent(first_age, last_age, first_year, last_year)?, DiscountCurve::flat(rate)?);
        let scores = output("scores", scores, scores_len)?;
        check_length("scores", scores.len(), extent.years().len() * COLUMNS)?;
        let backtest =
            Backtest::new(observations(extent, deaths, deaths_len, exposures, exposures_len)?)?;
        let (model, options) =
            (open_model(model, model_len)?, Options::read(settings, settings_len)?);
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) = split_workspace(
            workspace,
            staged_len(extent),
            options.scratch_len(&backtest, &*model)?,
        )?;
        let (forecast, staged) = staged.split_at_mut(extent.cell_count());
        let (counts, rows) = staged.split_at_mut(extent.years().len());

        let (basis, scenarios) = (options.basis.basis(), options.scenarios);
        backtest.forecast(&*model, &basis, forecast, scratch)?;
        if scenarios > 0 {
            backtest.count_below(
                &*model,
                &basis,
                options.seed,
                0..scenarios as u64,
                counts,
                scratch,
            )?;
        }
        for ((row, year), count) in
            rows.as_chunks_mut::<COLUMNS>().0.iter_mut().zip(extent.years().iter()).zip(counts)
        {
            let score = backtest.score(forecast, year, discount)?;
            *row = [
                score.log_rate_bias,
                score.log_rate_error,
                score.life_expectancy.forecast,
                score.life_expectancy.observed,
                score.annuity.forecast,
                score.annuity.observed,
                if scenarios == 0 { -1.0 } else { *count / scenarios as f64 },
            ];
        }
        deliver(scores, rows);
        Ok(())
    })
}
