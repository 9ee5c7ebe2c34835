//! What the longevity factor adds to a life's integrated hazard.
//!
//! A unit move of `theta`, `s` years before the horizon `h`, adds
//! `G(s) = kappa ∫ w(x + h - s + u) E(kappa, alpha; u) du`, over `u` from 0 to `s`. The drift, the
//! variance and the jump term of log survival are integrals of `G`, `G²` and `G / (rho + G)`.
//! `G` has a boundary layer of width `1 / alpha` at 0, so the quadrature's panels shrink towards it.

use super::convolution::{convolve, decayed_time};
use super::parameters::{Baseline, Parameters, Segment};
use crate::Error;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::real::larger;
use crate::workspace::Workspace;

const NODES: usize = 8;

/// The convolutions at one time `s`, with `g` the growth of the baseline.
#[derive(Clone, Copy, Debug)]
struct Response {
    /// `E(alpha)`, `E(kappa)` and `E(g)`.
    theta_decay: f64,
    rate_decay: f64,
    ageing: f64,
    /// `E(kappa, alpha)`: how a move of `theta` has moved the rates.
    rate: f64,
    /// `E(0, kappa)` and `E(g, kappa)`: a move of the rates, summed over each part of the baseline.
    constant_by_rate: f64,
    ageing_by_rate: f64,
    /// `E(0, kappa, alpha)` and `E(g, kappa, alpha)`: the same for a move of `theta`.
    constant_by_theta: f64,
    ageing_by_theta: f64,
    /// `exp(gamma s)`.
    trend: f64,
}

impl Response {
    fn at(parameters: &Parameters<'_>, growth: f64, time: f64) -> Self {
        let Parameters { kappa, alpha, gamma, .. } = *parameters;
        Self {
            theta_decay: libm::exp(-alpha * time),
            rate_decay: libm::exp(-kappa * time),
            ageing: libm::exp(-growth * time),
            rate: convolve([kappa, alpha], time),
            constant_by_rate: decayed_time(kappa, time),
            ageing_by_rate: convolve([growth, kappa], time),
            constant_by_theta: convolve([0.0, kappa, alpha], time),
            ageing_by_theta: convolve([growth, kappa, alpha], time),
            trend: libm::exp(gamma * time),
        }
    }

    /// The response at the sum of the two times: a product of triangular matrix exponentials, in
    /// which nothing cancels.
    fn then(&self, next: &Self) -> Self {
        // Cut short, since subnormal numbers are slow.
        let decayed = |value: f64| if value < 1e-100 { 0.0 } else { value };
        Self {
            theta_decay: decayed(self.theta_decay * next.theta_decay),
            rate_decay: self.rate_decay * next.rate_decay,
            ageing: self.ageing * next.ageing,
            rate: self.rate * next.rate_decay + self.theta_decay * next.rate,
            constant_by_rate: self.constant_by_rate + self.rate_decay * next.constant_by_rate,
            ageing_by_rate: self.ageing_by_rate * next.ageing
                + self.rate_decay * next.ageing_by_rate,
            constant_by_theta: self.constant_by_theta
                + self.rate * next.constant_by_rate
                + self.theta_decay * next.constant_by_theta,
            ageing_by_theta: self.ageing_by_theta * next.ageing
                + self.rate * next.ageing_by_rate
                + self.theta_decay * next.ageing_by_theta,
            trend: self.trend * next.trend,
        }
    }

    /// What `segment` of the baseline gives to `G / kappa`.
    fn by_theta(&self, segment: &Segment) -> f64 {
        segment.constant * self.constant_by_theta + segment.value * self.ageing_by_theta
    }
}

/// One panel of the quadrature: the responses at its nodes and at its end, and the weights.
#[derive(Clone, Copy, Debug)]
struct Panel {
    nodes: [Response; NODES],
    end: Response,
    weights: [f64; NODES],
}

impl Panel {
    /// The same panel, later by the time of `delay`.
    fn after(&self, delay: &Response) -> Self {
        let nodes = core::array::from_fn(|node| self.nodes[node].then(delay));
        Self { nodes, end: self.end.then(delay), weights: self.weights }
    }

    /// A panel from 0, stretched to twice its width.
    fn doubled(&self) -> Self {
        Self {
            nodes: core::array::from_fn(|node| self.nodes[node].then(&self.nodes[node])),
            end: self.end.then(&self.end),
            weights: self.weights.map(|weight| 2.0 * weight),
        }
    }
}

