//! Why no curve has the statistics asked for.

use core::fmt;

use crate::{Error, Place};

/// The reason that a target is impossible. Running out of iterations is never one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// The mode is within two years of the starting age or of the upper bound.
    ModeAtAnEnd,
    /// The curve does not lie between the ages 0 and 131.
    BeyondAges,
    /// The degree of inequality, the height or the starting density is out of its range.
    OutOfRange,
    /// No bell of mass one has this mode, upper bound, height and starting density.
    Shape,
    /// Every such bell has a higher degree of inequality.
    InequalityTooLow,
    /// Every such bell has a lower degree of inequality.
    InequalityTooHigh,
}

impl Obstacle {
    pub(super) const ALL: [Self; 6] = [
        Self::ModeAtAnEnd,
        Self::BeyondAges,
        Self::OutOfRange,
        Self::Shape,
        Self::InequalityTooLow,
        Self::InequalityTooHigh,
    ];
    pub(super) const NAMES: [&str; 6] =
        ["mode_at_an_end", "beyond_ages", "out_of_range", "shape", "doi_too_low", "doi_too_high"];

    /// Its word in a saved model.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    fn reason(self) -> &'static str {
        match self {
            Self::ModeAtAnEnd => "the mode is within two years of the starting age or upper bound",
            Self::BeyondAges => "the curve does not lie between the ages 0 and 131",
            Self::OutOfRange => {
                "the height is not above the starting and uniform densities, \
                 or the degree of inequality is not between 0 and 1"
            }
            Self::Shape => "no bell of mass one has this mode, bound, height and starting density",
            Self::InequalityTooLow => {
                "the degree of inequality is too low for a bell of this height"
            }
            Self::InequalityTooHigh => {
                "the degree of inequality is too high for a bell of this height"
            }
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.reason())
    }
}

impl core::error::Error for Obstacle {}

impl From<Obstacle> for Error {
    fn from(obstacle: Obstacle) -> Self {
        Self::Infeasible { reason: obstacle.reason(), place: Place::Nowhere }
    }
}
