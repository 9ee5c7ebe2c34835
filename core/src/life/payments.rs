//! A contract as a list of payments, each made on an event. Every value is a sum over this list.

use super::{Contract, Kind, Timing};
use crate::Error;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::real::{larger, smaller};

/// Times closer than this, in years, differ by rounding alone.
pub(super) const INSTANT: f64 = 1e-9;
/// A term within this many years (under an hour) of a whole number of periods is that number, so
/// that 10.0833 is ten years and a month.
const TYPED_PRECISION: f64 = 1e-4;

/// Nodes in each piece of an integral.
const NODES: usize = 8;

/// What a payment depends on. The chance of each is linear in the survival curve.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// Being alive at this time.
    Alive(f64),
    /// Being alive at the first time, and not at the second.
    DiesBetween(f64, f64),
    /// Dying at this time: a density per year, for a node of an integral.
    DiesAt(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Payment {
    pub(super) time: f64,
    pub(super) amount: f64,
    pub(super) event: Event,
    /// Whether a payment on an anniversary belongs to the year that it opens, or the one it closes.
    opens: bool,
}

impl Payment {
    /// The year from the valuation date in which the payment counts, from 0.
    pub(super) fn year(&self) -> usize {
        (self.time + if self.opens { INSTANT } else { -INSTANT }) as usize
    }
}

/// Lists the payments of a checked contract.
pub(super) struct Schedule<'a> {
    pub(super) contract: &'a Contract,
    /// Nobody is alive after this time, which is at most 500 years.
    pub(super) horizon: f64,
    /// How far from a time the survival curve may be integrated in one piece.
    pub(super) smooth_until: &'a dyn Fn(f64) -> f64,
}

impl Contract {
    /// `years` as a number of periods.
    pub(super) fn periods(&self, years: f64) -> f64 {
        let per_year = f64::from(self.per_year);
        let nearest = libm::round(years * per_year);
        let is_whole = (years - nearest / per_year).abs() <= TYPED_PRECISION;
        if is_whole { nearest } else { years * per_year }
    }

    /// How many of an annuity's payments fall within its first `years`.
    pub(super) fn payments_within(&self, years: f64) -> u32 {
        let periods = self.periods(years);
        (if self.timing == Timing::Advance { libm::ceil(periods) } else { periods }) as u32
    }

    /// The benefit after `years` whole years of escalation.
    pub(super) fn level(&self, years: f64) -> f64 {
        if self.escalation == 0.0 { 1.0 } else { libm::pow(1.0 + self.escalation, years) }
    }
}

impl Schedule<'_> {
    pub(super) fn for_each(
        &self,
        mut visit: impl FnMut(Payment) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let contract = self.contract;
        match (contract.kind, contract.timing) {
            (Kind::PureEndowment, _) => {}
            (_, Timing::Continuous) => self.continuous(&mut visit)?,
            (Kind::Annuity, _) => self.instalments(&mut visit)?,
            (Kind::Assurance | Kind::Endowment, _) => self.claims(&mut visit)?,
        }
        match contract.term {
            Some(term) if contract.matures() => {
                let term = contract.periods(term) / f64::from(contract.per_year);
                let time = contract.deferral + term;
                let amount = contract.level(larger(libm::ceil(term) - 1.0, 0.0));
                visit(Payment { time, amount, event: Event::Alive(time), opens: false })
            }
            _ => Ok(()),
        }
    }

    /// The start of a period, which may be a fraction.
    fn time(&self, period: f64) -> f64 {
        self.contract.deferral + period / f64::from(self.contract.per_year)
    }

    /// The first `count` periods, each with its level of benefit.
    fn periods(&self, count: u32) -> impl Iterator<Item = (u32, f64)> {
        let Contract { per_year, escalation, .. } = *self.contract;
        (0..count).scan((1.0, per_year), move |(level, next_rise), period| {
            if period == *next_rise {
                (*level, *next_rise) = (*level * (1.0 + escalation), period + per_year);
            }
            Some((period, *level))
        })
    }

    fn instalments(
        &self,
        visit: &mut impl FnMut(Payment) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let contract = self.contract;
        let opens = contract.timing == Timing::Advance;
        let count = contract.term.map_or(u32::MAX, |term| contract.payments_within(term));
        let guaranteed = contract.payments_within(contract.guarantee);
        for (period, level) in self.periods(count) {
            let time = self.time((period + u32::from(!opens)).into());
            let alive_at = if period < guaranteed { contract.deferral } else { time };
            if alive_at > self.horizon + INSTANT {
                break;
            }
            let amount = level / f64::from(contract.per_year);
            visit(Payment { time, amount, event: Event::Alive(alive_at), opens })?;
        }
        Ok(())
    }

    /// Death benefits. Where the term cuts a period short, its claims are paid as the term ends.
    fn claims(&self, visit: &mut impl FnMut(Payment) -> Result<(), Error>) -> Result<(), Error> {
        let covered = self.contract.term.map_or(f64::INFINITY, |term| self.contract.periods(term));
        for (period, amount) in self.periods(libm::ceil(covered) as u32) {
            let start = self.time(period.into());
            if start > self.horizon + INSTANT {
                break;
            }
            let time = self.time(smaller((period + 1).into(), covered));
            visit(Payment { time, amount, event: Event::DiesBetween(start, time), opens: false })?;
        }
        Ok(())
    }

    /// Integrates piece by piece between the times at which the integrand has a kink.
    fn continuous(
        &self,
        visit: &mut impl FnMut(Payment) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Contract { kind, term, deferral, guarantee, .. } = *self.contract;
        let guarantee_end = deferral + guarantee;
        // Going a year past the horizon takes in the lives that a short table leaves there.
        let last_needed = larger(self.horizon + 1.0, guarantee_end);
        let end = smaller(term.map_or(f64::INFINITY, |term| deferral + term), last_needed);
        let (mut nodes, mut weights) = ([0.0; NODES], [0.0; NODES]);
        gauss_legendre(&mut nodes, &mut weights)?;
        let mut start = deferral;
        while start + INSTANT < end {
            let years_in = libm::floor(start - deferral + INSTANT);
            let kinks = [
                deferral + years_in + 1.0,
                libm::floor(start + INSTANT) + 1.0,
                guarantee_end,
                self.horizon,
                // The floor on the step bounds the work, whatever the curve.
                larger((self.smooth_until)(start), start + 1e-4),
            ];
            let stop = kinks.into_iter().filter(|&kink| kink > start + INSTANT).fold(end, smaller);
            let level = self.contract.level(years_in);
            let mut pay = |time, amount, event| visit(Payment { time, amount, event, opens: true });
            if kind != Kind::Annuity {
                // All of the piece's deaths are first paid at its start, and the integral then
                // moves each to its own time. What stays behind is a jump in the curve.
                pay(start, level, Event::DiesBetween(start, stop))?;
            }
            for (node, weight) in nodes.into_iter().zip(weights) {
                let (time, amount) =
                    (start + node * (stop - start), level * weight * (stop - start));
                if kind == Kind::Annuity {
                    let alive_at = if time < guarantee_end { deferral } else { time };
                    pay(time, amount, Event::Alive(alive_at))?;
                } else {
                    pay(start, -amount, Event::DiesAt(time))?;
                    pay(time, amount, Event::DiesAt(time))?;
                }
            }
            start = stop;
        }
        Ok(())
    }
}
