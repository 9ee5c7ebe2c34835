//! The model's parameters and state, and their checks.

use crate::life::Span;
use crate::limits::{AGE_COUNT, MAX_AGE};
use crate::{Error, check};

/// The age profile `w(x)`, per year, to a multiple of which the death rates revert.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baseline<'a> {
    /// Gompertz-Makeham: `w(x) = a + b c^x`.
    Makeham {
        /// The part that does not depend on age.
        a: f64,
        /// The other part, at age 0.
        b: f64,
        /// Its growth factor per year of age.
        c: f64,
    },
    /// Values at consecutive whole ages: log-linear between them, and level beyond the ends.
    Table {
        /// The age of the first value.
        first_age: i32,
        /// The values, each above 0.
        values: &'a [f64],
    },
}

/// The baseline up to an age, as `constant + value exp(-growth s)` at `s` years younger.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) constant: f64,
    pub(super) value: f64,
    pub(super) growth: f64,
}

impl Baseline<'_> {
    /// The form of the baseline from the whole age `younger` up to `age`, at most a year older.
    pub(super) fn segment(&self, younger: f64, age: f64) -> Segment {
        match *self {
            Self::Makeham { a, b, c } => {
                let growth = libm::log(c);
                Segment { constant: a, value: b * libm::exp(growth * age), growth }
            }
            Self::Table { first_age, values } => {
                let at = |age: f64| {
                    values[((age - f64::from(first_age)) as usize).min(values.len() - 1)]
                };
                let growth = libm::log(at(younger + 1.0) / at(younger));
                let value = at(younger) * libm::exp(growth * (age - younger));
                Segment { constant: 0.0, value, growth }
            }
        }
    }

    /// Writes `w` at consecutive whole ages from `first_age`.
    pub(super) fn tabulate(&self, first_age: i32, out: &mut [f64]) {
        match *self {
            Self::Makeham { a, b, c } => {
                let mut ageing = b * libm::pow(c, first_age.into());
                for value in out {
                    *value = a + ageing;
                    ageing *= c;
                }
            }
            Self::Table { first_age: table_age, values } => {
                for (age, value) in (first_age..).zip(out) {
                    *value = values[((age - table_age).max(0) as usize).min(values.len() - 1)];
                }
            }
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        match *self {
            Self::Makeham { a, b, c } => {
                between("a", a, 0.0, 1e3, "from 0 to 1000")?;
                between("b", b, 0.0, 1e3, "from 0 to 1000")?;
                between("c", c, 0.5, 2.0, "from 0.5 to 2").map(drop)
            }
            Self::Table { first_age, values } => {
                age_span(first_age, values.len())?;
                check::each("the baseline", values, |name, value| {
                    between(name, value, 1e-12, 1e3, "from 1e-12 to 1000")
                })
            }
        }
    }
}

/// How the covariance `C` of the shocks by age follows from the matrix of Hainaut's (2023)
/// equation 4.1, `M[j, k] = sigma0 exp(sigma1 xj - ((xj - xk) / (sigma2 xj))²)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// `C[j, k] = M[j, k] M[k, j]`, under which the published estimates maximise the likelihood.
    #[default]
    Elementwise,
    /// `C = M M'`, summed over the model's ages, as the paper words it.
    Gram,
}

/// The parameters of the [equations](super), by their names there. Rates are per year.
///
/// The default is Hainaut's (2023, table 4) estimate for Belgian males, 1950-2020.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters<'a> {
    /// The speed at which death rates revert to `theta w(x)`.
    pub kappa: f64,
    /// The age profile `w(x)`.
    pub baseline: Baseline<'a>,
    /// The volatility of the death rate at age 0.
    pub sigma0: f64,
    /// The growth of the log of that volatility per year of age.
    pub sigma1: f64,
    /// How many years of age a shock spreads over, as a share of the age.
    pub sigma2: f64,
    /// How the three sigmas give a covariance.
    pub kernel: Kernel,
    /// The speed at which the longevity factor `theta` reverts to its trend `beta(t)`.
    pub alpha: f64,
    /// The volatility of `theta`.
    pub nu: f64,
    /// `theta` and its trend in the first data year.
    pub theta0: f64,
    /// The limit of the trend.
    pub theta_bar: f64,
    /// The speed at which the trend nears that limit.
    pub gamma: f64,
    /// The frequency of jumps in `theta`; 0 for none.
    pub lambda: f64,
    /// The reciprocal of the mean size of a jump.
    pub rho: f64,
}

impl Default for Parameters<'_> {
    fn default() -> Self {
        Self {
            kappa: 0.1277,
            baseline: Baseline::Makeham { a: 5.691e-4, b: 6.361e-5, c: 1.1 },
            sigma0: 2.757e-5,
            sigma1: 0.0679,
            sigma2: 0.008654,
            kernel: Kernel::Elementwise,
            alpha: 21.27,
            nu: 5.428,
            theta0: 1.0,
            theta_bar: 3.541e-4,
            gamma: 0.01018,
            lambda: 0.05714,
            rho: 2.086,
        }
    }
}

