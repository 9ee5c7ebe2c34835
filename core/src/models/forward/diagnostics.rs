//! Whether the changes are normal and independent from year to year (Zhu and Bauer, section 3.2).

use super::components::{Components, centre};
use super::forecasts::Changes;
use crate::Error;
use crate::models::packed::Entry;
use crate::numerics::linear::dot;
use crate::numerics::special::chi_square_tail;
use crate::workspace::Workspace;

/// A cell fails a test if its p-value is below this.
const LEVEL: f64 = 0.05;
/// The most lags in the test of independence.
const LAGS: usize = 20;
/// How many principal components are tested.
const COMPONENTS: usize = 2;

/// The outcome of both tests on each cell and on the leading components.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Diagnostics {
    longest_term: usize,
    /// How many cells were tested, and in how many normality and independence were rejected.
    rejections: [f64; 3],
    /// P-values, one for each component.
    normality: [f64; COMPONENTS],
    independence: [f64; COMPONENTS],
}

impl Diagnostics {
    /// Tests the cells up to `longest_term`. The workspace is that of [`Components`].
    pub(super) fn new(
        changes: &mut Changes<'_>,
        longest_term: usize,
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let longest_term = longest_term.min(changes.shape().ages - 2);
        let mut outcome = Self { longest_term, ..Self::default() };
        changes.for_each(|cell, series| {
            centre(series);
            if cell.term <= longest_term && dot(series, series) > 0.0 {
                let counted = [true, jarque_bera(series) < LEVEL, ljung_box(series) < LEVEL];
                for (count, is_counted) in outcome.rejections.iter_mut().zip(counted) {
                    *count += f64::from(u8::from(is_counted));
                }
            }
        });
        let mut workspace = Workspace::new(workspace, Components::workspace_len(changes.shape()))?;
        let components = Components::new(changes, longest_term, &mut workspace)?;
        for (index, scores) in components.scores().take(COMPONENTS).enumerate() {
            outcome.normality[index] = jarque_bera(scores);
            outcome.independence[index] = ljung_box(scores);
        }
        Ok(outcome)
    }

    pub(super) fn entries(&self) -> [(&'static str, Entry<'_>); 4] {
        [
            ("tested_term", Entry::Scalar(self.longest_term as f64)),
            ("rejections", Entry::List(&self.rejections)),
            ("normality", Entry::List(&self.normality)),
            ("independence", Entry::List(&self.independence)),
        ]
    }
}

/// The large-sample p-value of Jarque and Bera's test of normality, for a centred series.
fn jarque_bera(series: &[f64]) -> f64 {
    let count = series.len() as f64;
    let deviation = libm::sqrt(dot(series, series) / count);
    let (mut skewness, mut excess) = (0.0, -3.0);
    for score in series.iter().map(|value| value / deviation) {
        skewness += score * score * score / count;
        excess += score * score * score * score / count;
    }
    chi_square_tail(count * (skewness * skewness / 6.0 + excess * excess / 24.0), 2.0)
}

/// The p-value of Ljung and Box's test of independence, for a centred series.
fn ljung_box(series: &[f64]) -> f64 {
    let (count, squares) = (series.len() as f64, dot(series, series));
    let lags = LAGS.min(series.len() - 1);
    let terms = (1..=lags).map(|lag| {
        let correlation = dot(series, &series[lag..]) / squares;
        correlation * correlation / (count - lag as f64)
    });
    chi_square_tail(count * (count + 2.0) * terms.sum::<f64>(), lags as f64)
}
