//! The one or two lives on which payments depend.

use crate::life::payments::Event;
use crate::life::{Contract, Kind, SurvivalCurve};
use crate::numerics::real::{larger, smaller};
use crate::{Error, check};

/// When a contract on two independent lives is in payment. An assurance pays when this ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// While both are alive.
    Joint,
    /// While either is alive.
    LastSurvivor,
    /// To the second life, after the first has died. For annuities only.
    Reversionary,
    /// In full to the first life, and then in part to the second. For annuities only.
    Continuing {
        /// The part that the second life receives, from 0 to 1.
        share: f64,
    },
}

impl Status {
    /// What is paid while both are alive, the first alone, and the second alone.
    fn shares(self) -> [f64; 3] {
        match self {
            Self::Joint => [1.0, 0.0, 0.0],
            Self::LastSurvivor => [1.0, 1.0, 1.0],
            Self::Reversionary => [0.0, 0.0, 1.0],
            Self::Continuing { share } => [1.0, 1.0, share],
        }
    }
}

/// A life that is known to be alive at some time.
#[derive(Clone, Copy)]
struct Life<'a> {
    curve: &'a dyn SurvivalCurve,
    alive_at: f64,
    survival_then: f64,
}

impl<'a> Life<'a> {
    fn new(curve: &'a dyn SurvivalCurve) -> Self {
        Self { curve, alive_at: 0.0, survival_then: 1.0 }
    }

    fn given_alive_at(self, years: f64) -> Result<Self, Error> {
        let survival_then = self.curve.survival(years)?;
        check::that("the year", years, survival_then > 0.0, "one that the life can reach")?;
        Ok(Self { alive_at: years, survival_then, ..self })
    }

    fn survival(&self, years: f64) -> Result<f64, Error> {
        Ok(self.curve.survival(larger(years, self.alive_at))? / self.survival_then)
    }

    fn density(&self, years: f64) -> Result<f64, Error> {
        Ok(self.curve.density(years)? / self.survival_then)
    }

    /// The density that goes with the curve's smooth force.
    fn smooth_density(&self, years: f64) -> Result<f64, Error> {
        let survival = self.survival(years)?;
        Ok(if survival > 0.0 { survival * self.curve.force(years)? } else { 0.0 })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lives<'a> {
    first: Life<'a>,
    second: Option<(Life<'a>, Status)>,
}

impl<'a> Lives<'a> {
    pub(super) fn one(curve: &'a dyn SurvivalCurve) -> Self {
        Self { first: Life::new(curve), second: None }
    }

    pub(super) fn and(self, curve: &'a dyn SurvivalCurve, status: Status) -> Self {
        Self { second: Some((Life::new(curve), status)), ..self }
    }

    pub(super) fn given_alive_at(self, years: f64) -> Result<Self, Error> {
        let second = match self.second {
            Some((life, status)) => Some((life.given_alive_at(years)?, status)),
            None => None,
        };
        Ok(Self { first: self.first.given_alive_at(years)?, second })
    }

    /// The lives on which premiums depend: they stop when a survivor's pension would start.
    pub(super) fn payers(self) -> Self {
        match self.second {
            Some((life, Status::Reversionary)) => {
                Self { second: Some((life, Status::Joint)), ..self }
            }
            Some((_, Status::Continuing { .. })) => Self { second: None, ..self },
            _ => self,
        }
    }

    /// Checks that `contract` has a meaning on these lives.
    pub(super) fn check(&self, contract: &Contract) -> Result<(), Error> {
        let reason = match self.second.map(|(_, status)| status) {
            Some(Status::Reversionary | Status::Continuing { .. })
                if contract.kind != Kind::Annuity =>
            {
                "only an annuity can be reversionary or continue to a second life"
            }
            Some(Status::Reversionary) if contract.guarantee > 0.0 => {
                "a reversionary annuity cannot be guaranteed"
            }
            Some(Status::Continuing { share }) => {
                return check::probability("the second life's share", share).map(drop);
            }
            _ => return Ok(()),
        };
        Err(Error::Unsupported { reason })
    }

    pub(super) fn horizon(&self) -> f64 {
        let first = self.first.curve.horizon();
        match self.second {
            None => first,
            Some((life, Status::Joint)) => smaller(first, life.curve.horizon()),
            Some((life, _)) => larger(first, life.curve.horizon()),
        }
    }

    pub(super) fn smooth_until(&self, years: f64) -> f64 {
        let first = self.first.curve.smooth_until(years);
        self.second.map_or(first, |(life, _)| smaller(first, life.curve.smooth_until(years)))
    }

    /// The expected part of a payment that is due at a time.
    pub(super) fn survival(&self, years: f64) -> Result<f64, Error> {
        let x = self.first.survival(years)?;
        let Some((second, status)) = self.second else { return Ok(x) };
        let (y, [both, first_alone, second_alone]) = (second.survival(years)?, status.shares());
        Ok(x * (both * y + first_alone * (1.0 - y)) + second_alone * (1.0 - x) * y)
    }

    /// How fast [`survival`](Self::survival) falls, from each life's smooth force.
    pub(super) fn smooth_density(&self, years: f64) -> Result<f64, Error> {
        self.density_from(years, Life::smooth_density)
    }

    fn density_from(
        &self,
        years: f64,
        density: impl Fn(&Life<'a>, f64) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let first_dies = density(&self.first, years)?;
        let Some((second, status)) = self.second else { return Ok(first_dies) };
        let (x, y) = (self.first.survival(years)?, second.survival(years)?);
        let [both, first_alone, second_alone] = status.shares();
        Ok(first_dies * ((both - second_alone) * y + first_alone * (1.0 - y))
            + density(&second, years)? * ((both - first_alone) * x + second_alone * (1.0 - x)))
    }

    /// The chance of `event`, as one number less another.
    pub(super) fn chance(&self, event: Event) -> Result<(f64, f64), Error> {
        Ok(match event {
            Event::Alive(time) => (self.survival(time)?, 0.0),
            Event::DiesBetween(start, end) => (self.survival(start)?, self.survival(end)?),
            Event::DiesAt(time) => (self.density_from(time, Life::density)?, 0.0),
        })
    }
}
