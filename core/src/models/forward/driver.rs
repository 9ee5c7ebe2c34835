//! The independent sources of risk that add up to the hazard of an affine model.

use nalgebra::Matrix4;

use super::diffusion::Diffusion;
use super::{Catastrophe, DahlMoller, Exponent, MAX_FACTORS};
use crate::Error;
use crate::numerics::random::Stream;

/// A driver's state. The second entry is 0 where one is enough.
pub(super) type State = [f64; 2];

pub(super) type Drivers = heapless::Vec<Driver, MAX_FACTORS>;

/// A hazard whose expected survival is exponential in a state.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub(super) enum Driver {
    Diffusion(Diffusion, State),
    Catastrophe(Catastrophe),
    DahlMoller(DahlMoller),
}

impl Driver {
    /// The state today.
    pub(super) fn start(&self) -> State {
        match self {
            Self::Diffusion(_, state) => *state,
            Self::Catastrophe(catastrophe) => [catastrophe.level, 0.0],
            Self::DahlMoller(model) => [model.level, 0.0],
        }
    }

    /// How many entries of the state are in use.
    pub(super) fn state_len(&self) -> usize {
        if matches!(self, Self::Diffusion(..)) { 2 } else { 1 }
    }

    /// The exponents quoted at `date` of surviving 1, 2, ... years from `age`.
    pub(super) fn curve(&self, age: f64, date: usize, curve: &mut [Exponent]) -> Result<(), Error> {
        match self {
            Self::Diffusion(diffusion, _) => fill(curve, diffusion.curve(age).skip(1)),
            Self::Catastrophe(catastrophe) => fill(curve, jump_curve(catastrophe).skip(1)),
            Self::DahlMoller(model) => {
                // Each pass leaves its answer in its last entry, which the shorter ones spare.
                for term in (1..=curve.len()).rev() {
                    model.curves_ending_at(age + term as f64, date, &mut curve[..term])?;
                }
            }
        }
        Ok(())
    }

    /// The hazards quoted at `date` for the year of `age`, if it is lived 0, 1, 2, ... years later.
    ///
    /// Each is linear in the state, as an exponent is. `scratch` is as long as `hazards`.
    pub(super) fn hazards(
        &self,
        age: i32,
        date: usize,
        hazards: &mut [Exponent],
        scratch: &mut [Exponent],
    ) -> Result<(), Error> {
        self.curves_ending_at(f64::from(age + 1), date, hazards)?;
        self.curves_ending_at(f64::from(age), date, scratch)?;
        for (hazard, start) in hazards.iter_mut().zip([[0.0; 3]].iter().chain(&*scratch)) {
            *hazard = [0, 1, 2].map(|entry| start[entry] - hazard[entry]);
        }
        Ok(())
    }

    /// What multiplies the second result of [`draw_year`](Self::draw_year) at `age`.
    pub(super) fn age_shape(&self, age: i32) -> f64 {
        match self {
            Self::Diffusion(diffusion, _) => diffusion.factor.age_weights(f64::from(age + 1))[1],
            Self::Catastrophe(_) => 0.0,
            Self::DahlMoller(model) => model.gompertz(age.into()),
        }
    }

    /// The root of the covariance of a year, for [`draw_year`](Self::draw_year).
    pub(super) fn noise_root(&self) -> Result<Matrix4<f64>, Error> {
        let Self::Diffusion(diffusion, _) = self else { return Ok(Matrix4::zeros()) };
        super::motion::root(diffusion.year.covariance)
    }

    /// Moves `state` through the year that starts at `date`, and returns the hazard met in it: a
    /// part for all ages, and a multiple of the [age shape](Self::age_shape).
    pub(super) fn draw_year(
        &self,
        noise_root: &Matrix4<f64>,
        date: usize,
        state: &mut State,
        stream: &mut Stream,
    ) -> Result<[f64; 2], Error> {
        match self {
            Self::Diffusion(diffusion, _) => {
                let [plain, weighted] = diffusion.draw_year(noise_root, state, stream)?;
                Ok([diffusion.factor.k * plain, weighted])
            }
            Self::Catastrophe(jumps) => Ok([jumps.draw_year(&mut state[0], stream)?, 0.0]),
            Self::DahlMoller(model) => model.draw_year(date, &mut state[0], stream),
        }
    }

    /// The exponents quoted at `date` of reaching `age` from 1, 2, ... years before.
    fn curves_ending_at(
        &self,
        age: f64,
        date: usize,
        curves: &mut [Exponent],
    ) -> Result<(), Error> {
        match self {
            Self::Diffusion(diffusion, _) => fill(curves, diffusion.curves_ending_at(age).skip(1)),
            Self::Catastrophe(catastrophe) => fill(curves, jump_curve(catastrophe).skip(1)),
            Self::DahlMoller(model) => model.curves_ending_at(age, date, curves)?,
        }
        Ok(())
    }
}

/// The value of `exponent` in `state`.
pub(super) fn evaluate(exponent: &Exponent, state: State) -> f64 {
    exponent[0] + exponent[1] * state[0] + exponent[2] * state[1]
}

fn jump_curve(catastrophe: &Catastrophe) -> impl Iterator<Item = Exponent> {
    (0..)
        .map(|years| catastrophe.exponent(f64::from(years)))
        .map(|[constant, slope]| [constant, slope, 0.0])
}

fn fill(slots: &mut [Exponent], exponents: impl Iterator<Item = Exponent>) {
    slots.iter_mut().zip(exponents).for_each(|(slot, exponent)| *slot = exponent);
}
