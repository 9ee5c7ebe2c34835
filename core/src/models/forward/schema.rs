//! The packed forms of the family, and the making of a model from its parameters.

use super::estimate::PARAMETERS;
use super::factor::{Factors, checked};
use super::table::HazardTable;
use super::{Catastrophe, DahlMoller, Factor, HazardModel, MAX_FACTORS, Shocks};
use crate::life::Extent;
use crate::models::packed::{Contents, Entry, Field, Packed, Schema};
use crate::workspace::Workspace;
use crate::{Error, check};

/// A schema whose own fields are followed by the optional record of a fit.
macro_rules! with_record {
    ($tag:literal, $name:literal, $($field:expr),+) => {
        Schema {
            tag: $tag,
            name: $name,
            fields: &[
                $($field,)+
                Field::choice("forecaster", &["lc", "cbd", "pspline"]),
                Field::scalar("window"),
                Field::scalar("lead"),
                Field::scalar("forecasts"),
                Field::list("eigenvalues"),
                Field::choice("mean", &["self-consistent", "free"]),
                Field::scalar("ridge"),
                Field::scalar("loglik"),
                Field::scalar("at_bound"),
                Field::list("filtered_state"),
                Field::table("standard_errors"),
                Field::list("replicates"),
                Field::scalar("tested_term"),
                Field::list("rejections"),
                Field::list("normality"),
                Field::list("independence"),
            ],
        }
    };
}

pub(super) const SURFACE: Schema = with_record!(
    401,
    "forward",
    Field::list("k"),
    Field::list("c"),
    Field::list("r"),
    Field::list("a"),
    Field::list("b"),
    Field::table("hazards")
);

pub(super) const FACTOR: Schema = with_record!(
    402,
    "forward-factor",
    Field::table("hazards"),
    Field::list("mean_change"),
    Field::table("loadings")
);

pub(super) const BOOTSTRAP: Schema =
    with_record!(403, "forward-bootstrap", Field::table("hazards"), Field::table("changes"));

pub(super) const HAZARD: Schema = with_record!(
    404,
    "forward-hazard",
    Field::scalar("k"),
    Field::scalar("c"),
    Field::scalar("r"),
    Field::scalar("a"),
    Field::scalar("b"),
    Field::scalar("d"),
    Field::list("state"),
    Field::choice("shocks", &["continuous", "normal", "gamma"]),
    Field::scalar("theta"),
    Field::list("catastrophe"),
    Field::list("calibration")
);

pub(super) const DAHL_MOLLER: Schema = Schema {
    tag: 405,
    name: "dahl-moller",
    fields: &[
        Field::scalar("alpha"),
        Field::scalar("beta"),
        Field::scalar("c"),
        Field::scalar("delta"),
        Field::scalar("gamma"),
        Field::scalar("sigma"),
        Field::scalar("level"),
    ],
};

const FACTOR_FIELDS: [&str; PARAMETERS] = ["k", "c", "r", "a", "b"];

/// Factors as a list for each parameter.
pub(super) struct FactorFields {
    lists: [[f64; MAX_FACTORS]; PARAMETERS],
    len: usize,
}

impl FactorFields {
    pub(super) fn new(factors: &[Factor]) -> Self {
        let mut lists = [[0.0; MAX_FACTORS]; PARAMETERS];
        for (index, factor) in factors.iter().enumerate() {
            lists.iter_mut().zip(factor.parameters()).for_each(|(list, value)| list[index] = value);
        }
        Self { lists, len: factors.len() }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (&'static str, Entry<'_>)> {
        FACTOR_FIELDS.into_iter().zip(self.lists.iter().map(|list| Entry::List(&list[..self.len])))
    }
}

pub(super) fn read_factors(packed: &Packed<'_>) -> Result<Factors, Error> {
    let len = packed.values("k").len().max(1);
    check::at_most("factors", len, MAX_FACTORS)?;
    let [k, c, r, a, b] = FACTOR_FIELDS.map(|name| packed.list(name, len));
    let factors = (0..len).map(|i| Ok(Factor::new(k?[i], c?[i], r?[i], a?[i], b?[i])));
    checked(&factors.collect::<Result<Factors, Error>>()?)
}

pub(super) fn read_table<'a>(packed: &Packed<'a>) -> Result<HazardTable<'a>, Error> {
    let ages = packed.extent().ages();
    let rows = packed.values("hazards").len().div_ceil(ages.len()).max(1);
    let hazards = packed.table("hazards", rows, ages.len())?;
    HazardTable::new(ages, packed.extent().years().last + 1, hazards)
}

/// An upper bound on the length of the array that [`pack_surface`] writes for so many hazards.
pub const fn surface_packed_len(hazards: usize) -> usize {
    SURFACE.packed_len(PARAMETERS * MAX_FACTORS, 0).saturating_add(hazards)
}

