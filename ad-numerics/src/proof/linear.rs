//! Verified solutions of linear systems, by Rump's method.

use super::ProofError;
use super::matrix::IntervalMatrix;
use crate::interval::{Interval, Precise};
use nalgebra::{Dim, Matrix, RawStorage};

const REFINEMENTS: usize = 20;
const INFLATIONS: usize = 15;

/// Encloses the solution of `a x = b`, and thereby proves that `a` is regular.
///
/// `a` is any nalgebra matrix, and `b` a vector or a slice. Their entries are floats, which are taken at
/// their stored values, or [`Interval`]s, in which case the claim holds for every system within them.
///
/// ```
/// use ad_numerics::{nalgebra::dmatrix, verify_linear};
///
/// let x = verify_linear(&dmatrix![2.0, 1.0; 1.0, 3.0], &[1.0, 0.0])?;
/// assert_eq!(format!("{:.6}", x[0]), "[0.599999, 0.600001]");
/// assert!(verify_linear(&dmatrix![1.0, 2.0; 2.0, 4.0], &[1.0, 2.0]).is_err());
/// # Ok::<(), ad_numerics::ProofError>(())
/// ```
///
/// # Errors
///
/// If the sizes do not fit, an entry is not finite, or `a` is singular or nearly so.
pub fn verify_linear<'a, A: Entry, B: Entry, R: Dim, C: Dim, S: RawStorage<A, R, C>>(
    a: &Matrix<A, R, C, S>,
    b: impl IntoIterator<Item = &'a B>,
) -> Result<Vec<Interval>, ProofError> {
    let (rows, columns) = a.shape();
    let b: Vec<Interval> = b.into_iter().map(|entry| entry.enclosure()).collect();
    if rows != columns {
        return Err(ProofError::NotSquare { equations: rows, unknowns: columns });
    }
    if b.len() != rows {
        return Err(ProofError::RightHandSideLength { entries: b.len(), rows });
    }
    let mut matrix = IntervalMatrix::zeros(rows, columns);
    for row in 0..rows {
        for (column, entry) in matrix.row_mut(row).iter_mut().enumerate() {
            *entry = a[(row, column)].enclosure();
        }
    }
    enclose_solution(&matrix, &b)
}

/// `f32`, `f64` or [`Interval`]. It cannot be named outside the crate.
pub trait Entry: Copy + 'static {
    /// Empty for a float that is no real number.
    fn enclosure(self) -> Interval;
}

impl Entry for f64 {
    fn enclosure(self) -> Interval {
        Interval::between(self, self)
    }
}

impl Entry for f32 {
    fn enclosure(self) -> Interval {
        f64::from(self).enclosure()
    }
}

impl Entry for Interval {
    fn enclosure(self) -> Interval {
        self
    }
}

fn enclose_solution(a: &IntervalMatrix, b: &[Interval]) -> Result<Vec<Interval>, ProofError> {
    if !a.is_finite() || !b.iter().all(|entry| entry.is_finite()) {
        return Err(ProofError::NotFinite);
    }
    let inverse = a.approximate_inverse().ok_or(ProofError::Singular)?;
    let mut x = vec![Interval::ZERO; b.len()];
    let mut correction = inverse.times(b);
    for _ in 0..REFINEMENTS {
        let next: Vec<_> = x.iter().zip(&correction).map(|(&x, &step)| Interval::point((x + step).mid())).collect();
        if next == x {
            break;
        }
        x = next;
        correction = inverse.times(&residual(a, &x, b));
    }

    // The error e of x is a fixed point of e ↦ R·(b − A·x) + (E − R·A)·e. If that maps a box into its
    // interior, then R and A are regular, and e is in the image.
    let defect = inverse.defect_as_inverse_of(a);
    let image_of = |error: &[Interval]| -> Vec<Interval> {
        defect.times(error).into_iter().zip(&correction).map(|(rest, &first)| first + rest).collect()
    };
    let mut error = correction.clone();
    for _ in 0..INFLATIONS {
        let trial: Vec<_> = error.iter().map(|e| e.widened(0.1 * e.magnitude() + f64::MIN_POSITIVE)).collect();
        error = image_of(&trial);
        if trial.iter().zip(&error).all(|(trial, &image)| trial.surrounds(image)) {
            return Ok(x.into_iter().zip(image_of(&error)).map(|(x, error)| x + error).collect());
        }
    }
    Err(ProofError::Singular)
}

fn residual(a: &IntervalMatrix, x: &[Interval], b: &[Interval]) -> Vec<Interval> {
    let of_row = |(row, &b): (&[Interval], &Interval)| {
        row.iter().zip(x).fold(Precise::from(b), |rest, (&a, &x)| rest - Precise::from(a) * x.into()).enclosure()
    };
    a.rows().zip(b).map(of_row).collect()
}
