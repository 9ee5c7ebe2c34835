//! The packed form of the calendar-year model.

use super::filter::Filter;
use super::parameters::{Baseline, Kernel, Parameters, Process, State};
use crate::life::{Extent, Observations, Span};
use crate::limits::{AGE_COUNT, MAX_AGE};
use crate::models::packed::{Contents, Entry, Field, Packed, Schema};
use crate::{Error, check};

pub(super) const SCHEMA: Schema = Schema {
    tag: 501,
    name: "calendar",
    fields: &[
        Field::scalar("kappa"),
        Field::scalar("a"),
        Field::scalar("b"),
        Field::scalar("c"),
        Field::list("baseline"),
        Field::scalar("baseline_first_age"),
        Field::scalar("sigma0"),
        Field::scalar("sigma1"),
        Field::scalar("sigma2"),
        Field::choice("kernel", &["elementwise", "gram"]),
        Field::scalar("alpha"),
        Field::scalar("nu"),
        Field::scalar("theta0"),
        Field::scalar("theta_bar"),
        Field::scalar("gamma"),
        Field::scalar("lambda"),
        Field::scalar("rho"),
        Field::scalar("theta"),
        Field::list("rates"),
        Field::choice("rates_at", &["exact-age", "mid-age"]),
        Field::choice("filter", &["exact", "paper"]),
        Field::list("filtered_theta"),
        Field::list("filtered_variance"),
        Field::scalar("jump_level"),
        Field::scalar("jump_threshold"),
        Field::list("jump_years"),
        Field::scalar("loglik"),
        Field::scalar("aic"),
        Field::scalar("bic"),
    ],
};

/// What a fit adds to the parameters and the state.
pub(super) struct Evidence<'a> {
    pub(super) observations: &'a Observations<'a>,
    pub(super) filter: Filter,
    pub(super) loglik: f64,
    /// How many parameters the likelihood was maximised over.
    pub(super) variables: usize,
    pub(super) theta: &'a [f64],
    pub(super) variance: &'a [f64],
    pub(super) jump_level: Option<f64>,
    pub(super) jump_threshold: Option<f64>,
    pub(super) jump_years: &'a [f64],
}

/// The most doubles that a fit to `extent` packs into.
pub(super) fn packed_len(extent: Extent) -> usize {
    let lists = 2 * extent.ages().len() + 3 * extent.years().len();
    SCHEMA.packed_len(SCHEMA.fields.len() + lists, 2 * extent.cell_count())
}

impl Process<'_> {
    /// Enough doubles for any result of [`pack`](Self::pack).
    pub const PACKED_LEN: usize = SCHEMA.packed_len(SCHEMA.fields.len() + 2 * AGE_COUNT, 0);

    /// Packs the process as a model whose state is that of `last_year`, and returns its length.
    ///
    /// This is how published parameters, or those of a pricing measure, become a model that can be
    /// projected and valued. The state's time must be a whole number of years.
    pub fn pack(&self, last_year: i32, model: &mut [f64]) -> Result<usize, Error> {
        let time = self.state.time;
        check::that("the time", time, time == libm::floor(time), "a whole number of years")?;
        let years = Span::new(last_year.saturating_sub(time as i32), last_year);
        pack(self, Extent::new(self.ages, years)?, None, model)
    }
}

