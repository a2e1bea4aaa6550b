//! Newton's method in units of rounding error, after Iri, Tsuchiya and Hoshi (1985).

mod accuracy;
mod factors;
mod outcome;
mod solver;
mod step;
mod system;

pub use outcome::{Iteration, NewtonError, NewtonErrorKind, Solution};

use ad_runtime::__private::{Real, real_of, to_f64};
use ad_runtime::Function;
use std::ops::ControlFlow;

/// Solves f(x) = 0 from `f`'s point, as accurately as rounding allows. There is no tolerance to choose.
///
/// Each residual is measured in units of its own rounding error. So the scales of the equations do not
/// matter, and the solve stops when no residual can be told from zero. A large sparse system is recognised,
/// and solved by a sparse LU. [`Newton`] has the settings.
///
/// ```
/// #[ad_runtime::differentiate]
/// fn f(x: f64, y: f64) -> [f64; 2] {
///     [1e9 * (x * x + y * y - 4.0), 1e-9 * (x - y)]
/// }
///
/// let solution = ad_numerics::newton(&f_at(1.0, 3.0))?;
/// assert!((solution.x[0] - 2f64.sqrt()).abs() <= solution.accuracy[0]);
/// assert!(solution.accuracy[0] < 1e-15);
/// # Ok::<(), ad_numerics::NewtonError>(())
/// ```
///
/// # Errors
///
/// Those of [`NewtonErrorKind`], each with the last point.
pub fn newton<F: Function>(f: &F) -> Result<Solution<F::Float>, NewtonError<F::Float>> {
    Newton::new().solve(f)
}

/// [`newton`] with settings.
///
/// ```
/// use ad_numerics::{Newton, NewtonErrorKind};
///
/// #[ad_runtime::differentiate]
/// fn f(x: f64) -> f64 {
///     x * x - 2.0
/// }
///
/// let error = Newton::new().max_iterations(1).solve(&f_at(1.0)).unwrap_err();
/// assert_eq!((error.kind, error.x), (NewtonErrorKind::TooManyIterations, vec![1.5]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Newton {
    max_iterations: usize,
    norm: ResidualNorm,
    estimate: ResidualEstimate,
}

/// The norm of the residuals that a step must reduce.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResidualNorm {
    /// Each residual is divided by its rounding error.
    #[default]
    Weighted,
    /// The residuals are taken as they are. This is for comparison: the largest equations then hold the others back.
    Euclidean,
}

/// Which of `f_err`'s estimates is taken for a residual's rounding error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResidualEstimate {
    /// Every rounding at its worst.
    #[default]
    Absolute,
    /// Three standard deviations, if roundings are independent. This is tighter for long sums.
    Probabilistic,
}

impl Default for Newton {
    fn default() -> Self {
        Self { max_iterations: 200, norm: ResidualNorm::default(), estimate: ResidualEstimate::default() }
    }
}

impl Newton {
    /// The settings of [`newton`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The most steps to take: 200 by default.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The norm in which steps are damped. It does not change when the solve stops.
    pub fn norm(self, norm: ResidualNorm) -> Self {
        Self { norm, ..self }
    }

    /// The estimate behind the weights, the stop and the accuracy.
    pub fn estimate(self, estimate: ResidualEstimate) -> Self {
        Self { estimate, ..self }
    }

    /// Solves f(x) = 0 from `f`'s point.
    ///
    /// # Errors
    ///
    /// Those of [`NewtonErrorKind`], each with the last point.
    pub fn solve<F: Function>(&self, f: &F) -> Result<Solution<F::Float>, NewtonError<F::Float>> {
        self.solve_with(f, |_, _| ControlFlow::Continue(()))
    }

    /// The same, and shows `observe` the start and the point after each step.
    ///
    /// # Errors
    ///
    /// Also [`NewtonErrorKind::Stopped`], if `observe` breaks before the solve has converged.
    pub fn solve_with<F: Function>(
        &self,
        f: &F,
        mut observe: impl FnMut(&Iteration, &[F::Float]) -> ControlFlow<()>,
    ) -> Result<Solution<F::Float>, NewtonError<F::Float>> {
        let start: Vec<f64> = if f.is_placed() { f.point().into_iter().map(to_f64).collect() } else { Vec::new() };
        let (solver::Progress { x, history }, accuracy) =
            solver::solve(self, f, start, &mut |iteration, x| observe(iteration, &narrowed(x)));
        let (x, iterations) = (narrowed(&x), history.len().saturating_sub(1));
        match accuracy {
            Ok(accuracy) => Ok(Solution { x, iterations, accuracy: narrowed(&accuracy), history }),
            Err(kind) => Err(NewtonError { kind, x, iterations, history }),
        }
    }
}

fn narrowed<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().copied().map(real_of).collect()
}
