//! Value at risk and expected shortfall, from the largest losses alone.

use crate::limits::MAX_SCENARIOS;
use crate::numerics::real::larger;
use crate::{Error, Place, check};

/// The most threats beside one simulation.
pub const MAX_THREATS: usize = 64;
/// Allowed for rounding when probabilities are summed.
const SLACK: f64 = 1e-12;

/// An extreme event added to the simulated scenarios, which share the probability left over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threat {
    /// The loss if it happens.
    pub loss: f64,
    /// The probability that it does.
    pub probability: f64,
}

/// The tail of a loss distribution at one level, with the standard errors of sampling.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TailMeasures {
    /// The smallest loss that is exceeded with probability at most `1 - level`.
    pub value_at_risk: f64,
    /// Half the distance between the quantiles one binomial deviation to either side.
    pub value_at_risk_error: f64,
    /// `VaR + E[max(loss - VaR, 0)] / (1 - level)`.
    pub expected_shortfall: f64,
    /// From the variance of that excess.
    pub expected_shortfall_error: f64,
}

/// The largest of equally likely losses. The order in which they come does not matter.
///
/// ```
/// use makeham::risk::tail::Tail;
///
/// let mut kept = vec![0.0; Tail::workspace_len(1000, 0.99, &[])?];
/// let mut tail = Tail::new(&mut kept);
/// (1..=1000).try_for_each(|loss| tail.add(loss.into()))?;
/// assert_eq!(tail.measures(0.99, &[])?.value_at_risk, 990.0);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Debug)]
pub struct Tail<'a> {
    /// A heap with the smallest on top. Its unused places hold minus infinity.
    kept: &'a mut [f64],
    count: usize,
}

impl<'a> Tail<'a> {
    /// How many of so many losses must be kept to measure `level` and any higher one.
    ///
    /// Only the probabilities of the `threats` matter here.
    pub fn workspace_len(scenarios: usize, level: f64, threats: &[Threat]) -> Result<usize, Error> {
        check::at_most("scenarios", scenarios, MAX_SCENARIOS)?;
        let (beyond, weight) = (beyond(level)?, scenario_weight(scenarios, threats)?);
        let deepest = (beyond + deviation(beyond, scenarios) + SLACK) / weight;
        Ok((deepest as usize).saturating_add(2).min(scenarios))
    }

    /// Keeps as many losses as `workspace` holds.
    pub fn new(workspace: &'a mut [f64]) -> Self {
        workspace.fill(f64::NEG_INFINITY);
        Self { kept: workspace, count: 0 }
    }

    /// Takes in one more scenario.
    #[inline]
    pub fn add(&mut self, loss: f64) -> Result<(), Error> {
        check::result("the loss", loss).map_err(|error| error.at(Place::Index(self.count)))?;
        self.count += 1;
        if self.kept.first().is_some_and(|&smallest| loss > smallest) {
            // Adding 0 makes -0 into 0, which would otherwise tie with it in either order.
            self.kept[0] = loss + 0.0;
            sift_down(self.kept);
        }
        Ok(())
    }

    /// The measures at `level`, such as 0.995, of the losses so far and the `threats`.
    pub fn measures(&mut self, level: f64, threats: &[Threat]) -> Result<TailMeasures, Error> {
        let (needed, given) = (Self::workspace_len(self.count, level, threats)?, self.kept.len());
        if given < needed {
            return Err(Error::WorkspaceTooSmall { needed, given });
        }
        check_threats(threats)?;
        self.sort();
        let losses = &self.kept[given - needed..];
        let (beyond, weight) = (beyond(level)?, scenario_weight(self.count, threats)?);
        let quantile = |beyond| exceeded_with(beyond, losses, weight, threats);
        let (value_at_risk, step) = (quantile(beyond), deviation(beyond, self.count));

        let excess = |loss| larger(loss - value_at_risk, 0.0);
        let simulated: f64 = losses.iter().map(|&loss| excess(loss)).sum();
        let squares: f64 = losses.iter().map(|&loss| excess(loss) * excess(loss)).sum();
        let threatened: f64 =
            threats.iter().map(|threat| threat.probability * excess(threat.loss)).sum();
        let scatter = larger(squares - simulated * simulated / self.count as f64, 0.0);
        let shortfall = value_at_risk + (weight * simulated + threatened) / beyond;
        Ok(TailMeasures {
            value_at_risk,
            value_at_risk_error: 0.5 * quantile(beyond - step) - 0.5 * quantile(beyond + step),
            expected_shortfall: check::result("the expected shortfall", shortfall)?,
            expected_shortfall_error: check::result(
                "its error",
                weight * libm::sqrt(scatter) / beyond,
            )?,
        })
    }

