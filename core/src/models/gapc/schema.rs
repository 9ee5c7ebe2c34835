//! The packed fields, and the settings and statistics that every structure keeps in them.

use super::sample::{Sample, Statistics};
use super::{CohortProcess, Link, Method, Resampling, Settings, Structure};
use crate::models::packed::{Contents, Entry, Field, Packed, Schema};
use crate::{Error, check};

const LINKS: [Link; 2] = [Link::Log, Link::Logit];
const METHODS: [Method; 3] = [Method::Likelihood, Method::LeastSquares, Method::Wilmoth];
const PROCESSES: [CohortProcess; 2] = [CohortProcess::Integrated, CohortProcess::Stationary];
const RESAMPLINGS: [Resampling; 3] =
    [Resampling::Observed, Resampling::Fitted, Resampling::Residual];
const NO_OR_YES: &[&str] = &["no", "yes"];

/// One list serves every structure; a field that a structure lacks is absent.
const FIELDS: &[Field] = &[
    Field::choice("link", &["log", "logit"]),
    Field::list("alpha"),
    Field::list("beta"),
    Field::table("kappa"),
    Field::list("gamma"),
    Field::scalar("first_cohort"),
    Field::list("drift"),
    Field::table("step_covariance"),
    Field::list("kappa_start"),
    Field::scalar("start_variance"),
    Field::choice("cohort_process", &["integrated", "stationary"]),
    Field::list("cohort_ar"),
    Field::scalar("cohort_mean"),
    Field::scalar("cohort_variance"),
    Field::list("segments"),
    Field::list("lambdas"),
    Field::table("coefficients"),
    Field::table("forecast_coefficients"),
    Field::choice("method", &["likelihood", "least-squares", "wilmoth"]),
    Field::choice("refit_kappa", NO_OR_YES),
    Field::choice("cohort_trend", NO_OR_YES),
    Field::scalar("clip"),
    Field::scalar("lookback"),
    Field::list("year_weights"),
    Field::table("cell_weights"),
    Field::choice("parameter_uncertainty", &["observed", "fitted", "residual"]),
    Field::scalar("loglik"),
    Field::scalar("deviance"),
    Field::scalar("aic"),
    Field::scalar("bic"),
    Field::scalar("free_parameters"),
    Field::scalar("cells"),
];

const FIRST_TAG: i32 = 201;

const fn schema(structure: Structure) -> Schema {
    Schema { tag: FIRST_TAG + structure as i32, name: structure.name(), fields: FIELDS }
}

pub(in crate::models) const SCHEMAS: &[&Schema] = &[
    &schema(Structure::LeeCarter),
    &schema(Structure::Cbd),
    &schema(Structure::Apc),
    &schema(Structure::RenshawHaberman),
    &schema(Structure::M6),
    &schema(Structure::M7),
    &schema(Structure::Plat),
    &schema(Structure::PSpline),
];

/// The length of a packed model with this many `parameters` and `cells`.
pub(super) fn packed_len(parameters: usize, cells: usize, settings: &Settings<'_>) -> usize {
    let weights = settings.year_weights.len() + settings.cell_weights.len();
    // A number for each field is more than the scalars take.
    SCHEMAS[0].packed_len(parameters + weights + FIELDS.len(), 2 * cells)
}

