//! The nearest point of a polyhedron, by the dual active-set method of Goldfarb and Idnani (1983).
//!
//! The point starts at the centre and always is the nearest one that meets the active constraints,
//! so its distance only grows as the caller [enforces](ActiveSet::enforce) violated ones. No
//! feasible start is needed, and constraints may be made up along the way, as cutting planes are.
//! For a general convex quadratic, substitute its triangular factor first.

use super::linear::{Rotation, add_scaled, dot, norm, scale};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// A constraint with a unit normal holds if it is violated by no more than this.
pub(crate) const FEASIBILITY: f64 = 1e-13;
/// A unit normal this close to the span of the active ones depends on them.
const DEPENDENCE: f64 = 1e-10;

/// `normal · point >= bound`, or the equality, with a normal of unit length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint<const N: usize> {
    pub(crate) normal: [f64; N],
    pub(crate) bound: f64,
}

impl<const N: usize> Constraint<N> {
    /// Scales `row · point >= bound`.
    pub(crate) fn new(mut row: [f64; N], bound: f64) -> Self {
        let factor = 1.0 / norm(&row);
        scale(&mut row, factor);
        Self { normal: row, bound: factor * bound }
    }

    /// The other side of the same plane.
    pub(crate) fn reversed(self) -> Self {
        Self { normal: self.normal.map(|entry| -entry), bound: -self.bound }
    }

    /// How far `point` lies on the wrong side; negative on the right one.
    pub(crate) fn violation(&self, point: &[f64; N]) -> f64 {
        self.bound - dot(&self.normal, point)
    }
}

/// The active constraints in `N` unknowns, as a QR factorisation of their normals.
#[derive(Debug)]
pub(crate) struct ActiveSet<'a, const N: usize> {
    /// Orthonormal rows. The first `len` span the active normals.
    basis: &'a mut [[f64; N]],
    /// Each active normal in that basis: the columns of an upper triangle.
    triangle: &'a mut [[f64; N]],
    bounds: [f64; N],
    multipliers: [f64; N],
    labels: [u8; N],
    /// The equalities come first, and are never released.
    equalities: usize,
    len: usize,
    point: [f64; N],
}

impl<'a, const N: usize> ActiveSet<'a, N> {
    pub(crate) const WORKSPACE_LEN: usize = 2 * N * N;

    /// Factors the `equalities`. Call [`restart`](Self::restart) next.
    pub(crate) fn new(
        equalities: impl IntoIterator<Item = Constraint<N>>,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let (basis, triangle) =
            workspace.take(Self::WORKSPACE_LEN)?.as_chunks_mut().0.split_at_mut(N);
        basis.iter_mut().enumerate().for_each(|(index, row): (_, &mut [f64; N])| row[index] = 1.0);
        let (zeros, labels) = ([0.0; N], [0; N]);
        let mut set = Self {
            basis,
            triangle,
            bounds: zeros,
            multipliers: zeros,
            labels,
            equalities: 0,
            len: 0,
            point: zeros,
        };
        for equality in equalities {
            let mut parts = set.coordinates(&equality.normal);
            if set.gather_free_part(&mut parts).is_none() {
                let place = Place::Index(set.len);
                return Err(Error::Singular { what: "the set of equalities", place });
            }
            set.activate(parts, equality.bound, 0.0, 0);
        }
        set.equalities = set.len;
        Ok(set)
    }

    /// The nearest point to the centre on the active constraints.
    pub(crate) fn point(&self) -> &[f64; N] {
        &self.point
    }

    /// The labels of the active inequalities.
    pub(crate) fn labels(&self) -> &[u8] {
        &self.labels[self.equalities..self.len]
    }

    /// Starts a projection of `centre`, warm from the active inequalities that it may `keep`.
    pub(crate) fn restart(&mut self, centre: &[f64; N], keep: impl Fn(u8) -> bool) {
        for index in (self.equalities..self.len).rev() {
            if !keep(self.labels[index]) {
                self.release(index, &mut [0.0; N]);
            }
        }
        // Each round but the last releases a constraint that pulls the wrong way.
        loop {
            let mut coordinates = self.coordinates(centre);
            let mut moved = [0.0; N];
            for (index, column) in self.triangle[..self.len].iter().enumerate() {
                let known = dot(&column[..index], &coordinates);
                let fixed = (self.bounds[index] - known) / column[index];
                (moved[index], coordinates[index]) = (fixed - coordinates[index], fixed);
            }
            self.multipliers = self.in_active_normals(moved);
            match (self.equalities..self.len).rfind(|&index| self.multipliers[index] < 0.0) {
                Some(index) => self.release(index, &mut [0.0; N]),
                None => {
                    self.point = [0.0; N];
                    for (row, coordinate) in self.basis.iter().zip(coordinates) {
                        add_scaled(&mut self.point, coordinate, row);
                    }
                    return;
                }
            }
        }
    }