/// Puts `factors` on top of any initial table, and returns the length written to `model`.
///
/// `hazards` holds `-ln(1 - q)`, a row of the ages of `extent` for each year after its last. Past
/// the last row, and at a NaN, each age keeps its latest yearly change in proportion. The workspace
/// is as long as `hazards`.
pub fn pack_surface(
    extent: Extent,
    hazards: &[f64],
    factors: &[Factor],
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let fields = FactorFields::new(&checked(factors)?);
    let values = Workspace::new(workspace, hazards.len())?.take(hazards.len())?;
    HazardTable::new(extent.ages(), extent.years().last + 1, hazards)?.fill(values);
    let table = ("hazards", Entry::Table { columns: extent.ages().len(), values });
    let entries: heapless::Vec<_, { PARAMETERS + 1 }> = fields.entries().chain([table]).collect();
    Contents::new(&SURFACE, extent, &entries).pack(model)
}

/// A hazard model as named fields.
pub(super) struct HazardFields {
    model: HazardModel,
    catastrophe: Option<[f64; 4]>,
}

impl HazardFields {
    pub(super) fn new(model: HazardModel, extent: Extent) -> Result<Self, Error> {
        model.check()?;
        model.check_means(extent.ages())?;
        let list = |jumps: Catastrophe| [jumps.rate, jumps.size, jumps.decay, jumps.level];
        Ok(Self { model, catastrophe: model.catastrophe.map(list) })
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (&'static str, Entry<'_>)> {
        let (shocks, theta) = match self.model.shocks {
            Shocks::Continuous => (0.0, Entry::Absent),
            Shocks::Normal => (1.0, Entry::Absent),
            Shocks::Gamma { theta } => (2.0, Entry::Scalar(theta)),
        };
        let factor =
            FACTOR_FIELDS.into_iter().zip(self.model.factor.parameters().map(Entry::Scalar));
        factor.chain([
            ("d", Entry::Scalar(self.model.trend)),
            ("state", Entry::List(&self.model.state)),
            ("shocks", Entry::Scalar(shocks)),
            ("theta", theta),
            (
                "catastrophe",
                self.catastrophe.as_ref().map_or(Entry::Absent, |list| Entry::List(list)),
            ),
        ])
    }
}

impl HazardModel {
    /// An upper bound on the length of the packed model.
    pub const PACKED_LEN: usize = HAZARD.packed_len(14, 0);

    /// Writes the model for the ages of `extent`, with today the end of its last year, and returns
    /// the length written.
    pub fn pack(&self, extent: Extent, model: &mut [f64]) -> Result<usize, Error> {
        let fields = HazardFields::new(*self, extent)?;
        let entries: heapless::Vec<_, { HAZARD.fields.len() }> = fields.entries().collect();
        Contents::new(&HAZARD, extent, &entries).pack(model)
    }

    pub(super) fn read(packed: &Packed<'_>) -> Result<Self, Error> {
        let [k, c, r, a, b] = FACTOR_FIELDS.map(|name| packed.scalar(name));
        let (factor, state) = (Factor::new(k?, c?, r?, a?, b?), packed.list("state", 2)?);
        let shocks = match packed.count("shocks", 2)? {
            0 => Shocks::Continuous,
            1 => Shocks::Normal,
            _ => Shocks::Gamma { theta: packed.scalar("theta")? },
        };
        let mut model = Self::new(factor, packed.scalar("d")?, [state[0], state[1]], shocks);
        if !packed.values("catastrophe").is_empty() {
            let list = packed.list("catastrophe", 4)?;
            model.catastrophe = Some(Catastrophe::new(list[0], list[1], list[2], list[3]));
        }
        model.check()?;
        model.check_means(packed.extent().ages())?;
        Ok(model)
    }
}

impl DahlMoller {
    /// The length of the packed model.
    pub const PACKED_LEN: usize = DAHL_MOLLER.packed_len(DAHL_MOLLER.fields.len(), 0);

    /// Writes the model for the ages of `extent`, with today the end of its last year, and returns
    /// the length written.
    pub fn pack(&self, extent: Extent, model: &mut [f64]) -> Result<usize, Error> {
        self.check(extent.ages().last)?;
        let values =
            [self.alpha, self.beta, self.c, self.delta, self.gamma, self.sigma, self.level];
        let entries: [_; 7] = core::array::from_fn(|index| {
            (DAHL_MOLLER.fields[index].name, Entry::Scalar(values[index]))
        });
        Contents::new(&DAHL_MOLLER, extent, &entries).pack(model)
    }

    pub(super) fn read(packed: &Packed<'_>) -> Result<Self, Error> {
        let [alpha, beta, c, delta, gamma, sigma] =
            core::array::from_fn(|index| packed.scalar(DAHL_MOLLER.fields[index].name));
        let level = packed.optional("level").unwrap_or(1.0);
        let model = Self { level, ..Self::new(alpha?, beta?, c?, delta?, gamma?, sigma?) };
        model.check(packed.extent().ages().last).map(|()| model)
    }
}
