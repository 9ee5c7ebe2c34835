//! Measuring the tail, with ranges of paths spread over the threads.

use std::ops::Range;

use anyhow::Result;
use makeham::risk::capital::{Method, Plan};
use makeham::risk::tail::{Tail, TailMeasures, Threat};

use super::books::{Books, Part};
use crate::output::{Output, percent};
use crate::progress::spread_paths;

/// How many losses are kept in the order of their paths, for a picture of the whole distribution.
const SAMPLE_LEN: usize = 100_000;

/// The measures at each level of a plan: 99.5%, 99%, then any others.
#[derive(Debug)]
pub(super) struct Tails {
    pub(super) measures: Vec<TailMeasures>,
    /// The same of the simulated scenarios alone.
    pub(super) without_threats: Vec<TailMeasures>,
    /// The method that was used.
    pub(super) method: Method,
    /// The losses of the first paths; none by quadrature.
    pub(super) sample: Vec<f64>,
    /// Each source and population that has policies, if there are several.
    pub(super) segments: Vec<Segment>,
}

/// The policies of one source and population, taken alone.
#[derive(Debug)]
pub(super) struct Segment {
    pub(super) name: String,
    pub(super) value: f64,
    pub(super) measures: Vec<TailMeasures>,
    /// Where its losses stand among those of a range: the part, then the population.
    place: (usize, usize),
}

impl Tails {
    /// At 99.5%.
    pub(super) fn value_at_risk(&self) -> f64 {
        self.measures[0].value_at_risk
    }

    /// At 99%.
    pub(super) fn expected_shortfall(&self) -> f64 {
        self.measures[1].expected_shortfall
    }
}

pub(super) fn measure(books: &Books<'_>, plan: &Plan<'_>, output: &mut Output) -> Result<Tails> {
    if plan.method == Method::Quadrature {
        let mut measures = vec![TailMeasures::default(); plan.levels.len()];
        let fallback = match &books.parts[..] {
            [Part { model, basis, book, .. }] => {
                let mut workspace = vec![0.0; plan.workspace_len(*model, basis)?];
                book.integrate(plan, &mut measures, &mut workspace)?
                    .map(|reason| reason.to_string())
            }
            _ => Some("quadrature needs one source for the whole book".to_owned()),
        };
        let Some(reason) = fallback else {
            return Ok(Tails {
                measures,
                without_threats: Vec::new(),
                method: plan.method,
                sample: Vec::new(),
                segments: Vec::new(),
            });
        };
        output.warn(format!("fell back to simulation: {reason}"));
    }
    simulate(books, plan, output)
}

fn simulate(books: &Books<'_>, plan: &Plan<'_>, output: &mut Output) -> Result<Tails> {
    plan.check_scenarios()?;
    let mut segments = segments(books);
    let mut kept = vec![vec![0.0; plan.tail_len()?]; 1 + segments.len()];
    let mut tails: Vec<_> = kept.iter_mut().map(|kept| Tail::new(kept)).collect();
    let (mut sample, mut negative_paths) = (Vec::new(), 0);
    // A range should far outlast its preparation, and yet leave several for each thread.
    let is_fast = books.parts.iter().all(|part| part.model.as_trend().is_some());
    let size = if is_fast { 2048 } else { (plan.scenarios as u64 / 64).clamp(16, 1024) };
    let work = |paths| Losses::of(books, plan, paths);
    spread_paths("Scenarios", 0..plan.scenarios as u64, size, work, |losses| {
        losses.totals.iter().try_for_each(|&loss| tails[0].add(loss))?;
        for (tail, &Segment { place: (part, population), .. }) in
            tails[1..].iter_mut().zip(&segments)
        {
            let rows = losses.by_part[part].chunks_exact(books.parts[part].book.populations());
            rows.map(|row| row[population]).try_for_each(|loss| tail.add(loss))?;
        }
        sample.extend(losses.totals.iter().take(SAMPLE_LEN - sample.len()));
        negative_paths += losses.negative_paths;
        Ok(())
    })?;

    output.json("negative_paths", negative_paths);
    if negative_paths > 0 {
        let share = percent(negative_paths as f64 / plan.scenarios as f64, 2);
        output.warn(format!(
            "{negative_paths} paths ({share}) give the book a negative death rate; they are kept"
        ));
    }
    if books.parts.len() > 1 {
        output.convention(
            "The sources of the two sexes share each path's random draws, so they move together. \
             A group (fit trend --with) estimates how closely they do.",
        );
    }
    let at_each_level = |tail: &mut Tail<'_>, threats: &[Threat]| {
        plan.levels
            .iter()
            .map(|&level| tail.measures(level, threats))
            .collect::<Result<Vec<_>, _>>()
    };
    for (segment, tail) in segments.iter_mut().zip(&mut tails[1..]) {
        segment.measures = at_each_level(tail, &[])?;
    }
    let measures = at_each_level(&mut tails[0], plan.threats)?;
    let without_threats = at_each_level(&mut tails[0], &[])?;
    Ok(Tails { measures, without_threats, method: Method::Simulation, sample, segments })
}

fn segments(books: &Books<'_>) -> Vec<Segment> {
    let mut segments = Vec::new();
    for (part, Part { sex, book, .. }) in books.parts.iter().enumerate() {
        for population in (0..book.populations()).filter(|&population| book.covers(population)) {
            let sex = sex.map_or("unstated sex".to_owned(), |sex| sex.to_string());
            let name = match (books.parts.len(), book.populations()) {
                (1, _) => format!("population {population}"),
                (_, 1) => sex,
                _ => format!("{sex}, population {population}"),
            };
            let (value, place) = (book.values()[population], (part, population));
            segments.push(Segment { name, value, measures: Vec::new(), place });
        }
    }
    if segments.len() > 1 { segments } else { Vec::new() }
}

/// The losses on one range of paths.
struct Losses {
    totals: Vec<f64>,
    /// For each part, a row for each path and a column for each population.
    by_part: Vec<Vec<f64>>,
    /// Of the part that has the most.
    negative_paths: u64,
}

impl Losses {
    fn of(books: &Books<'_>, plan: &Plan<'_>, paths: Range<u64>) -> Result<Self> {
        let count = (paths.end - paths.start) as usize;
        let mut losses = Self { totals: vec![0.0; count], by_part: Vec::new(), negative_paths: 0 };
        for Part { model, basis, book, .. } in &books.parts {
            let mut workspace = vec![0.0; plan.simulation.workspace_len(*model, basis)?];
            let mut rows = Vec::with_capacity(count * book.populations());
            let negative =
                book.for_each_loss(&plan.simulation, paths.clone(), &mut workspace, &mut |more| {
                    rows.extend_from_slice(more);
                    Ok(())
                })?;
            for (total, row) in losses.totals.iter_mut().zip(rows.chunks_exact(book.populations()))
            {
                *total += row.iter().sum::<f64>();
            }
            losses.by_part.push(rows);
            losses.negative_paths = losses.negative_paths.max(negative);
        }
        Ok(losses)
    }
}