/// The Gauss-Legendre rule on the unit interval.
#[derive(Clone, Copy, Debug)]
struct Rule {
    nodes: [f64; NODES],
    weights: [f64; NODES],
}

impl Rule {
    /// Covers `[0, length]` with panels that double in width, and returns it as one panel.
    fn graded(
        &self,
        parameters: &Parameters<'_>,
        growth: f64,
        length: f64,
        mut visit: impl FnMut(&Panel),
    ) -> Panel {
        let fastest = larger(larger(parameters.alpha, parameters.kappa), growth.abs());
        let (mut width, mut doublings) = (length, 0);
        while width * fastest > 2.0 {
            (width, doublings) = (0.5 * width, doublings + 1);
        }
        let mut covered = Panel {
            nodes: self.nodes.map(|node| Response::at(parameters, growth, node * width)),
            end: Response::at(parameters, growth, width),
            weights: self.weights.map(|weight| weight * width),
        };
        visit(&covered);
        for _ in 0..doublings {
            visit(&covered.after(&covered.end));
            covered = covered.doubled();
        }
        covered
    }
}

/// `G` and its integrals, with one entry for each horizon.
pub(super) struct Longevity<'a> {
    rule: Rule,
    /// `G(h)`: the slope of the integrated hazard in today's `theta`.
    pub(super) on_theta: &'a mut [f64],
    /// `∫ G`.
    pub(super) on_level: &'a mut [f64],
    /// `∫ exp(-gamma (h - s)) G`.
    pub(super) on_excess: &'a mut [f64],
    /// `∫ G²`.
    pub(super) squares: &'a mut [f64],
    /// `∫ G / (rho + G)`.
    pub(super) jumps: &'a mut [f64],
    /// What each route keeps by horizon between panels.
    carried: &'a mut [f64],
}

impl<'a> Longevity<'a> {
    pub(super) const fn workspace_len(horizons: usize) -> usize {
        horizons.saturating_mul(6)
    }

    pub(super) fn new(horizons: usize, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let mut rule = Rule { nodes: [0.0; NODES], weights: [0.0; NODES] };
        gauss_legendre(&mut rule.nodes, &mut rule.weights)?;
        Ok(Self {
            rule,
            on_theta: workspace.take(horizons)?,
            on_level: workspace.take(horizons)?,
            on_excess: workspace.take(horizons)?,
            squares: workspace.take(horizons)?,
            jumps: workspace.take(horizons)?,
            carried: workspace.take(horizons)?,
        })
    }

    /// Integrates to each of the ascending `horizons` for a life aged `age`.
    pub(super) fn integrate(&mut self, parameters: &Parameters<'_>, age: f64, horizons: &[f64]) {
        let Self { on_theta, on_level, on_excess, squares, jumps, carried, .. } = self;
        for column in [on_theta, on_level, on_excess, squares, jumps, carried] {
            column[..horizons.len()].fill(0.0);
        }
        match parameters.baseline {
            Baseline::Makeham { .. } if is_yearly(horizons) => {
                self.year_by_year(parameters, age, horizons.len());
            }
            _ => self.age_by_age(parameters, age, horizons),
        }
    }

    /// The fast route. Under Makeham's law `G` is a fixed function of `s` plus a multiple of
    /// another, so all horizons share one set of nodes, and all sums but the jumps' run on.
    fn year_by_year(&mut self, parameters: &Parameters<'_>, age: f64, years: usize) {
        let Segment { constant, value, growth } = parameters.baseline.segment(age, age);
        let constant = parameters.kappa * constant;
        let (yearly_growth, mut ageing) = (libm::exp(growth), parameters.kappa * value);
        for multiple in &mut self.carried[..years] {
            ageing *= yearly_growth;
            *multiple = ageing;
        }
        let mut sums = RunningSums::default();
        let mut add = |sums: &mut RunningSums, panel: &Panel, year: usize| {
            let fixed: [f64; NODES] =
                core::array::from_fn(|node| constant * panel.nodes[node].constant_by_theta);
            let scaled = core::array::from_fn(|node| panel.nodes[node].ageing_by_theta);
            sums.add(panel, &fixed, &scaled);
            if parameters.lambda > 0.0 {
                for (jumps, &multiple) in
                    self.jumps[year..years].iter_mut().zip(&self.carried[year..years])
                {
                    *jumps += (0..NODES).fold(0.0, |sum, node| {
                        let effect = fixed[node] + multiple * scaled[node];
                        sum + panel.weights[node] * effect / (parameters.rho + effect)
                    });
                }
            }
        };
        let mut panel = self.rule.graded(parameters, growth, 1.0, |panel| add(&mut sums, panel, 0));
        let one_year = panel.end;
        for year in 0..years {
            if year > 0 {
                panel = panel.after(&one_year);
                add(&mut sums, &panel, year);
            }
            let (multiple, end) = (self.carried[year], &panel.end);
            let polynomial = |[first, second]: [f64; 2]| first + multiple * second;
            self.on_theta[year] =
                polynomial([constant * end.constant_by_theta, end.ageing_by_theta]);
            self.on_level[year] = polynomial(sums.plain);
            self.on_excess[year] = polynomial(sums.trended) / end.trend;
            self.squares[year] =
                polynomial([sums.squares[0], polynomial([2.0 * sums.squares[1], sums.squares[2]])]);
        }
    }

