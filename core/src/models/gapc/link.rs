//! What each link implies: rates, the law of the deaths, deviance and likelihood.

use super::Link;
use crate::Error;
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::{exp, exp_m1, quick_decay, quick_exp};
use crate::numerics::random::Stream;
use crate::numerics::real::{Real, larger};
use crate::numerics::special::{logistic, logit, poisson_log_mass};

/// Throughout, `exposure` is central under the log link and initial under the logit link, and a
/// rate is the deaths expected for each unit of it.
impl Link {
    /// What a central exposure falls short of this link's by.
    pub(super) fn exposure_of_the_dead(self, deaths: f64) -> f64 {
        match self {
            Self::Log => 0.0,
            Self::Logit => 0.5 * deaths,
        }
    }

    pub(super) fn predictor(self, rate: f64) -> f64 {
        match self {
            Self::Log => libm::log(rate),
            Self::Logit => logit(rate),
        }
    }

    pub(super) fn rate(self, predictor: f64) -> f64 {
        match self {
            Self::Log => libm::exp(predictor),
            Self::Logit => logistic(predictor),
        }
    }

    /// Turns predictors into one-year death probabilities.
    pub(super) fn to_probabilities(self, predictors: &mut [f64]) {
        dispatch(Probabilities { link: self, values: predictors });
    }

    /// Random deaths with mean `exposure * rate`.
    pub(super) fn draw(self, stream: &mut Stream, exposure: f64, rate: f64) -> Result<f64, Error> {
        match self {
            Self::Log => stream.poisson(exposure * rate),
            Self::Logit => {
                // Scaling back from whole lives keeps the mean, and the deaths within the exposure.
                let lives = libm::ceil(exposure);
                Ok(stream.binomial(lives, rate)? / lives * exposure)
            }
        }
    }

    /// One cell's deviance. A cell without deaths has one too.
    pub(super) fn deviance(self, deaths: f64, exposure: f64, rate: f64) -> f64 {
        let expected = exposure * rate;
        let survivors = match self {
            Self::Log => expected - deaths,
            Self::Logit => {
                times_log(exposure - deaths, (exposure - deaths) / (exposure - expected))
            }
        };
        larger(2.0 * (times_log(deaths, deaths / expected) + survivors), 0.0)
    }

    /// The root of the deviance, with the sign of the observed less the expected deaths.
    pub(super) fn residual(self, deaths: f64, exposure: f64, rate: f64) -> f64 {
        libm::sqrt(self.deviance(deaths, exposure, rate)).copysign(deaths - exposure * rate)
    }

    /// One cell's log-likelihood. Deaths and exposure need not be whole.
    pub(super) fn log_likelihood(self, deaths: f64, exposure: f64, rate: f64) -> f64 {
        let of_deaths = poisson_log_mass(deaths, exposure * rate);
        match self {
            Self::Log => of_deaths,
            // Two Poisson counts given their sum: no large terms cancel, as log-gammas would.
            Self::Logit => {
                of_deaths + poisson_log_mass(exposure - deaths, exposure * (1.0 - rate))
                    - poisson_log_mass(exposure, exposure)
            }
        }
    }
}

/// `factor · ln(argument)`, with `0 ln 0 = 0`.
fn times_log(factor: f64, argument: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * libm::log(argument) }
}

struct Probabilities<'a> {
    link: Link,
    values: &'a mut [f64],
}

impl Kernel for Probabilities<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        // Two short passes overlap in the processor better than one long chain does.
        for block in self.values.chunks_mut(256) {
            let (wide, rest) = block.split_at_mut(block.len() - block.len() % R::WIDTH);
            probabilities::<R>(self.link, wide);
            probabilities::<f64>(self.link, rest);
        }
    }
}

#[inline(always)]
fn probabilities<R: Real>(link: Link, values: &mut [f64]) {
    match link {
        // Rates are nearly always below 1. Both arms give such a cell the same bits.
        Link::Log if values.iter().fold(true, |all, &predictor| all & (predictor < 0.0)) => {
            for lanes in values.chunks_exact_mut(R::WIDTH) {
                quick_exp(R::load(lanes)).store(lanes);
            }
            for lanes in values.chunks_exact_mut(R::WIDTH) {
                quick_decay(R::load(lanes)).store(lanes);
            }
        }
        Link::Log => {
            for lanes in values.chunks_exact_mut(R::WIDTH) {
                let predictor = R::load(lanes);
                let (low, high) = (quick_decay(quick_exp(predictor)), -exp_m1(-exp(predictor)));
                predictor.if_below(R::splat(0.0), low, high).store(lanes);
            }
        }
        Link::Logit => {
            for lanes in values.chunks_exact_mut(R::WIDTH) {
                (R::splat(1.0) / (exp(-R::load(lanes)) + 1.0)).store(lanes);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_probability_is_accurate_and_does_not_depend_on_its_neighbours() {
        let predictors: [f64; 400] = core::array::from_fn(|step| 0.05 * step as f64 - 16.0);
        let mut together = predictors;
        Link::Log.to_probabilities(&mut together);
        for (predictor, got) in predictors.into_iter().zip(together) {
            let mut alone = [predictor];
            Link::Log.to_probabilities(&mut alone);
            let expected = -libm::expm1(-libm::exp(predictor));
            assert!(alone == [got] && (got - expected).abs() < 1e-15 * expected, "{predictor}");
        }
    }
}
