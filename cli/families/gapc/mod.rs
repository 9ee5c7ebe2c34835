//! `makeham fit lc`, its relatives and `pspline`.

mod bootstrap;
mod exports;
mod flags;
mod summary;
mod weights;

use anyhow::{Context, Result};
use makeham::life::Span;
use makeham::models::gapc::{self, GapcModel, Settings, Structure};
use makeham::models::packed::Packed;

pub(super) use flags::Flags;

use super::{Family, Fit, Job};
use crate::failure::usage;
use crate::output::Output;

/// The range on which these models are usually compared.
const DEFAULT_AGES: Span = Span::new(55, 89);
const DEFAULT_YEAR_COUNT: i32 = 60;

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[
            ("lc", "Lee-Carter: one period index with a fitted loading by age"),
            ("cbd", "Cairns-Blake-Dowd: a level and a slope in age for each year"),
            ("apc", "Age, period and cohort effects"),
            ("rh", "Renshaw-Haberman: Lee-Carter with a cohort effect"),
            ("m6", "Cairns-Blake-Dowd with a cohort effect"),
            ("m7", "Cairns-Blake-Dowd with a quadratic term in age and a cohort effect"),
            (
                "plat",
                "Plat's model: an age effect, two or three period indices and a cohort effect",
            ),
            ("pspline", "Two-dimensional P-splines, smoothed by BIC"),
        ]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        let structure = Structure::ALL.iter().find(|structure| structure.name() == job.model);
        let data = job.select_counts(DEFAULT_AGES, DEFAULT_YEAR_COUNT)?;
        let extent = data.extent();
        let mut output = Output::default();
        let year_weights = weights::by_year(&self.year_weight, extent.years(), &mut output);
        let cell_weights = weights::by_cell(self.weights.as_deref(), job, extent, &mut output)?;
        let mut settings = self.settings(*structure.context("no such model")?, job)?;
        // A default that does not suit the data is no fault of the flags, and fails in the fit.
        let is_usable_by_default =
            gapc::packed_len(extent, &Settings::new(settings.structure)).is_ok();
        if let (true, Err(error)) = (is_usable_by_default, gapc::packed_len(extent, &settings)) {
            return Err(usage(error.to_string()));
        }
        (settings.year_weights, settings.cell_weights) = (&year_weights, &cell_weights);

        let mut packed = vec![0.0; gapc::packed_len(extent, &settings)?];
        let mut workspace = vec![0.0; gapc::fit_workspace_len(extent, &settings)?];
        let len = gapc::fit(&data.observations(), &settings, &mut packed, &mut workspace)?;
        packed.truncate(len);

        let model = GapcModel::from_packed(Packed::new(&packed)?)?;
        summary::describe(&model, &settings, &mut output);
        if let Some(replicates) = self.bootstrap {
            bootstrap::summarise(
                &model,
                self.resampling.into(),
                self.seed,
                replicates,
                self.level,
                &mut output,
            )?;
        }
        if let Some(path) = &self.residuals {
            exports::write_residuals(&model, path)?;
        }
        if let Some(path) = &self.intervals {
            exports::write_intervals(&model, self.level, self.ahead.into(), path)?;
        }
        let factors = summary::factors(&model);
        Ok(Fit { packed, data, output, factors })
    }
}
