//! The Gompertz hazard models of Zhu and Bauer (eqs. 15 to 17), which need no initial table.

use nalgebra::{Matrix2, Vector2};

use super::diffusion::{Diffusion, normal_curve};
use super::factor::check_rate;
use super::motion::Motion;
use super::{Catastrophe, Exponent, Factor, Shocks};
use crate::life::{Span, probability_from_rate};
use crate::limits::{AGE_COUNT, MAX_AGE, MAX_YEARS};
use crate::{Error, Place, check};

const CALIBRATION_STEPS: u32 = 100;
/// In years of life expectancy.
const CALIBRATION_TOLERANCE: f64 = 1e-11;

/// The force of mortality `(k + c exp(r x)) Z2`, where shocks move both `Z2` and its trend `Z1`.
///
/// ```
/// use makeham::models::forward::{Factor, HazardModel, Shocks};
///
/// // Zhu and Bauer's model of US women in 2016, with their life expectancy at 70 of 16.54 years.
/// let factor = Factor::new(1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042);
/// let model = HazardModel::new(factor, -0.0078, [-2.2, 1675.01], Shocks::Gamma { theta: 1.0 });
/// let mut survival = [0.0; 26];
/// model.survival(70.0, 1.0, &mut survival)?;
/// assert!((survival.iter().sum::<f64>() - 16.54).abs() < 0.02);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HazardModel {
    /// The age shape and the dynamics.
    pub factor: Factor,
    /// The paper's `d`: the growth of `Z2` per year, negative where mortality improves.
    pub trend: f64,
    /// `[Z1, Z2]` today. The paper calls the second `xi`.
    pub state: [f64; 2],
    /// How shocks reach the state.
    pub shocks: Shocks,
    /// An independent extra hazard at all ages.
    pub catastrophe: Option<Catastrophe>,
}

/// Two curtate life expectancies that fix the level and the trend of a [`HazardModel`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expectancies {
    /// The years of age that count: lives start at the first and are followed through the last.
    pub ages: Span,
    /// The expectancy today.
    pub now: f64,
    /// How many years ahead `later` applies.
    pub years: usize,
    /// The mean of the expectancy that will then be quoted for a life of the same age.
    pub later: f64,
}

impl Expectancies {
    /// The targets `now` and, in so many `years`, `later`.
    pub const fn new(ages: Span, now: f64, years: usize, later: f64) -> Self {
        Self { ages, now, years, later }
    }

    fn check(&self) -> Result<(), Error> {
        check_age(self.ages.first.into())?;
        check_age(self.ages.last.into())?;
        check::at_least("years to the later life expectancy", self.years, 1)?;
        check::at_most("years to the later life expectancy", self.years, MAX_YEARS)?;
        [self.now, self.later].into_iter().try_for_each(|value| {
            let is_possible = value > 0.0 && value < self.ages.len() as f64;
            let expected = "above 0 and below the years left to the end of the last age";
            check::that("the life expectancy", value, is_possible, expected).map(drop)
        })
    }
}

impl HazardModel {
    /// The model without catastrophes. Its parameters are checked where it is used.
    pub const fn new(factor: Factor, trend: f64, state: [f64; 2], shocks: Shocks) -> Self {
        Self { factor, trend, state, shocks, catastrophe: None }
    }

    /// Fills `exponents` for terms of 1, 2, ... times `step` years from `age`, catastrophes aside.
    ///
    /// They serve every state. The step is at most a year, and a whole one under annual shocks.
    pub fn exponents(&self, age: f64, step: f64, exponents: &mut [Exponent]) -> Result<(), Error> {
        self.for_each_term(age, step, exponents.len(), |index, exponent| {
            exponents[index] = exponent;
            Ok(())
        })
    }