    /// The route for any baseline and any horizons. It walks back from the last horizon in pieces
    /// that end at horizons and whole ages, carrying `G` and the like effect of a move of the rates.
    fn age_by_age(&mut self, parameters: &Parameters<'_>, age: f64, horizons: &[f64]) {
        for (first, &horizon) in horizons.iter().enumerate().rev() {
            let start = if first == 0 { 0.0 } else { horizons[first - 1] };
            let mut end = horizon;
            for whole_age in (libm::floor(age + start) as i32..=(age + horizon) as i32).rev() {
                let whole_age = f64::from(whole_age);
                let begin = larger(whole_age - age, start);
                if begin < end {
                    let segment = parameters.baseline.segment(whole_age, age + end);
                    self.add_piece(parameters, &segment, [begin, end], first..horizons.len());
                    end = begin;
                }
            }
        }
    }

    fn add_piece(
        &mut self,
        parameters: &Parameters<'_>,
        segment: &Segment,
        [begin, end]: [f64; 2],
        horizons: core::ops::Range<usize>,
    ) {
        let Parameters { kappa, rho, gamma, .. } = *parameters;
        let effect = |at: &Response, on_theta: f64, on_rate: f64| {
            on_theta * at.theta_decay + kappa * (on_rate * at.rate + at.by_theta(segment))
        };
        let trend = libm::exp(-gamma * end);
        let whole = self.rule.graded(parameters, segment.growth, end - begin, |panel| {
            for (node, weight) in panel.nodes.iter().zip(panel.weights) {
                for horizon in horizons.clone() {
                    let effect = effect(node, self.on_theta[horizon], self.carried[horizon]);
                    self.on_level[horizon] += weight * effect;
                    self.on_excess[horizon] += weight * trend * node.trend * effect;
                    self.squares[horizon] += weight * effect * effect;
                    self.jumps[horizon] += weight * effect / (rho + effect);
                }
            }
        });
        let at = &whole.end;
        let by_rate = segment.constant * at.constant_by_rate + segment.value * at.ageing_by_rate;
        for horizon in horizons {
            self.on_theta[horizon] = effect(at, self.on_theta[horizon], self.carried[horizon]);
            self.carried[horizon] = self.carried[horizon] * at.rate_decay + by_rate;
        }
    }
}

/// Whether the horizons are 1, 2, 3 and so on.
pub(super) fn is_yearly(horizons: &[f64]) -> bool {
    horizons.iter().zip(1..).all(|(&horizon, year)| horizon == f64::from(year))
}

/// Integrals of the two parts of `G`: as they are, times the trend, and times each other.
#[derive(Default)]
struct RunningSums {
    plain: [f64; 2],
    trended: [f64; 2],
    squares: [f64; 3],
}

impl RunningSums {
    fn add(&mut self, panel: &Panel, fixed: &[f64; NODES], scaled: &[f64; NODES]) {
        for node in 0..NODES {
            let parts = [fixed[node], scaled[node]];
            let weighted = parts.map(|part| panel.weights[node] * part);
            for (part, value) in weighted.into_iter().enumerate() {
                self.plain[part] += value;
                self.trended[part] += value * panel.nodes[node].trend;
                self.squares[part] += value * parts[0];
            }
            self.squares[2] += weighted[1] * parts[1];
        }
    }
}
