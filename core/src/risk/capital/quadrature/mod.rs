//! The trend model's one-year tail without sampling.
//!
//! The loss is a smooth function of four normal variables. One axis is turned along its gradient,
//! and Gauss-Hermite nodes are put on the other three. On the line through each node the loss
//! passes a level once, and the chance of lying beyond that point is a normal tail.

mod lines;

use core::fmt;

use super::factorised::{BATCH, Factorised};
use super::{Book, Plan};
use crate::models::{Basis, FittedModel};
use crate::numerics::linear::{add_scaled, dot, norm};
use crate::numerics::quadrature::gauss_hermite;
use crate::risk::tail::{TailMeasures, check_threats};
use crate::workspace::Workspace;
use crate::{Error, check};
use lines::{Lines, POINTS, position};

/// The shocks of one year, in one population.
const SHOCKS: usize = 4;
/// Nodes on each axis: of the rule that checks, and of the rule that answers.
const ORDERS: [usize; 2] = [4, 6];
/// The two rules must agree to this share of the loss's scale: well within any sampling error.
const AGREEMENT: f64 = 1e-3;
/// The step of the central differences that find the gradient, in standard deviations.
const GRADIENT_STEP: f64 = 1e-3;

/// Why quadrature cannot serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fallback {
    /// The model is not of the trend family.
    OtherFamily,
    /// The model has several populations, and so more than four shocks.
    SeveralPopulations,
    /// The horizon is longer than a year.
    LongerHorizon,
    /// The loss does not pass the level just once along its gradient.
    NotRising,
    /// Rules of different order disagree.
    NotSettled,
}

impl fmt::Display for Fallback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::OtherFamily => "quadrature needs the trend model",
            Self::SeveralPopulations => "quadrature needs a model of one population",
            Self::LongerHorizon => "quadrature needs the one-year view",
            Self::NotRising => {
                "quadrature needs a loss that rises along its gradient, and this one does not, as \
                 in a closely hedged book"
            }
            Self::NotSettled => {
                "quadrature rules of different order disagree, as they may in a closely hedged book"
            }
        })
    }
}

/// The masses and the losses of a rule's lines.
const fn rule_len(order: usize) -> usize {
    order * order * order * (1 + POINTS)
}

pub(super) fn workspace_len(model: &dyn FittedModel, basis: &Basis<'_>) -> usize {
    let model = model.as_trend().filter(|model| model.populations() == 1);
    model.map_or(0, |model| {
        Factorised::workspace_len(model, basis) + rule_len(ORDERS[0]) + rule_len(ORDERS[1])
    })
}

impl Book<'_> {
    /// Fills `measures` at each of the plan's levels by quadrature, or returns why it cannot.
    ///
    /// This needs the one-year view of a trend model of one population, and a loss that rises along
    /// its gradient. The errors are the differences between two rules of different order.
    pub fn integrate(
        &self,
        plan: &Plan<'_>,
        measures: &mut [TailMeasures],
        workspace: &mut [f64],
    ) -> Result<Option<Fallback>, Error> {
        check::length("the list of measures", measures.len(), plan.levels.len())?;
        plan.tail_len()?;
        check_threats(plan.threats)?;
        let model = match self.rebase.model().as_trend() {
            None => return Ok(Some(Fallback::OtherFamily)),
            Some(_) if self.populations() > 1 => return Ok(Some(Fallback::SeveralPopulations)),
            Some(_) if plan.simulation.horizon != 1 => return Ok(Some(Fallback::LongerHorizon)),
            Some(model) => model,
        };
        let mut workspace = Workspace::new(workspace, workspace_len(model, &self.basis))?;
        let mut book = Factorised::new(self, model, &mut workspace)?;
        let gradient = gradient(&mut book)?;
        let scale = norm(&gradient);
        if !scale.is_normal() {
            return Ok(Some(Fallback::NotRising));
        }
        let axes = axes(gradient.map(|slope| slope / scale));
        let coarse = trace(&mut book, &axes, ORDERS[0], &mut workspace)?;
        let fine = trace(&mut book, &axes, ORDERS[1], &mut workspace)?;
        for (measure, &level) in measures.iter_mut().zip(plan.levels) {
            let (Some(rough), Some([value_at_risk, expected_shortfall])) =
                (coarse.measures(level, plan.threats)?, fine.measures(level, plan.threats)?)
            else {
                return Ok(Some(Fallback::NotRising));
            };
            let errors = [value_at_risk - rough[0], expected_shortfall - rough[1]].map(f64::abs);
            if !errors.iter().all(|&error| error <= AGREEMENT * (scale + value_at_risk.abs())) {
                return Ok(Some(Fallback::NotSettled));
            }
            let [value_at_risk_error, expected_shortfall_error] = errors;
            *measure = TailMeasures {
                value_at_risk,
                value_at_risk_error,
                expected_shortfall,
                expected_shortfall_error,
            };
        }
        Ok(None)
    }
}

