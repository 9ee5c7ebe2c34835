//! How the trend model's capital depends on `h` and the add-ons, and the reverse question.

use super::{Book, Outcome, Plan};
use crate::models::packed::Packed;
use crate::models::trend::{self, Settings, TrendModel};
use crate::models::{Basis, FittedModel, Rebase};
use crate::numerics::real::{larger, smaller};
use crate::numerics::roots::find_root;
use crate::risk::tail::TailMeasures;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The reverse question is answered to this share of the setting.
const TOLERANCE: f64 = 1e-7;

/// A setting of the trend model that is judged and not estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Judgement {
    /// The mean lag of the trend line's weights. It moves the best estimate too.
    H,
    /// The add-on to the volatility of `kappa1`.
    Addon1,
    /// The add-on to the volatility of `kappa2`.
    Addon2,
}

impl Judgement {
    /// This judgement's place in `settings`.
    pub fn of(self, settings: &mut Settings) -> &mut f64 {
        match self {
            Self::H => &mut settings.h,
            Self::Addon1 => &mut settings.addon1,
            Self::Addon2 => &mut settings.addon2,
        }
    }

    /// The mildest and the harshest value that [`Book::setting_to_reach`] tries.
    pub const fn range(self) -> [f64; 2] {
        match self {
            Self::H => [100.0, 0.25],
            Self::Addon1 => [0.0, 1.0],
            Self::Addon2 => [0.0, 0.05],
        }
    }

    /// The next value to try in the search for a wider tail, until the harshest.
    fn harsher(self, value: f64) -> Option<f64> {
        let [_, harshest] = self.range();
        match self {
            Self::H => (value > harshest).then(|| larger(smaller(value, 1e3) / 1.5, harshest)),
            _ => (value < harshest).then(|| smaller(2.0 * value + harshest / 64.0, harshest)),
        }
    }
}

fn trend_model(model: &dyn FittedModel) -> Result<&TrendModel<'_>, Error> {
    let reason = "h and the add-ons belong to the trend model, and this is another";
    model.as_trend().ok_or(Error::Unsupported { reason })
}

impl Plan<'_> {
    /// Doubles of workspace that [`Book::measure_under`] and [`Book::setting_to_reach`] need.
    pub fn judgement_workspace_len(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
    ) -> Result<usize, Error> {
        let (extent, populations, settings) =
            (model.extent(), model.populations(), trend_model(model)?.settings());
        let kept = trend::group_packed_len(extent, populations, &settings)?
            + Rebase::workspace_len(model, basis, basis.ages(model).len())?;
        let scratch = trend::group_workspace_len(extent, populations, &settings)?;
        Ok(kept.saturating_add(scratch.max(self.workspace_len(model, basis)?)))
    }
}

impl Book<'_> {
    /// The settings of the book's model, which must be a trend model.
    pub fn trend_settings(&self) -> Result<Settings, Error> {
        trend_model(self.rebase.model()).map(TrendModel::settings)
    }

    /// As [`measure`](Self::measure), had the trend model been fitted with other weights, add-ons,
    /// damping or gap method. Also returns the book's value under those `settings`.
    pub fn measure_under(
        &self,
        settings: &Settings,
        plan: &Plan<'_>,
        measures: &mut [TailMeasures],
        workspace: &mut [f64],
    ) -> Result<(f64, Outcome), Error> {
        let model = trend_model(self.rebase.model())?;
        let mut workspace =
            Workspace::new(workspace, plan.judgement_workspace_len(model, &self.basis)?)?;
        let widened = model.with_addons(settings.addon1, settings.addon2)?;
        // The add-ons need no estimate, so a model that was typed in keeps its own line.
        let varied = if widened.settings() == *settings {
            widened
        } else {
            let packed = workspace.take(trend::group_packed_len(
                model.extent(),
                model.populations(),
                settings,
            )?)?;
            model.recalibrate(settings, packed, workspace.rest())?;
            TrendModel::from_packed(Packed::new(packed)?)?
        };
        let years = self.basis.ages(model).len();
        let for_rebase = workspace.take(Rebase::workspace_len(model, &self.basis, years)?)?;
        let book = self.moved_to(Rebase::new(&varied, &self.basis, years, for_rebase)?)?;
        Ok((book.value(), book.measure(plan, measures, workspace.rest())?))
    }

    /// The value of a `judgement` at which the model's own value at risk, at the plan's first level,
    /// is a threat's `loss`. The plan's threats are left out.
    ///
    /// The search starts from the model's setting and stays in [`Judgement::range`]. It returns the
    /// mildest end if even that reaches the loss, and [`Error::Infeasible`] if no value does.
    pub fn setting_to_reach(
        &self,
        judgement: Judgement,
        loss: f64,
        plan: &Plan<'_>,
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        const UNREACHED: &str = "no setting in its range makes the value at risk reach that loss";
        check::finite("the threat's loss", loss)?;
        check::at_least("levels", plan.levels.len(), 1)?;
        let plan = Plan { levels: &plan.levels[..1], threats: &[], ..*plan };
        let mut settings = self.trend_settings()?;
        let mut near = *judgement.of(&mut settings);
        let mut surplus = |value: f64| {
            *judgement.of(&mut settings) = value;
            let mut measures = [TailMeasures::default()];
            self.measure_under(&settings, &plan, &mut measures, workspace)?;
            Ok(measures[0].value_at_risk - loss)
        };
        let [mut far, _] = judgement.range();
        if surplus(near)? >= 0.0 {
            if surplus(far)? >= 0.0 {
                return Ok(far);
            }
        } else {
            loop {
                let unreached = Error::Infeasible { reason: UNREACHED, place: Place::Nowhere };
                far = judgement.harsher(near).ok_or(unreached)?;
                if surplus(far)? >= 0.0 {
                    break;
                }
                near = far;
            }
        }
        let (low, high) = (smaller(near, far), larger(near, far));
        find_root(UNREACHED, surplus, low, high, TOLERANCE * if low > 0.0 { low } else { high })
    }
}
