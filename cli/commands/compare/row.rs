//! One model's answer to the question that all are asked.

use anyhow::{Result, ensure};
use makeham::life::{DiscountCurve, Extent, SurvivalCurve, WithinYear};
use makeham::limits::MAX_POLICIES;
use makeham::models::packed::Packed;
use makeham::models::{Basis, FittedModel, Model, Projection, for_each_warning};
use makeham::risk::capital::{self, Book, BookBuilder, Plan};
use makeham::risk::tail::TailMeasures;

use crate::commands::lineup::LEVEL;
use crate::contract::{Policy, PolicyArguments};
use crate::families::Fit;
use crate::input::FileOptions;
use crate::output::{Output, percent};
use crate::saved::SavedModel;

/// How far cohort life expectancy may lie from the last period's without a warning. At 65, death
/// rates that rise by 1% a year take off about 5%, and ones that fall by 3% a year add about 25%.
const PLAUSIBLE_CHANGE: (f64, f64) = (-0.05, 0.25);

/// What each model is asked.
pub(super) struct Question<'a> {
    pub(super) policies: &'a PolicyArguments,
    pub(super) files: &'a FileOptions,
    pub(super) discount: DiscountCurve<'a>,
    pub(super) basis: Basis<'a>,
    /// The age of the life expectancy.
    pub(super) age: f64,
    pub(super) scenarios: usize,
    pub(super) seed: u64,
}

pub(super) struct Row {
    pub(super) model: &'static str,
    pub(super) answer: Result<Answer, String>,
}

pub(super) struct Answer {
    pub(super) extent: Extent,
    /// NaN where the model does not cover the age, which a book need not hold.
    pub(super) life_expectancy: f64,
    pub(super) value: f64,
    /// None for a deterministic model, or if the simulation failed, which is then a warning.
    pub(super) tail: Option<TailMeasures>,
    pub(super) standard_formula: f64,
    pub(super) likelihood: Option<Likelihood>,
    /// What was assumed of the data for this model.
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// None for the yardstick.
    pub(super) saved: Option<SavedModel>,
}

impl Answer {
    /// NaN if there is none.
    pub(super) fn value_at_risk(&self) -> f64 {
        self.tail.map_or(f64::NAN, |tail| tail.value_at_risk)
    }
}

/// How well a model fits, and what a rival must share for the figures to be comparable.
pub(super) struct Likelihood {
    pub(super) loglik: f64,
    pub(super) aic: f64,
    pub(super) bic: f64,
    pub(super) of: String,
}

impl Likelihood {
    /// None for a family that has no rival with a likelihood of the same numbers.
    fn of(model: &Model<'_>, packed: &Packed<'_>) -> Option<Self> {
        let numbers = match model {
            Model::Affine(_) => "average forces (Gaussian)",
            Model::Gapc(_) if packed.optional("link").is_none_or(|link| link == 0.0) => {
                "counts (Poisson)"
            }
            Model::Gapc(_) => "counts (binomial)",
            _ => return None,
        };
        let [cells, loglik, aic, bic] =
            ["cells", "loglik", "aic", "bic"].map(|name| packed.optional(name));
        let (ages, years) = (packed.extent().ages(), packed.extent().years());
        let of = format!("{} {numbers} at ages {ages} in {years}", cells?);
        Some(Self { loglik: loglik?, aic: aic?, bic: bic?, of })
    }
}

impl Row {
    pub(super) fn new(model: &'static str, answer: Result<Answer>) -> Self {
        Self { model, answer: answer.map_err(|error| format!("{error:#}")) }
    }
}

/// Warns of each model whose life expectancy is far from that of the yardstick, which comes first.
pub(super) fn question_outliers(rows: &mut [Row]) {
    let mut answers = rows.iter_mut().map(|row| row.answer.as_mut());
    let Some(Ok(frozen)) = answers.next() else { return };
    for answer in answers.flatten() {
        let change = answer.life_expectancy / frozen.life_expectancy - 1.0;
        if change < PLAUSIBLE_CHANGE.0 || change > PLAUSIBLE_CHANGE.1 {
            answer.warnings.push(format!(
                "life expectancy is {} {} that of the last year observed; look at this fit before \
                 relying on it",
                percent(change.abs(), 0),
                if change < 0.0 { "below" } else { "above" }
            ));
        }
    }
}

/// A policy as the core's capital takes it.
pub(super) fn single_life(policy: &Policy) -> Result<capital::Policy> {
    ensure!(policy.second.is_none(), "compare takes policies on one life only");
    Ok(capital::Policy::new(policy.age, policy.amount, policy.contract))
}

impl Question<'_> {
    pub(super) fn answer_with(&self, saved: SavedModel, fit: &Fit) -> Result<Answer> {
        let (model, packed) = (saved.model()?, Packed::new(&saved.packed)?);
        let (likelihood, answer) = (Likelihood::of(&model, &packed), self.answer(&*model)?);
        Ok(Answer { likelihood, notes: fit.data.notes().to_vec(), saved: Some(saved), ..answer })
    }

    pub(super) fn answer(&self, model: &dyn FittedModel) -> Result<Answer> {
        let expected = if self.policies.book.is_some() { MAX_POLICIES } else { 1 };
        let mut memory = vec![0.0; BookBuilder::workspace_len(model, &self.basis, expected)?];
        let mut builder =
            BookBuilder::new(model, &self.basis, self.discount, expected, &mut memory)?;
        let add = |_: &str, policy: &Policy| Ok(builder.add(&single_life(policy)?)?);
        self.policies.for_each(self.files, &mut Output::default(), add)?;
        let book = builder.finish()?;

        let mut warnings = Vec::new();
        for_each_warning(model, &mut |warning| warnings.push(warning.to_string()));
        let tail = (self.scenarios > 0 && model.scenarios().is_ok())
            .then(|| self.measure(model, &book, &mut warnings));
        let tail = tail.transpose().unwrap_or_else(|error| {
            warnings.push(format!("there is no value at risk: {error:#}"));
            None
        });
        Ok(Answer {
            extent: model.extent(),
            life_expectancy: self.life_expectancy(model).unwrap_or_else(|error| {
                warnings.push(format!("there is no life expectancy: {error:#}"));
                f64::NAN
            }),
            value: book.value(),
            tail,
            standard_formula: book.standard_formula().aggregate(),
            likelihood: None,
            saved: None,
            notes: Vec::new(),
            warnings,
        })
    }

    fn life_expectancy(&self, model: &dyn FittedModel) -> Result<f64> {
        let mut workspace = vec![0.0; Projection::workspace_len(model, &self.basis)?];
        let projection = Projection::new(model, &self.basis, &mut workspace)?;
        Ok(projection.curve(self.age, WithinYear::UniformDeaths)?.life_expectancy()?)
    }

    fn measure(
        &self,
        model: &dyn FittedModel,
        book: &Book<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<TailMeasures> {
        let mut plan = Plan::new(model);
        (plan.levels, plan.scenarios, plan.simulation.seed) = (&[LEVEL], self.scenarios, self.seed);
        let mut measures = [TailMeasures::default()];
        let outcome = book.measure(
            &plan,
            &mut measures,
            &mut vec![0.0; plan.workspace_len(model, &self.basis)?],
        )?;
        if outcome.negative_paths > 0 {
            let (negative, all) = (outcome.negative_paths, self.scenarios);
            warnings.push(format!(
                "{negative} of {all} scenarios hold a negative death rate; they are kept"
            ));
        }
        Ok(measures[0])
    }
}
