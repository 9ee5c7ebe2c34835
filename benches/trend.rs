//! The trend model's fit, and the capital of annuities at ages 55-95 on US males of 1950-2006.

mod support;

use std::ops::Range;

use makeham::life::{Contract, DiscountCurve};
use makeham::models::trend::{self, Settings};
use makeham::models::{Basis, Closing, FittedModel, JumpOff, Model};
use makeham::risk::capital::{Book, BookBuilder, Method, Plan, Policy};
use makeham::risk::tail::{Tail, TailMeasures};
use rayon::prelude::*;
use support::data::Counts;
use support::{baseline, print_ratio, time};

fn fit(members: &[Counts]) -> Vec<f64> {
    let (extent, settings) = (members[0].extent, Settings::default());
    let mut packed = vec![0.0; trend::group_packed_len(extent, members.len(), &settings).unwrap()];
    let mut workspace =
        vec![0.0; trend::group_workspace_len(extent, members.len(), &settings).unwrap()];
    let members: Vec<_> = members.iter().map(Counts::observations).collect();
    trend::fit_group(&members, None, &settings, &mut packed, &mut workspace).unwrap();
    packed
}

/// Hands `work` a book of so many `policies`, at so many ages (`steps`) in each year of age.
fn with_book<T>(
    model: &dyn FittedModel,
    basis: &Basis<'_>,
    (policies, steps): (u32, u32),
    work: impl FnOnce(&Book<'_>) -> T,
) -> T {
    let mut memory =
        vec![0.0; BookBuilder::workspace_len(model, basis, policies as usize).unwrap()];
    let discount = DiscountCurve::flat(0.02).unwrap();
    let mut builder =
        BookBuilder::new(model, basis, discount, policies as usize, &mut memory).unwrap();
    for index in 0..policies {
        let age = 55.0 + f64::from(index % (41 * steps)) / f64::from(steps);
        let mut policy = Policy::new(age, 1.0, Contract::default());
        policy.population = index as usize % model.populations();
        builder.add(&policy).unwrap();
    }
    work(&builder.finish().unwrap())
}

/// From the policies to the value at risk, random draws included.
fn capital(model: &dyn FittedModel, basis: &Basis<'_>, size: (u32, u32), plan: &Plan<'_>) -> f64 {
    with_book(model, basis, size, |book| {
        let mut measures = [TailMeasures::default(); 2];
        let mut workspace = vec![0.0; plan.workspace_len(model, basis).unwrap()];
        book.measure(plan, &mut measures, &mut workspace).unwrap();
        measures[0].value_at_risk
    })
}

/// The same, with ranges of paths spread over the threads as the command does.
fn threaded_capital(model: &dyn FittedModel, basis: &Basis<'_>, plan: &Plan<'_>) -> f64 {
    with_book(model, basis, WHOLE_AGES, |book| {
        let losses_of = |paths: Range<u64>| {
            let mut workspace = vec![0.0; plan.simulation.workspace_len(model, basis).unwrap()];
            let mut losses = Vec::new();
            let keep = &mut |rows: &[f64]| {
                losses.extend_from_slice(rows);
                Ok(())
            };
            book.for_each_loss(&plan.simulation, paths, &mut workspace, keep).unwrap();
            losses
        };
        let starts: Vec<u64> = (0..plan.scenarios as u64).step_by(2048).collect();
        let ranges =
            starts.into_par_iter().map(|start| start..(start + 2048).min(plan.scenarios as u64));
        let losses: Vec<Vec<f64>> = ranges.map(losses_of).collect();
        let mut kept = vec![0.0; plan.tail_len().unwrap()];
        let mut tail = Tail::new(&mut kept);
        losses.into_iter().flatten().for_each(|loss| tail.add(loss).unwrap());
        tail.measures(0.995, &[]).unwrap().value_at_risk
    })
}

/// Policies, and ages in each year.
const WHOLE_AGES: (u32, u32) = (41, 1);

fn main() {
    let mut criterion = support::criterion();
    let members = ["male", "female"].map(|sex| Counts::hmd("USA", sex, (20, 105), (1950, 2006)));
    time(&mut criterion, "trend/fit", || fit(&members[..1]));
    let (single, group) = (fit(&members[..1]), fit(&members));
    let (model, group) = (Model::open(&single).unwrap(), Model::open(&group).unwrap());
    let (model, plan, peer) = (&*model, Plan::new(&*model), baseline("capital"));

    let (closed, mut open, mut scaled) = (Basis::default(), Basis::default(), Basis::default());
    (open.closing, scaled.jump_off) = (Closing::None, JumpOff::Observed);
    let one =
        time(&mut criterion, "capital/one thread", || capital(model, &open, WHOLE_AGES, &plan));
    print_ratio("100,000 scenarios on one thread against NumPy", one, peer);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let two = time(&mut criterion, "capital/two threads", || {
        pool.install(|| threaded_capital(model, &open, &plan))
    });
    print_ratio("100,000 scenarios on two threads against NumPy", two, peer);

    let (mut exact, mut longer) = (plan, plan);
    (exact.method, longer.scenarios) = (Method::Quadrature, 1_000_000);
    for (name, model, basis, size, plan) in [
        ("capital/closed", model, closed, WHOLE_AGES, plan),
        ("capital/closed and scaled", model, scaled, WHOLE_AGES, plan),
        ("capital/two populations", &*group, open, (82, 1), plan),
        ("capital/quadrature", model, open, WHOLE_AGES, exact),
        ("capital/a million scenarios", model, open, WHOLE_AGES, longer),
        ("capital/a million policies, ages by the day", model, open, (1_000_000, 365), plan),
    ] {
        time(&mut criterion, name, || capital(model, &basis, size, &plan));
    }
}
