//! The parameters of a packed age-period-cohort model: reading them, and predicting from them.

use super::Settings;
use super::dynamics::{Autoregression, Dynamics, RandomWalk};
use super::schema::bounded;
use super::terms::{Shape, Terms, add_reversed, copy_start};
use crate::life::Span;
use crate::models::packed::Packed;
use crate::workspace::Workspace;
use crate::{Error, check};

#[derive(Clone, Copy, Debug)]
pub(super) struct TermModel<'a> {
    pub(super) shape: Shape,
    pub(super) alpha: &'a [f64],
    pub(super) beta: &'a [f64],
    pub(super) kappa: &'a [f64],
    /// The effects of the years of birth in `cohorts`.
    pub(super) gamma: &'a [f64],
    pub(super) cohorts: Span,
    pub(super) dynamics: Dynamics,
}

impl<'a> TermModel<'a> {
    /// A process whose parameters are absent is estimated from the terms.
    pub(super) fn read(packed: &Packed<'a>, settings: &Settings<'_>) -> Result<Self, Error> {
        let shape = Shape::new(packed.extent(), settings);
        let by_age = |name, applies| {
            bounded(name, packed.list(name, if applies { shape.ages.len() } else { 0 })?)
        };
        let kappa = bounded("kappa", packed.table("kappa", shape.indices, shape.years.len())?)?;
        let (gamma, cohorts) = read_gamma(packed, shape)?;
        let cohort = shape.has_cohorts().then(|| read_cohort_process(packed, gamma, settings));
        Ok(Self {
            shape,
            alpha: by_age("alpha", shape.has_alpha())?,
            beta: by_age("beta", shape.fits_beta())?,
            kappa,
            gamma,
            cohorts,
            dynamics: Dynamics {
                last_year: shape.years.last,
                walk: read_walk(packed, shape, kappa, settings)?,
                last_cohort: cohorts.last,
                cohort: cohort.transpose()?,
            },
        })
    }

    /// This model's shape, run on to `last_year` if that is later.
    pub(super) fn shape_until(&self, last_year: i32) -> Shape {
        self.shape.until(last_year.max(self.shape.years.last))
    }

    /// Fills a vector of such a `shape` with the estimates and their central projection.
    /// The cohorts before the first estimated one are NaN.
    pub(super) fn unpack(&self, shape: Shape, vector: &mut [f64]) {
        let estimates =
            Terms { alpha: self.alpha, loadings: self.beta, gamma: &[], kappa: self.kappa };
        shape.fill_loadings(shape.split_mut(vector).loadings);
        shape.copy_from(vector, &estimates);
        let skipped = shape.cohorts().position(self.cohorts.first).unwrap_or(0);
        let (unknown, gamma) = shape.split_mut(vector).gamma.split_at_mut(skipped);
        unknown.fill(f64::NAN);
        copy_start(gamma, self.gamma);
        self.dynamics.project(shape, vector);
    }

    pub(super) fn loading(&self, index: usize, position: usize) -> f64 {
        self.beta.get(position).map_or_else(|| self.shape.loading(index, position), |beta| *beta)
    }

    pub(super) fn workspace_len(&self, years: Span) -> usize {
        self.shape_until(years.last).len()
    }

    /// Fills `rows` with the predictors at every age in `years`, which start within or after the data.
    pub(super) fn predict(
        &self,
        years: Span,
        rows: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let shape = self.shape_until(years.last);
        let vector = workspace.take(shape.len())?;
        self.unpack(shape, vector);
        shape.predict(vector, (years.first - shape.years.first) as usize, rows);
        Ok(())
    }

    /// The variances that the two processes give those predictors.
    pub(super) fn variances(
        &self,
        years: Span,
        rows: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let (shape, walk) = (self.shape_until(years.last), &self.dynamics.walk);
        let by_cohort = workspace.take(shape.cohorts().len())?;
        if let Some(process) = self.dynamics.cohort {
            process.forecast_variances(
                &mut by_cohort[(self.cohorts.last - shape.cohorts().first) as usize + 1..],
            );
        }
        for (year, row) in years.iter().zip(rows.chunks_exact_mut(shape.ages.len())) {
            let ahead = year - self.shape.years.last;
            let steps = if ahead > 0 { f64::from(ahead) + walk.start_variance } else { 0.0 };
            for (position, variance) in row.iter_mut().enumerate() {
                let pairs =
                    (0..shape.indices).flat_map(|i| (0..shape.indices).map(move |j| (i, j)));
                let term = |(i, j): (usize, usize)| {
                    self.loading(i, position) * walk.covariance[i][j] * self.loading(j, position)
                };
                *variance = steps * pairs.map(term).sum::<f64>();
            }
            let oldest = (year - shape.years.first) as usize;
            add_reversed(row, by_cohort.get(oldest..oldest + row.len()).unwrap_or_default());
        }
        Ok(())
    }

