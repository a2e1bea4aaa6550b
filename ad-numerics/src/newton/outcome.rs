//! What a solve returns.

use std::fmt::{self, Debug, Formatter};
use thiserror::Error;

/// A point at which no residual can be told from rounding error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// The unknowns.
    pub x: Vec<T>,
    /// The number of steps taken.
    pub iterations: usize,
    /// How far each unknown may be from the root: |J⁻¹| times the residuals' errors, times the root's multiplicity.
    ///
    /// This is of first order, and no proof. For a sparse system of more than 500 unknowns, |J⁻¹| is sampled.
    pub accuracy: Vec<T>,
    /// The start, and each step.
    pub history: Vec<Iteration>,
}

/// The residuals at one point of a solve, and the step that led there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of steps so far: 0 at the start.
    pub number: usize,
    /// The Euclidean norm of the residuals.
    pub euclidean_norm: f64,
    /// The same after dividing each by its rounding error.
    pub weighted_norm: f64,
    /// The largest of those quotients. The solve stops when it is at most 1, or at most 2 twice in a row.
    pub largest_ratio: f64,
    /// The share of Newton's step that was taken. `None` at the start, and after a step of another kind: one of
    /// Levenberg and Marquardt, or one that sets vanishing unknowns to zero.
    pub damping: Option<f64>,
}

/// Why a solve found no root, and how far it came.
#[derive(Clone, Error, PartialEq)]
#[error("Newton's method failed at iteration {iterations}: {kind}")]
#[non_exhaustive]
pub struct NewtonError<T = f64> {
    /// What went wrong.
    pub kind: NewtonErrorKind,
    /// The last point. It is empty if `f_at` itself returned `None` or an `Err`.
    pub x: Vec<T>,
    /// The number of steps taken.
    pub iterations: usize,
    /// The start, if the residuals were finite there, and each step.
    pub history: Vec<Iteration>,
}

/// `unwrap` and `main` print this, so it leaves out most of a long point and of the history.
impl<T: Debug> Debug for NewtonError<T> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        const MOST_SHOWN: usize = 8;
        let x = fmt::from_fn(|formatter| {
            let mut list = formatter.debug_list();
            list.entries(self.x.iter().take(MOST_SHOWN));
            if self.x.len() > MOST_SHOWN { list.finish_non_exhaustive() } else { list.finish() }
        });
        let mut fields = formatter.debug_struct("NewtonError");
        fields.field("kind", &self.kind).field("x", &x).field("last", &self.history.last()).finish_non_exhaustive()
    }
}

/// The ways in which a solve fails.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum NewtonErrorKind {
    /// The numbers of equations and of unknowns differ.
    #[error("the system is not square: it has {equations} equations and {unknowns} unknowns")]
    NotSquare {
        /// The function's outputs.
        equations: usize,
        /// The function's inputs.
        unknowns: usize,
    },
    /// At the start, a residual, a slope or an error estimate is NaN or infinite, or the function returns
    /// `None` or an `Err`. Later steps are shortened until that is not so.
    #[error("the function or its Jacobian is NaN, infinite or undefined at the start")]
    NotFinite,
    /// The Jacobian is singular, and either no step helps or the root is not isolated.
    #[error("the Jacobian is singular")]
    Singular,
    /// No step reduces the residuals, as at a local minimum of their norm.
    #[error("it stalled: no step reduces the residuals, which are above their rounding errors")]
    Stalled,
    /// The limit of [`Newton::max_iterations`](crate::Newton::max_iterations) was reached.
    #[error("too many iterations")]
    TooManyIterations,
    /// The residuals are within their rounding errors, but that locates no root. Either the unknowns could
    /// be wrong by their own size, or the residuals do not grow away from the point, as at a pole or an asymptote.
    #[error("the residuals are lost in rounding error, so the point has no correct digit as a root")]
    NoCorrectDigit,
    /// The callback asked to stop.
    #[error("it was stopped by the callback")]
    Stopped,
}
