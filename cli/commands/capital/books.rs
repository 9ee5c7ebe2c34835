//! The policies as one book for each distinct source of mortality.

use std::cell::OnceCell;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use makeham::life::{DiscountCurve, WithinYear};
use makeham::limits::MAX_POLICIES;
use makeham::models::{Basis, FittedModel, Model};
use makeham::risk::capital::{Book, BookBuilder, Policy, StandardFormula};

use crate::contract::PolicyArguments;
use crate::failure::usage;
use crate::input::{FileOptions, Sex};
use crate::output::Output;
use crate::source::Source;

/// A source for each sex, and one for policies that state none.
const MOST_SOURCES: usize = 4;

/// The policies that share a source.
pub(super) struct Part<'a> {
    /// The sex of the first of them.
    pub(super) sex: Option<Sex>,
    pub(super) model: &'a dyn FittedModel,
    pub(super) basis: Basis<'a>,
    pub(super) book: Book<'a>,
}

/// All the policies, in at least one part.
pub(super) struct Books<'a> {
    pub(super) parts: Vec<Part<'a>>,
}

impl Books<'_> {
    pub(super) fn value(&self) -> f64 {
        self.parts.iter().map(|part| part.book.value()).sum()
    }

    pub(super) fn standard_formula(&self) -> StandardFormula {
        self.parts
            .iter()
            .fold(StandardFormula::default(), |sum, part| sum + part.book.standard_formula())
    }

    pub(super) fn has_scenarios(&self) -> bool {
        self.parts.iter().any(|part| part.model.scenarios().is_ok())
    }
}

/// What is needed to turn policies into books.
pub(super) struct Reader<'a> {
    pub(super) policies: &'a PolicyArguments,
    pub(super) files: &'a FileOptions,
    pub(super) discount: DiscountCurve<'a>,
    pub(super) with_run_off: bool,
}

/// A part while its policies are being read.
struct Growing<'a> {
    sex: Option<Sex>,
    source: &'a Source,
    model: &'a dyn FittedModel,
    /// The population of a policy that states none.
    population: usize,
    builder: BookBuilder<'a>,
}

impl Reader<'_> {
    /// Streams the policies into books, on the sources that `open` gives by sex, and runs `work`.
    pub(super) fn read<T>(
        &self,
        mut open: impl FnMut(Option<Sex>) -> Result<Arc<Source>>,
        output: &mut Output,
        work: impl FnOnce(&Books<'_>, &mut Output) -> Result<T>,
    ) -> Result<T> {
        // The books borrow these, which are filled as policies turn out to need them.
        let sources: [OnceCell<Arc<Source>>; MOST_SOURCES] = Default::default();
        let models: [OnceCell<Model<'_>>; MOST_SOURCES] = Default::default();
        let mut memories: [Vec<f64>; MOST_SOURCES] = Default::default();
        let mut unused = sources.iter().zip(&models).zip(&mut memories);
        let mut growing: Vec<Growing<'_>> = Vec::new();
        // Each sex met, with its part and the population of its latest policy.
        let mut sexes: Vec<(Option<Sex>, usize, usize)> = Vec::new();

        self.policies.for_each(self.files, output, |_, policy| {
            ensure!(policy.second.is_none(), "capital takes policies on one life only");
            let sex = policy.group.sex;
            let met = sexes.iter().position(|&(met, ..)| met == sex).unwrap_or(sexes.len());
            if met == sexes.len() {
                let source = open(sex)?;
                let known = growing.iter().position(|part| part.source.has_same_rates(&source));
                sexes.push((sex, known.unwrap_or(growing.len()), 0));
                if known.is_none() {
                    let Some(((kept, model), memory)) = unused.next() else {
                        bail!("too many sources")
                    };
                    growing.push(self.start(sex, kept.get_or_init(|| source), model, memory)?);
                }
            }
            let part = &mut growing[sexes[met].1];
            let mut single = Policy::new(policy.age, policy.amount, policy.contract);
            single.population = policy.group.population.unwrap_or(part.population);
            sexes[met].2 = single.population;
            Ok(part.builder.add(&single)?)
        })?;

        let mortality = |sex| {
            sexes
                .iter()
                .find(|met| met.0 == Some(sex))
                .map(|&(_, part, population)| (part, population))
        };
        if mortality(Sex::Male).is_some_and(|men| Some(men) == mortality(Sex::Female)) {
            output.warn("men and women are valued on the same mortality: see --male and --female, or give the book a column population");
        }
        ensure!(!growing.is_empty(), "the book has no policies");
        let finish = |Growing { sex, source, model, builder, .. }| {
            Ok(Part { sex, model, basis: source.basis(), book: builder.finish()? })
        };
        work(&Books { parts: growing.into_iter().map(finish).collect::<Result<_>>()? }, output)
    }

    fn start<'a: 'b, 'b>(
        &'b self,
        sex: Option<Sex>,
        source: &'a Source,
        model: &'b OnceCell<Model<'a>>,
        memory: &'b mut Vec<f64>,
    ) -> Result<Growing<'b>> {
        if source.within_year() != WithinYear::UniformDeaths {
            return Err(usage("capital takes deaths to be uniform within each year of age"));
        }
        let (opened, basis) = (source.model()?, source.basis());
        let model = &**model.get_or_init(|| opened);
        let policies = if self.policies.book.is_some() { MAX_POLICIES } else { 1 };
        *memory = vec![0.0; BookBuilder::workspace_len(model, &basis, policies)?];
        let builder = BookBuilder::new(model, &basis, self.discount, policies, memory)?;
        let builder = if self.with_run_off { builder.with_run_off() } else { builder };
        Ok(Growing { sex, source, model, population: basis.population, builder })
    }
}
