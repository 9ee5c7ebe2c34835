//! Whole scenarios of a model of any family.

use core::ffi::c_char;

use makeham::life::Span;
use makeham::limits::MAX_SCENARIOS;
use makeham::models::FittedModel;
use makeham::risk::capital::Simulation;
use makeham::risk::export::Export;

use crate::support::{
    BasisSettings, Failure, Output, check_length, count, deliver, guard, open_model, output,
    split_workspace, whole_number,
};
use crate::{MKH_CAPITAL_HORIZON, MKH_CAPITAL_SEED};

/// The cells and paths asked for.
struct Request {
    basis: BasisSettings,
    simulation: Simulation,
    ages: Span,
    years: usize,
    paths: usize,
}

impl Request {
    unsafe fn read(
        ages: Span,
        years: i32,
        paths: i32,
        settings: *const f64,
        settings_len: i32,
    ) -> Result<Self, Failure> {
        let mut simulation = Simulation::default();
        simulation.horizon = Simulation::RUN_OFF;
        let basis = BasisSettings::read_with(settings, settings_len, |setting| {
            match setting.key {
                MKH_CAPITAL_SEED => simulation.seed = setting.seed()?,
                MKH_CAPITAL_HORIZON => simulation.horizon = setting.count()?,
                _ => return Err(setting.unknown()),
            }
            Ok(())
        })?;
        let (years, paths) =
            (count("the number of years", years)?, count("the number of paths", paths)?);
        if paths > MAX_SCENARIOS {
            let (limit, given) = (MAX_SCENARIOS as u64, paths as u64);
            return Err(makeham::Error::LimitExceeded { what: "scenarios", limit, given }.into());
        }
        Ok(Self { basis, simulation, ages, years, paths })
    }

    /// Doubles for the results, for the best estimate and for drawing.
    fn lens(&self, model: &dyn FittedModel) -> Result<[usize; 3], Failure> {
        let drawing = Export::paths_workspace_len(model, &self.simulation, self.ages, self.years)?;
        let results =
            (model.populations() * self.years * self.ages.len()).saturating_mul(self.paths);
        Ok([results, Export::workspace_len(model, &self.basis.basis(), self.years)?, drawing])
    }
}

/// The workspace of `mkh_scenarios`, and the length of its `probabilities`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_scenarios_workspace_len(
    model: *const f64,
    model_len: i32,
    first_age: i32,
    last_age: i32,
    years: i32,
    paths: i32,
    settings: *const f64,
    settings_len: i32,
    probabilities_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let probabilities_len = Output::new("probabilities_len", probabilities_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let request =
            Request::read(Span::new(first_age, last_age), years, paths, settings, settings_len)?;
        let lens = request.lens(&*open_model(model, model_len)?)?;
        probabilities_len.set_len(lens[0]);
        workspace_len.set_len(lens.into_iter().fold(0, usize::saturating_add));
        Ok(())
    })
}

/// One-year death `probabilities` on so many `paths`, numbered from `first_path`.
///
/// For each path and population in turn there is a grid of the ages in so many `years` from the
/// valuation date. Negative probabilities are kept. Ranges of paths join to the same bits.
/// Settings: `MKH_CAPITAL_SEED`, `MKH_CAPITAL_HORIZON` (here every year by default), the basis keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_scenarios(
    model: *const f64,
    model_len: i32,
    first_age: i32,
    last_age: i32,
    years: i32,
    first_path: f64,
    paths: i32,
    settings: *const f64,
    settings_len: i32,
    probabilities: *mut f64,
    probabilities_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (model, first_path) =
            (open_model(model, model_len)?, whole_number("the first path", first_path)?);
        let request =
            Request::read(Span::new(first_age, last_age), years, paths, settings, settings_len)?;
        let [results, best, drawing] = request.lens(&*model)?;
        let probabilities = output("probabilities", probabilities, probabilities_len)?;
        check_length("probabilities", probabilities.len(), results)?;
        let (staged, scratch) = split_workspace(
            output("workspace", workspace, workspace_len)?,
            results,
            best + drawing,
        )?;
        let (memory, scratch) = scratch.split_at_mut(best);

        let Request { simulation, ages, years, paths, .. } = request;
        let export =
            Export::new(&*model, &request.basis.basis(), &simulation, ages, years, memory)?;
        let mut grids = staged.chunks_exact_mut(export.extent().cell_count());
        export.for_each_path(first_path..first_path + paths as u64, scratch, &mut |scenario| {
            for (population, grid) in (0..model.populations()).zip(&mut grids) {
                grid.copy_from_slice(scenario.table(population)?.values());
            }
            Ok(())
        })?;
        deliver(probabilities, staged);
        Ok(())
    })
}
