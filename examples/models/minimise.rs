//! Newton's method for a minimum, damped in the manner of Levenberg and Marquardt.

use ad_numerics::nalgebra::{DMatrix, DVector};
use ad_numerics::{Function, hessian, vjp};
use ad_runtime::differentiate;

/// Wood's function. Its minimum is 0 at (1, 1, 1, 1), and the way there from (−3, −1, −3, −1) passes a saddle.
#[differentiate]
pub fn wood([a, b, c, d]: [f64; 4]) -> f64 {
    let valleys = 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2) + 90.0 * (d - c * c).powi(2) + (1.0 - c).powi(2);
    valleys + 10.0 * (b + d - 2.0).powi(2) + 0.1 * (b - d).powi(2)
}

const MOST_STEPS: usize = 200;
const FIRST_DAMPING: f64 = 1e-3;

/// Moves `f` downhill until its gradient is no longer than `tolerance`, and gives the value and that length at
/// each point on the way. `None` if it gets stuck, or takes too many steps.
pub fn minimise(f: &mut impl Function<Float = f64>, tolerance: f64) -> Option<Vec<(f64, f64)>> {
    let mut history = Vec::new();
    for _ in 0..MOST_STEPS {
        let (value, gradient) = (f.value()[0], DVector::from_vec(vjp(f, &[1.0])));
        history.push((value, gradient.norm()));
        if gradient.norm() <= tolerance {
            return Some(history);
        }
        let (start, curvature, n) = (DVector::from_vec(f.point()), hessian(f), f.inputs());
        // More damping makes the matrix positive definite, and the step shorter.
        let mut dampings = std::iter::once(0.0).chain((0..30).map(|power| FIRST_DAMPING * 4.0_f64.powi(power)));
        dampings.find(|&damping| {
            (&curvature + DMatrix::identity(n, n) * damping).cholesky().is_some_and(|factors| {
                f.move_to((&start - factors.solve(&gradient)).as_slice());
                f.value()[0] < value
            })
        })?;
    }
    None
}
