//! The LU factors of a square matrix, dense or sparse, by faer.

use super::system::is_finite;
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, MatMut};
use nalgebra_sparse::pattern::SparsityPattern;
use nalgebra_sparse::{CscMatrix, CsrMatrix};

/// A matrix is treated as dense if it has at most this many rows, or at least one entry in that many.
const MOST_DENSE_ROWS: usize = 32;
const DENSE_SPACING: usize = 8;

pub struct Factors {
    /// What each row was divided by. They are powers of two, so a singular matrix stays singular.
    scales: Vec<f64>,
    lu: Storage,
}

enum Storage {
    Dense(PartialPivLu<f64>),
    Sparse { lu: Box<Lu<usize, f64>>, pattern: SparsityPattern, ordering: SymbolicLu<usize> },
}

impl Factors {
    /// Pivots as if each row were divided by its scale, and reuses the ordering of `similar` if that fits.
    /// A singular matrix gives `None` here, or solutions that are not finite.
    pub fn new(matrix: &CsrMatrix<f64>, scales: &[f64], similar: Option<&Self>) -> Option<Self> {
        if scales.contains(&0.0) || !is_finite(matrix.values()) {
            return None;
        }
        let (n, scales) = (scales.len(), scales.iter().copied().map(power_of_two_below).collect::<Vec<f64>>());
        if n <= MOST_DENSE_ROWS || matrix.nnz() * DENSE_SPACING / n >= n {
            let mut dense = Mat::zeros(n, n);
            matrix.triplet_iter().for_each(|(row, column, value)| dense[(row, column)] = value / scales[row]);
            return Some(Self { scales, lu: Storage::Dense(dense.partial_piv_lu()) });
        }

        let (pattern, mut values) = CscMatrix::from(matrix).into_pattern_and_values();
        values.iter_mut().zip(pattern.minor_indices()).for_each(|(value, &row)| *value /= scales[row]);
        let symbolic =
            SymbolicSparseColMatRef::new_checked(n, n, pattern.major_offsets(), None, pattern.minor_indices());
        let ordering = match similar.map(|similar| &similar.lu) {
            Some(Storage::Sparse { pattern: known, ordering, .. }) if *known == pattern => ordering.clone(),
            _ => SymbolicLu::try_new(symbolic).expect("memory for the ordering of a sparse LU"),
        };
        let lu = match Lu::try_new_with_symbolic(ordering.clone(), SparseColMatRef::new(symbolic, &values)) {
            Ok(lu) => Box::new(lu),
            Err(faer::sparse::linalg::LuError::SymbolicSingular { .. }) => return None,
            Err(error) => panic!("the sparse LU failed: {error}"),
        };
        Some(Self { scales, lu: Storage::Sparse { lu, pattern, ordering } })
    }

    pub fn is_dense(&self) -> bool {
        matches!(self.lu, Storage::Dense(_))
    }

    /// Solves for each of the right sides that stand one after the other in `sides`.
    pub fn solve(&self, mut sides: Vec<f64>) -> Option<Vec<f64>> {
        self.scale(&mut sides);
        let columns = self.columns(&mut sides);
        match &self.lu {
            Storage::Dense(lu) => lu.solve_in_place(columns),
            Storage::Sparse { lu, .. } => lu.solve_in_place(columns),
        }
        is_finite(&sides).then_some(sides)
    }

    pub fn row_of_inverse(&self, row: usize) -> Vec<f64> {
        let mut side = vec![0.0; self.scales.len()];
        side[row] = 1.0;
        let column = self.columns(&mut side);
        match &self.lu {
            Storage::Dense(lu) => lu.solve_transpose_in_place(column),
            Storage::Sparse { lu, .. } => lu.solve_transpose_in_place(column),
        }
        self.scale(&mut side);
        side
    }

    fn scale(&self, sides: &mut [f64]) {
        sides.iter_mut().zip(self.scales.iter().cycle()).for_each(|(entry, scale)| *entry /= scale);
    }

    fn columns<'a>(&self, sides: &'a mut [f64]) -> MatMut<'a, f64> {
        let (rows, columns) = (self.scales.len(), sides.len() / self.scales.len().max(1));
        MatMut::from_column_major_slice_mut(sides, rows, columns)
    }
}

fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits())
}