/// Writes a model of these `parameters`, with its settings, statistics and data.
pub(super) fn pack(
    sample: &Sample<'_>,
    statistics: &Statistics,
    parameters: &[(&str, Entry<'_>)],
    model: &mut [f64],
) -> Result<usize, Error> {
    let settings = &sample.settings;
    let number =
        |value: Option<usize>| value.map_or(Entry::Absent, |value| Entry::Scalar(value as f64));
    let only_if = |applies: bool, value: usize| number(applies.then_some(value));
    let columns = sample.extent().ages().len();
    let shared = [
        ("link", number(Some(settings.link as usize))),
        (
            "cohort_process",
            only_if(settings.structure.has_cohorts(), settings.cohort_process as usize),
        ),
        ("method", only_if(settings.structure == Structure::LeeCarter, settings.method as usize)),
        (
            "refit_kappa",
            only_if(settings.method != Method::Likelihood, settings.refit_kappa.into()),
        ),
        (
            "cohort_trend",
            only_if(settings.structure == Structure::RenshawHaberman, settings.cohort_trend.into()),
        ),
        ("clip", number(Some(settings.clip))),
        ("lookback", number(settings.lookback)),
        ("year_weights", Entry::List(settings.year_weights)),
        ("cell_weights", Entry::Table { columns, values: settings.cell_weights }),
        ("parameter_uncertainty", number(settings.parameter_uncertainty.map(|kind| kind as usize))),
        ("loglik", Entry::Scalar(statistics.loglik)),
        ("deviance", Entry::Scalar(statistics.deviance)),
        ("aic", Entry::Scalar(statistics.aic())),
        ("bic", Entry::Scalar(statistics.bic())),
        ("free_parameters", Entry::Scalar(statistics.parameters)),
        ("cells", number(Some(statistics.cells))),
    ];
    for (name, entry) in parameters {
        let field = FIELDS.iter().find(|field| field.name == *name);
        bounded(field.map_or("a parameter", |field| field.name), entry.values())?;
    }
    let entries: heapless::Vec<_, { FIELDS.len() }> =
        parameters.iter().copied().chain(shared).collect();
    Contents::new(SCHEMAS[settings.structure as usize], sample.extent(), &entries)
        .with_observations(&[sample.observations])
        .pack(model)
}

/// The settings of a packed model, checked. One that is absent has its default.
pub(super) fn read_settings<'a>(packed: &Packed<'a>) -> Result<Settings<'a>, Error> {
    let of_family = SCHEMAS.iter().position(|schema| schema.tag == packed.schema().tag);
    let foreign =
        Error::BadPackedModel { field: "the family tag", problem: "is that of another family" };
    let structure = Structure::ALL[of_family.ok_or(foreign)?];
    let count =
        |name, largest| packed.optional(name).map(|_| packed.count(name, largest)).transpose();
    let pair = |name| match packed.values(name) {
        [] => Ok(None),
        _ => packed.list(name, 2).map(|pair| Some([pair[0], pair[1]])),
    };
    let segments = pair("segments")?;
    for count in segments.into_iter().flatten() {
        check::that(
            "the number of segments",
            count,
            count == f64::from(count as u8),
            "a whole number up to 60",
        )?;
    }
    let defaults = Settings::new(structure);
    let terms = packed.values("kappa").len() / packed.extent().years().len();
    let settings = Settings {
        link: count("link", 1)?.map_or(defaults.link, |at| LINKS[at]),
        method: count("method", 2)?.map_or(defaults.method, |at| METHODS[at]),
        refit_kappa: count("refit_kappa", 1)? == Some(1),
        // Typed parameters need no clipping, and their few years might not bear the default.
        clip: count("clip", 1000)?.unwrap_or(0),
        cell_weights: packed.values("cell_weights"),
        year_weights: packed.values("year_weights"),
        lookback: count("lookback", 1000)?,
        cohort_process: count("cohort_process", 1)?
            .map_or(defaults.cohort_process, |at| PROCESSES[at]),
        cohort_trend: count("cohort_trend", 1)? == Some(1),
        plat_terms: (structure == Structure::Plat).then_some(terms.clamp(2, 3)),
        parameter_uncertainty: count("parameter_uncertainty", 2)?.map(|at| RESAMPLINGS[at]),
        segments: segments.map(|pair| pair.map(|count| count as usize)),
        lambdas: pair("lambdas")?,
        ..defaults
    };
    settings.check(packed.extent()).map(|()| settings)
}

pub(super) fn read_statistics(packed: &Packed<'_>) -> Option<Statistics> {
    Some(Statistics {
        loglik: packed.optional("loglik")?,
        deviance: packed.optional("deviance")?,
        parameters: packed.optional("free_parameters")?,
        cells: packed.count("cells", packed.extent().cell_count()).ok()?,
    })
}

/// `values`, if none is so large that a predictor made of them could overflow.
pub(super) fn bounded<'a>(name: &'static str, values: &'a [f64]) -> Result<&'a [f64], Error> {
    let check =
        |name, value: f64| check::that(name, value, value.abs() <= 1e12, "at most 1e12 in size");
    check::each(name, values, check).map(|()| values)
}
