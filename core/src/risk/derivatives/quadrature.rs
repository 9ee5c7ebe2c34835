//! Prices without simulation, where every shock is normal.

use super::contract::Contract;
use super::instrument::Life;
use super::{Instrument, Price};
use crate::life::probability_from_rate;
use crate::models::forward::NormalModel;
use crate::models::{Basis, Closing, JumpOff, Model};
use crate::workspace::Workspace;
use crate::{Error, check};

/// Doubles of workspace for [`by_quadrature`], or why that cannot price `instrument`.
pub fn quadrature_workspace_len(
    model: &Model<'_>,
    basis: &Basis<'_>,
    instrument: &Instrument<'_>,
) -> Result<usize, Error> {
    Ok(workspace_len(&prepare(model, basis, instrument)?.1))
}

/// Prices `instrument` under a forward model whose shocks are all normal, to about ten digits.
///
/// Survival must be exponential in the model's state, so the basis may neither move the level of
/// the rates nor close them at an age that the instrument depends on.
pub fn by_quadrature(
    model: &Model<'_>,
    basis: &Basis<'_>,
    instrument: &Instrument<'_>,
    workspace: &mut [f64],
) -> Result<Price, Error> {
    let (normal, life) = prepare(model, basis, instrument)?;
    let mut workspace = Workspace::new(workspace, workspace_len(&life))?;
    let best = workspace.take(life.years)?;
    normal.best_hazards(life.age, life.start, best);
    for (age, cell) in (life.age..).zip(&mut *best) {
        let probability = probability_from_rate(check::result("the best estimate", *cell)?);
        if probability < 0.0 {
            return Err(Error::ImproperCurve { age, probability });
        }
        *cell = probability;
    }
    Contract::new(instrument, life, best, &mut workspace)?.by_quadrature(&normal, &mut workspace)
}

const fn workspace_len(life: &Life) -> usize {
    life.years + Contract::workspace_len(life) + Contract::quadrature_workspace_len(life)
}

fn prepare<'a>(
    model: &Model<'a>,
    basis: &Basis<'_>,
    instrument: &Instrument<'_>,
) -> Result<(NormalModel<'a>, Life), Error> {
    let life = instrument.life(&**model, basis)?;
    let normal = if let Model::Forward(model) = model { model.normal() } else { None };
    let reason = "quadrature needs a forward surface or hazard model whose shocks are all normal";
    let normal = normal.ok_or(Error::Unsupported { reason })?;
    if basis.jump_off != JumpOff::Fitted {
        return Err(Error::Unsupported {
            reason: "quadrature needs the jump-off from fitted rates",
        });
    }
    if basis.valuation_year(&**model)? != model.extent().years().last + 1 {
        return Err(Error::Unsupported {
            reason: "quadrature needs the model's own valuation date",
        });
    }
    // The closure also sets the last of its ages, which may be the model's own.
    let last_own_age = model.extent().ages().last.min(basis.ages(&**model).last - 1);
    if basis.closing != Closing::None && life.last_age() > last_own_age {
        let reason = "quadrature needs payments that end within the model's ages, or no closure";
        return Err(Error::Unsupported { reason });
    }
    Ok((normal, life))
}