    /// Heapsort into rising order, which is a heap again.
    fn sort(&mut self) {
        for end in (1..self.kept.len()).rev() {
            self.kept.swap(0, end);
            sift_down(&mut self.kept[..end]);
        }
        self.kept.reverse();
    }
}

/// Restores a heap whose top has changed.
fn sift_down(heap: &mut [f64]) {
    let mut parent = 0;
    while let Some(&left) = heap.get(2 * parent + 1) {
        let child = 2 * parent
            + 1
            + usize::from(heap.get(2 * parent + 2).is_some_and(|&right| right < left));
        if heap[child] >= heap[parent] {
            break;
        }
        heap.swap(parent, child);
        parent = child;
    }
}

/// The smallest of the rising `losses` and the threats that is exceeded with at most `probability`.
fn exceeded_with(probability: f64, losses: &[f64], weight: f64, threats: &[Threat]) -> f64 {
    let is_too_often = |bound: f64| {
        let above = losses.len() - losses.partition_point(|&loss| loss <= bound);
        let threatened =
            threats.iter().filter(|threat| threat.loss > bound).map(|threat| threat.probability);
        above as f64 * weight + threatened.sum::<f64>() > larger(probability, 0.0) + SLACK
    };
    let simulated = losses.get(losses.partition_point(|&loss| is_too_often(loss))).copied();
    let candidates = threats.iter().map(|threat| threat.loss).filter(|&loss| !is_too_often(loss));
    candidates.chain(simulated).fold(f64::INFINITY, crate::numerics::real::smaller)
}

/// The probability beyond `level`.
fn beyond(level: f64) -> Result<f64, Error> {
    Ok(1.0
        - check::that(
            "the level",
            level,
            level > 0.0 && level < 1.0,
            "between 0 and 1, such as 0.995",
        )?)
}

/// The standard deviation of the share of `scenarios` that fall in a region of this `probability`.
fn deviation(probability: f64, scenarios: usize) -> f64 {
    libm::sqrt(probability * (1.0 - probability) / scenarios as f64)
}

/// The probability of each simulated scenario.
fn scenario_weight(scenarios: usize, threats: &[Threat]) -> Result<f64, Error> {
    check::at_least("scenarios", scenarios, 1)?;
    check::at_most("threats", threats.len(), MAX_THREATS)?;
    let total = threats.iter().try_fold(0.0, |total, threat| {
        Ok::<_, Error>(total + check::probability("a threat's probability", threat.probability)?)
    })?;
    check::that("the threats' total probability", total, total < 1.0, "below 1")?;
    Ok((1.0 - total) / scenarios as f64)
}

/// Refuses a threat whose loss is not finite.
pub(super) fn check_threats(threats: &[Threat]) -> Result<(), Error> {
    threats.iter().try_for_each(|threat| check::finite("a threat's loss", threat.loss).map(drop))
}

/// Refuses a simulation that would leave fewer than five scenarios beyond `level`.
pub fn check_scenarios(scenarios: usize, level: f64) -> Result<(), Error> {
    check::at_most("scenarios", scenarios, MAX_SCENARIOS)?;
    let needed = libm::ceil(5.0 / (beyond(level)? + SLACK)) as usize;
    check::at_least("scenarios for that level", scenarios, needed)
}
