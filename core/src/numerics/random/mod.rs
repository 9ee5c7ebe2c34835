//! Seeded random streams, one for each simulated path.
//!
//! A path's numbers depend on the seed and the path number alone, so a simulation gives the same
//! bits however its paths are shared among threads or machines. Every sampler is exact.
//!
//! ```
//! use makeham::numerics::random::Stream;
//!
//! let mut stream = Stream::new(2024, 7);
//! let shock = stream.normal();
//! let deaths = stream.poisson(1250.0)?;
//! assert_eq!(shock, Stream::new(2024, 7).normal());
//! assert!((1000.0..1500.0).contains(&deaths));
//! # Ok::<(), makeham::Error>(())
//! ```

mod counts;
mod ziggurat;

use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;

use crate::{Error, check};

/// 2⁶⁴ divided by the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// 2⁻⁵².
const UNIT: f64 = f64::EPSILON;

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014): a bijection that scatters every bit.
#[inline(always)]
pub(super) const fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The random numbers of one path. They are not fit for cryptography.
#[derive(Clone, Debug)]
pub struct Stream(XorShiftRng);

impl Stream {
    /// The stream of path number `path` under `seed`. Neighbouring seeds share no paths.
    #[inline]
    pub fn new(seed: u64, path: u64) -> Self {
        let low = mix(mix(seed.wrapping_add(GOLDEN)).wrapping_add(path.wrapping_mul(GOLDEN)));
        let high = mix(mix(seed.wrapping_add(GOLDEN.wrapping_mul(2))) ^ low);
        Self(XorShiftRng::from_seed((u128::from(high) << 64 | u128::from(low)).to_le_bytes()))
    }

    /// 64 random bits. Xorshift alone is linear, so each output is scrambled.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let low = u64::from(self.0.next_u32());
        mix(u64::from(self.0.next_u32()) << 32 | low)
    }

    /// A uniform number strictly between 0 and 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as i64 as f64 + 0.5) * UNIT
    }

    /// A uniform index below `len`, to within `len / 2⁶⁴`; 0 if `len` is 0.
    #[inline]
    pub fn index(&mut self, len: usize) -> usize {
        ((u128::from(self.bits()) * len as u128) >> 64) as usize
    }

    /// Fills `values` with successive draws of [`normal`](Self::normal).
    #[inline]
    pub fn fill_normal(&mut self, values: &mut [f64]) {
        values.fill_with(|| self.normal());
    }

    /// An exponential variable of mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        -libm::log(self.uniform())
    }

    /// A gamma variable of scale 1, by the method of Marsaglia and Tsang (2000); 0 if `shape` is 0.
    ///
    /// # Errors
    /// If `shape` is negative or not finite.
    #[inline]
    pub fn gamma(&mut self, shape: f64) -> Result<f64, Error> {
        check::non_negative("the shape of a gamma variable", shape)?;
        let (raised, shrink) = if shape < 1.0 {
            (shape + 1.0, libm::exp(-self.exponential() / shape.abs()))
        } else {
            (shape, 1.0)
        };
        let centre = raised - 1.0 / 3.0;
        let spread = 1.0 / (3.0 * libm::sqrt(centre));
        loop {
            let normal = self.normal();
            let root = 1.0 + spread * normal;
            if root <= 0.0 {
                continue;
            }
            let (cube, square, uniform) = (root * root * root, normal * normal, self.uniform());
            if uniform < 1.0 - 0.0331 * square * square
                || libm::log(uniform) < 0.5 * square + centre * (1.0 - cube + libm::log(cube))
            {
                return Ok(centre * cube * shrink);
            }
        }
    }

    /// A non-central chi-square variable: the law of a step of a square-root process.
    ///
    /// # Errors
    /// If either argument is negative or not finite.
    pub fn noncentral_chi_square(
        &mut self,
        degrees: f64,
        noncentrality: f64,
    ) -> Result<f64, Error> {
        check::non_negative("the degrees of freedom", degrees)?;
        check::non_negative("the non-centrality", noncentrality)?;
        let value = if degrees >= 1.0 {
            let shifted = self.normal() + libm::sqrt(noncentrality);
            shifted * shifted + 2.0 * self.gamma(0.5 * (degrees - 1.0))?
        } else {
            let terms = self.poisson(0.5 * noncentrality)?;
            2.0 * self.gamma(0.5 * degrees + terms)?
        };
        check::result("a chi-square variable", value)
    }
}