    /// The ages at which the drift of the indices raises mortality.
    pub(super) fn rising_ages(&self) -> impl Iterator<Item = i32> {
        let drift = self.dynamics.walk.drift;
        let trend = move |at| {
            (0..self.shape.indices).map(|index| self.loading(index, at) * drift[index]).sum::<f64>()
        };
        self.shape
            .ages
            .iter()
            .enumerate()
            .filter(move |&(at, _)| trend(at) > 0.0)
            .map(|(_, age)| age)
    }
}

fn read_gamma<'a>(packed: &Packed<'a>, shape: Shape) -> Result<(&'a [f64], Span), Error> {
    if !shape.has_cohorts() {
        return Ok((packed.list("gamma", 0)?, shape.cohorts()));
    }
    let gamma = bounded("gamma", packed.values("gamma"))?;
    check::at_least("cohort effects in gamma", gamma.len(), 2)?;
    check::at_most("cohort effects in gamma", gamma.len(), shape.cohorts().len())?;
    let given = packed.scalar("first_cohort")?;
    let first = given as i32;
    let cohorts = Span::new(first, first.saturating_add(gamma.len() as i32 - 1));
    let is_within = f64::from(first) == given && shape.cohorts().covers(cohorts);
    check::that(
        "first_cohort",
        given,
        is_within,
        "a year of birth that keeps gamma within the ages and years",
    )?;
    Ok((gamma, cohorts))
}

fn read_walk(
    packed: &Packed<'_>,
    shape: Shape,
    kappa: &[f64],
    settings: &Settings<'_>,
) -> Result<RandomWalk, Error> {
    let indices = shape.indices;
    let given = |name, len| match packed.values(name) {
        [] => Ok(&[][..]),
        _ => bounded(name, packed.list(name, len)?),
    };
    let (drift, covariance) =
        (given("drift", indices)?, given("step_covariance", indices * indices)?);
    let mut walk = RandomWalk::default();
    if drift.is_empty() || covariance.is_empty() {
        walk = RandomWalk::estimate(kappa, indices, settings.year_weights, settings.lookback)?;
    } else {
        for (start, row) in walk.start.iter_mut().zip(kappa.chunks_exact(shape.years.len())) {
            *start = row[row.len() - 1];
        }
    }
    copy_start(&mut walk.drift, drift);
    copy_start(&mut walk.start, given("kappa_start", indices)?);
    for (row, given) in walk.covariance.iter_mut().zip(covariance.chunks_exact(indices)) {
        copy_start(row, given);
    }
    if let Some(variance) = packed.optional("start_variance") {
        walk.start_variance = check::that(
            "start_variance",
            variance,
            (0.0..=1e12).contains(&variance),
            "from 0 to 1e12",
        )?;
    }
    for (i, j) in [(0, 1), (0, 2), (1, 2)] {
        let (above, below) = (walk.covariance[i][j], walk.covariance[j][i]);
        check::that(
            "step_covariance",
            above,
            (above - below).abs() <= 1e-9 * below.abs(),
            "symmetric",
        )?;
    }
    walk.shock_factor().map(|_| walk)
}

fn read_cohort_process(
    packed: &Packed<'_>,
    gamma: &[f64],
    settings: &Settings<'_>,
) -> Result<Autoregression, Error> {
    let process = settings.cohort_process;
    let (mean, variance) = (packed.optional("cohort_mean"), packed.optional("cohort_variance"));
    let has_coefficients = !packed.values("cohort_ar").is_empty();
    let mut own = match (has_coefficients, mean, variance) {
        (true, Some(mean), Some(variance)) => {
            Autoregression { process, coefficients: [0.0; 2], mean, variance }
        }
        _ => Autoregression::estimate(gamma, process)?,
    };
    if has_coefficients {
        copy_start(&mut own.coefficients, packed.list("cohort_ar", process.order())?);
    }
    own.mean = bounded("cohort_mean", &[mean.unwrap_or(own.mean)])?[0];
    own.variance = bounded("cohort_variance", &[variance.unwrap_or(own.variance)])?[0];
    check::non_negative("cohort_variance", own.variance)?;
    let ([first, second], limit) = (own.coefficients, 1.0 + 1e-9);
    let is_stable = first.abs() + second <= limit && -second <= limit;
    check::that("cohort_ar", first, is_stable, "part of a process that does not explode")
        .map(|_| own)
}