/// Fills `losses` with the loss under each of the `shocks`, which are asked for by number.
fn evaluate(
    book: &mut Factorised<'_>,
    shocks: impl Fn(usize) -> [f64; SHOCKS],
    losses: &mut [f64],
) -> Result<(), Error> {
    for (batch, losses) in losses.chunks_mut(BATCH).enumerate() {
        for position in 0..losses.len() {
            let mut shocks = shocks(batch * BATCH + position).into_iter();
            book.set_shocks(position, || shocks.next().unwrap_or(0.0));
        }
        losses.copy_from_slice(book.losses(losses.len())?);
    }
    Ok(())
}

fn unit(axis: usize, length: f64) -> [f64; SHOCKS] {
    core::array::from_fn(|index| if index == axis { length } else { 0.0 })
}

fn gradient(book: &mut Factorised<'_>) -> Result<[f64; SHOCKS], Error> {
    let mut losses = [0.0; 2 * SHOCKS];
    evaluate(
        book,
        |index| unit(index / 2, [GRADIENT_STEP, -GRADIENT_STEP][index % 2]),
        &mut losses,
    )?;
    Ok(core::array::from_fn(|axis| {
        (losses[2 * axis] - losses[2 * axis + 1]) / (2.0 * GRADIENT_STEP)
    }))
}

/// Orthonormal axes of which `first` is the first, by a Householder reflection.
fn axes(first: [f64; SHOCKS]) -> [[f64; SHOCKS]; SHOCKS] {
    let mut mirror = first;
    mirror[0] += 1.0_f64.copysign(first[0]);
    let mut axes = core::array::from_fn(|axis| {
        let mut reflected = unit(axis, 1.0);
        add_scaled(&mut reflected, -2.0 * mirror[axis] / dot(&mirror, &mirror), &mirror);
        reflected
    });
    axes[0] = first;
    axes
}

/// The loss along the first axis, through each node of the rule of this `order` on the others.
fn trace<'a>(
    book: &mut Factorised<'_>,
    axes: &[[f64; SHOCKS]; SHOCKS],
    order: usize,
    workspace: &mut Workspace<'a>,
) -> Result<Lines<'a>, Error> {
    let (mut nodes, mut weights) = ([0.0; ORDERS[1]], [0.0; ORDERS[1]]);
    gauss_hermite(&mut nodes[..order], &mut weights[..order])?;
    let digits = |line: usize| [line % order, line / order % order, line / (order * order)];
    let (masses, losses) = workspace.take(rule_len(order))?.split_at_mut(order * order * order);
    for (line, mass) in masses.iter_mut().enumerate() {
        *mass = digits(line).iter().map(|&digit| weights[digit]).product();
    }
    let shocks = |index: usize| {
        let mut shocks = axes[0].map(|part| part * position(index % POINTS));
        for (axis, digit) in axes[1..].iter().zip(digits(index / POINTS)) {
            add_scaled(&mut shocks, nodes[digit], axis);
        }
        shocks
    };
    evaluate(book, shocks, losses)?;
    Ok(Lines { masses, losses: losses.as_chunks().0 })
}
