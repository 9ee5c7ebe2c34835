//! What a policy promises to pay, for each unit of its amount.

use crate::limits::MAX_YEARS;
use crate::{Error, check};

/// The most payments in a year: one a day.
const MAX_PER_YEAR: u32 = 365;

/// The event that a contract pays on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// 1 a year while the life survives.
    #[default]
    Annuity,
    /// 1 on death: a term assurance if there is a term, and a whole-life one if not.
    Assurance,
    /// 1 on death within the term, or on survival to its end.
    Endowment,
    /// 1 on survival to the end of the term.
    PureEndowment,
}

/// When in each period a payment falls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Timing {
    /// At its end.
    #[default]
    Arrears,
    /// At its start. A death benefit is still paid at the end of the period of death.
    Advance,
    /// Without periods: an annuity flows evenly, and a death benefit is paid at once.
    Continuous,
}

/// The terms of an annuity or assurance of 1. Times are in years from the valuation date.
///
/// The default is a level whole-life annuity, paid yearly in arrears.
///
/// ```
/// use makeham::life::{Contract, Timing};
///
/// let pension = Contract::annuity(Timing::Advance).paid(12).deferred(10.0).guaranteed(5.0);
/// assert!(pension.check().is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contract {
    /// The event paid on.
    pub kind: Kind,
    /// When in each period a payment falls.
    pub timing: Timing,
    /// Periods in a year, from 1 to 365. An annuity pays `1 / per_year` in each.
    pub per_year: u32,
    /// Years of payments or cover, from the end of the deferral; `None` for the whole of life.
    pub term: Option<f64>,
    /// Years until the first period starts.
    pub deferral: f64,
    /// Years for which an annuity is paid whether or not the life survives, once it has survived
    /// the deferral.
    pub guarantee: f64,
    /// Compound rise of the benefit on each anniversary of the end of the deferral; 0.03 is 3%.
    /// A maturity benefit equals the death benefit of the last year.
    pub escalation: f64,
}

impl Default for Contract {
    fn default() -> Self {
        Self::annuity(Timing::Arrears)
    }
}

impl Contract {
    /// A level contract for the whole of life, with yearly periods that start now.
    pub const fn new(kind: Kind, timing: Timing) -> Self {
        Self {
            kind,
            timing,
            per_year: 1,
            term: None,
            deferral: 0.0,
            guarantee: 0.0,
            escalation: 0.0,
        }
    }

    /// A whole-life annuity.
    pub const fn annuity(timing: Timing) -> Self {
        Self::new(Kind::Annuity, timing)
    }

    /// A whole-life assurance, paid at the end of the year of death.
    pub const fn assurance() -> Self {
        Self::new(Kind::Assurance, Timing::Arrears)
    }

    /// An endowment assurance for `term` years.
    pub const fn endowment(term: f64) -> Self {
        Self::new(Kind::Endowment, Timing::Arrears).for_term(term)
    }

    /// A payment after `term` years, to a survivor.
    pub const fn pure_endowment(term: f64) -> Self {
        Self::new(Kind::PureEndowment, Timing::Arrears).for_term(term)
    }

    /// The same contract with `per_year` periods in a year.
    #[must_use]
    pub const fn paid(self, per_year: u32) -> Self {
        Self { per_year, ..self }
    }

    /// The same contract, limited to `years`.
    #[must_use]
    pub const fn for_term(self, years: f64) -> Self {
        Self { term: Some(years), ..self }
    }

    /// The same contract, starting after `years`.
    #[must_use]
    pub const fn deferred(self, years: f64) -> Self {
        Self { deferral: years, ..self }
    }

    /// The same annuity, with its first `years` guaranteed.
    #[must_use]
    pub const fn guaranteed(self, years: f64) -> Self {
        Self { guarantee: years, ..self }
    }

    /// The same contract, rising by `rate` each year.
    #[must_use]
    pub const fn escalating(self, rate: f64) -> Self {
        Self { escalation: rate, ..self }
    }

    /// Checks that the terms are in range and agree with each other.
    pub fn check(&self) -> Result<(), Error> {
        let is_frequency = (1..=MAX_PER_YEAR).contains(&self.per_year);
        let per_year = self.per_year.into();
        check::that("the number of payments a year", per_year, is_frequency, "from 1 to 365")?;
        for (name, years) in [
            ("the term", self.term.unwrap_or(0.0)),
            ("the deferral", self.deferral),
            ("the guarantee", self.guarantee),
        ] {
            let is_span = (0.0..=MAX_YEARS as f64).contains(&years);
            check::that(name, years, is_span, "from 0 to 500 years")?;
        }
        let is_rate = self.escalation > -1.0 && self.escalation <= 1.0;
        check::that("the escalation", self.escalation, is_rate, "above -1 and at most 1 (100%)")?;
        let guarantee = self.guarantee;
        if self.kind != Kind::Annuity && guarantee > 0.0 {
            return Err(Error::invalid("the guarantee", guarantee, "0 except for an annuity"));
        }
        match self.term {
            Some(term) if guarantee > term => {
                Err(Error::invalid("the guarantee", guarantee, "no longer than the term"))
            }
            None if self.matures() => {
                Err(Error::Unsupported { reason: "an endowment needs a term" })
            }
            _ => Ok(()),
        }
    }

    /// Whether a survivor is paid at the end of the term.
    pub(super) const fn matures(&self) -> bool {
        matches!(self.kind, Kind::Endowment | Kind::PureEndowment)
    }
}