    /// Fills `survival` with the chances of surviving 1, 2, ... times `step` years from `age`.
    ///
    /// Under normal shocks every curve turns upwards at some age, which is an error.
    pub fn survival(&self, age: f64, step: f64, survival: &mut [f64]) -> Result<(), Error> {
        let mut previous = 0.0;
        self.for_each_term(age, step, survival.len(), |index, [constant, first, second]| {
            let term = step * (index + 1) as f64;
            let extra = self.catastrophe.map_or(0.0, |catastrophe| {
                let [constant, slope] = catastrophe.exponent(term);
                constant + slope * catastrophe.level
            });
            let logarithm = constant + first * self.state[0] + second * self.state[1] + extra;
            if check::result("the logarithm of survival", logarithm)? > previous {
                let probability = probability_from_rate((previous - logarithm) / step);
                return Err(Error::ImproperCurve { age: (age + term - step) as i32, probability });
            }
            (survival[index], previous) = (libm::exp(logarithm), logarithm);
            Ok(())
        })
    }

    /// Fills `survival` with the mean of the curve that will be quoted in `years`, for 1, 2, ...
    /// years, for a life then aged `age`.
    pub fn expected_survival(
        &self,
        age: f64,
        years: usize,
        survival: &mut [f64],
    ) -> Result<(), Error> {
        self.check_curve(age, 1.0, survival.len())?;
        check::at_most("years ahead", years, MAX_YEARS)?;
        self.for_each_expected(age, years, survival.len(), |index, chance| survival[index] = chance)
    }

    /// The mean and the covariance of the state in `years`.
    pub fn state_law(&self, years: usize) -> Result<([f64; 2], [[f64; 2]; 2]), Error> {
        self.check()?;
        check::at_most("years ahead", years, MAX_YEARS)?;
        let motion = self.diffusion().year.repeated(years);
        let mean = motion.state_map() * Vector2::from(self.state);
        check::result("the law of the state", mean.sum() + motion.state_covariance().sum())?;
        Ok((mean.into(), motion.state_covariance().into()))
    }

    /// The model a year on by eq. 17, after a `shock` in standard deviations.
    #[must_use]
    pub fn after_shock(&self, shock: f64) -> Self {
        let state = Vector2::from(self.state);
        let next = state + self.factor.drift(self.trend) * state + self.factor.impulse() * shock;
        Self { state: next.into(), ..*self }
    }

    /// The model whose `Z2` and trend meet `target`. Its own values of those two are ignored.
    pub fn calibrated(&self, target: &Expectancies) -> Result<Self, Error> {
        // The unknowns are ln Z2 and the trend in per cent, in which both gaps are nearly linear.
        let at = |point: Vector2<f64>| Self {
            trend: 0.01 * point[1],
            state: [self.state[0], libm::exp(point[0])],
            ..*self
        };
        at(Vector2::zeros()).check()?;
        target.check()?;
        let gaps = |point| at(point).gaps(target);
        let mut point = Vector2::new(self.rough_log_level(target)?, -0.5);
        let mut gap = gaps(point)?;
        for _ in 0..CALIBRATION_STEPS {
            if gap.norm() < CALIBRATION_TOLERANCE {
                return Ok(at(point));
            }
            let slope = |axis| Ok::<_, Error>((gaps(point + axis * 1e-6)? - gap) * 1e6);
            let jacobian = Matrix2::from_columns(&[slope(Vector2::x())?, slope(Vector2::y())?]);
            let Some(inverse) = jacobian.try_inverse() else { break };
            let step = (inverse * gap).cap_magnitude(1.0);
            let mut trials = (0..20).map(|halvings| point - step / f64::from(1 << halvings));
            let is_closer = |next: &Vector2<f64>| next.norm() < gap.norm();
            let closer =
                trials.find_map(|trial| Some((trial, gaps(trial).ok().filter(is_closer)?)));
            let Some(closer) = closer else { break };
            (point, gap) = closer;
        }
        let reason = "no level and trend give both life expectancies";
        Err(Error::Infeasible { reason, place: Place::Age(target.ages.first) })
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        self.factor.check()?;
        check_rate("the trend d", self.trend)?;
        check::each("the state", &self.state, check::finite)?;
        self.shocks.check()?;
        self.catastrophe.as_ref().map_or(Ok(()), Catastrophe::check)
    }

