//! First derivatives: products with the Jacobian, and the Jacobian itself, dense or sparse.

mod colouring;
mod pattern;
mod products;
mod sparse;

pub(crate) use pattern::pattern;
pub use products::{jvp, vjp};
pub use sparse::{SparseJacobian, sparse_jacobian};

use ad_runtime::__private::{DenseRecorder, real_of, require_defined};
use ad_runtime::Function;
use nalgebra::DMatrix;

/// The derivative of each output (a row) by each input (a column), at `f`'s point.
///
/// The function runs once. Its graph is then swept forwards or backwards, eight directions at a time,
/// or cut where it is narrow: whichever is cheapest.
///
/// ```
/// use ad_numerics::{jacobian, jvp, nalgebra::dmatrix, vjp};
///
/// #[ad_runtime::differentiate]
/// fn f(x: &[f64]) -> Vec<f64> {
///     x.windows(2).map(|pair| pair[0] * pair[1]).collect()
/// }
///
/// let f = f_at(&[2.0, 3.0, 5.0]);
/// assert_eq!(jacobian(&f), dmatrix![3.0, 2.0, 0.0; 0.0, 5.0, 3.0]);
/// assert_eq!(jvp(&f, &[1.0, 1.0, 0.0]), [5.0, 5.0]);
/// assert_eq!(vjp(&f, &[1.0, -1.0]), [3.0, -3.0, -3.0]);
/// ```
///
/// # Panics
///
/// If the function returns `None` or an `Err` at its point.
#[track_caller]
pub fn jacobian<F: Function>(f: &F) -> DMatrix<F::Float> {
    let mut recorder = DenseRecorder::default();
    require_defined(f.drive(None, &mut recorder));
    let (rows, columns) = recorder.graph().shape();
    DMatrix::from_vec(rows, columns, recorder.graph().dense().into_iter().map(real_of).collect())
}
