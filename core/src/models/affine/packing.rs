//! The packed form of an affine model.

use super::cohorts::entering;
use super::fit::{MAX_VARIABLES, Outcome};
use super::system::{Matrix, System};
use super::{Kind, MAX_FACTORS, Parameters, States};
use crate::life::{Extent, Observations, Span};
use crate::models::packed::{Contents, Entry, Field, Schema};
use crate::workspace::Workspace;
use crate::{Error, check};

/// Years past the base age at which the implied improvement is judged.
const JUDGED_AT: [i32; 2] = [5, 15];

const fn fields(delta: Field, sigma: Field) -> [Field; 26] {
    [
        delta,
        sigma,
        Field::list("kappa"),
        Field::list("x0"),
        Field::list("drift_p"),
        Field::list("drift_q"),
        Field::scalar("log_r1"),
        Field::scalar("r2"),
        Field::scalar("rc"),
        Field::scalar("p0"),
        Field::scalar("first_cohort"),
        Field::scalar("last_cohort"),
        Field::table("states"),
        Field::scalar("loglik"),
        Field::scalar("aic"),
        Field::scalar("bic"),
        Field::scalar("rmse"),
        Field::scalar("cells"),
        Field::choice("search", &["converged", "stalled", "iteration-limit"]),
        Field::list("standard_errors"),
        Field::choice("standard_errors_withheld", &["not-converged", "edge", "singular"]),
        Field::scalar("edge_parameter"),
        Field::scalar("higher_loglik"),
        Field::scalar("rising_age"),
        Field::table("implied_improvement"),
        Field::scalar("evaluations"),
    ]
}

const INDEPENDENT: &[Field] = &fields(Field::list("delta"), Field::list("sigma"));
const DEPENDENT: &[Field] = &fields(Field::table("delta"), Field::table("sigma"));
const AFNS: &[Field] = &fields(Field::scalar("delta"), Field::list("sigma"));
const AFNS_DEPENDENT: &[Field] = &fields(Field::scalar("delta"), Field::table("sigma"));

/// In the order of [`Kind::ALL`].
pub(crate) const SCHEMAS: &[&Schema] = &[
    &Schema { tag: 101, name: "bs", fields: INDEPENDENT },
    &Schema { tag: 102, name: "bs-dependent", fields: DEPENDENT },
    &Schema { tag: 103, name: "afns", fields: AFNS },
    &Schema { tag: 104, name: "afns-dependent", fields: AFNS_DEPENDENT },
    &Schema { tag: 105, name: "cir", fields: INDEPENDENT },
];

/// At least the length of any packed affine model of data of this `extent`.
pub(super) fn packed_len(extent: Extent) -> usize {
    let parameters = 2 * MAX_FACTORS * MAX_FACTORS + 4 * MAX_FACTORS;
    let others = INDEPENDENT.len() + MAX_VARIABLES + 2 * JUDGED_AT.len();
    let states = MAX_FACTORS * extent.years().len();
    SCHEMAS[0].packed_len(parameters + others + states, 2 * extent.cell_count())
}

pub(super) const fn workspace_len(ages: usize, cohorts: usize) -> usize {
    States::len_for(ages, cohorts) + MAX_FACTORS * cohorts
}

/// A model to be written, with the part of the data that it describes.
pub(super) struct Draft<'a> {
    pub(super) system: &'a System,
    pub(super) observations: &'a Observations<'a>,
    pub(super) ages: Span,
    pub(super) cohorts: Span,
    /// Whether the pricing drift is a parameter of its own.
    pub(super) has_pricing_drift: bool,
    /// What the search found, if the parameters came from one.
    pub(super) outcome: Option<&'a Outcome>,
}

