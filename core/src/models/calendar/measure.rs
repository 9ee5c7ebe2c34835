//! The change to a pricing measure under which the model keeps its form.

use super::covariance::{Band, Covariance};
use super::parameters::{Parameters, Process};
use crate::numerics::linear::norm;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The market prices of risk at one date, with `dW^Q = dW + phi dt` for each Brownian motion.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PricesOfRisk {
    /// The length of the vector of prices of the shocks by age.
    pub field: f64,
    /// The price of the longevity factor's Brownian risk.
    pub longevity: f64,
    /// The frequency of jumps under the pricing measure, over the real one.
    pub jump_frequency: f64,
    /// The mean size of a real jump, over that under the pricing measure: `rho^Q / rho`.
    pub jump_size: f64,
}

impl Process<'_> {
    /// The prices of risk that turn this process into one with the parameters `pricing`.
    ///
    /// To price, make a process of those parameters and the same state. They may differ in the
    /// baseline, the trend and the jumps; no change of measure alters anything else. `by_age`
    /// receives the price of each shock, for loadings that are the Cholesky factor of the
    /// [covariance](Self::shock_covariance).
    pub fn prices_of_risk(
        &self,
        pricing: &Parameters<'_>,
        by_age: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<PricesOfRisk, Error> {
        let Self { parameters: real, state, ages } = self;
        check::length("the prices of risk by age", by_age.len(), ages.len())?;
        pricing.check()?;
        check_equivalent(real, pricing)?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(0))?;
        let shocks = Covariance::new(real, Band::of(real, *ages), &mut workspace)?;
        let root = shocks.into_root(0..ages.len())?;

        let prices = workspace.take(ages.len())?;
        pricing.baseline.tabulate(ages.first, prices);
        for (price, level) in prices.iter_mut().zip(self.baseline(&mut workspace)?) {
            *price = real.kappa * state.theta * (level - *price);
        }
        if prices.iter().any(|&gap| gap != 0.0) {
            root.whiten(prices);
        }
        let trend = |measure: &Parameters<'_>| measure.theta_bar + measure.excess(state.time);
        let gap = real.alpha * (trend(real) - trend(pricing));
        let longevity = if gap == 0.0 { 0.0 } else { gap / real.nu };
        let result = PricesOfRisk {
            field: check::result("the price of the shocks by age", norm(prices))?,
            longevity: check::result("the price of longevity risk", longevity)?,
            jump_frequency: if real.lambda > 0.0 { pricing.lambda / real.lambda } else { 1.0 },
            jump_size: pricing.rho / real.rho,
        };
        check::result("the price of jump risk", result.jump_frequency)?;
        by_age.copy_from_slice(prices);
        Ok(result)
    }
}

fn check_equivalent(real: &Parameters<'_>, pricing: &Parameters<'_>) -> Result<(), Error> {
    let shared = [
        ("kappa", real.kappa, pricing.kappa),
        ("sigma0", real.sigma0, pricing.sigma0),
        ("sigma1", real.sigma1, pricing.sigma1),
        ("sigma2", real.sigma2, pricing.sigma2),
        ("alpha", real.alpha, pricing.alpha),
        ("nu", real.nu, pricing.nu),
    ];
    for (name, real, pricing) in shared {
        // One of the two may have been through a spreadsheet's 15 digits.
        let is_same = (real - pricing).abs() <= 1e-13 * real.abs();
        check::that(name, pricing, is_same, "the same under both measures")?;
    }
    if real.kernel != pricing.kernel {
        return Err(Error::Unsupported { reason: "both measures must have the same kernel" });
    }
    let is_possible = real.lambda > 0.0 || pricing.lambda == 0.0;
    check::that("lambda", pricing.lambda, is_possible, "0 where the real model has no jumps")?;
    Ok(())
}