impl Parameters<'_> {
    /// The ranges are far wider than any population needs; they keep the quadrature accurate.
    pub(super) fn check(&self) -> Result<(), Error> {
        between("kappa", self.kappa, 1e-12, 100.0, "from 1e-12 to 100")?;
        between("sigma0", self.sigma0, 0.0, 1e3, "from 0 to 1000")?;
        between("sigma1", self.sigma1, -1.0, 1.0, "from -1 to 1")?;
        between("sigma2", self.sigma2, 0.0, 1e3, "from 0 to 1000")?;
        between("alpha", self.alpha, 1e-12, 1e5, "from 1e-12 to 100000")?;
        between("nu", self.nu, 0.0, 1e9, "from 0 to 1e9")?;
        moderate("theta0", self.theta0)?;
        moderate("theta_bar", self.theta_bar)?;
        between("gamma", self.gamma, 0.0, 2.0, "from 0 to 2")?;
        between("lambda", self.lambda, 0.0, 100.0, "from 0 to 100")?;
        between("rho", self.rho, 1e-6, 1e15, "from 1e-6 to 1e15")?;
        self.baseline.check()
    }

    /// How far the trend `beta` lies above its limit at `time`.
    pub(super) fn excess(&self, time: f64) -> f64 {
        (self.theta0 - self.theta_bar) * libm::exp(-self.gamma * time)
    }
}

/// Mortality at one date: the last observed rates and the last filtered longevity factor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State<'a> {
    /// Years since the first data year.
    pub time: f64,
    /// The longevity factor.
    pub theta: f64,
    /// The age of the first rate.
    pub first_age: i32,
    /// Death rates at consecutive whole ages. Any other age takes the nearest.
    pub rates: &'a [f64],
    /// Whether the rate of age `x` is that of lives aged `x + 1/2`, as a central rate is.
    /// Otherwise it is that of lives aged exactly `x`, as in Hainaut (2023).
    pub is_centred: bool,
}

impl<'a> State<'a> {
    /// A state whose rates hold at exact ages.
    pub const fn new(time: f64, theta: f64, first_age: i32, rates: &'a [f64]) -> Self {
        Self { time, theta, first_age, rates, is_centred: false }
    }
}

/// Checked parameters with the state from which they run: all that the future depends on.
///
/// ```
/// use makeham::models::calendar::{Parameters, Process, State};
///
/// let rates: Vec<f64> = (0..=40).map(|step| 0.008 * 1.1_f64.powi(step)).collect();
/// let process = Process::new(Parameters::default(), State::new(70.0, 0.82, 60, &rates))?;
/// let mut workspace = vec![0.0; process.workspace_len(2)];
/// let mut survival = [0.0; 2];
/// process.survival(65.0, &[10.0, 20.5], &mut survival, &mut workspace)?;
/// assert!(survival[0] < 0.85 && survival[1] > 0.4);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Process<'a> {
    pub(super) parameters: Parameters<'a>,
    pub(super) state: State<'a>,
    pub(super) ages: Span,
}

impl<'a> Process<'a> {
    /// Checks the range of every number. Rates may be negative, as simulated ones can be.
    pub fn new(parameters: Parameters<'a>, state: State<'a>) -> Result<Self, Error> {
        parameters.check()?;
        between("the time", state.time, 0.0, 1e4, "from 0 to 10000")?;
        moderate("theta", state.theta)?;
        check::each("the death rate", state.rates, moderate)?;
        Ok(Self { parameters, state, ages: age_span(state.first_age, state.rates.len())? })
    }

    /// The parameters.
    pub const fn parameters(&self) -> &Parameters<'a> {
        &self.parameters
    }

    /// The state.
    pub const fn state(&self) -> &State<'a> {
        &self.state
    }

    /// The ages of the state's rates.
    pub const fn ages(&self) -> Span {
        self.ages
    }

    /// Where a life aged `age` stands on the scale on which rates hold at whole numbers.
    pub(super) fn grid_age(&self, age: f64) -> f64 {
        if self.state.is_centred { age - 0.5 } else { age }
    }

    /// The position in the state of the whole age nearest to `age`.
    pub(super) fn cell(&self, age: i32) -> usize {
        (age.clamp(self.ages.first, self.ages.last) - self.ages.first) as usize
    }
}

/// The whole age nearest to `grid_age`, and the years until the next is nearer.
pub(super) fn nearest_age(grid_age: f64) -> (i32, f64) {
    let nearest = libm::floor(grid_age + 0.5);
    (nearest as i32, nearest + 0.5 - grid_age)
}

fn age_span(first_age: i32, len: usize) -> Result<Span, Error> {
    between("the first age", first_age.into(), 0.0, MAX_AGE.into(), "from 0 to 130")?;
    check::at_least("ages", len, 1)?;
    check::at_most("ages", len, AGE_COUNT - first_age as usize)?;
    Ok(Span::new(first_age, first_age + len as i32 - 1))
}

pub(super) fn between(
    name: &'static str,
    value: f64,
    lowest: f64,
    highest: f64,
    expected: &'static str,
) -> Result<f64, Error> {
    check::that(name, value, (lowest..=highest).contains(&value), expected)
}

fn moderate(name: &'static str, value: f64) -> Result<f64, Error> {
    between(name, value, -1e6, 1e6, "from -1e6 to 1e6")
}