    pub(super) fn diffusion(&self) -> Diffusion {
        Diffusion::new(self.factor, self.trend, self.shocks)
    }

    /// Refuses Gamma shocks under which some life within `ages` has an infinite mean survival.
    pub(super) fn check_means(&self, ages: Span) -> Result<(), Error> {
        let Shocks::Gamma { .. } = self.shocks else { return Ok(()) };
        self.for_each_term(ages.first.into(), 1.0, ages.len(), |_, _| Ok(()))
    }

    /// `ln Z2` at which a constant hazard, that of the middle age, roughly gives today's target.
    fn rough_log_level(&self, target: &Expectancies) -> Result<f64, Error> {
        let years = target.ages.len() as f64;
        let shape = self.factor.age_weights(f64::from(target.ages.first) + 0.5 * years).sum();
        check::positive("the age shape k + c exp(r x) at the ages calibrated", shape)?;
        Ok(libm::log(2.0 * libm::log(years / target.now) / years / shape))
    }

    fn gaps(&self, target: &Expectancies) -> Result<Vector2<f64>, Error> {
        let (age, terms) = (target.ages.first.into(), target.ages.len());
        let (mut now, mut later) = (-target.now, -target.later);
        self.check()?;
        self.for_each_expected(age, 0, terms, |_, chance| now += chance)?;
        self.for_each_expected(age, target.years, terms, |_, chance| later += chance)?;
        Ok(Vector2::new(now, later))
    }

    fn check_curve(&self, age: f64, step: f64, terms: usize) -> Result<(), Error> {
        self.check()?;
        check_age(age)?;
        if self.shocks == Shocks::Continuous {
            check::that("the step", step, (1e-3..=1.0).contains(&step), "from 0.001 to 1 year")?;
        } else {
            check::that("the step", step, step == 1.0, "1 year under annual shocks")?;
        }
        let end = age + step * terms as f64;
        check::that("the age at the last term", end, end <= AGE_COUNT as f64, "at most 131")
            .map(drop)
    }

    fn for_each_term(
        &self,
        age: f64,
        step: f64,
        terms: usize,
        mut visit: impl FnMut(usize, Exponent) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.check_curve(age, step, terms)?;
        let checked = |(index, exponent): (usize, Exponent)| {
            self.check_finite(exponent.iter().sum(), age + step * index as f64)?;
            visit(index, exponent)
        };
        if self.shocks == Shocks::Continuous {
            let span = Motion::continuous(&self.factor, self.trend, step);
            normal_curve(self.factor, span, age, step)
                .skip(1)
                .take(terms)
                .enumerate()
                .try_for_each(checked)
        } else {
            self.diffusion().curve(age).skip(1).take(terms).enumerate().try_for_each(checked)
        }
    }

    fn for_each_expected(
        &self,
        age: f64,
        date: usize,
        terms: usize,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<(), Error> {
        let diffusion = self.diffusion();
        let logarithms = diffusion.expected_curve(self.state.into(), date, age);
        for (index, logarithm) in logarithms.skip(1).take(terms).enumerate() {
            self.check_finite(logarithm, age + index as f64)?;
            let expected =
                |catastrophe: Catastrophe| catastrophe.expected(date as f64, (index + 1) as f64);
            let chance = libm::exp(logarithm + self.catastrophe.map_or(0.0, expected));
            visit(index, check::result("the mean of survival", chance)?);
        }
        Ok(())
    }

    fn check_finite(&self, logarithm: f64, age: f64) -> Result<(), Error> {
        let place = Place::Age(age as i32);
        match self.shocks {
            _ if logarithm.is_finite() => Ok(()),
            Shocks::Gamma { theta } if logarithm == f64::INFINITY => {
                let expected = "larger: the mean of survival under Gamma shocks is infinite";
                Err(Error::invalid("theta", theta, expected).at(place))
            }
            _ => Err(Error::NotFinite { what: "the logarithm of survival", place }),
        }
    }
}

pub(super) fn check_age(age: f64) -> Result<f64, Error> {
    check::that("the age", age, (0.0..=MAX_AGE.into()).contains(&age), "from 0 to 130")
}
