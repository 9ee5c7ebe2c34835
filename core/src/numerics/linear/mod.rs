//! Linear algebra over slices. Every sum runs in a fixed order, whatever the vector width.

mod cholesky;
mod least_squares;
#[cfg(test)]
mod tests;

pub(crate) use cholesky::{Cholesky, Layout};
pub(crate) use least_squares::LeastSquares;

/// `Σ left[i] right[i]` over the length of the shorter, in four interleaved partial sums.
#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let len = left.len().min(right.len());
    let (left_blocks, left_rest) = left[..len].as_chunks::<4>();
    let (right_blocks, right_rest) = right[..len].as_chunks::<4>();
    let mut partial = [0.0; 4];
    for (left, right) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..4 {
            partial[lane] += left[lane] * right[lane];
        }
    }
    let blocks = (partial[0] + partial[2]) + (partial[1] + partial[3]);
    left_rest.iter().zip(right_rest).fold(blocks, |total, (left, right)| total + left * right)
}

/// `Σ values[i]`, in the order of [`dot`].
#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let mut partial = [0.0; 4];
    for block in blocks {
        for lane in 0..4 {
            partial[lane] += block[lane];
        }
    }
    let blocks = (partial[0] + partial[2]) + (partial[1] + partial[3]);
    rest.iter().fold(blocks, |total, value| total + value)
}

/// The Euclidean length.
#[inline(always)]
pub(crate) fn norm(values: &[f64]) -> f64 {
    libm::sqrt(dot(values, values))
}

/// `target += factor · source`, over the length of the shorter.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// `values *= factor`.
#[inline(always)]
pub(crate) fn scale(values: &mut [f64], factor: f64) {
    for value in values {
        *value *= factor;
    }
}

/// `product = matrix · vector`, for a matrix with as many columns as `vector` has entries.
#[inline]
pub(crate) fn multiply(matrix: &[f64], vector: &[f64], product: &mut [f64]) {
    for (entry, row) in product.iter_mut().zip(matrix.chunks_exact(vector.len().max(1))) {
        *entry = dot(row, vector);
    }
}

/// A plane (Givens) rotation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rotation {
    pub(crate) cosine: f64,
    pub(crate) sine: f64,
}

impl Rotation {
    /// The rotation that turns `(keep, clear)` into `(length, 0)`, and that length.
    #[inline(always)]
    pub(crate) fn clearing(keep: f64, clear: f64) -> (Self, f64) {
        let square = keep * keep + clear * clear;
        // `hypot` is several times slower, and needed only where the squares leave the range.
        let length = if (1e-280..1e280).contains(&square) {
            libm::sqrt(square)
        } else {
            libm::hypot(keep, clear)
        };
        if length == 0.0 {
            return (Self { cosine: 1.0, sine: 0.0 }, 0.0);
        }
        (Self { cosine: keep / length, sine: clear / length }, length)
    }

    /// Rotates each pair `(keep[i], clear[i])`.
    #[inline(always)]
    pub(crate) fn apply(self, keep: &mut [f64], clear: &mut [f64]) {
        let Self { cosine, sine } = self;
        for (keep, clear) in keep.iter_mut().zip(clear) {
            (*keep, *clear) = (cosine * *keep + sine * *clear, cosine * *clear - sine * *keep);
        }
    }
}
