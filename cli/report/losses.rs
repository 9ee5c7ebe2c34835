//! The distribution of a book's loss.

use anyhow::anyhow;

use super::chart::{Chart, Figure, Pen, Plot, Shape};
use crate::output::money;

const TITLE: &str = "Distribution of the loss";
const BINS: usize = 60;

/// A histogram of the `losses`, with a rule at each of the `marks`.
pub(crate) fn loss_distribution(losses: &[f64], marks: &[(&str, f64)]) -> Figure {
    let ends = [f64::min, f64::max].map(|pick| losses.iter().copied().reduce(pick));
    let (low, width) = match ends {
        [Some(low), Some(high)] if high > low => (low, (high - low) / BINS as f64),
        [Some(_), _] => {
            return Figure::missing(TITLE, &anyhow!("every scenario has the same loss"));
        }
        _ => return Figure::missing(TITLE, &anyhow!("no scenarios were drawn")),
    };
    let mut shares = [0.0; BINS];
    for loss in losses {
        shares[(((loss - low) / width) as usize).min(BINS - 1)] += 100.0 / losses.len() as f64;
    }
    let edge = |bin: usize| low + width * bin as f64;
    let tops = (0..BINS).flat_map(|bin| [(edge(bin), shares[bin]), (edge(bin + 1), shares[bin])]);
    let outline = [(low, 0.0)].into_iter().chain(tops).chain([(edge(BINS), 0.0)]);

    let mut plot = Plot::new("Loss", "Scenarios (%)");
    plot.add("", Shape::Area(0.52, outline.collect()));
    for (index, &(name, loss)) in marks.iter().enumerate() {
        plot.add(&format!("{name}: {}", money(loss)), Shape::Rule(Pen::Series(1 + index), loss));
    }
    Figure::new(TITLE, Chart::Plot(plot), format!("Of the first {} scenarios.", losses.len()))
}