pub(super) fn pack(
    process: &Process<'_>,
    extent: Extent,
    evidence: Option<&Evidence<'_>>,
    model: &mut [f64],
) -> Result<usize, Error> {
    let Process { parameters, state, .. } = process;
    let mut entries = heapless::Vec::<_, { SCHEMA.fields.len() }>::new();
    let scalar = |(name, value)| (name, Entry::Scalar(value));
    entries.extend(
        [
            ("kappa", parameters.kappa),
            ("sigma0", parameters.sigma0),
            ("sigma1", parameters.sigma1),
            ("sigma2", parameters.sigma2),
            ("kernel", f64::from(parameters.kernel == Kernel::Gram)),
            ("alpha", parameters.alpha),
            ("nu", parameters.nu),
            ("theta0", parameters.theta0),
            ("theta_bar", parameters.theta_bar),
            ("gamma", parameters.gamma),
            ("lambda", parameters.lambda),
            ("rho", parameters.rho),
            ("theta", state.theta),
            ("rates_at", f64::from(state.is_centred)),
        ]
        .map(scalar),
    );
    entries.extend([("rates", Entry::List(state.rates))]);
    match parameters.baseline {
        Baseline::Makeham { a, b, c } => entries.extend([("a", a), ("b", b), ("c", c)].map(scalar)),
        Baseline::Table { first_age, values } => entries.extend([
            ("baseline", Entry::List(values)),
            scalar(("baseline_first_age", first_age.into())),
        ]),
    }
    let mut observations: &[Observations<'_>] = &[];
    if let Some(evidence) = evidence {
        entries.extend(evidence.entries(extent));
        observations = core::slice::from_ref(evidence.observations);
    }
    Contents::new(&SCHEMA, extent, &entries).with_observations(observations).pack(model)
}

impl<'a> Evidence<'a> {
    fn entries(&self, extent: Extent) -> [(&'static str, Entry<'a>); 9] {
        let optional = |value: Option<f64>| value.map_or(Entry::Absent, Entry::Scalar);
        let changes = (extent.cell_count() - extent.ages().len()) as f64;
        let penalised = |each: f64| Entry::Scalar(each * self.variables as f64 - 2.0 * self.loglik);
        [
            ("filter", Entry::Scalar(f64::from(self.filter == Filter::Paper))),
            ("filtered_theta", Entry::List(self.theta)),
            ("filtered_variance", Entry::List(self.variance)),
            ("jump_level", optional(self.jump_level)),
            ("jump_threshold", optional(self.jump_threshold)),
            ("jump_years", Entry::List(self.jump_years)),
            ("loglik", Entry::Scalar(self.loglik)),
            ("aic", penalised(2.0)),
            ("bic", penalised(libm::log(changes))),
        ]
    }
}

/// The process in a packed model, checked.
pub(super) fn unpack<'a>(packed: &Packed<'a>) -> Result<Process<'a>, Error> {
    let (ages, years) = (packed.extent().ages(), packed.extent().years());
    let is_second_choice = |name| packed.optional(name) == Some(1.0);
    let lambda = packed.optional("lambda").unwrap_or(0.0);
    let parameters = Parameters {
        kappa: packed.scalar("kappa")?,
        baseline: unpack_baseline(packed)?,
        sigma0: packed.scalar("sigma0")?,
        sigma1: packed.scalar("sigma1")?,
        sigma2: packed.scalar("sigma2")?,
        kernel: if is_second_choice("kernel") { Kernel::Gram } else { Kernel::Elementwise },
        alpha: packed.scalar("alpha")?,
        nu: packed.scalar("nu")?,
        theta0: packed.optional("theta0").unwrap_or(1.0),
        theta_bar: packed.scalar("theta_bar")?,
        gamma: packed.scalar("gamma")?,
        lambda,
        rho: packed
            .scalar("rho")
            .or_else(|error| if lambda == 0.0 { Ok(1.0) } else { Err(error) })?,
    };
    let rates = packed.list("rates", ages.len())?;
    let state = State::new((years.len() - 1) as f64, packed.scalar("theta")?, ages.first, rates);
    Process::new(parameters, State { is_centred: is_second_choice("rates_at"), ..state })
}

fn unpack_baseline<'a>(packed: &Packed<'a>) -> Result<Baseline<'a>, Error> {
    let values = packed.values("baseline");
    if values.is_empty() {
        let (a, b, c) = (packed.scalar("a")?, packed.scalar("b")?, packed.scalar("c")?);
        return Ok(Baseline::Makeham { a, b, c });
    }
    if ["a", "b", "c"].into_iter().any(|name| packed.optional(name).is_some()) {
        let problem = "is a table, so there can be no a, b or c";
        return Err(Error::BadPackedModel { field: "baseline", problem });
    }
    let first_age = match packed.optional("baseline_first_age") {
        Some(_) => packed.count("baseline_first_age", MAX_AGE as usize)? as i32,
        None => packed.extent().ages().first,
    };
    Ok(Baseline::Table { first_age, values })
}
