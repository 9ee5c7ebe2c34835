//! A fit touches no heap, and its workspace is small.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use makeham::models::affine::{self, Kind};
use makeham::models::{FittedModel, ScenarioRequest, ScenarioSource};

use super::fixtures::{US_COHORTS, garbage, open, settings, small};
use super::support::extent;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations<T>(work: impl FnOnce() -> T) -> usize {
    let before = ALLOCATIONS.get();
    std::hint::black_box(work());
    ALLOCATIONS.get() - before
}

#[test]
fn no_fit_or_scenario_allocates() {
    assert_eq!(allocations(|| vec![1.0]), 1, "the counter does not count");
    let rates = small();
    for &kind in Kind::ALL {
        let settings =
            settings(kind, if matches!(kind, Kind::Afns | Kind::AfnsDependent) { 3 } else { 2 });
        let mut packed = garbage(affine::packed_len(rates.extent, &settings).unwrap());
        let mut workspace = garbage(affine::fit_workspace_len(rates.extent, &settings).unwrap());
        let fit =
            || affine::fit(&rates.observations(), &settings, &mut packed, &mut workspace).unwrap();
        assert_eq!(allocations(fit), 0, "{kind:?}");

        let model = open(&packed);
        assert_eq!(model.name(), kind.name());
        let request = ScenarioRequest::new(&model, 1, 1, 12).unwrap();
        let mut workspace = garbage(model.scenario_workspace_len(&request));
        let draw = || model.for_each_path(&request, 0..3, &mut workspace, &mut |_| Ok(())).unwrap();
        assert_eq!(allocations(draw), 0, "{kind:?}");
    }
}

#[test]
fn the_workspace_for_fifty_ages_and_33_cohorts_is_under_128_kilobytes() {
    let models = Kind::ALL.iter().map(|&kind| (kind, 3));
    for (kind, factors) in models.chain([(Kind::BlackburnSherris, 4), (Kind::Cir, 4)]) {
        let mut settings = settings(kind, factors);
        settings.cohorts = Some(US_COHORTS);
        let bytes =
            8 * affine::fit_workspace_len(extent((50, 99), (1933, 2014)), &settings).unwrap();
        println!("{kind:?} with {factors} factors: {bytes} bytes");
        assert!(bytes < 128_000, "{kind:?} with {factors} factors needs {bytes} bytes");
    }
}
