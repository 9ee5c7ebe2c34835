//! The 81 scenarios: each of four statistics falls, stays or rises (Börger, Genz and Ruß 2018).

use core::fmt;

/// The words for a fall and for a rise of each statistic.
const WORDS: [[&str; 2]; 4] = [
    ["left shift", "right shift"],
    ["contraction", "extension"],
    ["decompression", "compression"],
    ["diffusion", "concentration"],
];

/// Where a trend points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// It falls.
    Down = -1,
    /// It cannot be told from a level line.
    Neutral = 0,
    /// It rises.
    Up = 1,
}

impl Direction {
    /// The sign of `slope`.
    pub fn of(slope: f64) -> Self {
        match slope {
            _ if slope > 0.0 => Self::Up,
            _ if slope < 0.0 => Self::Down,
            _ => Self::Neutral,
        }
    }
}

/// The directions of the mode, the upper bound, the degree of inequality and the height.
///
/// It displays in words, such as `right shift, extension, compression, concentration`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Classification(pub [Direction; 4]);

impl Classification {
    /// From 0 (all fall) through 40 (all neutral) to 80 (all rise), with the mode weighing most.
    pub fn code(self) -> i32 {
        self.0.iter().fold(0, |code, &direction| 3 * code + direction as i32 + 1)
    }

    /// The scenario with this [`code`](Self::code), if there is one.
    pub fn from_code(code: i32) -> Option<Self> {
        let direction = |place: i32| Direction::of((code / place % 3 - 1).into());
        (0..=80).contains(&code).then(|| Self([27, 9, 3, 1].map(direction)))
    }

    /// Whether exactly one statistic moves.
    pub fn is_pure(self) -> bool {
        self.words().count() == 1
    }

    fn words(self) -> impl Iterator<Item = &'static str> {
        self.0.into_iter().zip(WORDS).filter_map(|(direction, [fall, rise])| match direction {
            Direction::Down => Some(fall),
            Direction::Neutral => None,
            Direction::Up => Some(rise),
        })
    }
}

impl fmt::Display for Classification {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = self.words();
        let Some(first) = words.next() else { return out.write_str("neutral") };
        write!(out, "{}{first}", if self.is_pure() { "pure " } else { "" })?;
        words.try_for_each(|word| write!(out, ", {word}"))
    }
}