impl Draft<'_> {
    /// Runs the model over its data, and packs it with what that shows.
    pub(super) fn pack(&self, model: &mut [f64], workspace: &mut [f64]) -> Result<usize, Error> {
        let Self { system, observations, ages, cohorts, .. } = *self;
        let (kind, factors, years) = (system.kind, system.factors, observations.extent().years());
        let mut workspace = Workspace::new(workspace, workspace_len(ages.len(), cohorts.len()))?;
        let means = workspace.take(factors * cohorts.len())?;
        let states = States::new(system, Some(observations), ages, cohorts, workspace.rest())?;
        for (column, row) in means.chunks_exact_mut(factors).enumerate() {
            row.copy_from_slice(&states.smoothed_at(column).mean[..factors]);
        }
        let judged = JUDGED_AT.map(|elapsed| ages.first + elapsed).into_iter();
        let improvements: heapless::Vec<[f64; 2], { JUDGED_AT.len() }> = judged
            .filter_map(|age| Some([age.into(), states.implied_improvement(observations, age)?]))
            .collect();

        let delta = flatten(&system.delta, factors, kind.is_dependent());
        let sigma = flatten(&system.sigma, factors, kind.is_dependent());
        let square = |values| {
            if kind.is_dependent() {
                Entry::Table { columns: factors, values }
            } else {
                Entry::List(values)
            }
        };
        let drift =
            |values, is_present| if is_present { Entry::List(values) } else { Entry::Absent };
        let optional = |value: Option<f64>| value.map_or(Entry::Absent, Entry::Scalar);
        let (loglik, cells) = (states.log_likelihood(), states.table.cell_count() as f64);
        let criterion = |price: f64| {
            optional(self.outcome.map(|fit| price * fit.variables as f64 - 2.0 * loglik))
        };
        let errors = self.outcome.map(|fit| &fit.standard_errors);
        let withheld = errors.and_then(|errors| errors.as_ref().err());
        let entries = [
            (
                "delta",
                if kind.is_nelson_siegel() { Entry::Scalar(delta[0]) } else { square(&delta) },
            ),
            ("sigma", square(&sigma)),
            ("kappa", Entry::List(&system.kappa[..factors])),
            ("x0", Entry::List(&system.x0[..factors])),
            ("drift_p", drift(&system.drift_p[..factors], kind == Kind::Cir)),
            ("drift_q", drift(&system.drift_q[..factors], self.has_pricing_drift)),
            ("log_r1", Entry::Scalar(system.log_r1)),
            ("r2", Entry::Scalar(system.r2)),
            ("rc", Entry::Scalar(system.rc)),
            ("p0", Entry::Scalar(system.p0)),
            ("first_cohort", Entry::Scalar(cohorts.first.into())),
            ("last_cohort", Entry::Scalar(cohorts.last.into())),
            ("states", Entry::Table { columns: factors, values: means }),
            ("loglik", Entry::Scalar(loglik)),
            ("aic", criterion(2.0)),
            ("bic", criterion(libm::log(cells))),
            ("rmse", optional(states.error().map(|error| error.rmse))),
            ("cells", Entry::Scalar(cells)),
            ("search", optional(self.outcome.map(|fit| f64::from(fit.ending as u8)))),
            (
                "standard_errors",
                Entry::List(errors.and_then(|errors| errors.as_deref().ok()).unwrap_or(&[])),
            ),
            ("standard_errors_withheld", optional(withheld.map(|reason| reason.code()))),
            (
                "edge_parameter",
                optional(self.outcome.and_then(|fit| fit.edge).map(|index| index as f64)),
            ),
            ("higher_loglik", optional(self.outcome.and_then(|fit| fit.higher_loglik))),
            ("rising_age", optional(states.rising_age(years.last + 1).map(f64::from))),
            (
                "implied_improvement",
                Entry::Table { columns: 2, values: improvements.as_flattened() },
            ),
            ("evaluations", optional(self.outcome.map(|fit| fit.evaluations))),
        ];
        Contents::new(SCHEMAS[kind as usize], Extent::new(ages, years)?, &entries)
            .with_observations(core::slice::from_ref(observations))
            .pack(model)
    }
}

/// A whole matrix row by row, or else its diagonal.
fn flatten(
    matrix: &Matrix,
    order: usize,
    is_full: bool,
) -> heapless::Vec<f64, { MAX_FACTORS * MAX_FACTORS }> {
    let cells = (0..order).flat_map(|row| (0..order).map(move |column| (row, column)));
    cells
        .filter(|(row, column)| is_full || row == column)
        .map(|(row, column)| matrix[row][column])
        .collect()
}

impl Parameters<'_> {
    /// Doubles enough for the model that [`pack`](Self::pack) writes.
    pub fn packed_len(extent: Extent) -> usize {
        packed_len(extent)
    }

    /// Doubles of workspace for [`pack`](Self::pack).
    pub fn pack_workspace_len(extent: Extent, cohorts: Span) -> usize {
        workspace_len(extent.ages().len(), cohorts.intersection(entering(extent)).len())
    }

    /// Makes a model of these parameters without fitting: it filters those `cohorts` that reach the
    /// first age within `observations`. Returns the length written to `model`.
    pub fn pack(
        &self,
        observations: &Observations<'_>,
        cohorts: Span,
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        let extent = observations.extent();
        let (ages, cohorts) = (extent.ages(), cohorts.intersection(entering(extent)));
        check::at_least("cohorts that reach the first age within the data", cohorts.len(), 1)?;
        let (system, has_pricing_drift) = (&self.system()?, !self.drift_q.is_empty());
        Draft { system, observations, ages, cohorts, has_pricing_drift, outcome: None }
            .pack(model, workspace)
    }
}
