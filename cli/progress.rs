//! Spreading independent pieces of work over the threads, with a bar on a terminal.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

/// Whether a bar is up. Work inside other work gets none of its own.
static IS_SHOWING: AtomicBool = AtomicBool::new(false);

/// A bar on standard error, if that is a terminal. It clears itself when dropped.
pub(crate) struct Progress(Option<ProgressBar>);

impl Progress {
    pub(crate) fn new(label: &str, steps: u64) -> Self {
        Self((!IS_SHOWING.swap(true, Ordering::Relaxed)).then(|| {
            let style = ProgressStyle::with_template("{msg} {bar:40} {percent}% {eta}");
            let bar =
                ProgressBar::new(steps).with_style(style.unwrap_or(ProgressStyle::default_bar()));
            bar.with_message(label.to_owned()).with_finish(ProgressFinish::AndClear)
        }))
    }

    pub(crate) fn advance(&self, steps: u64) {
        if let Some(bar) = &self.0 {
            bar.inc(steps);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.0.is_some() {
            IS_SHOWING.store(false, Ordering::Relaxed);
        }
    }
}

/// The result of `work` on each of `0..pieces`, in order whatever the threads.
pub(crate) fn spread<T: Send>(
    label: &str,
    pieces: usize,
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let progress = Progress::new(label, pieces as u64);
    (0..pieces)
        .into_par_iter()
        .with_max_len(1)
        .map(&work)
        .inspect(|_| progress.advance(1))
        .collect()
}

/// Runs `work` on consecutive ranges of `size` paths, and hands the results to `merge` in order.
///
/// Only a few ranges for each thread are held at a time. The error is that of the earliest range.
pub(crate) fn spread_paths<T: Send>(
    label: &str,
    paths: Range<u64>,
    size: u64,
    work: impl Fn(Range<u64>) -> anyhow::Result<T> + Sync,
    mut merge: impl FnMut(T) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let progress = Progress::new(label, paths.end.saturating_sub(paths.start));
    let size = size.max(1);
    let mut ranges =
        paths.clone().step_by(size as usize).map(|start| start..paths.end.min(start + size));
    loop {
        let batch: Vec<_> = ranges.by_ref().take(8 * rayon::current_num_threads()).collect();
        if batch.is_empty() {
            return Ok(());
        }
        let run = |range: Range<u64>| {
            work(range.clone()).inspect(|_| progress.advance(range.end - range.start))
        };
        let results: Vec<_> = batch.into_par_iter().with_max_len(1).map(run).collect();
        results.into_iter().try_for_each(|result| merge(result?))?;
    }
}