    /// Moves the point on to a violated `constraint`, releasing those that stop binding.
    ///
    /// False proves that no point meets it and the active constraints together; restart after that.
    pub(crate) fn enforce(&mut self, constraint: &Constraint<N>, label: u8) -> bool {
        let mut parts = self.coordinates(&constraint.normal);
        let mut multiplier = 0.0;
        // Each round but the last releases a constraint.
        loop {
            let free = self.gather_free_part(&mut parts);
            let shift = self.in_active_normals(parts);
            let to_plane = |free: f64| constraint.violation(&self.point) / (free * free);
            let (mut step, mut blocking) = (free.map_or(f64::INFINITY, to_plane), None);
            for index in (self.equalities..self.len).filter(|&index| shift[index] > DEPENDENCE) {
                let to_zero = self.multipliers[index] / shift[index];
                if to_zero < step {
                    (step, blocking) = (to_zero, Some(index));
                }
            }
            if !step.is_finite() {
                return false;
            }
            if let Some(free) = free {
                add_scaled(&mut self.point, step * free, &self.basis[self.len]);
            }
            add_scaled(&mut self.multipliers[..self.len], -step, &shift);
            multiplier += step;
            match blocking {
                Some(index) => self.release(index, &mut parts),
                None => {
                    self.activate(parts, constraint.bound, multiplier, label);
                    return true;
                }
            }
        }
    }

    fn coordinates(&self, vector: &[f64; N]) -> [f64; N] {
        core::array::from_fn(|index| dot(&self.basis[index], vector))
    }

    /// Turns the free rows of the basis so that the first takes all that is free of a normal with
    /// these `parts`. Returns that part, unless the normal depends on the active ones.
    fn gather_free_part(&mut self, parts: &mut [f64; N]) -> Option<f64> {
        for index in (self.len + 1..N).rev() {
            if parts[index] != 0.0 {
                let (rotation, length) = Rotation::clearing(parts[index - 1], parts[index]);
                (parts[index - 1], parts[index]) = (length, 0.0);
                self.rotate_basis(index - 1, rotation);
            }
        }
        parts.get(self.len).copied().filter(|free| free.abs() > DEPENDENCE)
    }

    /// The multiples of the active inequalities' normals in a vector with these `parts`.
    fn in_active_normals(&self, mut parts: [f64; N]) -> [f64; N] {
        for index in (self.equalities..self.len).rev() {
            let column = &self.triangle[index];
            let multiple = parts[index] / column[index];
            add_scaled(&mut parts[..index], -multiple, column);
            parts[index] = multiple;
        }
        parts
    }

    fn activate(&mut self, parts: [f64; N], bound: f64, multiplier: f64, label: u8) {
        let index = self.len;
        (self.triangle[index], self.bounds[index]) = (parts, bound);
        (self.multipliers[index], self.labels[index]) = (multiplier, label);
        self.len += 1;
    }

    /// Takes out one active constraint, and carries the `parts` of a normal over to the new basis.
    fn release(&mut self, released: usize, parts: &mut [f64; N]) {
        let later = released + 1..self.len;
        self.triangle.copy_within(later.clone(), released);
        self.bounds.copy_within(later.clone(), released);
        self.multipliers.copy_within(later.clone(), released);
        self.labels.copy_within(later, released);
        self.len -= 1;
        for index in released..self.len {
            let column = &self.triangle[index];
            let (rotation, _) = Rotation::clearing(column[index], column[index + 1]);
            for column in self.triangle[index..self.len].iter_mut().chain([&mut *parts]) {
                let (keep, clear) = column[index..=index + 1].split_at_mut(1);
                rotation.apply(keep, clear);
            }
            self.rotate_basis(index, rotation);
        }
    }

    #[inline(always)]
    fn rotate_basis(&mut self, first: usize, rotation: Rotation) {
        if let [keep, clear, ..] = &mut self.basis[first..] {
            rotation.apply(keep, clear);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;
    use crate::numerics::real::larger;

    /// Projects `centre` on the probability simplex, warm from whatever `set` did before.
    fn on_simplex(set: &mut ActiveSet<'_, 6>, centre: &[f64; 6]) -> [f64; 6] {
        set.restart(centre, |_| true);
        while let Some(axis) = (0..6).find(|&axis| set.point()[axis] < -FEASIBILITY) {
            let normal = core::array::from_fn(|index| f64::from(index == axis));
            assert!(set.enforce(&Constraint::new(normal, 0.0), axis as u8));
        }
        *set.point()
    }

    #[test]
    fn a_projection_on_the_simplex_is_a_shift_cut_off_at_zero() {
        let mut memory = [0.0; 72];
        let mut workspace = Workspace::new(&mut memory, 72).unwrap();
        let mut set = ActiveSet::new([Constraint::new([1.0; 6], 1.0)], &mut workspace).unwrap();
        let mut stream = Stream::new(1, 0);
        for _ in 0..500 {
            let centre = [(); 6].map(|()| stream.normal());
            let point = on_simplex(&mut set, &centre);
            let inside = (0..6).find(|&axis| point[axis] > 1e-9).unwrap();
            let expected = centre.map(|value| larger(value + point[inside] - centre[inside], 0.0));
            assert!((0..6).all(|axis| (point[axis] - expected[axis]).abs() < 1e-13));
            assert!((point.iter().sum::<f64>() - 1.0).abs() < 1e-13);
        }
    }

    #[test]
    fn a_constraint_is_released_or_proved_out_of_reach() {
        let mut memory = [0.0; 8];
        let mut set = ActiveSet::new([], &mut Workspace::new(&mut memory, 8).unwrap()).unwrap();
        set.restart(&[0.0, 0.0], |_| false);
        assert!(set.enforce(&Constraint::new([1.0, 0.0], 1.0), 0));
        assert!(set.enforce(&Constraint::new([1.0, 1.0], 4.0), 1));
        assert_eq!(set.labels(), [1]);
        assert!(set.point().iter().all(|value| (value - 2.0).abs() < 1e-15));
        assert!(!set.enforce(&Constraint::new([1.0, 1.0], 3.0).reversed(), 2));
    }
}
