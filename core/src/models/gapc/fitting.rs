//! From observations to a packed model.

use super::dynamics::Dynamics;
use super::engine::Estimator;
use super::sample::Sample;
use super::term_model::TermModel;
use super::terms::{MAX_INDICES, Shape};
use super::{Exposure, Method, Settings, Structure, schema, spline};
use crate::life::{Extent, Observations};
use crate::models::packed::Entry;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Doubles of workspace that [`fit`] needs.
pub fn fit_workspace_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    let converted =
        if settings.exposure == Exposure::Initial { 2 * extent.cell_count() } else { 0 };
    let fitting = if settings.structure == Structure::PSpline {
        spline::fit_workspace_len(extent, settings)?
    } else {
        let shape = Shape::new(extent, settings);
        Estimator::workspace_len(shape, settings.method) + shape.len()
    };
    Ok(converted + fitting)
}

/// Doubles that are enough for the model that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    let parameters = if settings.structure == Structure::PSpline {
        spline::stored_len(extent, settings)?
    } else {
        Shape::new(extent, settings).len() + MAX_INDICES * (MAX_INDICES + 2) + 2
    };
    Ok(schema::packed_len(parameters, extent.cell_count(), settings))
}

/// Fits a model to deaths and exposures, writes it to `model`, and returns its length.
///
/// Missing cells and cells without exposure get no weight. The model keeps the observations, with
/// central exposures, so that its scenarios can refit.
///
/// # Errors
/// [`Error::NotIdentified`] names an age, year or cohort that the data cannot determine, and
/// [`Error::NotConverged`] reports a fit that found no maximum. On error `model` is untouched.
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings<'_>,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let mut workspace =
        Workspace::new(workspace, fit_workspace_len(observations.extent(), settings)?)?;
    let observations = match settings.exposure {
        Exposure::Initial if observations.has_counts() => {
            with_central_exposures(observations, &mut workspace)?
        }
        _ => *observations,
    };
    let sample = Sample::new(observations, *settings)?;
    sample.check_log_rates()?;
    fit_sample(&sample, None, model, &mut workspace)
}

/// Fits, starting from an `earlier` estimate if there is one.
pub(super) fn fit_sample(
    sample: &Sample<'_>,
    earlier: Option<&TermModel<'_>>,
    model: &mut [f64],
    workspace: &mut Workspace<'_>,
) -> Result<usize, Error> {
    let settings = &sample.settings;
    if settings.structure == Structure::PSpline {
        return spline::fit(sample, model, workspace);
    }
    let shape = Shape::new(sample.extent(), settings);
    let start = workspace.take(shape.len())?;
    let start = earlier.map(|earlier| {
        earlier.unpack(shape, start);
        shape.split(start)
    });
    let mut estimator = Estimator::over(shape, sample, workspace)?;
    let parameters = estimator.fit(settings, start.as_ref())?;
    let statistics = sample.statistics(estimator.predictors(), parameters as f64)?;
    let (Dynamics { walk, cohort, .. }, cohorts) = estimator.dynamics(settings)?;

    let (terms, indices) = (shape.split(estimator.parameters), shape.indices);
    let skipped = shape.cohorts().position(cohorts.first).unwrap_or(0);
    let covariance: [f64; MAX_INDICES * MAX_INDICES] =
        core::array::from_fn(|at| walk.covariance[at / indices % MAX_INDICES][at % indices]);
    let number = |value: Option<f64>| value.map_or(Entry::Absent, Entry::Scalar);
    let is_start_in_doubt = walk.start_variance > 0.0;
    let entries = [
        ("alpha", Entry::List(terms.alpha)),
        ("beta", Entry::List(if shape.fits_beta() { terms.loadings } else { &[] })),
        ("kappa", Entry::Table { columns: shape.years.len(), values: terms.kappa }),
        ("gamma", Entry::List(&terms.gamma[skipped..][..cohorts.len()])),
        ("first_cohort", number(cohort.map(|_| cohorts.first.into()))),
        ("drift", Entry::List(&walk.drift[..indices])),
        (
            "step_covariance",
            Entry::Table { columns: indices, values: &covariance[..indices * indices] },
        ),
        ("kappa_start", Entry::List(if is_start_in_doubt { &walk.start[..indices] } else { &[] })),
        ("start_variance", number(is_start_in_doubt.then_some(walk.start_variance))),
        (
            "cohort_ar",
            Entry::List(
                cohort.as_ref().map_or(&[], |own| &own.coefficients[..own.process.order()]),
            ),
        ),
        ("cohort_mean", number(cohort.map(|own| own.mean))),
        ("cohort_variance", number(cohort.map(|own| own.variance))),
    ];
    schema::pack(sample, &statistics, &entries, model)
}

fn with_central_exposures<'w>(
    initial: &Observations<'_>,
    workspace: &mut Workspace<'w>,
) -> Result<Observations<'w>, Error> {
    let extent = initial.extent();
    let (deaths, exposures) =
        (workspace.take(extent.cell_count())?, workspace.take(extent.cell_count())?);
    for (position, (age, year)) in extent.cells().enumerate() {
        let (dead, lives) = initial.counts(age, year).unwrap_or((f64::NAN, f64::NAN));
        if dead > lives {
            let error =
                Error::invalid("the number of deaths", dead, "at most the initial exposure");
            return Err(error.at(Place::Cell { age, year }));
        }
        (deaths[position], exposures[position]) = (dead, lives - 0.5 * dead);
    }
    Observations::from_counts(extent, deaths, exposures)
}

const WEIGHTED_LEE_CARTER: Settings<'_> =
    Settings { method: Method::Wilmoth, refit_kappa: true, ..Settings::new(Structure::LeeCarter) };

/// Doubles of workspace that [`weighted_lee_carter`] needs.
pub(crate) fn weighted_lee_carter_workspace_len(extent: Extent) -> usize {
    Estimator::workspace_len(Shape::new(extent, &WEIGHTED_LEE_CARTER), Method::Wilmoth)
}

/// Wilmoth's Lee-Carter with `κ` refitted by Poisson likelihood, without the cost of statistics
/// or packing. A year without data gets its `κ` from its neighbours.
pub(crate) fn weighted_lee_carter(
    observations: &Observations<'_>,
    alpha: &mut [f64],
    beta: &mut [f64],
    kappa: &mut [f64],
    workspace: &mut [f64],
) -> Result<(), Error> {
    let (extent, settings) = (observations.extent(), &WEIGHTED_LEE_CARTER);
    let mut workspace = Workspace::new(workspace, weighted_lee_carter_workspace_len(extent))?;
    let shape = Shape::new(extent, settings);
    let mut estimator =
        Estimator::over(shape, &Sample::new(*observations, *settings)?, &mut workspace)?;
    estimator.fit(settings, None)?;
    estimator.dynamics(settings)?;
    let terms = shape.split(estimator.parameters);
    for (name, output, values) in [
        ("alpha", alpha, terms.alpha),
        ("beta", beta, terms.loadings),
        ("kappa", kappa, terms.kappa),
    ] {
        check::length(name, output.len(), values.len())?;
        output.copy_from_slice(values);
    }
    Ok(())
}
