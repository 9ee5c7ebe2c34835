//! Jumps in the longevity factor, by peaks over a threshold.

use crate::limits::MAX_YEARS;
use crate::numerics::statistics::quantile;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The jumps found in a filtered longevity factor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jumps {
    /// Their number per year.
    pub lambda: f64,
    /// The reciprocal of their mean size.
    pub rho: f64,
    /// The yearly rise above which a move counts as a jump.
    pub threshold: f64,
}

impl Jumps {
    /// Counts each yearly rise of `theta` above the quantile at `level` wholly as a jump.
    ///
    /// The workspace is as long as `theta`.
    ///
    /// # Errors
    /// [`Error::NotIdentified`] if no move exceeds the threshold, or those that do are not rises.
    pub fn over_threshold(theta: &[f64], level: f64, workspace: &mut [f64]) -> Result<Self, Error> {
        check::probability("the jump level", level)?;
        check::at_least("years", theta.len(), 2)?;
        check::at_most("calendar years", theta.len(), MAX_YEARS)?;
        check::each("theta", theta, check::finite)?;
        let ordered = Workspace::new(workspace, theta.len())?.take(theta.len() - 1)?;
        for (slot, rise) in ordered.iter_mut().zip(rises(theta)) {
            *slot = check::result("the yearly move of theta", rise)?;
        }
        let threshold = quantile(ordered, level)?;
        let peaks = || rises(theta).filter(|&rise| rise > threshold);
        let (count, total) = (peaks().count() as f64, peaks().sum::<f64>());
        let reason = if count == 0.0 {
            "no yearly move of the longevity factor lies above the jump threshold"
        } else if total <= 0.0 {
            "the yearly moves above the jump threshold are not rises on average"
        } else {
            let rho = check::result("rho", count / check::result("the sum of the jumps", total)?)?;
            return Ok(Self { lambda: count / ordered.len() as f64, rho, threshold });
        };
        Err(Error::NotIdentified { reason, place: Place::Nowhere })
    }

    /// The positions in `theta` that a jump has just reached.
    pub fn times(&self, theta: &[f64]) -> impl Iterator<Item = usize> {
        let threshold = self.threshold;
        (1..).zip(rises(theta)).filter(move |&(_, rise)| rise > threshold).map(|(time, _)| time)
    }
}

fn rises(theta: &[f64]) -> impl Iterator<Item = f64> {
    theta.windows(2).map(|pair| pair[1] - pair[0])
}
