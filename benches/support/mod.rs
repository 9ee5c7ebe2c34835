//! Timing our code and its peer in one run, and printing the ratio.

#![allow(dead_code, reason = "each benchmark uses its own part")]

#[path = "../../tests/support/mod.rs"]
pub(crate) mod data;

use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

use criterion::Criterion;

/// Criterion, set for short runs. Flags after `--` override it.
pub(crate) fn criterion() -> Criterion {
    let short = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    short.measurement_time(Duration::from_secs(1)).configure_from_args()
}

/// Seconds for one call of `routine`: the best of criterion's samples, as the peers report theirs.
/// NaN if a filter on the command line left it out.
pub(crate) fn time<T>(
    criterion: &mut Criterion,
    name: &str,
    mut routine: impl FnMut() -> T,
) -> f64 {
    let mut best = f64::NAN;
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|calls| {
            let start = Instant::now();
            (0..calls).for_each(|_| drop(black_box(routine())));
            let elapsed = start.elapsed();
            best = best.min(elapsed.as_secs_f64() / calls as f64);
            elapsed
        });
    });
    best
}

/// CPU seconds of a task of `../shared/reference/baseline.py`.
pub(crate) fn baseline(task: &str) -> f64 {
    peer(Command::new("python3").arg(data::shared("reference/baseline.py")).arg(task))
}

/// The `cpu_seconds` in the last line of JSON that a peer's driver prints.
pub(crate) fn peer(driver: &mut Command) -> f64 {
    let output = driver.output().unwrap();
    assert!(output.status.success(), "{driver:?}: {}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let line: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    line["cpu_seconds"].as_f64().unwrap()
}

/// Prints how many times faster `ours` is than `peer`, both in seconds.
pub(crate) fn print_ratio(name: &str, ours: f64, peer: f64) {
    if let Ok(our_time) = Duration::try_from_secs_f64(ours) {
        let peer_time = Duration::from_secs_f64(peer);
        println!(
            "ratio: {name}: {our_time:.2?} against {peer_time:.2?}, {:.1} times faster\n",
            peer / ours
        );
    }
}
